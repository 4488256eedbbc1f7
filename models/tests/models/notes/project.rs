//! The repository's files, and the names in them.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// The words that start a definition in Rust or in Coq.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "const", "enum", "fn", "macro_rules", "mod", "static", "struct", "trait", "type",
    "Definition", "Example", "Fixpoint", "Inductive", "Lemma", "Record", "Theorem",
];

/// Each file's text, by its path from the root. Rust and Coq come without their comments.
pub struct Project(BTreeMap<String, String>);

impl Project {
    pub fn read() -> Self {
        let mut project = Self(BTreeMap::new());
        project.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), "");
        project
    }

    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(path, text)| (&**path, &**text))
    }

    pub fn text(&self, file: &str) -> Option<&str> {
        self.0.get(file).map(String::as_str)
    }

    /// Whether `path` is a file or a folder.
    pub fn has(&self, path: &str) -> bool {
        self.0.keys().any(|file| Path::new(file).starts_with(path))
    }

    pub fn has_file_ending_in(&self, path: &str) -> bool {
        match path.ends_with('/') {
            true => self.0.keys().any(|file| file.contains(path)),
            false => self.0.keys().any(|file| Path::new(file).ends_with(path)),
        }
    }

    /// Whether the library has a public type or trait called `name`.
    pub fn has_type(&self, name: &str) -> bool {
        let lines = self.lines_under("src/").filter(|line| line.contains(name));
        let mut public = lines.filter(|line| line.starts_with("pub "));
        name.starts_with(char::is_uppercase) && public.any(|line| is_definition(line, name))
    }

    /// Whether `word` is in the code of `file`. Prose does not count, nor do our made-up names.
    pub fn mentions(&self, file: &str, word: &str) -> bool {
        let is_code = !file.ends_with(".md") && file != "models/tests/models/notes.rs";
        let text = self.text(file).unwrap_or_default();
        is_code && text.contains(word) && words(text).any(|own| own == word)
    }

    /// Whether `file` defines `name`. Among tests, a function counts only if it is run as one.
    pub fn defines(&self, file: &str, name: &str) -> bool {
        let lines = Vec::from_iter(self.text(file).unwrap_or_default().lines().map(str::trim));
        let must_be_a_test = file.contains("tests") && name.starts_with(char::is_lowercase);
        let is_a_test = |at: usize| {
            let above = lines[..at].iter().rev();
            let mut attributes = above.take_while(|line| line.contains("#["));
            attributes.any(|&line| line == "#[test]") || self.is_in_a_suite(name)
        };
        (0..lines.len())
            .any(|at| is_definition(lines[at], name) && (!must_be_a_test || is_a_test(at)))
    }

    /// The `tests!` and `suite!` macros take lists of `module::function`.
    fn is_in_a_suite(&self, name: &str) -> bool {
        let entries = [format!("::{name},"), format!("::{name})")];
        self.lines_under("tests/threads/")
            .any(|line| entries.iter().any(|entry| line.contains(entry)))
    }

    fn lines_under(&self, folder: &str) -> impl Iterator<Item = &str> {
        let files = self.files().filter(move |(f, _)| f.starts_with(folder));
        files.flat_map(|(_, text)| text.lines())
    }

    fn add(&mut self, root: &Path, folder: &str) {
        for entry in fs::read_dir(root.join(folder)).unwrap() {
            let entry = entry.unwrap();
            let name = entry.file_name().to_string_lossy().into_owned();
            let path = format!("{folder}{name}");
            if !entry.file_type().unwrap().is_dir() {
                let text = fs::read_to_string(entry.path()).unwrap_or_default();
                self.0.insert(path, without_comments(&name, text));
            } else if !["target", ".git", "node_modules"].contains(&&*name) {
                self.add(root, &format!("{path}/"));
            }
        }
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    pieces.filter(|piece| piece.starts_with(|c: char| !c.is_ascii_digit()))
}

pub fn is_identifier(text: &str) -> bool {
    words(text).next() == Some(text)
}

/// `KEYWORD name`, a field `name: Type`, or a Coq constructor `| name`.
fn is_definition(line: &str, name: &str) -> bool {
    let is_modifier = |word: &&str| ["pub", "crate", "super", "unsafe"].contains(word);
    let mut words = words(line).skip_while(is_modifier);
    match words.next() {
        Some(first) if KEYWORDS.contains(&first) => words.next() == Some(name),
        Some(first) if first == name => {
            let (before, after) = line.split_once(name).unwrap();
            before == "| " || after.trim_start().starts_with(": ")
        }
        _ => false,
    }
}

fn without_comments(file: &str, text: String) -> String {
    let (open, close) = match file.rsplit('.').next() {
        Some("rs") => ("//", "\n"),
        Some("v") => ("(*", "*)"),
        _ => return text,
    };
    let mut code = String::new();
    let mut rest = &*text;
    while let Some((before, comment)) = rest.split_once(open) {
        code.extend([before, "\n"]);
        rest = comment.split_once(close).map_or("", |(_, after)| after);
    }
    code + rest
}
