//! A queue with a lock at each end, so that a producer and a consumer never wait for each other.
//!
//! **The idea.** The first node is a *dummy*, whose value is gone or never was. So even an empty
//! queue has a node, `put` needs only `tail`, and a take needs only `head`. A take makes the node
//! it empties the new dummy. Unlinking that node instead can leave `tail` on it:
//! `handoverhand race stale-tail`. (Michael and Scott, "Simple, Fast, and Practical Non-Blocking
//! and Blocking Concurrent Queue Algorithms", 1996.)
//!
//! **Invariant.** `head` is the dummy, and the queue is the values after it, oldest first.
//! Whenever `tail_lock` is free, `tail` is the last node.
//!
//! **Progress.** Blocking, and free of deadlock: no thread holds both locks, or sleeps with one.
//!
//! **Orderings.** In an empty queue both ends use the dummy's `next`, under different locks, so
//! links must be atomic. The counters are `SeqCst`: `put` writes `puts` and reads `sleepers`, `take`
//! does the reverse, and at least one must see the other's write.

use std::fmt;
use std::sync::atomic::Ordering::SeqCst;

use crate::carrier::{Carrier, drop_chain};
use crate::sync::{Atomic, Backend, Describe, Link, Mutex, Shape, Std};

/// An unbounded first-in, first-out queue with one lock for each end.
///
/// Its operations are linearizable. Values move in and out and are never lent, so they need to be
/// `Send` but not `Sync`, and `Debug` does not show them.
///
/// ```
/// let queue = handoverhand::TwoLockQueue::new();
/// std::thread::scope(|threads| {
///     threads.spawn(|| queue.put("letter"));
///     assert_eq!(queue.take(), "letter");
/// });
/// assert_eq!(queue.try_take(), None);
/// ```
pub struct TwoLockQueue<T: 'static, B: Backend = Std> {
    head: Link<Carrier<T, B>, B>,
    head_lock: Mutex<(), B>,
    tail: Link<Carrier<T, B>, B>,
    tail_lock: Mutex<(), B>,
    /// Changes after every `put`. Takers sleep on it.
    puts: Atomic<u32, B>,
    /// Takers that are asleep or about to be. While there is none, `put` makes no system call.
    sleepers: Atomic<u32, B>,
}

impl<T> TwoLockQueue<T> {
    /// An empty queue for real threads. [`Default`] makes one on any backend.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<T: Send, B: Backend> TwoLockQueue<T, B> {
    /// Adds `value` at the back, and wakes a sleeping [`Self::take`] if there is one.
    pub fn put(&self, value: T) {
        self.append(value);
        self.puts.fetch_add(1, SeqCst);
        if self.sleepers.load(SeqCst) > 0 {
            self.puts.wake_one();
        }
    }

    /// Takes the value at the front, and sleeps while there is none.
    pub fn take(&self) -> T {
        loop {
            // Read before looking: a `put` that the look misses changes it, and so cancels the wait.
            let puts = self.puts.load(SeqCst);
            if let Some(value) = self.try_take() {
                return value;
            }
            self.sleepers.fetch_add(1, SeqCst);
            self.puts.wait(puts);
            self.sleepers.fetch_sub(1, SeqCst);
        }
    }

    /// Takes the value at the front, or returns `None` if the queue is empty.
    ///
    /// It may wait briefly for another taker's lock, but never for a value.
    pub fn try_take(&self) -> Option<T> {
        let guard = &B::pin();
        let _held = self.head_lock.lock();
        let dummy = self.head.load(guard).expect("there is always a dummy");
        let first = dummy.next.load(guard)?; // Linearization point of `None`.
        self.head.store(first); // Linearization point of `Some`.
        // SAFETY: a node becomes the dummy once, and stops being it once. `tail` may still point
        // to the old dummy, but only a pinned `append` can see that, and it moves `tail` on.
        unsafe {
            guard.retire(dummy);
            first.take()
        }
    }

    fn append(&self, value: T) {
        let guard = &B::pin();
        let node = Carrier::new(value);
        let _held = self.tail_lock.lock();
        let last = self.tail.load(guard).expect("there is always a dummy");
        let node = node.share(guard);
        last.next.store(node); // Linearization point.
        self.tail.store(node);
    }
}

impl<T, B: Backend> Default for TwoLockQueue<T, B> {
    fn default() -> Self {
        let guard = &B::pin();
        let dummy = Carrier::dummy().share(guard);
        Self {
            head: Link::new(dummy),
            head_lock: Mutex::new(()),
            tail: Link::new(dummy),
            tail_lock: Mutex::new(()),
            puts: Atomic::new(0),
            sleepers: Atomic::new(0),
        }
    }
}

impl<T, B: Backend> fmt::Debug for TwoLockQueue<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TwoLockQueue").finish_non_exhaustive()
    }
}

impl<T, B: Backend> Describe for TwoLockQueue<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("head", &self.head)
            .field("tail", &self.tail)
            .field("head_lock", &self.head_lock)
            .field("tail_lock", &self.tail_lock)
            .field("puts", &self.puts)
            .field("sleepers", &self.sleepers);
    }
}

impl<T, B: Backend> Drop for TwoLockQueue<T, B> {
    fn drop(&mut self) {
        let guard = &B::pin();
        let dummy = self.head.load(guard).expect("there is always a dummy");
        let first = dummy.next.load(guard);
        // SAFETY: the queue owns the nodes it reaches, and `&mut self` rules out readers. Every
        // node but the dummy still has its value.
        unsafe {
            dummy.free();
            drop_chain(first, guard);
        }
    }
}

/// A first-in, first-out queue that threads share by reference.
pub trait ConcurrentQueue<T> {
    /// Adds `value` at the back.
    fn put(&self, value: T);

    /// Takes the front value, or returns `None` if the queue is empty.
    fn try_take(&self) -> Option<T>;
}

/// A queue that can wait for a value.
pub trait BlockingQueue<T>: ConcurrentQueue<T> {
    /// `put` waits while the queue holds this many.
    const CAPACITY: usize = usize::MAX;

    /// Takes the front value, waiting until there is one.
    fn take(&self) -> T;
}

impl<T: Send, B: Backend> ConcurrentQueue<T> for TwoLockQueue<T, B> {
    fn put(&self, value: T) {
        Self::put(self, value);
    }

    fn try_take(&self) -> Option<T> {
        Self::try_take(self)
    }
}

impl<T: Send, B: Backend> BlockingQueue<T> for TwoLockQueue<T, B> {
    fn take(&self) -> T {
        Self::take(self)
    }
}
