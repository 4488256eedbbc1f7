//! The page's markup, style and script.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::escape::escape;
use super::picture::STYLE;

/// In every page, so that one of ours can be told from a file that must not be overwritten.
const SIGNATURE: &str = r#"<meta name="generator" content="handoverhand">"#;

macro_rules! scripts {
    ($($name:literal),*) => { [$(include_str!(concat!("assets/script/", $name, ".js"))),*] };
}

/// Each after those that it imports.
const PAGE_SCRIPTS: &[&str] = &scripts![
    "data", "progress", "dom", "answer", "moment", "graph", "game", "picture", "source",
    "timeline", "orders", "log", "dock", "stage", "watch", "moves", "play", "address", "guide",
    "main"
];
const INDEX_SCRIPTS: &[&str] = &scripts!["progress", "index"];

/// Refuses a file that is there and is not one of this crate's pages, which can be made again.
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    match fs::read(path) {
        Ok(bytes) if String::from_utf8_lossy(&bytes).contains(SIGNATURE) => Ok(()),
        Ok(_) => Err(io::Error::new(
            ErrorKind::AlreadyExists,
            format!(
                "{} is not a handoverhand page, so it stays as it is",
                path.display()
            ),
        )),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

/// A whole document. `body` is markup, and `title` is text.
pub fn document(title: &str, body: &str) -> String {
    let style = [
        include_str!("assets/base.css"),
        include_str!("assets/stage.css"),
        STYLE,
    ];
    let slots = [
        ("title", &*escape(title)),
        ("style", &style.concat()),
        ("body", body.trim_end()),
    ];
    fill(include_str!("assets/document.html"), &slots)
}

pub fn script() -> String {
    bundle(PAGE_SCRIPTS)
}

pub fn index_script() -> String {
    bundle(INDEX_SCRIPTS)
}

/// The scripts as one module, because a page opened from disk may not import another file.
fn bundle(scripts: &[&'static str]) -> String {
    let without_imports = |mut script: &'static str| {
        let mut kept = String::new();
        while let Some((before, import)) = script.split_once("\nimport ") {
            kept += before;
            script = import.split_once(';').map_or("", |(_, after)| after);
        }
        kept + script
    };
    scripts.iter().copied().map(without_imports).collect()
}

/// JSON that cannot end the `<script>` element which holds it, or open a comment there.
pub fn script_safe(json: &str) -> String {
    json.replace("</", r"<\/").replace("<!", r"\u003c!")
}

/// Replaces each `{{name}}` in one pass, so that a value is never searched for further names.
pub fn fill(template: &str, slots: &[(&str, &str)]) -> String {
    let mut parts = template.split("{{");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = part
            .split_once("}}")
            .expect("our templates close each slot");
        let slot = slots.iter().find(|(slot, _)| *slot == name);
        text += slot.expect("our templates name no other slot").1;
        text += rest;
    }
    text
}

pub fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    let first = chars.next().into_iter().flat_map(char::to_uppercase);
    first.chain(chars).collect()
}
