//! What an execution runs, and how closely it looks.

use std::sync::Arc;

use super::rounds::Count;
use crate::check::key::Key;
use crate::check::machine::{Action, Bearing, Precision, Site};
use crate::check::scenario::Scenario;
use crate::check::settings::Settings;
use crate::check::spec::Op;

/// A structure and a scenario.
#[derive(Clone)]
pub(crate) struct Program {
    pub settings: Arc<Settings>,
    pub scenario: Arc<Scenario>,
}

#[derive(Clone, Default)]
pub(crate) struct Mode {
    pub needs: Needs,
    /// Whether weak orderings may give stale values, or only fail to synchronize.
    pub weak_memory: bool,
    /// Keep an event for each thing that happens, for a trace.
    pub tracing: bool,
    /// Each thread repeats its operations for ever.
    pub is_endless: bool,
    /// Each thread but the first repeats its operations until it is told to stop.
    pub is_contended: bool,
}

/// Costly precision that a search takes on only when the code turns out to need it. It then starts
/// again.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// A shared node is freed without waiting for guards, so each look at a node is a step.
    pub peeks: bool,
    pub plain_data: bool,
    pub weak_orderings: bool,
    pub fences: bool,
    /// A cell that several threads use is dropped, or borrowed mutably, while they run.
    pub drops: bool,
    /// A `Box` is freed after a cell has been moved out of it, so each use of a `Box` is noted.
    pub emptied_boxes: bool,
    /// Locks are tried, so each unlock is a step.
    pub unlocks: bool,
    /// Some entry into a monitor observes those that would otherwise commute.
    pub observers: bool,
    /// In a closure's check: the parent of each thread but the first.
    pub spawns: Vec<usize>,
    /// The spin hints whose loops have turned out not to be back where they were.
    pub counted_loops: Vec<(Site, Count)>,
    /// Those of them that are followed only up to the round bound.
    pub bounded_loops: Vec<Site>,
    /// Set once such a loop has turned out to stop waiting by itself.
    pub follows_every_count: bool,
}

impl Program {
    pub fn threads(&self) -> usize {
        self.scenario.threads.len()
    }

    /// With the threads that a closure has turned out to spawn.
    pub fn with(&self, needs: &Needs) -> Self {
        let mut program = self.clone();
        if !needs.spawns.is_empty() {
            program.scenario = Arc::new(Scenario::of_closure(&needs.spawns));
        }
        program
    }

    pub fn operation(&self, thread: usize, index: usize) -> Option<Op> {
        self.scenario.threads.get(thread)?.get(index).copied()
    }

    /// Whether this operation of the thread is claimed to be non-blocking.
    pub fn must_not_block(&self, thread: usize, index: usize) -> bool {
        let claims = &self.settings.non_blocking;
        (self.operation(thread, index)).is_some_and(|op| claims.contains(&op.name()))
    }

    /// With each thread's operations repeated, as often as it takes to have begun this many.
    pub fn unrolled(&self, begun: impl IntoIterator<Item = usize>) -> Self {
        let mut scenario = (*self.scenario).clone();
        for (ops, begun) in scenario.threads.iter_mut().zip(begun) {
            *ops = ops.repeat(begun.div_ceil(ops.len()).max(1));
        }
        Self {
            scenario: Arc::new(scenario),
            ..self.clone()
        }
    }

    /// Whether the structure may be asked this, and its initial contents go in without waiting.
    pub fn is_legal(&self) -> bool {
        let mut model = (self.settings.subject.model)();
        let filled = self
            .filling()
            .try_fold(0, |state, op| Some(model.apply(state, op)?.0));
        filled.is_some()
            && self
                .settings
                .legal
                .iter()
                .all(|allows| allows(&self.scenario))
    }

    /// The operations that put in the initial contents.
    pub fn filling(&self) -> impl Iterator<Item = Op> {
        let fill = |&key: &Key| self.settings.subject.operations[0].call(&[key]);
        self.scenario.initial.iter().map(fill)
    }
}

impl Mode {
    pub fn has_stale_stores(&self) -> bool {
        self.weak_memory && self.needs.weak_orderings
    }

    /// `None` if the code needs no memory model: its accesses all synchronize.
    pub fn precision(&self) -> Option<Precision> {
        let needs = &self.needs;
        (needs.peeks || needs.plain_data || needs.weak_orderings || needs.drops).then_some(
            Precision {
                stale_stores: self.has_stale_stores(),
                fences: needs.fences,
                node_uses: needs.peeks,
                cell_uses: needs.drops,
            },
        )
    }
}

impl Needs {
    pub fn count_of(&self, hint: Site) -> Count {
        let latest = self.counted_loops.iter().rfind(|counted| counted.0 == hint);
        latest.map_or(Count::NONE, |counted| counted.1)
    }

    /// What else `action` needs, if anything.
    pub(super) fn to_allow(&self, action: Action) -> Option<Self> {
        let with = |add: fn(&mut Self)| {
            let mut more = self.clone();
            add(&mut more);
            Some(more)
        };
        match action {
            Action::Free(_) if !self.peeks => with(|needs| needs.peeks = true),
            Action::Plain { .. } if !self.plain_data => with(|needs| needs.plain_data = true),
            Action::TryLock(_) if !self.unlocks => with(|needs| needs.unlocks = true),
            Action::Enter { entry, .. }
                if entry.bearing == Bearing::Observes && !self.observers =>
            {
                with(|needs| needs.observers = true)
            }
            Action::Fence(_) if !self.fences => with(|needs| needs.fences = true),
            _ if action.is_weak() && !self.weak_orderings => with(|n| n.weak_orderings = true),
            _ => None,
        }
    }
}
