//! What a check runs: initial contents, and a few operations for each thread.

use std::fmt;

use serde::{Serialize, Serializer};

use super::error::Error;
use super::key::Key;
use super::machine::MAX_THREADS;
use super::spec::Op;
use super::words::join;

const MAX_OPERATIONS: usize = 32;
const MAX_INITIAL: usize = 64;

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
