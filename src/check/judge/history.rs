//! A history, and the search for a sequential order that explains it: Wing and Gong's algorithm,
//! with Lowe's memory of the positions already tried.

use rustc_hash::FxHashSet;

use crate::check::machine::MAX_THREADS;
use crate::check::model::{Model, StateId};
use crate::check::runtime::Boundary;
use crate::check::scenario::Scenario;
use crate::check::spec::{Op, Value};

/// The search gives up when it has taken this much memory, which it does in a fraction of a second.
const BYTE_LIMIT: usize = 64 << 20;

/// How many operations of each thread.
pub(super) type Counts = [u16; MAX_THREADS];

/// Each thread's completed operations.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::check) struct History(pub(super) Vec<Vec<Entry>>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub op: Op,
    pub result: Value,
    /// The operations that had returned when this one was called.
    pub after: Counts,
}

pub(in crate::check) enum Fit {
    /// Some order fits, and ends in this state.
    Yes(StateId),
    No,
    Unknown,
}

impl History {
    pub fn new(
        scenario: &Scenario,
        results: &[Vec<Value>],
        boundaries: &[(usize, Boundary)],
    ) -> Self {
        let thread = |(ops, results): (&Vec<Op>, &Vec<Value>)| {
            let entry = |(&op, result)| Entry {
                op,
                result,
                after: Counts::default(),
            };
            Vec::from_iter(ops.iter().zip(results.iter().cloned()).map(entry))
        };
        let mut threads = Vec::from_iter(scenario.threads.iter().zip(results).map(thread));
        let mut returned = Counts::default();
        for &(thread, boundary) in boundaries {
            match (
                boundary,
                threads[thread].get_mut(usize::from(returned[thread])),
            ) {
                (Boundary::Call, Some(entry)) => entry.after = returned,
                (Boundary::Call, None) => {}
                (Boundary::Return, _) => returned[thread] += 1,
            }
        }
        Self(threads)
    }

    /// Looks for an order that gives every recorded result and ends in a state that `accepts`.
    pub fn fit(
        &self,
        model: &mut dyn Model,
        start: StateId,
        accepts: impl Fn(&mut dyn Model, StateId) -> bool,
    ) -> Fit {
        let limit = model.bytes() + BYTE_LIMIT;
        let mut tried = FxHashSet::default();
        let mut open = vec![(Counts::default(), start)];
        while let Some((done, state)) = open.pop() {
            if self.is_all(&done) && accepts(model, state) {
                return Fit::Yes(state);
            }
            // The earliest call is the likeliest to come next, so it goes on top.
            let mut candidates = Vec::from_iter(self.candidates(&done));
            candidates.sort_by_key(|(_, entry)| std::cmp::Reverse(entry.after));
            for (thread, entry) in candidates {
                let position = entry.step(thread, done, state, model);
                open.extend(position.filter(|&position| tried.insert(position)));
            }
            if model.bytes() + tried.len() * 4 * size_of::<(Counts, StateId)>() > limit {
                return Fit::Unknown;
            }
        }
        Fit::No
    }

    pub(super) fn is_all(&self, done: &Counts) -> bool {
        self.0
            .iter()
            .zip(done)
            .all(|(entries, &done)| entries.len() == usize::from(done))
    }

    /// The operations that may come next, because all that returned before their call are `done`.
    pub(super) fn candidates(&self, done: &Counts) -> impl Iterator<Item = (usize, &Entry)> {
        self.0
            .iter()
            .enumerate()
            .filter_map(move |(thread, entries)| {
                let entry = entries.get(usize::from(done[thread]))?;
                let is_due = entry
                    .after
                    .iter()
                    .zip(done)
                    .all(|(needed, done)| needed <= done);
                is_due.then_some((thread, entry))
            })
    }
}

impl Entry {
    /// Where it leads if it comes next and gives its result. A scan takes two steps.
    fn step(
        &self,
        thread: usize,
        done: Counts,
        state: StateId,
        model: &mut dyn Model,
    ) -> Option<(Counts, StateId)> {
        let next = if !model.is_scan(self.op) {
            let (next, result) = model.apply(state, self.op)?;
            (result == self.result).then_some(next)?
        } else if let Some(opened) = model.open(state, thread, self.op) {
            return Some((done, opened));
        } else {
            model.close(state, thread, &self.result)?
        };
        Some((advanced(done, thread), next))
    }
}

pub(super) fn advanced(mut done: Counts, thread: usize) -> Counts {
    done[thread] += 1;
    done
}
