//! The page's markup, style and script.

use super::escape::escape;
use super::picture::STYLE;

/// In every page, so that one of ours can be told from a file that must not be overwritten.
const SIGNATURE: &str = r#"<meta name="generator" content="handoverhand">"#;

macro_rules! scripts {
    ($($name:literal),*) => { [$(include_str!(concat!("assets/script/", $name, ".js"))),*] };
}

/// Each after those that it imports.
const SCRIPTS: &[&str] = &scripts![
    "data", "dom", "moment", "game", "picture", "source", "timeline", "orders", "log", "stage",
    "watch", "play", "main"
];

/// Whether `html` is a page that this crate wrote, and so one that can be made again.
pub fn is_generated(html: &str) -> bool {
    html.contains(SIGNATURE)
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

/// The scripts as one module, because a page opened from disk may not import another file.
pub fn script() -> String {
    let without_imports = |mut script: &'static str| {
        let mut kept = String::new();
        while let Some((before, import)) = script.split_once("\nimport ") {
            kept += before;
            script = import.split_once(';').map_or("", |(_, after)| after);
        }
        kept + script
    };
    SCRIPTS.iter().copied().map(without_imports).collect()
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
