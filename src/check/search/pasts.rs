//! What a state has to remember of the calls and returns that led to it: their results, and the
//! linearizations that they still admit.

use rustc_hash::FxHashMap;

use crate::check::judge::{FrontierId, Frontiers, Judge};
use crate::check::runtime::{Boundary, Record};
use crate::check::spec::Value;

/// The past before any call is 0.
pub(super) type PastId = u32;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Past {
    frontier: FrontierId,
    results: Vec<Vec<Value>>,
}

pub(in crate::check) struct Pasts {
    frontiers: Frontiers,
    all: Vec<Past>,
    ids: FxHashMap<Past, PastId>,
    bytes: usize,
}

impl Pasts {
    pub fn new(judge: &Judge) -> Self {
        let threads = judge.program.threads();
        let mut pasts = Self {
            frontiers: Frontiers::new(judge.start, threads),
            all: Vec::new(),
            ids: FxHashMap::default(),
            bytes: 0,
        };
        pasts.intern(Past {
            frontier: 0,
            results: vec![Vec::new(); threads],
        });
        pasts
    }

    /// The past after `thread` calls its next operation, or returns `result`.
    pub(super) fn after(
        &mut self,
        id: PastId,
        thread: usize,
        result: Option<&Value>,
        judge: &mut Judge,
    ) -> PastId {
        let mut past = self.all[id as usize].clone();
        let op = judge.program.scenario.threads[thread][past.results[thread].len()];
        past.frontier = match result {
            _ if !judge.real_time => past.frontier,
            Some(result) => self
                .frontiers
                .finish(past.frontier, thread, result, &mut *judge.model),
            None => (self.frontiers).call(past.frontier, thread, op, &mut *judge.model),
        };
        past.results[thread].extend(result.cloned());
        self.intern(past)
    }

    pub fn of(&mut self, record: &Record, judge: &mut Judge) -> PastId {
        record.boundaries.iter().fold(0, |id, &(thread, boundary)| {
            let index = self.all[id as usize].results[thread].len();
            let result = (boundary == Boundary::Return).then(|| &record.results[thread][index]);
            self.after(id, thread, result, judge)
        })
    }

    /// A generous estimate of the memory held.
    pub(super) fn bytes(&self) -> usize {
        self.bytes + self.frontiers.bytes()
    }

    fn intern(&mut self, past: Past) -> PastId {
        *self.ids.entry(past).or_insert_with_key(|past| {
            self.bytes += 2 * past
                .results
                .iter()
                .map(|r| 80 + 32 * r.len())
                .sum::<usize>();
            self.all.push(past.clone());
            self.all.len() as PastId - 1
        })
    }
}
