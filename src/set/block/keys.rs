//! A run of keys, which takes their heads along into a new block.

use std::ops::Range;
use std::ptr;

use super::column::Column;
use super::heads::{Heads, Prefix, Words, bytes};

pub(super) struct Keys<'a, K> {
    pub column: Column<'a, K>,
    /// Set if they are strings, and come from a block.
    pub heads: Option<Heads<'a>>,
}

impl<'a, K: 'static> Keys<'a, K> {
    #[inline]
    pub fn len(self) -> usize {
        self.column.len()
    }

    #[inline]
    pub fn get(self, index: usize) -> &'a K {
        self.column.get(index)
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        let heads = self.heads.map(|all| Heads {
            heads: &all.heads[range.clone()],
            ..all
        });
        let column = self.column.slice(range);
        Self { column, heads }
    }

    /// The parts of a run that has `new` in the place of `range`.
    #[inline]
    pub fn splice(self, range: Range<usize>, new: Self) -> [Self; 3] {
        [
            self.slice(0..range.start),
            new,
            self.slice(range.end..self.len()),
        ]
    }

    #[inline]
    pub fn without(self, index: usize) -> [Self; 2] {
        [self.slice(0..index), self.slice(index + 1..self.len())]
    }

    /// Writes the heads that follow `prefix`, and returns where they end.
    ///
    /// # Safety
    /// `place` has room for them, and is used by nothing else.
    #[inline]
    pub unsafe fn write_heads(self, prefix: Prefix<'_>, place: *mut u32) -> *mut u32 {
        // SAFETY: the caller's promise.
        unsafe {
            match self.heads.filter(|own| own.prefix.len == prefix.len) {
                Some(own) => place.copy_from_nonoverlapping(own.heads.as_ptr(), self.len()),
                None => (self.column.iter().enumerate())
                    .for_each(|(index, key)| place.add(index).write(prefix.head(text(key)))),
            }
            place.add(self.len())
        }
    }
}

/// A prefix of all the strings in `parts`. That of a block they come from is kept if it still fits,
/// which saves looking at each key. Otherwise the longest is found, and put in `words`.
#[inline]
pub(super) fn shared_prefix<'a, K: 'static>(
    parts: &[Keys<'a, K>],
    words: &'a mut Option<Words>,
) -> Prefix<'a> {
    let filled = || parts.iter().filter(|part| part.len() > 0);
    let fits = |prefix: &Prefix<'_>| {
        filled().all(|part| match part.heads {
            Some(own) => ptr::eq(own.prefix.words, prefix.words),
            None => (part.column.iter()).all(|key| prefix.differs_from(text(key)).is_none()),
        })
    };
    let old = filled().find_map(|part| Some(part.heads?.prefix));
    old.filter(fits).unwrap_or_else(|| {
        let mut keys = parts.iter().flat_map(|part| part.column.iter()).map(text);
        let first = keys.next().unwrap_or_default();
        Prefix::between(
            first,
            keys.next_back().unwrap_or(first),
            words.get_or_insert_default(),
        )
    })
}

#[inline(always)]
fn text<K>(key: &K) -> &[u8] {
    bytes(key).expect("only strings have heads")
}

impl<'a, K> From<Column<'a, K>> for Keys<'a, K> {
    /// Without heads, so that a block made of these looks for the longest prefix.
    #[inline]
    fn from(column: Column<'a, K>) -> Self {
        let heads = None;
        Self { column, heads }
    }
}

impl<K> Clone for Keys<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Keys<'_, K> {}
