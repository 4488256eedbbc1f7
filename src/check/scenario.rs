//! What a check runs: initial contents, and a few operations for each thread.

use std::fmt;

use serde::{Serialize, Serializer};

use super::error::Error;
use super::key::Key;
use super::machine::MAX_THREADS;
use super::spec::{Op, Signature};
use super::words::join;

const MAX_OPERATIONS: usize = 32;
const MAX_INITIAL: usize = 64;

/// The one operation of each of a closure's threads. No scenario that is typed can name it.
pub(super) const SPAWNED_BY: Signature = Signature::new("spawned by", 1);

/// Written `{1,2,3} remove(2) | remove(3); contains(3)`: the initial contents, then the threads.
///
/// It has at most 64 initial keys and 16 threads of 32 operations.
/// [`Checker::parse`](super::Checker::parse) makes one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scenario {
    pub(super) initial: Vec<Key>,
    pub(super) threads: Vec<Vec<Op>>,
}

impl Scenario {
    /// The keys put in, in this order, before the threads start.
    pub fn initial(&self) -> &[Key] {
        &self.initial
    }

    /// Each thread's operations.
    pub fn threads(&self) -> &[Vec<Op>] {
        &self.threads
    }

    /// Every key that it mentions, sorted.
    pub fn keys(&self) -> Vec<Key> {
        let used = self.threads.iter().flatten().flat_map(|op| op.parts().1);
        let mut keys = Vec::from_iter(self.initial.iter().chain(used).copied());
        keys.sort();
        keys.dedup();
        keys
    }

    /// That of a closure, whose threads after the first are spawned by these.
    pub(super) fn of_closure(parents: &[usize]) -> Self {
        let thread = |&parent: &usize| vec![SPAWNED_BY.call(&[Key::Number(parent as i64)])];
        Self {
            initial: Vec::new(),
            threads: [0].iter().chain(parents).map(thread).collect(),
        }
    }

    pub(super) fn is_closure(&self) -> bool {
        let first = self.threads.iter().flatten().next();
        first.is_some_and(|op| op.name() == SPAWNED_BY.name())
    }

    pub(super) fn parents(&self) -> impl Iterator<Item = usize> {
        self.threads[1..]
            .iter()
            .filter_map(|ops| match ops[0].parts() {
                (_, &[Key::Number(parent)]) => Some(parent as usize),
                _ => None,
            })
    }

    pub(super) fn operations(&self) -> usize {
        self.threads.iter().map(Vec::len).sum()
    }
}

/// Refuses a scenario of a size that no engine takes.
pub(super) fn check_size(threads: usize, operations: usize, initial: usize) -> Result<(), Error> {
    let limits = [
        (threads, MAX_THREADS, "threads"),
        (operations, MAX_OPERATIONS, "operations in one thread"),
        (initial, MAX_INITIAL, "initial keys"),
    ];
    match limits.iter().find(|(count, limit, _)| count > limit) {
        Some((count, limit, what)) => Err(Error::new(format!(
            "the scenario has {count} {what}; the limit is {limit}"
        ))),
        None => Ok(()),
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads = self.threads.iter().map(|ops| join(ops, "; "));
        write!(
            f,
            "{{{}}} {}",
            join(&self.initial, ","),
            join(threads, " | ")
        )
    }
}

impl Serialize for Scenario {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
