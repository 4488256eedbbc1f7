//! Some entries or separators in the order of their keys: what a scan walks and a new block is made of.

use std::ops::Range;

use super::column::{Column, Held};
use super::heads::{Heads, Prefix, Words, text};
use super::order::IN_ORDER;

pub(super) struct Run<'a, K, V> {
    pub keys: Column<'a, K>,
    /// Separators have none.
    pub values: Option<Column<'a, V>>,
    /// Set if the keys are strings, and come from a block.
    pub heads: Option<Heads<'a>>,
    /// All are readable in those columns.
    slots: &'a [u8],
}

impl<'a, K: 'static, V: 'static> Run<'a, K, V> {
    /// # Safety
    /// Each of `slots` is readable in the columns.
    #[inline]
    pub unsafe fn new(
        keys: Column<'a, K>,
        values: Option<Column<'a, V>>,
        heads: Option<Heads<'a>>,
        slots: &'a [u8],
    ) -> Self {
        Self {
            keys,
            values,
            heads,
            slots,
        }
    }

    /// One entry, or one separator, that is in no block yet.
    pub fn held(key: &'a Held<K>, value: Option<&'a Held<V>>) -> Self {
        // SAFETY: each has its item in its first slot.
        unsafe { Self::new(key.column(), value.map(Held::column), None, &IN_ORDER[..1]) }
    }

    #[inline]
    pub fn slots(self) -> &'a [u8] {
        self.slots
    }

    #[inline]
    pub fn len(self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn key(self, index: usize) -> &'a K {
        // SAFETY: the slot is readable.
        unsafe { self.keys.get(self.slots[index].into()) }
    }

    #[inline]
    pub fn last_key(self) -> Option<&'a K> {
        Some(self.key(self.len().checked_sub(1)?))
    }

    #[inline]
    pub fn iter_keys(self) -> impl DoubleEndedIterator<Item = &'a K> {
        (0..self.len()).map(move |index| self.key(index))
    }

    #[inline]
    pub fn entries(self) -> impl DoubleEndedIterator<Item = (&'a K, &'a V)> {
        let (keys, values) = (self.keys, self.values.expect("a leaf has values"));
        // SAFETY: the slots are readable.
        (self.slots.iter())
            .map(move |&slot| unsafe { (keys.get(slot.into()), values.get(slot.into())) })
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        let slots = &self.slots[range];
        Self { slots, ..self }
    }

    /// The parts of a run that has `new` in the place of `range`.
    pub fn splice(self, range: Range<usize>, new: Option<Self>) -> [Self; 3] {
        [
            self.slice(0..range.start),
            new.unwrap_or(self.slice(0..0)),
            self.slice(range.end..self.len()),
        ]
    }

    /// The heads that follow `prefix`. If the run's block has the same one, no key is looked at.
    #[inline]
    pub fn heads_after(self, prefix: Prefix<'a>) -> impl Iterator<Item = u32> {
        let known = self.heads.filter(|own| own.prefix == prefix);
        (0..self.len()).map(move |index| match known {
            Some(own) => own.heads[usize::from(self.slots[index])],
            None => prefix.head(text(self.key(index))),
        })
    }
}

/// The longest prefix of all the strings in `runs`. It is kept in `words`.
pub(super) fn shared_prefix<'w, K: 'static, V: 'static>(
    runs: &[Run<'_, K, V>],
    words: &'w mut Words,
) -> Prefix<'w> {
    let mut keys = runs.iter().flat_map(|run| run.iter_keys()).map(text);
    let first = keys.next().unwrap_or_default();
    Prefix::between(first, keys.next_back().unwrap_or(first), words)
}

impl<K, V> Clone for Run<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Run<'_, K, V> {}
