//! `src/set/lazy.rs` again, step for step, but straight on `std::sync` and crossbeam-epoch. It is
//! the yardstick for what the backend abstraction costs.

use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam_epoch::{Guard, pin};

use crate::contenders::{Contender, unguarded};

/// It lives until the process exits, so it has no `Drop`.
#[derive(Default)]
pub struct DirectList {
    head: Box<Node>,
}

#[derive(Default)]
struct Node {
    key: Option<u64>,
    next: AtomicPtr<Node>,
    marked: AtomicBool,
    lock: Mutex<()>,
}

struct Window<'g> {
    pred: &'g Node,
    curr: Option<&'g Node>,
    _curr_lock: Option<MutexGuard<'g, ()>>,
    _pred_lock: MutexGuard<'g, ()>,
}

impl Contender<u64> for DirectList {
    const NAME: &str = "direct";

    unguarded!();

    fn insert(&self, &key: &u64, (): &()) {
        let guard = &pin();
        let window = self.lock_window(key, guard);
        if window.curr.is_none_or(|curr| curr.key != Some(key)) {
            let node = Box::new(Node {
                key: Some(key),
                next: AtomicPtr::new(address(window.curr)),
                ..Node::default()
            });
            window.pred.next.store(Box::into_raw(node), SeqCst);
        }
    }

    fn remove(&self, &key: &u64, (): &()) {
        let guard = &pin();
        let window = self.lock_window(key, guard);
        if let Some(curr) = window.curr.filter(|curr| curr.key == Some(key)) {
            curr.marked.store(true, SeqCst);
            let unlinked = window.pred.next.swap(curr.next.load(SeqCst), SeqCst);
            // SAFETY: the node came from a `Box`, and this thread unlinked it for good.
            unsafe { guard.defer_unchecked(move || drop(Box::from_raw(unlinked))) };
        }
    }

    fn contains(&self, &key: &u64, (): &()) -> bool {
        let guard = &pin();
        let (_, curr) = self.find(key, guard);
        curr.is_some_and(|curr| curr.key == Some(key) && !curr.marked.load(SeqCst))
    }

    fn scan(&self, &start: &u64, (): &()) -> usize {
        let guard = &pin();
        let nodes = std::iter::successors(self.find(start, guard).1, |node| node.next(guard));
        crate::contenders::read(nodes.filter(|node| !node.marked.load(SeqCst)))
    }
}

impl DirectList {
    fn lock_window<'g>(&'g self, key: u64, guard: &'g Guard) -> Window<'g> {
        loop {
            let (pred, curr) = self.find(key, guard);
            let window = Window {
                pred,
                curr,
                _pred_lock: pred.lock(),
                _curr_lock: curr.map(Node::lock),
            };
            if !pred.marked.load(SeqCst)
                && !curr.is_some_and(|curr| curr.marked.load(SeqCst))
                && pred.next.load(SeqCst) == address(curr)
            {
                return window;
            }
        }
    }

    fn find<'g>(&'g self, key: u64, guard: &'g Guard) -> (&'g Node, Option<&'g Node>) {
        let mut pred = &*self.head;
        loop {
            match pred.next(guard) {
                Some(curr) if curr.key.is_none_or(|own| own < key) => pred = curr,
                curr => return (pred, curr),
            }
        }
    }
}

impl Node {
    fn next<'g>(&self, _guard: &'g Guard) -> Option<&'g Self> {
        // SAFETY: a node is freed only after every guard that could have reached it is gone.
        unsafe { self.next.load(SeqCst).as_ref() }
    }

    fn lock(&self) -> MutexGuard<'_, ()> {
        self.lock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn address(node: Option<&Node>) -> *mut Node {
    node.map_or(ptr::null_mut(), |node| ptr::from_ref(node).cast_mut())
}
