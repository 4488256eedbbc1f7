//! One block: what it holds, how it is made from parts of others, and how it is searched.
//!
//! ```text
//! | links, lock, length | prefix | heads | keys | values |
//!                         only strings            only a leaf
//! ```

use std::borrow::Borrow;
use std::cell::UnsafeCell;
use std::cmp::Ordering;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::{iter, slice};

use super::column::{ALIGNMENT, Column, Holding, Item, holding, stride};
use super::heads::{Heads, Prefix, bytes, has_heads};
use super::keys::{Keys, shared_prefix};
use super::rank::{MAX_KEYS, rank};
use super::vector::count_integers;
use crate::set::batches::End;
use crate::sync::{Backend, Flex, Header, Link, Mutex, Owned, Ref, Shape};

/// The most that a leaf's entries take. An update copies them all.
const LEAF_BYTES: usize = 896;

/// The capacity of a leaf with the largest entries.
const FEWEST_ENTRIES: usize = 8;

pub(super) type Block<K, V, B> = Flex<Front<K, V, B>>;
pub(super) type BlockRef<'g, K, V, B> = Ref<'g, Block<K, V, B>, B>;
pub(super) type OwnedBlock<K, V, B> = Owned<Block<K, V, B>, B>;

/// The start of a block.
pub(super) struct Front<K: 'static, V: 'static, B: Backend> {
    /// None in a leaf, and otherwise one more than there are keys. They are allocated apart, so
    /// that a write to one does not take the keys out of other cores' caches.
    pub children: Box<[Link<Flex<Self>, B>]>,
    /// Held to replace this index block, or an index block that is its child.
    pub lock: Mutex<(), B>,
    len: u8,
    prefix_len: u8,
    holds: PhantomData<(K, V)>,
}

/// The rest of a block is made of these.
#[repr(align(16))]
pub(super) struct Room(#[expect(dead_code)] UnsafeCell<MaybeUninit<[u8; ALIGNMENT]>>);

// SAFETY: it is used only as the keys and values that `Front` says it holds.
unsafe impl Sync for Room {}
impl RefUnwindSafe for Room {}

/// Where each part of a block starts, in bytes after its front.
struct Offsets {
    heads: usize,
    keys: usize,
    values: usize,
}

impl Offsets {
    #[inline(always)]
    fn of<K: 'static, V: 'static>(len: usize, prefix_len: usize) -> Self {
        let (heads, keys) = match has_heads::<K>() {
            true => {
                let heads = prefix_len.next_multiple_of(8);
                (heads, heads + (len * size_of::<u32>()).next_multiple_of(8))
            }
            false => (0, 0),
        };
        let alignment = match holding::<V>() {
            Holding::Boxed => align_of::<Box<V>>(),
            _ => align_of::<V>(),
        };
        let values = (keys + len * stride::<K>()).next_multiple_of(alignment);
        Self {
            heads,
            keys,
            values,
        }
    }
}

impl<K: Item, V: Item, B: Backend> Block<K, V, B> {
    /// A leaf with each of these parts in turn.
    #[inline]
    pub(super) fn leaf(keys: &[Keys<'_, K>], values: &[Column<'_, V>]) -> OwnedBlock<K, V, B> {
        Self::concatenate(keys, Some(values))
    }

    /// An index block whose links lead nowhere yet.
    pub(super) fn index(separators: &[Keys<'_, K>]) -> OwnedBlock<K, V, B> {
        Self::concatenate(separators, None)
    }

    #[inline(always)]
    fn concatenate(keys: &[Keys<'_, K>], values: Option<&[Column<'_, V>]>) -> OwnedBlock<K, V, B> {
        let len = keys.iter().map(|part| part.len()).sum();
        let value_count = values.map(|parts| parts.iter().map(|part| part.len()).sum());
        assert!(len <= MAX_KEYS + 1 && value_count.is_none_or(|count| len == count));
        let mut words = None;
        let prefix = has_heads::<K>().then(|| shared_prefix(keys, &mut words));
        let prefix_len = prefix.map_or(0, |prefix| prefix.len);
        let offsets = Offsets::of::<K, V>(len, prefix_len);
        let size = offsets.values + value_count.unwrap_or(0) * stride::<V>();
        let links = if values.is_some() { 0 } else { len + 1 };
        // SAFETY: each part is written at its offset, which is aligned, and `size` covers them all.
        let fill = |start: *mut Room| unsafe {
            let start = start.cast::<u8>();
            if let Some(prefix) = prefix {
                (start.cast::<u64>())
                    .copy_from_nonoverlapping(prefix.words.as_ptr(), prefix.words.len());
                let heads = start.add(offsets.heads).cast();
                keys.iter()
                    .fold(heads, |place, part| part.write_heads(prefix, place));
            }
            (keys.iter()).fold(start.add(offsets.keys), |place, part| {
                part.column.write(place)
            });
            (values.into_iter().flatten())
                .fold(start.add(offsets.values), |place, part| part.write(place));
        };
        // SAFETY: any bytes are a valid `Room`.
        unsafe {
            Owned::filled(
                Front::new(len, prefix_len, links),
                size.div_ceil(ALIGNMENT),
                fill,
            )
        }
    }
}

impl<K: 'static, V: 'static, B: Backend> Block<K, V, B> {
    /// With no link it is the leaf of an empty tree, and with one a tree's head.
    pub(super) fn keyless(links: usize) -> OwnedBlock<K, V, B> {
        Owned::flex(Front::new(0, 0, links), 0, |_| unreachable!())
    }

    #[inline]
    pub(super) fn leaf_capacity() -> usize {
        let fit = LEAF_BYTES / Self::bytes_per_entry().max(1);
        B::bound(fit.clamp(FEWEST_ENTRIES, MAX_KEYS), 2)
    }

    /// In keys. An index block is copied only when its children change in number.
    pub(super) fn index_capacity() -> usize {
        B::bound(MAX_KEYS, 2)
    }

    /// The size of a full leaf, roughly.
    #[inline]
    pub(super) fn leaf_bytes() -> usize {
        size_of::<Front<K, V, B>>() + Self::leaf_capacity() * Self::bytes_per_entry()
    }

    #[inline]
    fn bytes_per_entry() -> usize {
        usize::from(has_heads::<K>()) * size_of::<u32>() + stride::<K>() + stride::<V>()
    }

    #[inline(always)]
    pub(super) fn keys(&self) -> Keys<'_, K> {
        self.keys_in(self.items())
    }

    /// None in an index block.
    #[inline(always)]
    pub(super) fn values(&self) -> Column<'_, V> {
        self.values_in(self.items())
    }

    /// Where `key` is, or else where it would go.
    #[inline(always)]
    pub(super) fn search<Q: Ord + ?Sized>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        let Keys { column, heads } = self.keys();
        // SAFETY: the searches below ask only about indexes below the length.
        let compare = |index| unsafe { column.get_unchecked(index) }.borrow().cmp(key);
        match heads.zip(bytes(key)) {
            Some((heads, bytes)) => binary_search(heads.ties(bytes), compare),
            None if !is_quick_to_compare::<K>() || self.len() == 0 => {
                binary_search(0..self.len(), compare)
            }
            None => {
                let at = count_integers::<false, K, Q>(column, key)
                    .unwrap_or_else(|| rank(self.len(), |index| compare(index).is_lt()));
                let is_there = (at < self.len()) & compare(at.min(self.len() - 1)).is_eq();
                if is_there { Ok(at) } else { Err(at) }
            }
        }
    }

    /// The value of `key` in a leaf.
    #[inline(always)]
    pub(super) fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let (found, values) = (self.search(key), self.values());
        let (Ok(at) | Err(at)) = found;
        // Either way, so that a caller who only asks whether it is there has no branch to guess.
        let value = values.get(at.min(values.len().checked_sub(1)?));
        found.is_ok().then_some(value)
    }

    /// Which child has `key`. One that equals a separator belongs to its right.
    #[inline(always)]
    pub(super) fn child_for<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        if !is_quick_to_compare::<K>() {
            return self.search(key).map_or_else(|at| at, |at| at + 1);
        }
        let column = self.keys().column;
        // SAFETY: `rank` asks only below the length.
        let separator = |index| unsafe { column.get_unchecked(index) };
        count_integers::<true, K, Q>(column, key).unwrap_or_else(|| {
            rank(self.len(), |index| {
                separator(index).borrow().cmp(key).is_le()
            })
        })
    }
}

impl<K, V, B: Backend> Front<K, V, B> {
    #[inline]
    fn new(len: usize, prefix_len: usize, links: usize) -> Self {
        Self {
            children: iter::repeat_with(Link::default).take(links).collect(),
            lock: Mutex::new(()),
            len: len as u8,
            prefix_len: prefix_len as u8,
            holds: PhantomData,
        }
    }

    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    #[inline]
    pub fn child_at(&self, end: End) -> usize {
        match end {
            End::First => 0,
            End::Last => self.len(),
        }
    }

    #[inline]
    pub fn entry_at(&self, end: End) -> Option<usize> {
        let last = self.len().checked_sub(1)?;
        Some(last.min(self.child_at(end)))
    }

    /// `room` is the rest of this block.
    #[inline(always)]
    fn keys_in<'a>(&self, room: &'a [Room]) -> Keys<'a, K> {
        let (start, len, prefix_len) = (
            room.as_ptr().cast::<u8>(),
            self.len(),
            self.prefix_len.into(),
        );
        let offsets = Offsets::of::<K, V>(len, prefix_len);
        // SAFETY: `concatenate` wrote these parts at these offsets.
        unsafe {
            let heads = has_heads::<K>().then(|| Heads {
                prefix: Prefix {
                    words: slice::from_raw_parts(start.cast(), offsets.heads / size_of::<u64>()),
                    len: prefix_len,
                },
                heads: slice::from_raw_parts(start.add(offsets.heads).cast(), len),
            });
            let column = Column::new(start.add(offsets.keys), len);
            Keys { column, heads }
        }
    }

    #[inline(always)]
    fn values_in<'a>(&self, room: &'a [Room]) -> Column<'a, V> {
        let offsets = Offsets::of::<K, V>(self.len(), self.prefix_len.into());
        let len = if self.is_leaf() { self.len() } else { 0 };
        // SAFETY: `concatenate` wrote that many at this offset.
        unsafe { Column::new(room.as_ptr().cast::<u8>().add(offsets.values), len) }
    }
}

impl<K, V, B: Backend> Header for Front<K, V, B> {
    type Item = Room;

    fn describe(&self, room: &[Room], shape: &mut Shape<'_>) {
        shape.keys(self.keys_in(room).column.iter());
        shape.values(self.values_in(room).iter());
        match (self.is_leaf(), self.len) {
            (true, 0) => shape.name("[]"),
            (true, _) => shape,
            (false, _) => shape.name("index"),
        };
        for (index, link) in self.children.iter().enumerate() {
            shape.level("child", index, link);
        }
        shape.field("lock", &self.lock).nothing_else();
    }
}

/// A guess, from its size, that it is a number or two.
#[inline(always)]
fn is_quick_to_compare<K: 'static>() -> bool {
    holding::<K>() == Holding::Cloned && size_of::<K>() <= 16 && !has_heads::<K>()
}

/// For keys that point elsewhere: with branches, the processor fetches the next on a guess.
#[inline(always)]
fn binary_search(
    mut among: Range<usize>,
    compare: impl Fn(usize) -> Ordering,
) -> Result<usize, usize> {
    while !among.is_empty() {
        let middle = (among.start + among.end) / 2;
        match compare(middle) {
            Ordering::Less => among.start = middle + 1,
            Ordering::Greater => among.end = middle,
            Ordering::Equal => return Ok(middle),
        }
    }
    Err(among.start)
}
