//! Epochs for one structure, which keeps its own garbage.
//!
//! An operation claims a *slot*, and writes the current epoch there. What it retires is stamped with
//! the epoch and waits in that slot's bin. Now and then an operation ends with a *sweep*: it starts
//! a new epoch, and frees what is stamped earlier than every slot's epoch.
//!
//! ```text
//! epoch 9     slot 0: epoch 9, bin [6 7 8 8]     a sweep of slot 0 frees 6 and 7
//!             slot 1: epoch 8, bin [7]
//!             slot 2: free,    bin []
//! ```
//!
//! Slots belong to operations and not to threads. So there are only as many as have been in use at
//! once, an idle thread holds none, and the one CAS that claims a slot also locks its bin.
//!
//! **Why it is safe.** Take a node with stamp `s`, and an operation beside the sweep that frees it. If
//! the sweep saw its epoch, that is above `s`, so it began after the node was unlinked. If the sweep
//! saw its slot free, it had ended or not begun.
//!
//! **Orderings.** That argument needs one order of the links, the epoch, the claims and the sweep's
//! reads, so all are `SeqCst`. Leaving a slot is `Release`. It pairs with the sweep's read, so that an
//! operation's reads come before the free, and with the next claim, which takes over the bin.

use std::collections::VecDeque;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use std::{iter, ptr, slice};

use super::garbage::Garbage;
use crate::sync::{Atomic, Backend, UnsafeCell};

// What a slot holds when it holds no epoch. All are above every epoch.
const FREE: u64 = u64::MAX;
/// Free, with garbage in its bin.
const LADEN: u64 = u64::MAX - 1;
/// Claimed by a thread that reads no node.
const SWEEPING: u64 = u64::MAX - 2;

/// More garbage than this in one bin means that some operation has stalled.
pub(super) const BACKLOG: usize = 512;

/// The room that an empty bin keeps.
const IDLE_CAPACITY: usize = 64;

/// Segment `n` has 2ⁿ slots. With all of a million in use, an operation waits for one.
const SEGMENTS: usize = 20;

pub(super) struct Epochs<B: Backend> {
    epoch: Atomic<u64, B>,
    /// Each is null until it is needed, and then never changes.
    segments: [AtomicPtr<Slot<B>>; SEGMENTS],
}

/// It has two cache lines to itself, since processors fetch them in pairs.
#[repr(align(128))]
struct Slot<B: Backend> {
    state: Atomic<u64, B>,
    bin: UnsafeCell<Bin, B>,
}

#[derive(Default)]
pub(super) struct Bin {
    /// With their stamps, oldest first.
    garbage: VecDeque<(u64, Garbage)>,
    /// The work done in this slot since its last sweep.
    pub work: usize,
    pub sweeps: u8,
    /// What that sweep found: no operation can reach a node whose stamp is below this.
    pub horizon: u64,
    /// Whether anything has been retired here since that sweep.
    pub has_grown: bool,
}

/// Holds a slot until it is dropped.
pub(super) struct Claim<'e, B: Backend>(&'e Slot<B>);

impl<B: Backend> Epochs<B> {
    /// Claims a slot for an operation: number `hint` if it is free. Also returns the slot's number.
    #[inline]
    pub fn enter(&self, hint: usize) -> (Claim<'_, B>, usize) {
        let epoch = self.epoch.load(SeqCst);
        let segment = (hint + 1).ilog2() as usize;
        let slot = self.segment(segment).get(hint + 1 - (1 << segment));
        match slot.and_then(|slot| slot.claim(epoch)) {
            Some(claim) => (claim, hint),
            None => self.enter_anywhere(epoch),
        }
    }

    #[cold]
    fn enter_anywhere(&self, epoch: u64) -> (Claim<'_, B>, usize) {
        loop {
            let mut slots = self.slots().enumerate();
            match slots.find_map(|(number, slot)| Some((slot.claim(epoch)?, number))) {
                Some(found) => return found,
                None => self.grow(),
            }
        }
    }

    /// Puts a node that has been unlinked into the claimed slot's bin.
    #[inline]
    pub fn retire(&self, claim: &mut Claim<'_, B>, garbage: Garbage) {
        let stamp = self.epoch.load(SeqCst);
        claim.bin().garbage.push_back((stamp, garbage));
    }

    /// How many epochs have begun since the claim was made.
    #[inline]
    pub fn age(&self, claim: &Claim<'_, B>) -> u64 {
        // Relaxed: only when memory is freed depends on it.
        self.epoch.load(Relaxed) - claim.0.state.load(Relaxed)
    }

    /// Starts a new epoch. No operation can reach a node whose stamp is below the result.
    pub fn advance(&self) -> u64 {
        let next = self.epoch.fetch_add(1, SeqCst) + 1;
        (self.slots().map(|slot| slot.state.load(SeqCst))).fold(next, u64::min)
    }

    /// Claims in turn each free slot that has garbage.
    pub fn laden_slots(&self) -> impl Iterator<Item = Claim<'_, B>> {
        // Relaxed: a guess, which the claim confirms.
        let laden = self
            .slots()
            .filter(|slot| slot.state.load(Relaxed) == LADEN);
        laden.filter_map(|slot| slot.claim(SWEEPING))
    }

    /// Whether no two operations have ever overlapped.
    #[inline]
    pub fn has_one_slot(&self) -> bool {
        self.segment(1).is_empty()
    }

    /// Adds a segment, unless another thread does so first.
    pub fn grow(&self) {
        let Some(number) = (0..SEGMENTS).find(|&number| self.segment(number).is_empty()) else {
            return B::spin();
        };
        let new = iter::repeat_with(|| Slot {
            state: Atomic::new(FREE),
            bin: UnsafeCell::default(),
        });
        let new = Box::into_raw(Box::<[Slot<B>]>::from_iter(new.take(1 << number)));
        let place = &self.segments[number];
        if (place.compare_exchange(ptr::null_mut(), new.cast(), SeqCst, SeqCst)).is_err() {
            // SAFETY: it was never shared.
            drop(unsafe { Box::from_raw(new) });
        }
    }

    fn slots(&self) -> impl Iterator<Item = &Slot<B>> {
        let segments = (0..SEGMENTS).map(|number| self.segment(number));
        segments.take_while(|slots| !slots.is_empty()).flatten()
    }

    #[inline]
    fn segment(&self, number: usize) -> &[Slot<B>] {
        match self.segments[number].load(SeqCst) {
            start if start.is_null() => &[],
            // SAFETY: `grow` put this many there, and they stay until `self` is dropped.
            start => unsafe { slice::from_raw_parts(start, 1 << number) },
        }
    }
}

impl<B: Backend> Slot<B> {
    #[inline]
    fn claim(&self, state: u64) -> Option<Claim<'_, B>> {
        // Relaxed: a guess, which the CAS confirms.
        let found = self.state.load(Relaxed);
        let is_won =
            found >= LADEN && (self.state.compare_exchange(found, state, SeqCst, Relaxed)).is_ok();
        is_won.then(|| Claim(self))
    }
}

impl<B: Backend> Claim<'_, B> {
    #[inline]
    pub fn bin(&mut self) -> &mut Bin {
        // SAFETY: only the slot's one claim uses the bin.
        unsafe { &mut *self.0.bin.write() }
    }

    /// Keeps the slot, but no longer protects any node.
    pub fn stop_reading(&self) {
        self.0.state.store(SWEEPING, Release);
    }
}

impl Bin {
    #[inline]
    pub fn len(&self) -> usize {
        self.garbage.len()
    }

    /// Takes out the nodes whose stamps are below `horizon`.
    pub fn due(&mut self, horizon: u64) -> impl Iterator<Item = Garbage> {
        iter::from_fn(move || {
            let oldest = self.garbage.pop_front_if(|(stamp, _)| *stamp < horizon);
            if oldest.is_none() && self.garbage.is_empty() {
                self.garbage.shrink_to(IDLE_CAPACITY);
            } else if oldest.is_none() && self.garbage.len() <= BACKLOG / 2 {
                self.garbage.shrink_to(BACKLOG); // A stall may have left it very large.
            }
            Some(oldest?.1)
        })
    }
}

impl<B: Backend> Drop for Claim<'_, B> {
    #[inline]
    fn drop(&mut self) {
        let state = if self.bin().len() > 0 { LADEN } else { FREE };
        self.0.state.store(state, Release);
    }
}

impl<B: Backend> Default for Epochs<B> {
    fn default() -> Self {
        Self {
            epoch: Atomic::new(0),
            segments: Default::default(),
        }
    }
}

impl<B: Backend> Drop for Epochs<B> {
    fn drop(&mut self) {
        for (number, start) in self.segments.iter_mut().map(AtomicPtr::get_mut).enumerate() {
            if !start.is_null() {
                // SAFETY: `grow` made it from a box of this length, and every claim borrows `self`.
                drop(unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(*start, 1 << number)) });
            }
        }
    }
}
