//! Lists and counts, as reports write them.

use std::fmt;

use super::key::Key;

/// `{1, 3}`
pub(super) fn braces(keys: &[Key]) -> String {
    format!("{{{}}}", join(keys, ", "))
}

pub(super) fn join(items: impl IntoIterator<Item: fmt::Display>, separator: &str) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(separator)
}

pub(super) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
