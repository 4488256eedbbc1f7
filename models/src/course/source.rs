//! Reads an answer as some editor has saved it, and sees that it keeps to the kit.
//!
//! The checker sees only what goes through the kit. An answer with a lock of std's, or a `static`,
//! would hide its races from the search. This is a rule of the course, and no sandbox.

use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

use super::finding::{Finding, Mark};

pub const MOST_BYTES: u64 = 256 << 10;

/// The parts of std that share nothing between threads.
const HARMLESS: &[&str] = &[
    "array",
    "cmp",
    "collections",
    "iter",
    "mem",
    "ops",
    "option",
    "result",
    "vec",
];

/// Words that reach other code, or state outside the call.
const REFUSED: &[&str] = &[
    "extern",
    "handoverhand",
    "handoverhand_models",
    "include",
    "include_bytes",
    "include_str",
    "macro_rules",
    "static",
    "unsafe",
];

/// The text of `file`.
pub fn read(file: &Path) -> Result<String, Finding> {
    let unreadable =
        |why: String| Finding::new(Mark::Missing, format!("its file cannot be read: {why}"));
    let facts = fs::metadata(file).map_err(|error| unreadable(error.to_string()))?;
    if !facts.is_file() || facts.len() > MOST_BYTES {
        return Err(unreadable(format!(
            "it must be a file of at most {} KiB",
            MOST_BYTES >> 10
        )));
    }
    let bytes = fs::read(file).map_err(|error| unreadable(error.to_string()))?;
    Ok(decode(&bytes))
}

/// Text in UTF-8, UTF-16 or Latin-1, with Unix's line endings.
pub fn decode(bytes: &[u8]) -> String {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&Vec::from_iter(
            bytes.as_chunks().0.iter().copied().map(unit),
        ))
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => match str::from_utf8(rest) {
            Ok(text) => text.to_owned(),
            Err(_) => rest.iter().copied().map(char::from).collect(),
        },
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Says why the answer may not be run, if it may not. `None` also for text that is not Rust, which
/// [`is_rust`] tells.
pub fn objection(text: &str) -> Option<Finding> {
    let mut open = vec![text.parse::<TokenStream>().ok()?];
    let mut refused = Vec::new();
    while let Some(stream) = open.pop() {
        let tokens = Vec::from_iter(stream);
        let word = |index: usize| match tokens.get(index) {
            Some(TokenTree::Group(_)) | None => String::new(),
            Some(token) => token.to_string().trim_start_matches("r#").to_owned(),
        };
        for (index, token) in tokens.iter().enumerate() {
            let name = word(index);
            let is_refused = match token {
                TokenTree::Group(group) => {
                    open.push(group.stream());
                    false
                }
                _ if index > 0 && word(index - 1) == "'" => false,
                _ if ["std", "core", "alloc"].contains(&&*name) => {
                    let path = String::from_iter((1..10).map(|ahead| word(index + ahead)));
                    path != "::sync::atomic::Ordering"
                        && (!path.starts_with("::") || !HARMLESS.contains(&&*word(index + 3)))
                }
                // One that is written out in this file is read like the rest of it.
                _ if name == "mod" => !matches!(tokens.get(index + 2), Some(TokenTree::Group(_))),
                _ => REFUSED.contains(&&*name),
            };
            refused.extend(is_refused.then(|| (token.span().start().line, name)));
        }
    }
    let (line, name) = refused.into_iter().min()?;
    let finding = Finding::new(
        Mark::OffLesson,
        format!("line {line} uses `{name}`, which is outside the kit"),
    );
    Some(finding.with_trace(format!(
        "The checker sees only what threads share through `crate::kit`, which also has `spin()` for a loop \
         that waits. Besides that, an answer may use \
         std's prelude, and these, each by its own full path: std::{}.",
        HARMLESS.join(", std::")
    )))
}

pub fn is_rust(text: &str) -> bool {
    text.parse::<TokenStream>().is_ok()
}
