//! Input that the checker cannot work with.

use std::fmt;

/// A scenario, schedule or name that was refused. Its message says why.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// Says that there is no `what` called `name`, and suggests the nearest of `known`.
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let name: String = name.chars().take(60).collect();
        let typed = name.to_lowercase();
        let likeness = |known: &&str| strsim::jaro_winkler(&typed, known);
        let nearest = known
            .into_iter()
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest.map(|nearest| format!("; did you mean `{nearest}`?"));
        Self(format!(
            "unknown {what} `{}`{}",
            name.escape_debug(),
            hint.unwrap_or_default()
        ))
    }

    /// Adds the stretch of `text` around byte `offset`, with a caret under that place.
    pub(super) fn at(self, text: &str, offset: usize) -> Self {
        const CONTEXT: usize = 50;
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let before = Vec::from_iter(text[..offset].chars().rev().take(CONTEXT).map(visible));
        let after = String::from_iter(text[offset..].chars().take(CONTEXT).map(visible));
        let indent = " ".repeat(before.len());
        let before = String::from_iter(before.into_iter().rev());
        Self(format!("{}\n  {before}{after}\n  {indent}^", self.0))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same as `Display`, so that `unwrap` keeps the caret in its place.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
