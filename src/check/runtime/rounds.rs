//! Spin loops. A thread that makes the same rounds twice has learnt nothing, so its history is
//! wound back. If they also changed nothing, it stalls until what it read changes.
//!
//! That rests on the loop's variables being as they were, which the search tests on its stack. If
//! they are not, it tells the loop's [`Count`] and starts again.

use std::collections::VecDeque;

use super::position::Stall;
use crate::check::machine::{Action, CellId, Effect, Seen, Site};

/// A loop may take turns among this many different rounds, such as one for each slot it tries.
const LONGEST_PERIOD: usize = 24;

/// How a loop's variables behave while it makes the same rounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Count {
    /// They may change for this many rounds, as a capped backoff does.
    pub lead_in: usize,
    /// From then on they come back after this many.
    pub cycle: usize,
}

impl Count {
    pub const NONE: Self = Self {
        lead_in: 0,
        cycle: 1,
    };
}

/// One step within a round.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Visit {
    pub at: Site,
    pub action: Action,
    pub read: Option<Seen>,
    pub wrote: Option<Seen>,
}

impl Visit {
    pub fn changes_memory(&self) -> bool {
        self.wrote.is_some_and(|new| Some(new) != self.read)
    }
}

/// The current operation's steps, cut at each spin hint.
#[derive(Default)]
pub(super) struct Rounds {
    visits: Vec<Visit>,
    ends: Vec<End>,
    last_hint: Option<Site>,
    /// For the data that this round borrowed only to share, what would undo its new version.
    shared_borrows: Vec<Effect>,
}

/// The thread at the end of a round.
#[derive(Clone, Copy)]
struct End {
    steps: usize,
    history: u128,
    stack: u128,
}

/// The last `period` rounds were the same as those before them.
pub(super) struct Repeat {
    pub period: usize,
    pub steps: usize,
    /// Set if they changed nothing.
    pub stall: Option<Stall>,
    pub has_the_same_stack: bool,
}

/// Answers a spinning thread as memory did before, so that its loop can be tried for as long as the
/// engine likes, even if another thread has since let it out.
pub(super) struct Echo(VecDeque<Visit>);

impl Echo {
    /// What `action` saw one period ago, if it is the step that was taken then.
    pub fn answer(&mut self, action: Action) -> Option<Seen> {
        let visit = *self.0.front().filter(|visit| visit.action == action)?;
        self.0.rotate_left(1);
        visit.read
    }
}

impl Rounds {
    /// An echo of the last steps, unless they changed something or went near real data.
    pub fn echo(&self, steps: usize) -> Option<Echo> {
        let visits = &self.visits[self.visits.len().checked_sub(steps)?..];
        let is_atomic = |visit: &Visit| {
            use Action::{Enter, Lock, Own, Plain, TryLock};
            !matches!(
                visit.action,
                Lock(_) | TryLock(_) | Plain { .. } | Enter { .. } | Own { .. }
            )
        };
        stall(visits).filter(|_| visits.iter().all(is_atomic))?;
        let reads = visits
            .iter()
            .filter(|visit| visit.action.cell().and(visit.read).is_some());
        Some(Echo(reads.copied().collect()))
    }

    pub fn clear(&mut self) {
        self.visits.clear();
        self.ends.clear();
        self.shared_borrows.clear();
        self.last_hint = None;
    }

    pub fn visits(&self) -> &[Visit] {
        &self.visits
    }

    pub fn steps(&self) -> usize {
        self.visits.len()
    }

    pub fn record(&mut self, visit: Visit) {
        self.visits.push(visit);
    }

    /// What the last step left behind, if that was not known when it was taken.
    pub fn record_write(&mut self, left: Seen) {
        if let Some(visit) = self.visits.last_mut() {
            // Which choice it made is no part of what it found.
            visit.read = visit.read.map(|read| Seen { value: 0, ..read });
            visit.wrote = Some(left);
        }
    }

    pub fn record_shared_borrow(&mut self, cell: CellId, from: u64, to: u64) {
        self.shared_borrows.push(Effect::Rewind { cell, from, to });
    }

    /// Ends a round at the hint `at`, unless it has no step. Returns the revisions to take back.
    pub fn end(&mut self, at: Site, history: u128, stack: u128) -> Option<Vec<Effect>> {
        if self.start(self.ends.len()) == self.visits.len() {
            return None;
        }
        let steps = self.visits.len();
        self.ends.push(End {
            steps,
            history,
            stack,
        });
        let mut rewinds = std::mem::take(&mut self.shared_borrows);
        // A shared borrow can change a `Cell`. Only a full round of a spin loop is trusted not to.
        if self.last_hint.replace(at) != Some(at) {
            rewinds.clear();
        }
        rewinds.reverse();
        Some(rewinds)
    }

    /// Whether the latest rounds are the same as those before, and the loop's count has settled.
    /// With `is_contested`, even if only other threads' writes could make them so.
    pub fn repeat(&self, Count { lead_in, cycle }: Count, is_contested: bool) -> Option<Repeat> {
        let (rounds, visits) = (self.ends.len(), &self.visits);
        let longest = LONGEST_PERIOD.max(cycle).min(rounds / 2);
        (cycle..=longest).step_by(cycle).find_map(|period| {
            let [first, second] = [2, 1].map(|back| self.start(rounds - back * period));
            let (earlier, later) = (&visits[first..second], &visits[second..]);
            let run = self.start((rounds - period).checked_sub(lead_in)?);
            let has_settled = || visits[run..second] == visits[run + later.len()..];
            (earlier == later && has_settled() && (is_contested || can_follow_itself(later))).then(
                || Repeat {
                    period,
                    steps: later.len(),
                    stall: stall(later),
                    has_the_same_stack: self.ends[rounds - 1].stack
                        == self.ends[rounds - 1 - period].stack,
                },
            )
        })
    }

    /// Forgets the last rounds, and returns the history from before them.
    pub fn wind_back(&mut self, rounds: usize) -> u128 {
        self.ends.truncate(self.ends.len() - rounds);
        let End { steps, history, .. } = self.ends[self.ends.len() - 1];
        self.visits.truncate(steps);
        history
    }

    fn start(&self, round: usize) -> usize {
        round.checked_sub(1).map_or(0, |last| self.ends[last].steps)
    }
}

fn stall(visits: &[Visit]) -> Option<Stall> {
    let read = |visit: &Visit| visit.action.cell().zip(visit.read);
    (!visits.iter().any(Visit::changes_memory)).then(|| visits.iter().filter_map(read).collect())
}

/// Whether the steps could repeat with no help from other threads. A round that takes a lock,
/// releases it and then finds it taken could not: that is two loops, not one.
fn can_follow_itself(visits: &[Visit]) -> bool {
    let mut known: Vec<(CellId, Seen)> = Vec::new();
    visits.iter().chain(visits).all(|visit| {
        let Some(cell) = visit.action.cell() else {
            return true;
        };
        let last = known.iter().rfind(|known| known.0 == cell).copied();
        known.extend(visit.wrote.or(visit.read).map(|value| (cell, value)));
        last.zip(visit.read).is_none_or(|(last, now)| last.1 == now)
    })
}
