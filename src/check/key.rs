//! The keys of scenarios.

use std::any::Any;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;

/// A key or value in a scenario. Numbers sort before words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
pub enum Key {
    /// Such as `3` or `-1`.
    Number(i64),
    /// Such as `b`, or any text in double quotes.
    Word(&'static str),
}

impl Key {
    /// A word as a key. It is interned, so that keys can be `Copy`.
    pub(crate) fn word(text: &str) -> Self {
        Self::Word(intern(text))
    }

    /// Reads a node's key, if it is a `Key`, an integer or text.
    pub(crate) fn recognise(value: &dyn Any) -> Option<Self> {
        macro_rules! numbers {
            ($($integer:ty),*) => {$(
                if let Some(&number) = value.downcast_ref::<$integer>() {
                    return i64::try_from(i128::try_from(number).ok()?).ok().map(Self::Number);
                }
            )*};
        }
        if let Some(&key) = value.downcast_ref::<Self>() {
            return Some(key);
        }
        numbers!(
            u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
        );
        if let Some(letter) = value.downcast_ref::<char>() {
            return Some(Self::word(letter.encode_utf8(&mut [0; 4])));
        }
        let text = value.downcast_ref::<String>().map(String::as_str);
        text.or(value.downcast_ref::<&str>().copied())
            .map(Self::word)
    }
}

/// The one copy of `text`, which is kept for good.
pub(crate) fn intern(text: &str) -> &'static str {
    static WORDS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut words = WORDS.lock().unwrap_or_else(PoisonError::into_inner);
    let word = words.get(text).copied();
    let word = word.unwrap_or_else(|| String::leak(text.to_owned()));
    words.insert(word);
    word
}

impl From<i64> for Key {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl fmt::Display for Key {
    /// Writes the key as a scenario would.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Word(word) => {
                let bare = word.starts_with(|c: char| c.is_ascii_lowercase())
                    && word.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9'));
                if bare {
                    f.write_str(word)
                } else {
                    write!(f, "\"{word}\"")
                }
            }
        }
    }
}
