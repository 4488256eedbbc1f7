//! All that the past of a history means for its future.
//!
//! A *frontier* is every way in which the calls so far could have taken effect: a state of the
//! specification, and the results of those pending operations that have already had their moment.
//! Two histories with the same frontier are linearizable after exactly the same continuations, so
//! the search merges them. The verdict itself still comes from `History::fit`.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::check::model::{Model, StateId};
use crate::check::spec::{Op, Value};

pub(in crate::check) type FrontierId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frontier {
    pending: Vec<Option<Op>>,
    ways: BTreeSet<(StateId, Vec<Option<Value>>)>,
}

/// The frontiers of one scenario, numbered, with the steps between them remembered.
#[derive(Default)]
pub(in crate::check) struct Frontiers {
    all: Vec<Frontier>,
    ids: FxHashMap<Frontier, FrontierId>,
    steps: FxHashMap<(FrontierId, usize, Step), FrontierId>,
    bytes: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Step {
    Call(Op),
    Return(Value),
}

impl Frontiers {
    /// The frontier before any call has the number 0.
    pub fn new(start: StateId, threads: usize) -> Self {
        let mut frontiers = Self::default();
        frontiers.intern(Frontier {
            pending: vec![None; threads],
            ways: BTreeSet::from([(start, vec![None; threads])]),
        });
        frontiers
    }

    pub fn call(
        &mut self,
        id: FrontierId,
        thread: usize,
        op: Op,
        model: &mut dyn Model,
    ) -> FrontierId {
        self.step((id, thread, Step::Call(op)), |before| {
            before.call(thread, op, model)
        })
    }

    pub fn finish(
        &mut self,
        id: FrontierId,
        thread: usize,
        result: &Value,
        model: &mut dyn Model,
    ) -> FrontierId {
        let step = (id, thread, Step::Return(result.clone()));
        self.step(step, |before| before.finish(thread, result, model))
    }

    fn step(
        &mut self,
        step: (FrontierId, usize, Step),
        take: impl FnOnce(Frontier) -> Frontier,
    ) -> FrontierId {
        if let Some(&known) = self.steps.get(&step) {
            return known;
        }
        let next = self.intern(take(self.all[step.0].clone()));
        self.steps.insert(step, next);
        next
    }

    /// Whether the history so far has no linearization.
    #[cfg(test)]
    pub fn is_dead_end(&self, id: FrontierId) -> bool {
        self.all[id].ways.is_empty()
    }

    /// A generous estimate of the memory held.
    pub fn bytes(&self) -> usize {
        self.bytes + self.steps.capacity() * 128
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
        if model.is_scan(op) {
            let open = |(state, results)| Some((model.open(state, thread, op)?, results));
            self.ways = self.ways.into_iter().filter_map(open).collect();
        }
        let mut open = Vec::from_iter(self.ways.iter().cloned());
        while let Some((state, results)) = open.pop() {
            for (thread, op) in self.pending.iter().enumerate() {
                let op = op.filter(|&op| results[thread].is_none() && !model.is_scan(op));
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

    fn finish(mut self, thread: usize, result: &Value, model: &mut dyn Model) -> Self {
        let is_scan = self.pending[thread]
            .take()
            .is_some_and(|op| model.is_scan(op));
        let ways = self.ways.into_iter().filter_map(|(state, mut results)| {
            if is_scan {
                return Some((model.close(state, thread, result)?, results));
            }
            (results[thread].take().as_ref() == Some(result)).then_some((state, results))
        });
        Self {
            pending: self.pending,
            ways: ways.collect(),
        }
    }
}
