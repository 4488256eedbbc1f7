//! A skip list of two levels.

use std::fmt;
use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Key};
use handoverhand::sync::Backend;

use super::lesson::{Held, Lesson, TAIL, Watcher, name, number, require};
use crate::slide::{Guard, is_odd, towers};

/// Level 0 has every node, and level 1 is the express lane.
pub const LEVELS: usize = towers::LEVELS;

/// The skip list, as one call sees it. It is cheap to copy.
#[derive(Clone, Copy)]
pub struct SkipList<'a> {
    pub(crate) shared: &'a towers::SkipList,
    pub(crate) guard: &'a Guard,
    pub(crate) watcher: &'a Watcher,
}

/// A reference to a node of the skip list. It has a link for each of its levels, and one lock.
#[derive(Clone, Copy)]
pub struct Tower<'a> {
    /// `None` is the tail.
    node: Option<towers::Ref<'a>>,
    is_new: bool,
    list: SkipList<'a>,
}

impl<'a> SkipList<'a> {
    /// The first node. It has every level, and its key is below every other.
    #[track_caller]
    pub fn head(self) -> Tower<'a> {
        // A search that starts again may be waiting for a removal. The slides do not say so.
        Checked::spin();
        self.tower(Some(self.shared.head.get(self.guard)))
    }

    /// How many levels the tower for `key` has. A real skip list tosses a coin; here an odd key gets
    /// two and an even key one.
    pub fn height(self, key: i64) -> usize {
        if is_odd(Key::Number(key)) { LEVELS } else { 1 }
    }

    /// A new tower, which at each of its levels points to that level's successor.
    pub fn new_tower(self, key: i64, succs: [Tower<'_>; LEVELS]) -> Tower<'a> {
        let succs = succs[..self.height(key)].iter().map(|succ| succ.node);
        let node = towers::Tower::new(Some(Key::Number(key)), succs).share(self.guard);
        Tower {
            is_new: true,
            ..self.tower(Some(node))
        }
    }

    fn tower(self, node: Option<towers::Ref<'a>>) -> Tower<'a> {
        Tower {
            node,
            is_new: false,
            list: self,
        }
    }
}

impl<'a> Tower<'a> {
    /// It never changes. The tail's is above every other.
    pub fn key(self) -> i64 {
        self.node.map_or(TAIL, |node| number(node.key))
    }

    /// Reads its link at `level`.
    #[track_caller]
    pub fn next(self, level: usize) -> Self {
        let SkipList { guard, watcher, .. } = self.list;
        let next = self.list.tower(self.link(level).load(guard));
        let could_skip = level == 0 && next.key() < watcher.key && self.list.height(next.key()) > 1;
        require(
            !could_skip || watcher.lesson != Lesson::SkipList { is_alone: true },
            || {
                format!(
                    "it walks to {} on level 0, though level 1 leads there",
                    next.key()
                )
            },
        );
        watcher.after_reading_next(self.key(), next.key());
        next
    }

    /// Writes its link at `level`.
    #[track_caller]
    pub fn set_next(self, level: usize, next: Tower<'_>) {
        self.link(level).store(next.node);
    }

    /// Waits for its lock, and holds it until the result is dropped. It is not re-entrant.
    #[track_caller]
    pub fn lock(self) -> Held<'a> {
        let (watcher, key) = (self.list.watcher, self.key());
        watcher.before_locking(key, self.is_new);
        match self.node {
            Some(node) => watcher.hold(key, Some(node.get().lock.lock())),
            None => watcher.hold(key, None),
        }
    }

    /// Reads its mark.
    #[track_caller]
    pub fn is_marked(self) -> bool {
        self.node.is_some() && self.inner().marked.load(SeqCst)
    }

    /// Sets its mark, which takes its key out of the set.
    #[track_caller]
    pub fn mark(self) {
        self.inner().marked.store(true, SeqCst);
    }

    /// Reads the flag that says that it is in all its levels.
    #[track_caller]
    pub fn is_fully_linked(self) -> bool {
        self.node.is_none() || self.inner().fully_linked.load(SeqCst)
    }

    /// Sets that flag, which puts its key into the set.
    #[track_caller]
    pub fn set_fully_linked(self) {
        self.inner().fully_linked.store(true, SeqCst);
    }

    #[track_caller]
    fn link(self, level: usize) -> &'a towers::Next {
        let links = &self.inner().get().next;
        assert!(
            level < links.len(),
            "tower {} has no level {level}",
            self.key()
        );
        &links[level]
    }

    #[track_caller]
    fn inner(self) -> towers::Ref<'a> {
        self.node
            .expect("the tail has no next node, and cannot be changed")
    }
}

impl PartialEq for Tower<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl Eq for Tower<'_> {}

/// Its key, or `head` or `tail`.
impl fmt::Debug for Tower<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name(self.key()))
    }
}
