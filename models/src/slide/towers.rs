//! A lazy skip list of two levels, correct, with `insert` left to the variant.
//!
//! An odd key gets a tower of two and an even key a tower of one, so a scenario picks its towers.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::invariant::sorted_list;
use handoverhand::check::{Checked, Checker, Key};
use handoverhand::sync::{
    self, Atomic, Backend, Describe, Link, Mutex, MutexGuard, Owned, Root, Shape,
};

use super::{Guard, is_odd, named, set_checker};

pub const LEVELS: usize = 2;

pub type Ref<'g> = sync::Ref<'g, Tower, Checked>;
pub type Next = Link<Tower, Checked>;

pub struct SkipList {
    pub head: Root<Tower, Checked>,
}

pub struct Tower {
    /// `None` in the head.
    pub key: Option<Key>,
    pub next: Vec<Next>,
    pub fully_linked: Atomic<bool, Checked>,
    pub marked: Atomic<bool, Checked>,
    pub lock: Mutex<(), Checked>,
}

/// A key's neighbours, at each level of its tower.
pub struct Path<'g> {
    key: Key,
    levels: Vec<(Ref<'g>, Option<Ref<'g>>)>,
    guard: &'g Guard,
}

/// A checker for the skip list with this `insert`.
pub fn checker(insert: fn(&SkipList, Key, &Guard) -> bool) -> Checker {
    let apply = move |list: &SkipList, name: &str, key| {
        named(name, [insert, SkipList::remove, SkipList::contains])(list, key, &Checked::pin())
    };
    set_checker(apply, SkipList::keys).invariant(sorted_list)
}

impl SkipList {
    /// The keys of the lowest level's nodes that are in the set.
    pub fn keys(&self) -> Vec<Key> {
        let guard = &Checked::pin();
        let nodes =
            std::iter::successors(Some(self.head.get(guard)), |node| node.next[0].load(guard));
        nodes
            .filter(|node| node.is_present())
            .filter_map(|node| node.key)
            .collect()
    }

    /// Walks each level from the top, without locks.
    #[track_caller]
    pub fn find<'g>(&self, key: Key, guard: &'g Guard) -> Path<'g> {
        let mut pred = self.head.get(guard);
        let mut levels = vec![(pred, None); LEVELS];
        for level in (0..LEVELS).rev() {
            levels[level] = loop {
                match pred.next[level].load(guard) {
                    Some(succ) if succ.key < Some(key) => pred = succ,
                    succ => break (pred, succ),
                }
            };
        }
        levels.truncate(if is_odd(key) { LEVELS } else { 1 });
        Path { key, levels, guard }
    }

    fn remove(&self, key: Key, guard: &Guard) -> bool {
        loop {
            let path = self.find(key, guard);
            let Some(victim) = path.found().filter(|found| found.is_present()) else {
                return false;
            };
            let _victim_lock = victim.get().lock.lock();
            if path.levels.iter().all(|(_, succ)| *succ == Some(victim))
                && let Some(_locks) = path.lock_and_validate()
            {
                victim.marked.store(true, SeqCst);
                for (level, (pred, _)) in path.levels.iter().enumerate().rev() {
                    pred.next[level].store(victim.next[level].load(guard));
                }
                return true;
            }
        }
    }

    fn contains(&self, key: Key, guard: &Guard) -> bool {
        let found = self.find(key, guard).found();
        found.is_some_and(|found| found.is_present())
    }
}

impl<'g> Path<'g> {
    /// The node with the key, if the search ended at one. It need not be in the set.
    pub fn found(&self) -> Option<Ref<'g>> {
        self.levels[0].1.filter(|succ| succ.key == Some(self.key))
    }

    /// The predecessors' locks, if each is unmarked and still points to its successor.
    #[track_caller]
    pub fn lock_and_validate(&self) -> Option<Vec<MutexGuard<'g, (), Checked>>> {
        let mut locks = Vec::new();
        for (level, &(pred, succ)) in self.levels.iter().enumerate() {
            if level == 0 || pred != self.levels[level - 1].0 {
                locks.push(pred.get().lock.lock());
                if pred.marked.load(SeqCst) {
                    return None;
                }
            }
            if pred.next[level].load(self.guard) != succ {
                return None;
            }
        }
        Some(locks)
    }

    /// Links a new node for the key, from the bottom up.
    #[track_caller]
    pub fn link(&self) -> Ref<'g> {
        let succs = self.levels.iter().map(|&(_, succ)| succ);
        let node = Tower::new(Some(self.key), succs).share(self.guard);
        for (level, (pred, _)) in self.levels.iter().enumerate() {
            pred.next[level].store(node);
        }
        node
    }
}

impl Tower {
    pub fn new<'g>(
        key: Option<Key>,
        succs: impl Iterator<Item = Option<Ref<'g>>>,
    ) -> Owned<Self, Checked> {
        Owned::new(Self {
            key,
            next: succs.map(Link::new).collect(),
            fully_linked: Atomic::new(key.is_none()),
            marked: Atomic::new(false),
            lock: Mutex::new(()),
        })
    }

    fn is_present(&self) -> bool {
        self.fully_linked.load(SeqCst) && !self.marked.load(SeqCst)
    }
}

impl Describe for Tower {
    fn describe(&self, shape: &mut Shape<'_>) {
        for (level, link) in self.next.iter().enumerate() {
            shape.level("next", level, link);
        }
        shape
            .keys(&self.key)
            .field("fully_linked", &self.fully_linked)
            .mark("marked", &self.marked)
            .field("lock", &self.lock);
    }
}

impl Default for SkipList {
    fn default() -> Self {
        let head = Root::new(Tower::new(None, [None; LEVELS].into_iter()));
        Self { head }
    }
}

impl Describe for SkipList {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.head);
    }
}
