//! Reads an answer as some editor has saved it.

use std::fs;
use std::path::Path;

use proc_macro2::TokenStream;

use super::finding::{Finding, Mark};

pub const MOST_BYTES: u64 = 256 << 10;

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

pub fn is_rust(text: &str) -> bool {
    text.parse::<TokenStream>().is_ok()
}
