//! What the calls that are claimed to be wait-free do: how long they get, and whether the scenario
//! puts them to the test.
//!
//! In `insert(1) | insert(2)` the lock-free insert always ends, but only because its rival soon has
//! nothing left to change. To answer `holds` there would teach something false.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex};

use super::claim::operation_name;
use crate::check::judge::Judge;
use crate::check::key::Key;
use crate::check::machine::{Action, Pending, Site, Update};
use crate::check::runtime::{Execution, Transition};
use crate::check::search::cycles::Turn;
use crate::check::spec::Op;

#[derive(Default)]
pub(super) struct Calls {
    has_no_rivals: bool,
    /// By operation, as are the rest.
    pub most_steps: BTreeMap<&'static str, usize>,
    /// A line at which it would have to wait, if another thread were in the way.
    waits: BTreeMap<&'static str, Site>,
    compare_and_swaps: BTreeMap<&'static str, Site>,
    has_failed_one: BTreeSet<&'static str>,
    /// The turns in which a call makes the same kind of access again, at one line and to one field.
    retries: BTreeMap<&'static str, Vec<(Site, EdgeIndex)>>,
    /// The threads that have called it.
    callers: BTreeMap<&'static str, BTreeSet<usize>>,
    has_written: BTreeSet<&'static str>,
    /// The threads that have changed memory, in any call.
    writers: BTreeSet<usize>,
    /// A rival that changes nothing can still make a `try_lock` fail.
    has_met_a_held_lock: BTreeSet<&'static str>,
}

impl Calls {
    /// Takes note of the execution's last turn, whichever call it belongs to.
    pub fn observe_writer(&mut self, execution: &Execution<'_>) {
        execution.with_record(|record| {
            let write = record
                .transitions
                .last()
                .filter(|turn| changes_memory(turn));
            self.writers.extend(write.map(|turn| turn.thread));
        });
    }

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
            let places = Vec::from_iter(own.map(|turn| place(turn.pending)));
            let most = self.most_steps.entry(name).or_default();
            *most = (places.len() + 1).max(*most);
            self.callers.entry(name).or_default().insert(last.thread);
            self.has_written
                .extend(changes_memory(last).then_some(name));

            let (at, action) = (last.pending.at, last.pending.action);
            if action.cell().is_some() && places.contains(&place(last.pending)) {
                self.retries.entry(name).or_default().push((at, edge));
            }
            match action {
                Action::Lock(_) | Action::Wait(..) => _ = self.waits.entry(name).or_insert(at),
                Action::Enter { entry, .. } if entry.until != 0 => {
                    self.waits.entry(name).or_insert(at);
                }
                Action::TryLock(_) if last.seen.value != 0 => {
                    self.has_met_a_held_lock.insert(name);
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

    /// The claimed operations to which nothing happens here, each with the end of a sentence.
    pub fn idle(&self, judge: &mut Judge) -> Vec<(&'static str, String)> {
        let program = judge.program.clone();
        let mut why = |name: &'static str| {
            let Some(callers) = self.callers.get(name) else {
                return Some(format!("no thread here calls {name}. Add one that does"));
            };
            let is_rival = |writer: &usize| callers.iter().any(|caller| caller != writer);
            if !self.writers.iter().any(is_rival) && !self.has_met_a_held_lock.contains(name) {
                return Some(format!(
                    "no other thread changes anything while {name} runs. Add one that does, and \
                     undoes it again"
                ));
            }
            let calls = program.scenario.threads.iter().flatten();
            let mut calls = calls.filter(|op| op.name() == name);
            (!self.has_written.contains(name) && calls.any(|&op| is_an_update(judge, op))).then(|| {
                format!("no call of {name} here gets as far as a write. Add one that has something to change")
            })
        };
        let claimed = program.settings.wait_free.iter();
        Vec::from_iter(claimed.filter_map(|&name| Some((name, why(name)?))))
    }

    /// What a `holds` covers. A sweep shows these too, so they quote no figure.
    pub fn caveats(&self, has_rivals_loops_cut: bool) -> Vec<String> {
        let scope = "For wait-freedom, the other threads could stop at any step, or repeat their \
                     calls for ever.\nOther calls, keys and threads were not tried, nor stale loads.";
        let cuts = has_rivals_loops_cut.then_some(
            "When a call of any other operation started again, it was taken to be back where it had \
             been. Random runs tested that.",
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

/// A library's function can make several accesses from its caller's line, so the kind counts too.
fn place(Pending { at, action, .. }: Pending) -> impl PartialEq {
    (at, action.cell(), discriminant(&action))
}

fn changes_memory(turn: &Transition) -> bool {
    let (action, old) = (turn.pending.action, turn.seen.value);
    // These do not tell what they found.
    let is_blind = matches!(
        action,
        Action::Plain { writes: true, .. } | Action::Enter { .. }
    );
    is_blind || action.is_store() || action.writes_over(old).is_some_and(|new| new != old)
}

/// Whether the specification has `op` change a structure that is empty, or holds just its key.
fn is_an_update(judge: &mut Judge, op: Op) -> bool {
    let (fill, model) = (
        judge.program.settings.subject.operations[0],
        &mut judge.model,
    );
    let key = [op.parts().1.first().copied().unwrap_or(Key::Number(1))];
    let filled = (key.get(..fill.keys)).and_then(|keys| model.apply(0, fill.call(keys)));
    let mut states = [0].into_iter().chain(filled.map(|(state, _)| state));
    !model.is_scan(op)
        && states.any(|state| {
            let next = model.apply(state, op);
            next.is_some_and(|(next, _)| model.contents(next) != model.contents(state))
        })
}
