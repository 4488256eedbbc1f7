//! What the calls that are claimed to be wait-free do: how long they get, and whether the scenario
//! puts them to the test.
//!
//! In `insert(1) | insert(2)` the lock-free insert always ends, but only because its rival soon has
//! nothing left to change. To answer `holds` there would teach something false.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex};

use super::claim::operation_name;
use crate::check::machine::{Action, Site, Update};
use crate::check::runtime::Execution;
use crate::check::search::cycles::Turn;

#[derive(Default)]
pub(super) struct Calls {
    has_no_rivals: bool,
    /// By operation, as are the rest.
    pub most_steps: BTreeMap<&'static str, usize>,
    /// A line at which it would have to wait, if another thread were in the way.
    waits: BTreeMap<&'static str, Site>,
    compare_and_swaps: BTreeMap<&'static str, Site>,
    has_failed_one: BTreeSet<&'static str>,
    /// The turns in which a call comes back to a line and a field where it has been.
    retries: BTreeMap<&'static str, Vec<(Site, EdgeIndex)>>,
}

impl Calls {
    /// Takes note of the execution's last turn, which is `edge` and belongs to a claimed call.
    pub fn observe(&mut self, execution: &Execution<'_>, edge: EdgeIndex) {
        self.has_no_rivals = execution.program.threads() == 1;
        execution.with_record(|record| {
            let Some((last, earlier)) = record.transitions.split_last() else {
                return;
            };
            let call = record.results[last.thread].len() - usize::from(last.returned.is_some());
            let name = operation_name(execution.program, last.thread, call);
            let own = earlier
                .iter()
                .rev()
                .filter(|turn| turn.thread == last.thread);
            let own = own.take_while(|turn| turn.returned.is_none());
            let places = Vec::from_iter(own.map(|t| (t.pending.at, t.pending.action.cell())));
            let most = self.most_steps.entry(name).or_default();
            *most = (places.len() + 1).max(*most);

            let (at, action) = (last.pending.at, last.pending.action);
            if action.cell().is_some() && places.contains(&(at, action.cell())) {
                self.retries.entry(name).or_default().push((at, edge));
            }
            match action {
                Action::Lock(_) | Action::Wait(..) => _ = self.waits.entry(name).or_insert(at),
                Action::Enter { entry, .. } if entry.until != 0 => {
                    self.waits.entry(name).or_insert(at);
                }
                Action::Update(_, Update::Exchange { current, .. }, _) => {
                    self.compare_and_swaps.entry(name).or_insert(at);
                    self.has_failed_one
                        .extend((last.seen.value != current).then_some(name));
                }
                _ => {}
            }
        });
    }

    /// Why a whole graph without a violation says too little, as the end of a sentence.
    pub fn untested<N>(&self, graph: &DiGraph<N, Turn>) -> Option<String> {
        if self.has_no_rivals {
            return Some("there is no other thread to get in their way".to_owned());
        }
        let never_waits = self.waits.iter().next().map(|(name, at)| {
            format!(
                "{name} could have to wait at {at}, though no thread here makes it. Add one that \
                 needs the same lock"
            )
        });
        let never_fails = || {
            let mut all = self.compare_and_swaps.iter();
            let (name, at) = all.find(|(name, _)| !self.has_failed_one.contains(*name))?;
            Some(format!(
                "no thread here makes the compare-and-swap of {name} at {at} fail. Add one whose \
                 operations change the same field, and undo each other"
            ))
        };
        let runs_dry = || {
            let mut component = vec![0; graph.node_count()];
            for (number, states) in kosaraju_scc(graph).into_iter().enumerate() {
                states
                    .iter()
                    .for_each(|state| component[state.index()] = number);
            }
            let recurs = |&(_, edge): &(Site, EdgeIndex)| {
                let ends = graph.edge_endpoints(edge);
                ends.is_some_and(|(from, to)| component[from.index()] == component[to.index()])
            };
            let (name, turns) = self
                .retries
                .iter()
                .find(|(_, all)| !all.iter().any(recurs))?;
            Some(format!(
                "{name} starts again at {}, and the other threads soon run out of ways to make it. \
                 Give them operations that undo each other",
                turns[0].0
            ))
        };
        never_waits.or_else(never_fails).or_else(runs_dry)
    }

    /// What a `holds` covers. A sweep shows these too, so they quote no figure.
    pub fn caveats(&self, has_rivals_loops_cut: bool) -> Vec<String> {
        let scope = "For wait-freedom, the other threads could stop at any step, or repeat their \
                     calls for ever.\nOther calls, keys and threads were not tried, nor stale loads.";
        let cuts = has_rivals_loops_cut.then_some(
            "A call of theirs that started again was taken to be back where it had been, which \
             random runs tested.",
        );
        let retries = self.retries.iter().map(|(name, turns)| {
            format!(
                "A call of {name} can come back to {}. Unless its code limits how often, other \
                 rivals may keep it going.",
                turns[0].0
            )
        });
        let general = [scope].into_iter().chain(cuts).map(str::to_owned);
        general.chain(retries).collect()
    }
}
