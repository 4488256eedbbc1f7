//! One block: what it holds, and how it is made from parts of others.
//!
//! ```text
//! | front | ranks | prefix | heads | keys | values |
//!           a leaf  only strings            a leaf
//! ```
//!
//! The heads, keys and values have a *slot* for each entry. A leaf has some spare slots at the end.

use std::any::TypeId;
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::panic::RefUnwindSafe;
use std::{iter, slice};

use super::column::{ALIGNMENT, Column, Item, alignment, stride};
use super::heads::{Heads, Prefix, Words, has_heads};
use super::order::IN_ORDER;
use super::rank::MAX_KEYS;
use super::run::{Run, shared_prefix};
use super::state::{MAX_SLOTS, State};
use super::vector::{PADDED_LEN, is_integer};
use crate::sync::{
    Atomic, Backend, Flex, Header, Latch, Link, Mutex, Owned, Ref, Shape, Watches,
    prefetch_to_write,
};

pub(super) type Block<K, V, B> = Flex<Front<K, V, B>>;
pub(super) type BlockRef<'g, K, V, B> = Ref<'g, Block<K, V, B>, B>;
pub(super) type OwnedBlock<K, V, B> = Owned<Block<K, V, B>, B>;
pub(super) type BlockLink<K, V, B> = Link<Block<K, V, B>, B>;

/// The value of each key in a set.
#[derive(Clone)]
pub(super) struct Member;

/// The start of a block.
pub(super) struct Front<K: 'static, V: 'static, B: Backend> {
    kind: Kind<K, V, B>,
    pub layout: Layout,
    holds: PhantomData<(K, V)>,
}

enum Kind<K: 'static, V: 'static, B: Backend> {
    Index {
        /// One more than there are keys. They are allocated apart, so that a write to one does not
        /// take the keys out of other cores' caches.
        children: Box<[BlockLink<K, V, B>]>,
        /// Set just before it leaves the tree. Its links never change afterwards. `SeqCst`, as they are.
        marked: Atomic<bool, B>,
        /// Held to mark it, to write its links, and to freeze a leaf that they lead to.
        lock: Mutex<(), B>,
    },
    Leaf(LeafFields<K, V, B>),
}

pub(super) struct LeafFields<K: 'static, V: 'static, B: Backend> {
    /// A [`State`].
    pub state: Atomic<u64, B>,
    /// Held to write a spare slot.
    pub latch: Latch<B>,
    pub spare_slots: Watches<B>,
    /// See `heirs.rs`. A set has none.
    pub heirs: Option<[BlockLink<K, V, B>; 2]>,
}

/// The rest of a block is made of these.
#[repr(align(16))]
pub(super) struct Room(#[expect(dead_code)] UnsafeCell<MaybeUninit<[u8; ALIGNMENT]>>);

// SAFETY: it is used only as the keys and values that `Front` says it holds, and a slot is written
// before any other thread reads it.
unsafe impl Sync for Room {}
impl RefUnwindSafe for Room {}

/// Where each part of a block is in its room.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    sorted: u8,
    slots: u8,
    prefix_len: u8,
    /// Only prefetching depends on it.
    pub is_above_leaves: bool,
    keys: u16,
    values: u16,
}

impl Layout {
    #[inline]
    fn new<K: 'static, V: 'static>(sorted: usize, spare: usize, prefix_len: usize) -> Self {
        let slots = sorted + spare;
        assert!(slots <= MAX_KEYS);
        let mut layout = Self {
            sorted: sorted as u8,
            slots: slots as u8,
            prefix_len: prefix_len as u8,
            is_above_leaves: false,
            keys: 0,
            values: 0,
        };
        let heads_end = layout.heads() + usize::from(has_heads::<K>()) * slots * size_of::<u32>();
        let keys = heads_end.next_multiple_of(alignment::<K>());
        let values = (keys + slots * stride::<K>()).next_multiple_of(alignment::<V>());
        (layout.keys, layout.values) = (keys as u16, values as u16);
        layout
    }

    /// How many keys the block was made with.
    #[inline]
    pub fn sorted(self) -> usize {
        self.sorted.into()
    }

    #[inline]
    pub fn slots(self) -> usize {
        self.slots.into()
    }

    #[inline]
    fn prefix(self) -> usize {
        (self.slots() - self.sorted() + 7) & !7
    }

    #[inline]
    fn heads(self) -> usize {
        self.prefix() + ((usize::from(self.prefix_len) + 7) & !7)
    }
}

/// The parts of one block's room.
pub(super) struct Parts<'a, K, V> {
    pub ranks: *mut u8,
    prefix: *mut u64,
    pub heads: *mut u32,
    pub keys: Column<'a, K>,
    pub values: Column<'a, V>,
    prefix_len: usize,
}

impl<'a, K: 'static, V: 'static> Parts<'a, K, V> {
    #[inline]
    fn new(room: *const Room, layout: Layout) -> Self {
        let at = |offset| room.cast::<u8>().cast_mut().wrapping_add(offset);
        Self {
            ranks: at(0),
            prefix: at(layout.prefix()).cast(),
            heads: at(layout.heads()).cast(),
            keys: Column::new(at(layout.keys.into())),
            values: Column::new(at(layout.values.into())),
            prefix_len: layout.prefix_len.into(),
        }
    }

    /// # Safety
    /// The block is made, and its first `used` slots have been written.
    #[inline]
    pub unsafe fn heads(&self, used: usize) -> Option<Heads<'a>> {
        // SAFETY: the caller's promise.
        has_heads::<K>().then(|| unsafe {
            Heads {
                prefix: Prefix {
                    words: slice::from_raw_parts(self.prefix, self.prefix_len.div_ceil(8)),
                    len: self.prefix_len,
                },
                heads: slice::from_raw_parts(self.heads, used),
            }
        })
    }
}

impl<K: Item, V: Item, B: Backend> Block<K, V, B> {
    /// A leaf with the entries of each run in turn, and then `spare` slots.
    pub(super) fn leaf(runs: &[Run<'_, K, V>], spare: usize) -> OwnedBlock<K, V, B> {
        Self::concatenate(runs, Some(spare))
    }

    /// An index block whose links lead nowhere yet.
    pub(super) fn index(separators: &[Run<'_, K, V>]) -> OwnedBlock<K, V, B> {
        Self::concatenate(separators, None)
    }

    /// Only a leaf is given `spare`.
    fn concatenate(runs: &[Run<'_, K, V>], spare: Option<usize>) -> OwnedBlock<K, V, B> {
        let len = runs.iter().map(|run| run.len()).sum();
        let mut words = has_heads::<K>().then(Words::default);
        let prefix = words.as_mut().map(|words| shared_prefix(runs, words));
        let prefix_len = prefix.map_or(0, |prefix| prefix.len);
        // SAFETY: the layout has an aligned place for all of this, and a run's slots are readable.
        let fill = |parts: Parts<'_, K, V>| unsafe {
            if let Some(Prefix { words, .. }) = prefix {
                (parts.prefix).copy_from_nonoverlapping(words.as_ptr(), words.len());
            }
            let mut at = 0;
            for run in runs {
                if let Some(prefix) = prefix {
                    (run.heads_after(prefix).zip(at..))
                        .for_each(|(head, at)| parts.heads.add(at).write(head));
                }
                parts.keys.from(at).copy_in(run.keys, run.slots());
                if spare.is_some() {
                    let values = run.values.expect("a leaf is made of entries");
                    parts.values.from(at).copy_in(values, run.slots());
                }
                at += run.len();
            }
        };
        Self::allocate(len, spare, prefix_len, fill)
    }
}

impl<K: 'static, V: 'static, B: Backend> Block<K, V, B> {
    /// A tree's head, whose one link leads nowhere yet.
    pub(super) fn head() -> OwnedBlock<K, V, B> {
        Self::allocate(0, None, 0, |_| {})
    }

    /// The root of an empty tree.
    pub(super) fn empty_leaf() -> OwnedBlock<K, V, B> {
        Self::allocate(0, Some(Self::spare_slots(0)), 0, |_| {})
    }

    /// `fill` writes the prefix and the first `len` slots.
    #[inline]
    fn allocate(
        len: usize,
        spare: Option<usize>,
        prefix_len: usize,
        fill: impl FnOnce(Parts<'_, K, V>),
    ) -> OwnedBlock<K, V, B> {
        let layout = Layout::new::<K, V>(len, spare.unwrap_or(0), prefix_len);
        let mut size = usize::from(layout.values);
        let is_padded = spare.is_none() && is_integer::<K>();
        let kind = match spare {
            Some(spare) => {
                assert!(layout.slots() <= MAX_SLOTS);
                size += layout.slots() * stride::<V>();
                Kind::Leaf(LeafFields {
                    state: Atomic::new(State::new(len).0),
                    latch: Latch::new(),
                    spare_slots: Watches::new(spare),
                    heirs: (TypeId::of::<V>() != TypeId::of::<Member>()).then(Default::default),
                })
            }
            None => Kind::Index {
                children: iter::repeat_with(Link::default).take(len + 1).collect(),
                marked: Atomic::new(false),
                lock: Mutex::new(()),
            },
        };
        if is_padded {
            size = PADDED_LEN * size_of::<K>();
        }
        let front = Front {
            kind,
            layout,
            holds: PhantomData,
        };
        let fill = |room: *mut Room| {
            // The memory may be in another core's cache, and the lines then come together.
            (0..size)
                .step_by(64)
                .for_each(|offset| prefetch_to_write(room.wrapping_byte_add(offset)));
            if is_padded {
                // SAFETY: the room is that large.
                unsafe { room.cast::<u8>().write_bytes(0, size) };
            }
            fill(Parts::new(room, layout));
        };
        // SAFETY: any bytes are a valid `Room`.
        unsafe { Owned::filled(front, size.div_ceil(ALIGNMENT), fill) }
    }

    /// The keys of an index block of integers, which has nothing else in its room.
    #[inline]
    pub(super) fn padded_integers(&self) -> Column<'_, K> {
        Column::new(self.items().as_ptr().cast::<u8>().cast_mut())
    }

    #[inline]
    pub(super) fn parts(&self) -> Parts<'_, K, V> {
        Parts::new(self.items().as_ptr(), self.layout)
    }

    /// The keys of an index block.
    #[inline]
    pub(super) fn separators(&self) -> Run<'_, K, V> {
        assert!(!self.is_leaf());
        // SAFETY: a separator is the tree's for as long as some block in the tree has it.
        unsafe { self.first_keys(self.items()) }
    }
}

impl<K, V, B: Backend> Front<K, V, B> {
    #[inline]
    pub fn is_leaf(&self) -> bool {
        matches!(self.kind, Kind::Leaf(_))
    }

    /// A leaf has none.
    #[inline]
    pub fn children(&self) -> &[BlockLink<K, V, B>] {
        match &self.kind {
            Kind::Index { children, .. } => children,
            Kind::Leaf(_) => &[],
        }
    }

    pub fn children_mut(&mut self) -> &mut [BlockLink<K, V, B>] {
        match &mut self.kind {
            Kind::Index { children, .. } => children,
            Kind::Leaf(_) => &mut [],
        }
    }

    #[inline]
    pub fn mutex(&self) -> &Mutex<(), B> {
        match &self.kind {
            Kind::Index { lock, .. } => lock,
            Kind::Leaf(_) => unreachable!("a leaf has a latch"),
        }
    }

    #[inline]
    pub fn marked(&self) -> &Atomic<bool, B> {
        match &self.kind {
            Kind::Index { marked, .. } => marked,
            Kind::Leaf(_) => unreachable!("a leaf is frozen, and not marked"),
        }
    }

    #[inline]
    pub fn leaf_fields(&self) -> &LeafFields<K, V, B> {
        match &self.kind {
            Kind::Leaf(fields) => fields,
            Kind::Index { .. } => unreachable!("an index block has no state"),
        }
    }

    /// What the block was made with.
    ///
    /// # Safety
    /// `room` is the rest of this block, and those slots are still readable.
    #[inline]
    unsafe fn first_keys<'a>(&self, room: &'a [Room]) -> Run<'a, K, V> {
        let (parts, len) = (Parts::new(room.as_ptr(), self.layout), self.layout.sorted());
        let values = self.is_leaf().then_some(parts.values);
        // SAFETY: the caller's promise.
        unsafe { Run::new(parts.keys, values, parts.heads(len), &IN_ORDER[..len]) }
    }
}

impl<K, V, B: Backend> Header for Front<K, V, B> {
    type Item = Room;

    fn describe(&self, room: &[Room], shape: &mut Shape<'_>) {
        // SAFETY: a block is described before it is shared.
        let keys = unsafe { self.first_keys(room) };
        match &self.kind {
            Kind::Index {
                children,
                marked,
                lock,
            } => {
                shape
                    .keys(keys.iter_keys())
                    .name("index")
                    .mark("marked", marked);
                for (index, link) in children.iter().enumerate() {
                    shape.level("child", index, link);
                }
                shape.field("lock", lock);
            }
            Kind::Leaf(leaf) => {
                describe_entries(keys, shape);
                shape
                    .states("state", &leaf.state, State::names())
                    .field("lock", &leaf.latch)
                    .slots("slot", &leaf.spare_slots);
                if let Some([first, last]) = &leaf.heirs {
                    shape.field("first heir", first).field("last heir", last);
                }
            }
        }
        shape.nothing_else();
    }
}

pub(super) fn describe_entries<K: 'static, V: 'static>(
    entries: Run<'_, K, V>,
    shape: &mut Shape<'_>,
) {
    shape.keys(entries.iter_keys());
    shape.values(entries.entries().map(|(_, value)| value));
    if entries.len() == 0 {
        shape.name("[]");
    }
}
