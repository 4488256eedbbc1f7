//! All that the past of a history means for its future.
//!
//! A *frontier* is every way in which the calls so far could have taken effect: a state of the
//! specification, and the results of those pending operations that have already had their moment.
//! Two histories with the same frontier are linearizable after exactly the same continuations, so
//! the exhaustive engine merges them. The verdict itself still comes from `History::fit`.

use std::collections::{BTreeSet, HashMap};

use rustc_hash::FxHashMap;

use super::{Model, StateId};
use crate::check::{Op, Scenario, Value};
use crate::sync::checked::Boundary;

type FrontierId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frontier {
    pending: Vec<Option<Op>>,
    ways: BTreeSet<(StateId, Vec<Option<Value>>)>,
}

/// The frontiers of one scenario, numbered, with the steps between them remembered.
#[derive(Default)]
pub(in crate::check) struct Frontiers {
    all: Vec<Frontier>,
    ids: HashMap<Frontier, FrontierId>,
    steps: FxHashMap<(FrontierId, usize, Step), FrontierId>,
    bytes: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Step {
    /// Of the thread's operation with this index.
    Call(usize),
    Return(Value),
}

impl Frontiers {
    /// The number of the frontier after `boundaries`.
    pub fn after(
        &mut self,
        model: &mut dyn Model,
        start: StateId,
        scenario: &Scenario,
        results: &[Vec<Value>],
        boundaries: &[(usize, Boundary)],
    ) -> FrontierId {
        if self.all.is_empty() {
            let ways = BTreeSet::from([(start, vec![None; results.len()])]);
            self.intern(Frontier {
                pending: vec![None; results.len()],
                ways,
            });
        }
        let mut returned = super::history::Counts::default();
        boundaries.iter().fold(0, |id, &(thread, boundary)| {
            let index = usize::from(returned[thread]);
            returned[thread] += u8::from(boundary == Boundary::Return);
            let key = match boundary {
                Boundary::Call => (id, thread, Step::Call(index)),
                Boundary::Return => (id, thread, Step::Return(results[thread][index].clone())),
            };
            if let Some(&known) = self.steps.get(&key) {
                return known;
            }
            let frontier = self.all[id].clone();
            let next = self.intern(match &key.2 {
                Step::Call(_) => frontier.call(thread, scenario.threads[thread][index], model),
                Step::Return(result) => frontier.finish(thread, result),
            });
            self.steps.insert(key, next);
            next
        })
    }

    /// Whether the history so far has no linearization.
    #[cfg(test)]
    pub fn is_dead_end(&self, id: FrontierId) -> bool {
        self.all[id].ways.is_empty()
    }

    /// A generous estimate of the memory held.
    pub fn bytes(&self) -> usize {
        self.bytes + self.steps.capacity() * 96
    }

    fn intern(&mut self, frontier: Frontier) -> FrontierId {
        *self.ids.entry(frontier).or_insert_with_key(|frontier| {
            self.bytes += 2 * (frontier.ways.len() + 4) * (frontier.pending.len() + 2) * 40;
            self.all.push(frontier.clone());
            self.all.len() - 1
        })
    }
}

impl Frontier {
    fn call(mut self, thread: usize, op: Op, model: &mut dyn Model) -> Self {
        self.pending[thread] = Some(op);
        let mut open = Vec::from_iter(self.ways.iter().cloned());
        while let Some((state, results)) = open.pop() {
            for (thread, op) in self.pending.iter().enumerate() {
                let op = op.filter(|_| results[thread].is_none());
                if let Some((next, result)) = op.and_then(|op| model.apply(state, op)) {
                    let mut way = (next, results.clone());
                    way.1[thread] = Some(result);
                    if self.ways.insert(way.clone()) {
                        open.push(way);
                    }
                }
            }
        }
        self
    }

    fn finish(mut self, thread: usize, result: &Value) -> Self {
        self.pending[thread] = None;
        let ways = self.ways.into_iter().filter_map(|(state, mut results)| {
            (results[thread].take().as_ref() == Some(result)).then_some((state, results))
        });
        Self {
            pending: self.pending,
            ways: ways.collect(),
        }
    }
}
