//! A sorted list with a lock on every link, walked hand over hand.
//!
//! A thread locks the next link before it lets go of the one behind, so nobody overtakes it, and the
//! node it is heading for cannot be removed. A removal locks both the link to its victim and the link
//! out of it. Then no other thread is in the victim or can reach it, and it can be freed at once. The
//! mutexes do all the ordering.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ptr::null_mut;

use handoverhand::ConcurrentSet;

use super::imports::sync::{Arc, Mutex, MutexGuard};
use super::imports::thread;

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// Unlinks a node and never frees it.
    LeaksVictim,
    /// Removes a node without taking its lock.
    VictimUnlocked,
    /// Lets go of one link before locking the next.
    UnlocksEarly,
    /// Frees a removed node twice.
    FreesTwice,
}

struct Node<T> {
    key: T,
    next: Mutex<*mut Node<T>>,
}

/// A set with fine-grained locks.
pub struct List<T> {
    head: Mutex<*mut Node<T>>,
    bug: Option<Bug>,
}

// SAFETY: the list owns its nodes.
unsafe impl<T: Send> Send for List<T> {}
// SAFETY: a key is used only by the thread that holds the link to its node.
unsafe impl<T: Send> Sync for List<T> {}

impl<T> List<T> {
    /// An empty list.
    pub fn new(bug: Option<Bug>) -> Self {
        Self {
            head: Mutex::new(null_mut()),
            bug,
        }
    }

    /// Locks the link to the first node that is not below `key`, and says whether that has `key`.
    fn find<Q: Ord + ?Sized>(&self, key: &Q) -> (MutexGuard<'_, *mut Node<T>>, bool)
    where
        T: Borrow<Q>,
    {
        let mut link = self.head.lock().unwrap();
        // SAFETY: a node is freed only by a thread that has held both the link to it and the link
        // out of it, and this one always holds one of them.
        while let Some(node) = unsafe { link.as_ref() } {
            match node.key.borrow().cmp(key) {
                Ordering::Less if self.bug == Some(Bug::UnlocksEarly) => {
                    // BUG: between these two lines, `node` can be removed and freed.
                    drop(link);
                    link = node.next.lock().unwrap();
                }
                // The assignment drops the old guard only once the new one is there.
                Ordering::Less => link = node.next.lock().unwrap(),
                Ordering::Equal => return (link, true),
                Ordering::Greater => break,
            }
        }
        (link, false)
    }
}

impl<T: Ord> ConcurrentSet<T> for List<T> {
    fn insert(&self, key: T) -> bool {
        let (mut link, found) = self.find(&key);
        if !found {
            let next = Mutex::new(*link);
            *link = Box::into_raw(Box::new(Node { key, next }));
        }
        !found
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let (mut link, found) = self.find(key);
        if !found {
            return false;
        }
        let victim = *link;
        *link = match self.bug {
            // BUG: a thread that went ahead may still hold this link, and be changing it.
            // SAFETY: none, for that reason.
            Some(Bug::VictimUnlocked) => *unsafe { &mut *victim }.next.get_mut().unwrap(),
            // SAFETY: this thread holds the link to the victim.
            _ => *unsafe { &*victim }.next.lock().unwrap(),
        };
        if self.bug == Some(Bug::LeaksVictim) {
            // BUG: a raw pointer frees nothing when it goes out of scope.
            return true;
        }
        // SAFETY: it came from a `Box`, the threads ahead have left it, and no other can reach it.
        drop(unsafe { Box::from_raw(victim) });
        if self.bug == Some(Bug::FreesTwice) {
            // BUG: a raw pointer is `Copy`, so nothing stops a second `Box` being made of it.
            // SAFETY: none, for that reason.
            drop(unsafe { Box::from_raw(victim) });
        }
        true
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.find(key).1
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        let mut next = *self.head.get_mut().unwrap();
        while !next.is_null() {
            // SAFETY: `&mut self` rules out other threads, and each node is in the list once.
            let mut node = unsafe { Box::from_raw(next) };
            next = *node.next.get_mut().unwrap();
        }
    }
}

/// One thread removes a node while another inserts just behind it.
pub fn test(bug: Option<Bug>) {
    let list = Arc::new(List::new(bug));
    list.insert(1);
    list.insert(3);
    let theirs = list.clone();
    let other = thread::spawn(move || assert!(theirs.insert(2)));
    assert!(list.remove(&1));
    other.join().unwrap();
    assert_eq!(
        [1, 2, 3].map(|key| list.contains(&key)),
        [false, true, true]
    );
}
