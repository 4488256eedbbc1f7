//! Searching strings without following their pointers.
//!
//! Comparing with a string costs a cache miss. So a block of strings also has the *prefix* that they
//! share, and the four bytes that come next in each, its *head*:
//!
//! ```text
//! keys     "user/ann"   "user/annabel"   "user/annette"   "user/bo"
//! prefix   "user/"
//! heads    "ann\0"      "anna"           "anne"           "bo\0\0"
//! ```
//!
//! A string is read as if zeros followed it for ever. That keeps the order, except that it makes
//! some strings equal, so a search compares the real keys among those whose heads tie with its own.

use std::mem::transmute_copy;
use std::sync::Arc;

/// A longer prefix is cut to this many bytes, which only makes more heads tie.
pub(super) const LONGEST_PREFIX: usize = 248;

const WORD: usize = size_of::<u64>();

/// Defines the functions that know which types are ordered by their bytes.
macro_rules! strings {
    (owned: $($owned:ty),*; borrowed: $($borrowed:ty),*) => {
        /// Whether blocks of these keys have heads. The optimizer makes this a constant.
        #[inline]
        pub(super) fn has_heads<K>() -> bool {
            $(typeid::of::<K>() == typeid::of::<$owned>())||*
        }

        /// The bytes of a string. Nothing is known of a type that users borrow their keys as.
        #[inline]
        pub(super) fn bytes<Q: ?Sized>(key: &Q) -> Option<&[u8]> {
            strings!(@try key: $($owned,)* $($borrowed),*);
            None
        }
    };
    (@try $key:ident: $($string:ty),*) => {$(
        if typeid::of::<Q>() == typeid::of::<$string>() {
            // SAFETY: `Q` is this type but for lifetimes, and the result does not outlive `key`.
            let string: &$string = unsafe { transmute_copy(&$key) };
            return Some(AsRef::<[u8]>::as_ref(&string[..]));
        }
    )*};
}

strings! {
    owned: String, Vec<u8>, Box<str>, Box<[u8]>, Arc<str>, Arc<[u8]>, &str, &[u8];
    borrowed: str, [u8]
}

/// The bytes of a key in a block that has heads.
#[inline]
pub(super) fn text<K>(key: &K) -> &[u8] {
    bytes(key).expect("only strings have heads")
}

/// The bytes that a block's keys share, eight to a word with the first in the highest place.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Prefix<'a> {
    pub words: &'a [u64],
    pub len: usize,
}

/// What a block knows of its keys.
#[derive(Clone, Copy)]
pub(super) struct Heads<'a> {
    pub prefix: Prefix<'a>,
    /// One for each used slot. They outlast their keys, so a dead slot's may be read too.
    pub heads: &'a [u32],
}

impl<'a> Prefix<'a> {
    /// What `first` and `last` share, and so does every string between them. It is kept in `words`.
    pub fn between(first: &[u8], last: &[u8], words: &'a mut Words) -> Self {
        let same = first.iter().zip(last).take_while(|(a, b)| a == b);
        let len = same.take(LONGEST_PREFIX).count();
        let words = &mut words[..len.div_ceil(WORD)];
        for (index, place) in words.iter_mut().enumerate() {
            *place = word(&first[..len], index * WORD);
        }
        Self { words, len }
    }

    /// The head of any string. One that lacks the prefix gets the lowest or the highest there is.
    #[inline(always)]
    pub fn head(self, key: &[u8]) -> u32 {
        for (index, &own) in self.words.iter().enumerate() {
            let unused_bits = 8 * ((index + 1) * WORD).saturating_sub(self.len);
            let other = word(key, index * WORD) >> unused_bits << unused_bits;
            if other != own {
                return if other < own { 0 } else { u32::MAX };
            }
        }
        (word(key, self.len) >> 32) as u32
    }
}

/// Room for the longest prefix.
pub(super) type Words = [u64; LONGEST_PREFIX / WORD];

/// The eight bytes from `start` on, with zeros after the string's end.
#[inline]
fn word(string: &[u8], start: usize) -> u64 {
    let rest = string.get(start..).unwrap_or_default();
    if let Some(bytes) = rest.first_chunk() {
        u64::from_be_bytes(*bytes)
    } else if let Some(last) = string.last_chunk() {
        u64::from_be_bytes(*last).unbounded_shl(8 * (WORD - rest.len()) as u32)
    } else {
        let place = |(index, &byte): (usize, &u8)| u64::from(byte) << (8 * (WORD - 1 - index));
        rest.iter().enumerate().map(place).sum()
    }
}
