//! The Chase-Lev work-stealing deque, on a ring of fixed size.
//!
//! The owner pushes and pops at the bottom, and thieves take from the top by compare-and-swap. The
//! owner needs one only for the last task. To know that a task is not the last, it lowers `bottom`
//! and then reads `top`, while a thief reads `top` and then `bottom`. A `SeqCst` fence in the middle
//! of each makes sure that one of them sees the other: `Release` and `Acquire` would not.
//!
//! A slow thief may read a slot while the owner refills it, so the slots are atomic too.

use super::imports::sync::Arc;
use super::imports::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use super::imports::sync::atomic::{AtomicIsize, AtomicUsize, fence};
use super::imports::thread;

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// Raises `bottom` without releasing the slot.
    NoFenceInPush,
    /// Lowers `bottom` and reads `top` with nothing between them.
    NoFenceInPop,
    /// The owner takes the last task as it takes any other.
    LastWithoutCas,
}

const CAPACITY: usize = 4;

/// The tasks at `top..bottom`. Any thread may steal, but only one may push and pop.
pub struct Deque {
    top: AtomicIsize,
    /// Only the owner writes it, so the owner's loads are `Relaxed`.
    bottom: AtomicIsize,
    /// Always used with `Relaxed`: `top` and `bottom` order them.
    slots: [AtomicUsize; CAPACITY],
    bug: Option<Bug>,
}

impl Deque {
    /// An empty deque.
    pub fn new(bug: Option<Bug>) -> Self {
        Self {
            top: AtomicIsize::new(0),
            bottom: AtomicIsize::new(0),
            slots: std::array::from_fn(|_| AtomicUsize::new(0)),
            bug,
        }
    }

    /// Adds a task at the bottom, or gives it back if the ring is full.
    pub fn push(&self, task: usize) -> Result<(), usize> {
        let bottom = self.bottom.load(Relaxed);
        // Acquire: pairs with `claim`, so a thief has read a slot before it is filled again.
        if bottom - self.top.load(Acquire) == CAPACITY.cast_signed() {
            return Err(task);
        }
        self.slot(bottom).store(task, Relaxed);
        match self.bug {
            // BUG: a thief can see the new `bottom`, and steal what the slot held before.
            Some(Bug::NoFenceInPush) => {}
            // Pairs with the load of `bottom` in `steal`, through any later store of it.
            _ => fence(Release),
        }
        self.bottom.store(bottom + 1, Relaxed);
        Ok(())
    }

    /// Takes the newest task.
    pub fn pop(&self) -> Option<usize> {
        let newest = self.bottom.load(Relaxed) - 1;
        // Relaxed, like the load of `top`: the fence orders them.
        self.bottom.store(newest, Relaxed);
        match self.bug {
            // BUG: the owner can see an old `top` while a thief sees an old `bottom`.
            Some(Bug::NoFenceInPop) => {}
            // Pairs with the fence in `steal`.
            _ => fence(SeqCst),
        }
        let top = self.top.load(Relaxed);
        if top < newest {
            return Some(self.slot(newest).load(Relaxed));
        }
        if top == newest && self.bug == Some(Bug::LastWithoutCas) {
            // BUG: a thief that read `bottom` before it was lowered takes this task too.
            return Some(self.slot(newest).load(Relaxed));
        }
        let is_ours = top == newest && self.claim(top);
        // Relaxed: the deque is empty now, whoever won, so there is nothing to publish.
        self.bottom.store(newest + 1, Relaxed);
        is_ours.then(|| self.slot(newest).load(Relaxed))
    }

    /// Takes the oldest task, unless there is none or another thread gets it first.
    pub fn steal(&self) -> Option<usize> {
        // Acquire: pairs with the `claim` that wrote it.
        let top = self.top.load(Acquire);
        // Pairs with the fence in `pop`.
        fence(SeqCst);
        // Acquire: pairs with the fence in `push`.
        if top >= self.bottom.load(Acquire) {
            return None;
        }
        // Read first: once `top` has moved, the owner may fill the slot again.
        let task = self.slot(top).load(Relaxed);
        self.claim(top).then_some(task)
    }

    /// Moves `top` past one task, and says whether this thread was the one to do so.
    fn claim(&self, top: isize) -> bool {
        // SeqCst: takes its place in one order with the fences in `pop` and `steal`.
        // Relaxed: the loser uses nothing that it has read.
        let moved = self.top.compare_exchange(top, top + 1, SeqCst, Relaxed);
        moved.is_ok()
    }

    fn slot(&self, index: isize) -> &AtomicUsize {
        &self.slots[index.cast_unsigned() % CAPACITY]
    }
}

/// The owner pushes two tasks and pops one, while a thief steals twice. Each is taken once.
pub fn test(bug: Option<Bug>) {
    let deque = Arc::new(Deque::new(bug));
    let theirs = deque.clone();
    let thief = thread::spawn(move || [theirs.steal(), theirs.steal()]);
    deque.push(1).unwrap();
    deque.push(2).unwrap();
    let mut taken = Vec::from_iter(deque.pop());
    taken.extend(thief.join().unwrap().into_iter().flatten());
    taken.extend(std::iter::from_fn(|| deque.pop()));
    taken.sort_unstable();
    assert_eq!(taken, [1, 2]);
}
