//! What the specification gives when the operations run one at a time.

use std::collections::{BTreeSet, HashSet};

use super::history::{Counts, History, advanced};
use crate::check::key::Key;
use crate::check::model::{Model, StateId};
use crate::check::scenario::Scenario;
use crate::check::spec::{Op, Value};
use crate::check::verdict::Outcome;

/// One sequential order, with what it gives.
#[derive(Clone, Default)]
pub(in crate::check) struct Order {
    /// Each operation with its thread and result.
    pub calls: Vec<(usize, Op, Value)>,
    /// The operation that the order cannot get past, if any.
    pub waits_at: Option<(usize, Op)>,
    pub contents: Vec<Key>,
}

/// The first `limit` orders of the history's operations that respect its real-time order.
pub(in crate::check) fn orders(
    history: &History,
    model: &mut dyn Model,
    start: StateId,
    limit: usize,
) -> Vec<Order> {
    let mut found = Vec::new();
    let mut open = vec![(Counts::default(), start, Order::default())];
    while let Some((done, state, order)) = open.pop().filter(|_| found.len() < limit) {
        if history.is_all(&done) || order.waits_at.is_some() {
            found.push(Order {
                contents: model.contents(state),
                ..order
            });
            continue;
        }
        let first = open.len();
        for (thread, entry) in history.candidates(&done) {
            let mut longer = order.clone();
            let next = match model.apply(state, entry.op) {
                Some((next, result)) => {
                    longer.calls.push((thread, entry.op, result));
                    next
                }
                None => {
                    longer.waits_at = Some((thread, entry.op));
                    state
                }
            };
            open.insert(first, (advanced(done, thread), next, longer));
        }
    }
    found
}

/// The outcomes of all orders. An order ends early if every thread that is left has to wait.
pub(in crate::check) fn sequential_outcomes(
    model: &mut dyn Model,
    start: StateId,
    scenario: &Scenario,
) -> BTreeSet<Outcome> {
    let mut outcomes = BTreeSet::new();
    let mut seen = HashSet::new();
    let mut open = vec![(start, vec![Vec::new(); scenario.threads.len()])];
    while let Some((state, results)) = open.pop() {
        let mut is_end = true;
        for (thread, ops) in scenario.threads.iter().enumerate() {
            let op = ops.get(results[thread].len());
            if let Some((next, result)) = op.and_then(|&op| model.apply(state, op)) {
                is_end = false;
                let mut longer = results.clone();
                longer[thread].push(result);
                if seen.insert((next, longer.clone())) {
                    open.push((next, longer));
                }
            }
        }
        if is_end {
            outcomes.insert(Outcome {
                results,
                contents: model.contents(state),
            });
        }
    }
    outcomes
}
