//! A key's place in the list: how to lock it, how to validate it, and the sequential updates.

use handoverhand::check::{Checked, Key};
use handoverhand::sync::MutexGuard;

use super::{List, Ref, holding};

/// Two nodes that were neighbours, with `pred.key < key <= curr.key`, and any locks taken on them.
pub struct Window<'g> {
    pub pred: Ref<'g>,
    /// `None` at the tail.
    pub curr: Option<Ref<'g>>,
    list: &'g List<'g>,
    locks: Vec<(Ref<'g>, MutexGuard<'g, (), Checked>)>,
}

/// Finding one.
impl<'g> Window<'g> {
    /// These two nodes, with no lock held.
    pub fn new(list: &'g List<'g>, pred: Ref<'g>, curr: Option<Ref<'g>>) -> Self {
        let locks = Vec::new();
        Self {
            pred,
            curr,
            list,
            locks,
        }
    }

    /// As the sequential list does, without locks.
    #[track_caller]
    pub fn search(list: &'g List<'g>, key: Key) -> Self {
        let (pred, curr) = list.find(key);
        Self::new(list, pred, curr)
    }

    /// As the coarse list does. The head's lock stands for the list's.
    #[track_caller]
    pub fn under_one_lock(list: &'g List<'g>, key: Key) -> Self {
        let mut window = Self::new(list, list.head, None);
        window.lock(list.head);
        (window.pred, window.curr) = list.find(key);
        window
    }

    /// As the fine-grained list does. Both nodes end up locked.
    #[track_caller]
    pub fn hand_over_hand(list: &'g List<'g>, key: Key) -> Self {
        let mut window = Self::new(list, list.head, None);
        window.lock(list.head);
        loop {
            window.curr = window.pred.next.load(list);
            window.lock(window.curr);
            match window.curr {
                Some(curr) if curr.precedes(key) => window.advance(curr),
                _ => return window,
            }
        }
    }

    /// As the optimistic list does. Both nodes end up locked.
    #[track_caller]
    pub fn validated(list: &'g List<'g>, key: Key) -> Self {
        loop {
            let mut window = Self::search(list, key);
            window.lock(window.pred);
            window.lock(window.curr);
            if window.is_reachable() && window.is_adjacent() {
                return window;
            }
        }
    }
}

/// Locking and validating.
impl<'g> Window<'g> {
    /// Locks `node` until the window is dropped or moves past it. The tail has no lock.
    #[track_caller]
    pub fn lock(&mut self, node: impl Into<Option<Ref<'g>>>) {
        if let Some(node) = node.into() {
            self.locks.push((node, node.get().lock.lock()));
        }
    }

    /// [`Self::lock`], unless that would have to wait. Says whether it went ahead.
    #[track_caller]
    pub fn try_lock(&mut self, node: impl Into<Option<Ref<'g>>>) -> bool {
        let Some(node) = node.into() else {
            return true;
        };
        let held = node.get().lock.try_lock();
        held.map(|held| self.locks.push((node, held))).is_some()
    }

    /// Unlocks `pred`, and makes `next` the new one.
    pub fn advance(&mut self, next: Ref<'g>) {
        self.locks.retain(|(node, _)| *node != self.pred);
        self.pred = next;
    }

    /// Whether a new walk from the head comes to `pred`.
    #[track_caller]
    pub fn is_reachable(&self) -> bool {
        let mut node = self.list.head;
        while node != self.pred {
            match node.next.load(self.list) {
                Some(next) if next.key <= self.pred.key => node = next,
                _ => return false,
            }
        }
        true
    }

    /// Whether `pred` still points to `curr`.
    #[track_caller]
    pub fn is_adjacent(&self) -> bool {
        self.pred.next.load(self.list) == self.curr
    }
}

/// The sequential list's operations, which are right if the window is and stays so.
impl Window<'_> {
    #[track_caller]
    pub fn insert(&self, key: Key) -> bool {
        if self.contains(key) {
            return false;
        }
        self.pred.next.store(self.list.node(key, self.curr));
        true
    }

    #[track_caller]
    pub fn remove(&self, key: Key) -> bool {
        let Some(curr) = holding(self.curr, key) else {
            return false;
        };
        self.pred.next.store(curr.next.load(self.list));
        true
    }

    #[track_caller]
    pub fn contains(&self, key: Key) -> bool {
        holding(self.curr, key).is_some()
    }
}
