//! Finds everything in a Markdown page that names something else.

use pulldown_cmark::{BrokenLink, Event, LinkType, Options, Parser, Tag, TagEnd};

use super::command;

pub struct Page {
    pub path: String,
    /// Each with its line.
    pub references: Vec<(usize, Reference)>,
    /// As the part of a link after `#`.
    pub headings: Vec<String>,
}

/// Files are given from the root of the repository.
pub enum Reference {
    Link {
        file: String,
        heading: Option<String>,
    },
    /// A link whose whole text is in backticks.
    Definition {
        name: String,
        file: String,
    },
    /// Backticks straight after the word "race".
    Race(String),
    /// What follows `handoverhand`.
    Command(String),
    /// Anything else in backticks.
    Code(String),
    /// A word outside backticks that is spelt like a name or a path.
    Word(String),
    MissingLabel(String),
    /// HTML, or square brackets that may have been meant as a link.
    Unchecked(String),
}

impl Page {
    pub fn parse(path: &str, text: &str) -> Self {
        let mut found = Vec::new();
        let mut on_broken_link = |link: BrokenLink<'_>| {
            let reference = match link.link_type {
                LinkType::Shortcut => Reference::Unchecked(format!("[{}]", link.reference)),
                _ => Reference::MissingLabel(link.reference.to_string()),
            };
            found.push((link.span.start, reference));
            None
        };
        let options = Options::ENABLE_TABLES;
        let parser =
            Parser::new_with_broken_link_callback(text, options, Some(&mut on_broken_link));
        let (events, spans): (Vec<_>, Vec<_>) = parser.into_offset_iter().unzip();

        let mut headings = Vec::new();
        for (at, event) in events.iter().enumerate() {
            let (before, after) = (&events[..at], &events[at + 1..]);
            let references = match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    Vec::from_iter(link(path, dest_url))
                }
                Event::Start(Tag::CodeBlock(_)) => commands(&text_of(after)),
                Event::Start(Tag::Heading { .. }) => {
                    headings.push(slug(&text_of(after)));
                    continue;
                }
                Event::Code(text) => vec![code(path, text, before.last(), after.first())],
                Event::Text(text) => words_like_code(text),
                Event::Html(html) | Event::InlineHtml(html) => {
                    vec![Reference::Unchecked(html.to_string())]
                }
                _ => continue,
            };
            found.extend(references.into_iter().map(|one| (spans[at].start, one)));
        }
        let line = |offset| text[..offset].matches('\n').count() + 1;
        Self {
            path: path.to_owned(),
            references: Vec::from_iter(found.into_iter().map(|(at, one)| (line(at), one))),
            headings,
        }
    }

    pub fn linked_files(&self) -> Vec<String> {
        let files = self.references.iter().filter_map(|(_, one)| match one {
            Reference::Link { file, .. } => Some(file.clone()),
            _ => None,
        });
        files.collect()
    }
}

pub fn is_like_a_path(text: &str) -> bool {
    let extensions = [".rs", ".v", ".md", ".txt", ".toml"];
    !text.contains(' ') && (text.contains('/') || extensions.iter().any(|e| text.ends_with(e)))
}

pub fn is_like_a_race(text: &str) -> bool {
    let is_word = |part: &str| !part.is_empty() && part.chars().all(|c| c.is_ascii_lowercase());
    text.contains('-') && text.split('-').all(is_word)
}

/// Where `url` leads from the page at `path`, unless that is another site.
fn link(path: &str, url: &str) -> Option<Reference> {
    if url.contains(':') {
        return None;
    }
    let (target, heading) = match url.split_once('#') {
        Some((target, heading)) => (target, Some(heading.to_owned())),
        None => (url, None),
    };
    let mut parts = Vec::from_iter(path.split('/'));
    if !target.is_empty() {
        parts.pop();
    }
    for part in target.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|&last| last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    let file = parts.join("/");
    Some(Reference::Link { file, heading })
}

fn code(path: &str, text: &str, before: Option<&Event>, after: Option<&Event>) -> Reference {
    if let Some(arguments) = command::arguments(text) {
        return Reference::Command(arguments.to_owned());
    }
    let name = text.to_owned();
    match (before, after) {
        (Some(Event::Start(Tag::Link { dest_url, .. })), Some(Event::End(TagEnd::Link))) => {
            match link(path, dest_url) {
                Some(Reference::Link { file, .. }) => Reference::Definition { name, file },
                _ => Reference::Code(name),
            }
        }
        (Some(Event::Text(words)), _) if words.ends_with(" race ") && is_like_a_race(text) => {
            Reference::Race(name)
        }
        _ => Reference::Code(name),
    }
}

/// The commands of a code block, but for those that it shows being refused.
fn commands(block: &str) -> Vec<Reference> {
    let block = block.replace("\\\n", " ");
    let next_lines = block.lines().skip(1).chain([""]);
    let lines = block.lines().zip(next_lines);
    lines
        .filter(|(_, next)| !next.starts_with("error"))
        .filter_map(|(line, _)| command::arguments(line))
        .map(|arguments| Reference::Command(arguments.to_owned()))
        .collect()
}

fn words_like_code(text: &str) -> Vec<Reference> {
    let has_a_hump = |word: &str| {
        let mut pairs = word.chars().zip(word.chars().skip(1));
        pairs.any(|(a, b)| a.is_lowercase() && b.is_uppercase())
    };
    text.split(|c: char| !c.is_alphanumeric() && !"_:/.-".contains(c))
        .map(|word| word.trim_end_matches(['.', ':']))
        .filter(|word| word.contains(char::is_alphabetic))
        .filter(|w| w.contains('_') || w.contains("::") || has_a_hump(w) || is_like_a_path(w))
        .map(|word| Reference::Word(word.to_owned()))
        .collect()
}

/// The text up to the end of the heading or code block that `events` are in.
fn text_of(events: &[Event]) -> String {
    let is_end =
        |event: &Event| matches!(event, Event::End(TagEnd::Heading(_) | TagEnd::CodeBlock));
    let inside = events.iter().take_while(|event| !is_end(event));
    let pieces = inside.map(|event| match event {
        Event::Text(text) | Event::Code(text) => &**text,
        _ => "",
    });
    pieces.collect()
}

/// The anchor that GitHub gives a heading.
fn slug(heading: &str) -> String {
    let mut slug = heading.to_lowercase().replace(' ', "-");
    slug.retain(|c| c.is_alphanumeric() || c == '-' || c == '_');
    slug
}
