//! Whatever the notes and the manual name exists.
//!
//! | On any page | Must be |
//! |---|---|
//! | a link | to a file, and to a heading, that is there |
//! | a link to a trace, with a name for its text | that race |
//! | a `handoverhand` command | one that the binary takes, with a real structure and scenario |
//!
//! | In proofs-notes/ | Must be |
//! |---|---|
//! | a link whose text is in backticks | to the file that defines that name, or runs that test |
//! | anything else in backticks, or spelt like code | a structure, race or file, or made of words from the code that the page links to |
//! | a command that ends in `# holds` or `# violated` | right about that |
//!
//! README.md and docs/ also speak of other crates and of the reader's own code. So a name is looked
//! up there only if it is plainly ours: a link to our source, a test, or a path from one of our types.

mod command;
mod page;
mod project;

use page::{Page, Reference};
use project::{Project, is_identifier, words};

/// Words that a note may put in backticks with no link to code that has them.
const COMMON_WORDS: &[&str] = &["Ord", "SeqCst", "cargo", "make"];

#[test]
fn every_name_in_the_notes_and_the_manual_exists() {
    let project = Project::read();
    let is_page = |path: &str| {
        let is_ours = path == "README.md" || path.starts_with("docs/") || is_note(path);
        is_ours && path.ends_with(".md")
    };
    let pages = project.files().filter(|(path, _)| is_page(path));
    let mistakes = Vec::from_iter(pages.flat_map(|(path, text)| mistakes(&project, path, text)));
    assert!(mistakes.is_empty(), "\n{}\n", mistakes.join("\n"));
}

#[test]
fn every_structure_has_a_note_in_the_index() {
    let project = Project::read();
    let links = |path: &str| Page::parse(path, project.text(path).unwrap()).linked_files();
    let index = links("proofs-notes/README.md");
    let notes = project.files().map(|(path, _)| path);
    let notes = notes.filter(|path| is_note(path) && !path.ends_with("README.md"));
    let mut covered = Vec::new();
    for note in notes {
        assert!(index.contains(&note.to_owned()), "the index omits {note}");
        covered.extend(links(note));
    }
    for structure in handoverhand::check::builtin::ALL {
        let file = structure.file.to_owned();
        assert!(covered.contains(&file), "no note links to {file}");
    }
}

/// Markdown in which `@` stands for a real name, and then for a made-up one.
type Case = (&'static str, &'static str, &'static str);

#[rustfmt::skip]
const ON_ANY_PAGE: &[Case] = &[
    ("[a file](../src/set/@.rs)", "lazy", "idle"),
    ("![a picture](../@)", "LICENSE-MIT", "logo.svg"),
    ("[a heading](../proofs-notes/coq-proof.md#@)", "the-three-writes", "the-four-writes"),
    ("# One, two\n[here](#@)", "one-two", "three"),
    ("[a label][@]\n\n[lazy]: ../src/set/lazy.rs", "lazy", "idle"),
    ("[`@`](../models/traces/lock-order.txt)", "lock-order", "lock-disorder"),
    ("[`@`](../src/set/lazy.rs)", "Window::is_valid", "Window::is_sound"),
    ("[`@`](../proofs-notes/coq/Theorems.v)", "lazy_list_writes", "skip_list_writes"),
    ("[`@`](../tests/checked/sets.rs)", "three_removals_hold", "four_removals_hold"),
    ("[file](../tests/checked/sets.rs) `@`", "loom_sees_exactly_the_sequential_outcomes", "loom_sees_it_all"),
    ("[file](../src/set/lazy.rs) `LazySet::@`", "contains", "upsert"),
    ("the race `@`", "lock-order", "lock-disorder"),
    ("`handoverhand race @`", "lock-order", "lock-disorder"),
    ("`handoverhand @`", "list", "enumerate"),
    ("`cargo run --release -- sweep @ --keys 2`", "lazy", "idle"),
    ("```\n$ handoverhand check --engine loom \\\n  @ \"insert(1)\"\n```", "lazy", "idle"),
    ("`handoverhand check lazy \"insert(1) | @(1)\"`", "remove", "upsert"),
    ("`handoverhand check lazy \"insert(1)\" --@ 1 | head -3`", "seed", "sprout"),
    ("`handoverhand check lazy \"insert(1)\" --engine @`", "loom", "steam"),
    ("`handoverhand replay counter \"get | get\" @`", "AB", "AAB"),
];

#[rustfmt::skip]
const IN_A_NOTE: &[Case] = &[
    // These are in the file, but as a use, a comment and a helper.
    ("[`@`](../src/set/lazy.rs)", "lock_window", "retire"),
    ("[file](../src/set/lazy.rs) `@`", "pred.next", "pred.permanent"),
    ("[`@`](../tests/checked/sets.rs)", "KNOWN_FAULTS", "all_648"),
    ("[`@`](../tests/threads/sets/races.rs)", "contains_never_waits", "overtake"),
    ("[`@`](coq/model/Writes.v)", "keys_increase", "sentinel"),
    ("[file](../src/set/lazy.rs) `@`", "is_valid", "try_link"),
    ("[file](../src/set/lazy.rs) @, with no backticks", "is_valid", "is_sound"),
    ("[file](../src/set/lazy.rs)\n```text\n@\n```", "LazySet", "IdleSet"),
    ("[file](../src/set/lazy.rs) [`@` and more](../src/lib.rs)", "find", "seek"),
    ("[file](../src/set/lazy.rs) `@`", "lock-order", "lock-window"),
    ("`@`", "model/Heap.v", "model/Pile.v"),
    ("See @.", "src/queue.rs", "src/deque.rs"),
    ("[@]\n\n[lazy]: ../src/set/lazy.rs", "lazy", "idle"),
    ("@", "plain text", "<a href=\"gone.md\">HTML</a>"),
    ("```sh\nhandoverhand check @ \"inc | inc\" # holds\n```", "counter", "lost-increment"),
];

#[test]
fn a_made_up_name_of_each_sort_is_rejected() {
    let project = Project::read();
    let note = "proofs-notes/new.md";
    for (path, cases) in [
        ("docs/new.md", ON_ANY_PAGE),
        (note, ON_ANY_PAGE),
        (note, IN_A_NOTE),
    ] {
        for (text, real, made_up) in cases {
            let with = |name| mistakes(&project, path, &text.replace('@', name));
            assert_eq!(with(real), [""; 0]);
            assert!(!with(made_up).is_empty(), "{path} may say {made_up}");
        }
    }
}

#[test]
fn the_manual_may_use_placeholders_and_speak_of_other_code() {
    let text = r#"
`handoverhand` beats `crossbeam-skiplist`, `std::collections::LinkedList` and `my_own_set` [1].
See [`lock-free`](../src/set/lock_free.rs), [`src/`](../src/) and [loom](https://docs.rs/loom).

```console
handoverhand check STRUCTURE "SCENARIO" [--engine exhaustive|loom] [--seed N]
handoverhand race <name>       one race, found by search
$ handoverhand race lock-disorder
error: there is no such race
```
"#;
    assert_eq!(mistakes(&Project::read(), "docs/new.md", text), [""; 0]);
}

fn is_note(path: &str) -> bool {
    path.starts_with("proofs-notes/") && path.ends_with(".md")
}

/// What is wrong with `text` as the page at `path`, a line for each mistake.
fn mistakes(project: &Project, path: &str, text: &str) -> Vec<String> {
    let page = Page::parse(path, text);
    let rules = Rules {
        project,
        page: &page,
        strict: is_note(path),
        linked: page.linked_files(),
    };
    let mistakes = page.references.iter().filter_map(|(line, reference)| {
        let why = rules.check(reference).err()?;
        Some(format!("{path}:{line}: {why}"))
    });
    mistakes.collect()
}

struct Rules<'a> {
    project: &'a Project,
    page: &'a Page,
    strict: bool,
    linked: Vec<String>,
}

type Outcome = Result<(), String>;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Outcome {
    holds.then_some(()).ok_or_else(otherwise)
}

impl Rules<'_> {
    fn check(&self, reference: &Reference) -> Outcome {
        match reference {
            Reference::Link { file, heading } => self.link(file, heading.as_deref()),
            Reference::Definition { name, file } => self.definition(name, file),
            Reference::Race(name) => command::race(name),
            Reference::Command(line) => command::check(line, self.strict),
            Reference::Code(code) | Reference::Word(code) if self.strict => self.in_a_note(code),
            Reference::Code(code) => self.in_the_manual(code),
            Reference::Word(_) => Ok(()),
            Reference::MissingLabel(label) => Err(format!("no link is labelled [{label}]")),
            Reference::Unchecked(text) => require(!self.strict, || {
                format!("{text} cannot be checked; make it a Markdown link")
            }),
        }
    }

    fn link(&self, file: &str, heading: Option<&str>) -> Outcome {
        let headings = match self.project.text(file) {
            _ if file == self.page.path => self.page.headings.clone(),
            Some(text) if file.ends_with(".md") => Page::parse(file, text).headings,
            _ => return require(self.project.has(file), || format!("there is no {file}")),
        };
        let is_there = heading.is_none_or(|heading| headings.iter().any(|own| own == heading));
        require(is_there, || {
            format!("{file} has no heading #{}", heading.unwrap_or_default())
        })
    }

    fn definition(&self, name: &str, file: &str) -> Outcome {
        if file.starts_with("models/traces/") && !name.contains([' ', '/', '.']) {
            let is_its_trace = file == format!("models/traces/{name}.txt");
            return require(is_its_trace, || format!("{file} is not the race `{name}`"));
        }
        let is_source = file.ends_with(".rs") || file.ends_with(".v");
        if !is_source || !name.split("::").all(is_identifier) {
            return self.check(&Reference::Code(name.to_owned()));
        }
        let project = self.project;
        let is_there = |part| match self.strict {
            true => project.defines(file, part),
            false => project.mentions(file, part) || file.contains(part) || project.has_type(part),
        };
        let mut parts = name.split("::").filter(|&part| part != "handoverhand");
        require(parts.all(is_there), || {
            format!("`{name}` is no item or test of {file}")
        })
    }

    fn in_a_note(&self, code: &str) -> Outcome {
        if command::is_structure_or_race(code) || self.project.has_file_ending_in(code) {
            return Ok(());
        }
        if page::is_like_a_race(code) {
            return Err(format!("`{code}` is no structure or race"));
        }
        if page::is_like_a_path(code) {
            return Err(format!("there is no file {code}"));
        }
        let is_linked = |word| self.linked.iter().any(|f| self.project.mentions(f, word));
        let is_option_or_folder = |piece: &str| piece.starts_with('-') || self.project.has(piece);
        let pieces = code.split(' ').filter(|piece| !is_option_or_folder(piece));
        pieces.flat_map(words).try_for_each(|word| {
            require(COMMON_WORDS.contains(&word) || is_linked(word), || {
                format!("`{word}` is in none of the code that this page links to")
            })
        })
    }

    fn in_the_manual(&self, code: &str) -> Outcome {
        let code = code.trim_end_matches("()");
        let is_like_a_test = code.matches('_').count() >= 3 && code == code.to_lowercase();
        let is_our_path = code
            .split_once("::")
            .is_some_and(|(first, _)| first == "handoverhand" || self.project.has_type(first));
        if !code.split("::").all(is_identifier) || !is_like_a_test && !is_our_path {
            return Ok(());
        }
        let project = self.project;
        let is_used = |word| project.files().any(|(f, _)| project.mentions(f, word));
        require(words(code).all(is_used), || {
            format!("`{code}` is nowhere in the code")
        })
    }
}
