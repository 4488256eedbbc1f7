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
use std::ops::Range;
use std::sync::Arc;

use super::vector::count_below;

/// A longer prefix is cut to this many bytes, which only makes more heads tie.
pub(super) const LONGEST_PREFIX: usize = 248;

const WORD: usize = size_of::<u64>();

/// Defines the functions that know which types are ordered by their bytes.
macro_rules! strings {
    (owned: $($owned:ty),*; borrowed: $($borrowed:ty),*) => {
        /// Whether blocks of these keys have heads. The optimizer makes this a constant.
        #[inline(always)]
        pub(super) fn has_heads<K>() -> bool {
            $(typeid::of::<K>() == typeid::of::<$owned>())||*
        }

        /// The bytes of a string. Nothing is known of a type that users borrow their keys as.
        #[inline(always)]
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

/// The bytes that a block's keys share, eight to a word with the first in the highest place.
#[derive(Clone, Copy)]
pub(super) struct Prefix<'a> {
    pub words: &'a [u64],
    pub len: usize,
}

/// What a block knows of some of its keys.
#[derive(Clone, Copy)]
pub(super) struct Heads<'a> {
    pub prefix: Prefix<'a>,
    pub heads: &'a [u32],
}

impl Heads<'_> {
    /// The keys that may equal `key`. Those before are less, and those after are greater.
    #[inline(always)]
    pub fn ties(self, key: &[u8]) -> Range<usize> {
        let Self { prefix, heads } = self;
        if let Some(is_less) = prefix.differs_from(key) {
            let place = if is_less { heads.len() } else { 0 };
            return place..place;
        }
        let head = prefix.head(key);
        let start = count_below::<false, _>(heads, head);
        let is_tied = |index| heads.get(index) == Some(&head);
        match is_tied(start + 1) {
            true => start..count_below::<true, _>(heads, head),
            false => start..start + usize::from(is_tied(start)),
        }
    }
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

    /// `None` if `key` starts with the prefix, and otherwise whether the prefix is the less.
    #[inline(always)]
    pub fn differs_from(self, key: &[u8]) -> Option<bool> {
        self.words.iter().enumerate().find_map(|(index, &own)| {
            let unused_bits = 8 * ((index + 1) * WORD).saturating_sub(self.len);
            let other = word(key, index * WORD) >> unused_bits << unused_bits;
            (own != other).then_some(own < other)
        })
    }

    #[inline(always)]
    pub fn head(self, key: &[u8]) -> u32 {
        (word(key, self.len) >> 32) as u32
    }
}

/// Room for the longest prefix.
pub(super) type Words = [u64; LONGEST_PREFIX / WORD];

/// The eight bytes from `start` on, with zeros after the string's end.
#[inline(always)]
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
