//! The one word of a leaf that says which of its slots are in the tree.
//!
//! ```text
//! 0 .. 0  1  1 0 1 1  0
//!         |  \_____/  frozen
//!         |  slots 3 to 0: a 1 is live, and a 0 is dead
//!         the first slot that is not used yet
//! ```
//!
//! A slot goes from spare to live to dead, and never back. So the word never has a value twice, and a
//! CAS that succeeds shows that nothing has happened to the leaf since the word was read.

use std::sync::LazyLock;

/// A set of slots, one bit each.
pub(super) type Slots = u64;

/// The word has room for a few more. With these, a leaf of `u64` pairs is small enough for the caches
/// that glibc's `malloc` keeps for each thread.
pub(super) const MAX_SLOTS: usize = 59;

/// The leaf never changes again.
const FROZEN: u64 = 1;
const FLAG_BITS: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State(pub u64);

impl State {
    /// That of a new leaf with `len` entries.
    #[inline]
    pub fn new(len: usize) -> Self {
        Self(first(len + 1) << FLAG_BITS)
    }

    /// How many slots have been written.
    #[inline]
    pub fn used(self) -> usize {
        (self.0 >> FLAG_BITS | 1).ilog2() as usize
    }

    #[inline]
    pub fn live(self) -> Slots {
        self.0 >> FLAG_BITS & first(self.used())
    }

    #[inline]
    pub fn is_frozen(self) -> bool {
        self.0 & FROZEN != 0
    }

    #[inline]
    pub fn frozen(self) -> Self {
        Self(self.0 | FROZEN)
    }

    /// The bit that showed the first spare slot now says that it is live.
    #[inline]
    pub fn with_next_slot(self) -> Self {
        Self(self.0 | 1 << (self.used() + 1 + FLAG_BITS))
    }

    #[inline]
    pub fn without(self, slots: Slots) -> Self {
        Self(self.0 & !(slots << FLAG_BITS))
    }

    /// What a trace calls the states of small leaves, such as `live dead frozen`.
    pub fn names() -> &'static [&'static str] {
        static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| {
            let name = |state: State| {
                let slot = |slot| ["dead", "live"][(state.live() >> slot & 1) as usize];
                let mut words = Vec::from_iter((0..state.used()).map(slot));
                words.extend(words.is_empty().then_some("empty"));
                words.extend(state.is_frozen().then_some("frozen"));
                &*words.join(" ").leak()
            };
            (0..32).map(State).map(name).collect()
        });
        &NAMES
    }
}

/// The slots below `count`, which is less than 64.
#[inline]
pub(super) fn first(count: usize) -> Slots {
    (1 << count) - 1
}

#[inline]
pub(super) fn count(slots: Slots) -> usize {
    slots.count_ones() as usize
}

#[inline]
pub(super) fn lowest(slots: Slots) -> Option<usize> {
    (slots != 0).then_some(slots.trailing_zeros() as usize)
}

/// From the lowest up.
#[inline]
pub(super) fn each(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || lowest(slots).inspect(|_| slots &= slots - 1))
}
