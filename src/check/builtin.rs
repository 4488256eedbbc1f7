//! Checkers for this crate's own structures, with their invariants and progress claims.

use super::adapters::{apply_to_set, drain};
use super::checker::Checker;
use super::error::Error;
use super::invariant::{block_tree, link_mark_unlink, no_dangling_links, skip_list, sorted_list};
use super::key::Key;
use super::ordered::block_ends;
use super::runtime::Checked;
use super::scans::block_scans;
use super::spec::{Op, Signature, Spec, Value};
use super::{parse, specs};
use crate::lock::{RawFutexLock, RawSemaphoreLock, RawSpinLock, RawTicketLock, Semaphore};
use crate::{
    BackoffStack, BlockSet, CasCounter, CoarseSet, FineSet, LazySet, LazySkipSet, LockFreeSet,
    LockedStack, OptimisticSet, TreiberStack, TwoLockQueue,
};

/// One of this crate's structures.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    /// The file with its algorithm.
    pub file: &'static str,
    /// The types that it also goes by.
    types: &'static [&'static str],
    build: fn() -> Checker,
}

impl Builtin {
    /// Its checker.
    pub fn checker(&self) -> Checker {
        let checker = (self.build)().named(self.name);
        checker.with(|settings| settings.hides_nothing = true)
    }
}

/// The checker for the structure called `name` in [`ALL`], or for a type such as `LazySet`.
///
/// # Errors
/// With the nearest name, if there is no such structure.
pub fn checker(name: &str) -> Result<Checker, Error> {
    let path = name.split('<').next().unwrap_or_default();
    let is_meant = |known: &&str| parse::same_name(path.rsplit("::").next().unwrap_or(path), known);
    let found = (ALL.iter()).find(|one| is_meant(&one.name) || one.types.iter().any(is_meant));
    let unknown = || Error::unknown("structure", name, ALL.iter().map(|builtin| builtin.name));
    found.map(Builtin::checker).ok_or_else(unknown)
}

/// Reads the final contents with `iter`, which also shows a duplicate or a key out of order.
macro_rules! set {
    ($set:ident) => {
        Checker::new::<specs::Set, $set<Key, Checked>>(apply_to_set, |set, _| set.iter().collect())
    };
}

/// All of them, in teaching order.
pub const ALL: &[Builtin] = &[
    Builtin {
        name: "coarse",
        types: &["CoarseSet", "CoarseList"],
        summary: "a list behind one lock",
        file: "src/set/coarse.rs",
        build: || set!(CoarseSet),
    },
    Builtin {
        name: "fine",
        types: &["FineSet", "FineList"],
        summary: "a list locked hand over hand",
        file: "src/set/fine.rs",
        build: || set!(FineSet).invariant(sorted_list),
    },
    Builtin {
        name: "optimistic",
        types: &["OptimisticSet", "OptimisticList"],
        summary: "a list searched without locks, then locked and validated",
        file: "src/set/optimistic.rs",
        build: || set!(OptimisticSet).invariant(sorted_list),
    },
    Builtin {
        name: "lazy",
        types: &["LazySet", "LazyList"],
        summary: "a list that marks before it unlinks; lookups take no lock",
        file: "src/set/lazy.rs",
        build: || claim(proved(set!(LazySet)), &["contains"]),
    },
    Builtin {
        name: "lock-free",
        types: &["LockFreeSet", "LockFreeList"],
        summary: "a list with mark and link in one word, and no locks",
        file: "src/set/lock_free.rs",
        build: || claim_all(proved(set!(LockFreeSet))),
    },
    Builtin {
        name: "skip",
        types: &["LazySkipSet", "LazySkipList", "SkipList"],
        summary: "the lazy skip list",
        file: "src/set/skip.rs",
        build: || claim(set!(LazySkipSet).invariant(skip_list), &["contains"]),
    },
    Builtin {
        name: "block",
        types: &["BlockSet"],
        summary: "a tree of sorted blocks, each copied to change it",
        file: "src/set/block.rs",
        build: || claim(set!(BlockSet).invariant(block_tree), &["contains"]),
    },
    Builtin {
        name: "block-ends",
        types: &[],
        summary: "the same tree with both ends, `clear`, and blocks that merge",
        file: "src/set/block.rs",
        build: || claim(block_ends(), &["contains", "first", "last"]),
    },
    Builtin {
        name: "block-scans",
        types: &[],
        summary: "the same tree with scans, which need not be snapshots",
        file: "src/set/block.rs",
        build: || claim(block_scans(), &["contains", "scan"]),
    },
    Builtin {
        name: "counter",
        types: &["CasCounter"],
        summary: "a counter that retries a compare-and-swap",
        file: "src/counter.rs",
        build: || claim_all(counter()),
    },
    Builtin {
        name: "locked-stack",
        types: &[],
        summary: "a stack behind one lock",
        file: "src/stack/locked.rs",
        build: || Checker::stack::<LockedStack<Key, Checked>>().invariant(no_dangling_links),
    },
    Builtin {
        name: "stack",
        types: &["TreiberStack"],
        summary: "Treiber's lock-free stack",
        file: "src/stack/treiber.rs",
        build: || {
            claim_all(Checker::stack::<TreiberStack<Key, Checked>>().invariant(no_dangling_links))
        },
    },
    Builtin {
        name: "backoff-stack",
        types: &[],
        summary: "Treiber's stack, pausing after each failed attempt",
        file: "src/stack/backoff.rs",
        build: || {
            claim_all(Checker::stack::<BackoffStack<Key, Checked>>().invariant(no_dangling_links))
        },
    },
    Builtin {
        name: "queue",
        types: &["TwoLockQueue"],
        summary: "a blocking queue with a lock at each end",
        file: "src/queue.rs",
        build: Checker::blocking_queue::<TwoLockQueue<Key, Checked>>,
    },
    Builtin {
        name: "spin-lock",
        types: &["RawSpinLock"],
        summary: "a count under a test-and-set lock",
        file: "src/lock/spin.rs",
        build: Checker::lock::<RawSpinLock<Checked>>,
    },
    Builtin {
        name: "ticket-lock",
        types: &["RawTicketLock"],
        summary: "a count under a lock that serves threads in the order they came",
        file: "src/lock/ticket.rs",
        build: Checker::lock::<RawTicketLock<Checked>>,
    },
    Builtin {
        name: "semaphore-lock",
        types: &["RawSemaphoreLock"],
        summary: "a count under a test-and-set lock that sleeps on a semaphore",
        file: "src/lock/semaphore_lock.rs",
        build: Checker::lock::<RawSemaphoreLock<Checked>>,
    },
    Builtin {
        name: "futex-lock",
        types: &["RawFutexLock"],
        summary: "a count under a lock that spins a little, then sleeps on a futex",
        file: "src/lock/futex.rs",
        build: Checker::lock::<RawFutexLock<Checked>>,
    },
    Builtin {
        name: "semaphore",
        types: &[],
        summary: "a counting semaphore that starts with no permit",
        file: "src/lock/semaphore.rs",
        build: semaphore,
    },
];

/// Every search of the lazy or the lock-free list also holds its writes to the Coq proof's three.
fn proved(list: Checker) -> Checker {
    list.invariant(sorted_list).write_rule(link_mark_unlink)
}

fn claim(checker: Checker, operations: &[&str]) -> Checker {
    checker
        .non_blocking(operations)
        .expect("these are its operations")
}

fn claim_all(checker: Checker) -> Checker {
    let operations = Vec::from_iter(checker.operations().iter().map(Signature::name));
    claim(checker, &operations)
}

fn counter() -> Checker {
    Checker::new::<specs::Counter, CasCounter<Checked>>(
        |counter, op| match op.name() {
            "increment" => counter.increment().into(),
            _ => counter.get().into(),
        },
        |counter, _| vec![Key::Number(counter.get().cast_signed())],
    )
}

fn semaphore() -> Checker {
    Checker::new::<Permits, Semaphore<Checked>>(
        |semaphore, op| {
            match op.name() {
                "release" => semaphore.release(),
                "acquire" => semaphore.acquire(),
                _ => return semaphore.try_acquire().into(),
            }
            Value::Unit
        },
        |semaphore, scenario| {
            let permits = drain(scenario, || {
                semaphore.try_acquire().then_some(Key::Number(0))
            });
            Permits(permits.len() as i64).contents()
        },
    )
}

/// A semaphore's specification. Its contents are the number of permits.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Permits(i64);

impl Spec for Permits {
    const OPERATIONS: &[Signature] = &[
        Signature::new("release", 0).aliases(&["v"]),
        Signature::new("acquire", 0).aliases(&["p"]),
        Signature::new("try_acquire", 0),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let (change, result) = match (op.name(), self.0) {
            ("release", _) => (1, Value::Unit),
            ("acquire", 0) => return None,
            ("acquire", _) => (-1, Value::Unit),
            (_, 0) => (0, false.into()),
            _ => (-1, true.into()),
        };
        self.0 += change;
        Some(result)
    }

    fn contents(&self) -> Vec<Key> {
        vec![Key::Number(self.0)]
    }
}
