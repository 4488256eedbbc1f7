//! Holds an answer to the technique that its exercise teaches, as well as to its results.
//!
//! The kit's nodes tell a [`Watcher`] of each step before they take it. A step that the lesson rules
//! out panics, so the search reports it as it does any fault: in the smallest scenario, with a trace.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use handoverhand::check::{Checked, Key};
use handoverhand::sync::MutexGuard;

/// How the message of such a panic begins.
pub const BROKEN_RULE: &str = "This is not what the exercise asks for: ";

pub const HEAD: i64 = i64::MIN;
pub const TAIL: i64 = i64::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lesson {
    AnyLocking,
    HandOverHand,
    Optimistic,
    Lazy,
    LockFree,
    SkipList {
        /// No other thread runs, so a search has no excuse for missing a tower.
        is_alone: bool,
    },
}

#[track_caller]
pub fn require(is_allowed: bool, why_not: impl FnOnce() -> String) {
    assert!(is_allowed, "{BROKEN_RULE}{}.", why_not());
}

/// What one call has done so far. Nodes go by their keys.
pub struct Watcher {
    pub lesson: Lesson,
    pub key: i64,
    is_lookup: bool,
    is_removal: bool,
    /// Whether it has set, or in a lookup read, the mark of the node with its key.
    has_used_the_mark: Cell<bool>,
    /// The nodes that it has made, or found on either side of its key.
    window: RefCell<BTreeSet<i64>>,
    held: RefCell<Vec<i64>>,
    last_locked: Cell<[i64; 2]>,
}

/// Holds a node's lock until it is dropped.
#[must_use = "the lock is released as soon as this is dropped; keep it with `let _held = ..`"]
pub struct Held<'a> {
    _guard: Option<MutexGuard<'a, (), Checked>>,
    watcher: &'a Watcher,
    node: i64,
}

impl Watcher {
    pub fn new(lesson: Lesson, operation: &str, key: i64) -> Self {
        Self {
            lesson,
            key,
            is_lookup: operation == "contains",
            is_removal: operation == "remove",
            has_used_the_mark: Cell::new(false),
            window: RefCell::default(),
            held: RefCell::default(),
            last_locked: Cell::new([HEAD; 2]),
        }
    }

    #[track_caller]
    pub fn before_reading_next(&self, node: i64, is_new: bool) {
        let held = self.held.borrow();
        match self.lesson {
            _ if is_new => {}
            Lesson::HandOverHand => require(held.contains(&node), || {
                format!(
                    "it reads {0}.next without holding the lock of {0}",
                    name(node)
                )
            }),
            Lesson::Lazy => require(
                held.is_empty() || self.window.borrow().contains(&node),
                || {
                    "it walks the list while it holds a lock. The marks make that needless"
                        .to_owned()
                },
            ),
            _ => {}
        }
    }

    pub fn after_reading_next(&self, node: i64, next: i64) {
        if self.key <= next {
            self.window.borrow_mut().extend([node, next]);
        }
    }

    #[track_caller]
    pub fn before_writing_next(&self) {
        let must_mark = self.lesson == Lesson::Lazy && self.is_removal;
        require(!must_mark || self.has_used_the_mark.get(), || {
            "it unlinks before it marks, so for a moment an unmarked node is not in the list"
                .to_owned()
        });
    }

    pub fn after_reading_mark(&self, node: i64) {
        self.has_used_the_mark
            .update(|used| used || self.is_lookup && node == self.key);
    }

    /// A lookup that ignores the mark is still linearizable, but only while every removal unlinks at once.
    pub fn before_returning(&self, result: bool) {
        let must_read = self.lesson == Lesson::Lazy && self.is_lookup && result;
        require(!must_read || self.has_used_the_mark.get(), || {
            "`contains` returns true without looking at the mark, which says what is in the set"
                .to_owned()
        });
    }

    #[track_caller]
    pub fn before_marking(&self) {
        self.has_used_the_mark.set(true);
        require(self.lesson != Lesson::Optimistic, || {
            "this list has no marks".to_owned()
        });
    }

    #[track_caller]
    pub fn before_compare_and_set(&self, sets_a_mark: bool) {
        // Under a lock it is only a write that looks first.
        let is_a_write = !sets_a_mark && !self.held.borrow().is_empty();
        require(self.lesson == Lesson::LockFree || is_a_write, || {
            "this list uses locks, and no compare-and-set in their place".to_owned()
        });
        self.before_writing_next();
    }

    #[track_caller]
    pub fn before_locking(&self, node: i64, is_new: bool) {
        let is_near = self.window.borrow().contains(&node);
        let far_behind = |held: &&i64| !self.last_locked.get().contains(held);
        match self.lesson {
            Lesson::LockFree => require(false, || "lock-free code takes no lock".to_owned()),
            Lesson::AnyLocking => require(node != TAIL || !self.held.borrow().is_empty(), || {
                "here the tail has no lock, so use the head's".to_owned()
            }),
            _ if is_new || node == TAIL && !self.is_lookup => return,
            Lesson::HandOverHand => {
                let straggler = self.held.borrow().iter().find(far_behind).copied();
                require(straggler.is_none(), || {
                    let behind = name(straggler.unwrap_or(HEAD));
                    format!("it still holds the lock of {behind}, so nobody can follow it")
                });
            }
            Lesson::Lazy | Lesson::SkipList { .. } if self.is_lookup => {
                require(false, || "`contains` must take no lock".to_owned());
            }
            _ => require(is_near, || {
                format!(
                    "it locks {}, which it has not found next to {}. Search first, with no lock, \
                     and then lock only what you found",
                    name(node),
                    self.key
                )
            }),
        }
        self.last_locked.set([self.last_locked.get()[1], node]);
    }

    pub fn hold<'a>(&'a self, node: i64, guard: Option<MutexGuard<'a, (), Checked>>) -> Held<'a> {
        self.held
            .borrow_mut()
            .extend(guard.is_some().then_some(node));
        Held {
            _guard: guard,
            watcher: self,
            node,
        }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        let mut held = self.watcher.held.borrow_mut();
        if let Some(place) = held.iter().position(|&node| node == self.node) {
            held.remove(place);
        }
    }
}

/// The key of a node that is not the tail. The exams use only numbers.
pub fn number(key: Option<Key>) -> i64 {
    match key {
        Some(Key::Number(number)) => number,
        _ => HEAD,
    }
}

pub fn name(node: i64) -> String {
    match node {
        HEAD => "head".to_owned(),
        TAIL => "tail".to_owned(),
        key => key.to_string(),
    }
}
