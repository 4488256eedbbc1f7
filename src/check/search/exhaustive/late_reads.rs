//! The reduction for code whose accesses all see the newest value: reads are put off.
//!
//! Say A walks past five nodes while B does too. Their reads can interleave in 252 ways, which all
//! end alike. A read tells no other thread anything, so it can wait until one of two things happens:
//! its own thread does something *loud*, such as writing or returning; or another thread is about to
//! overwrite the cell. So an edge is one loud turn, after the run of quiet turns that leads its
//! thread there. If it writes, each other thread may first go on to just after any of its reads of
//! that cell.
//!
//! A quiet turn may be the first of its operation. Putting it off then makes the call and the pin
//! later, which can only make it harder to be linearizable, and easier to use a freed node.

use std::ops::Range;

use super::state::State;
use super::stepper::{Alternative, Offer, Stepper, Visitor};
use crate::check::machine::{Action, CellId};
use crate::check::search::automaton::{LocalId, Reach, Target};

/// The runs from the state that is being expanded.
#[derive(Default)]
pub(super) struct LateReads {
    /// By thread. A thread has several if it draws a height on the way.
    runs: Vec<Run>,
    /// The turns of all the runs, end to end.
    turns: Vec<Quiet>,
    /// Those of the run that is being followed.
    so_far: Vec<Quiet>,
}

/// A thread's quiet turns, up to a loud one.
struct Run {
    thread: usize,
    turns: Range<usize>,
    end: State,
    /// What the thread can do there.
    offer: Offer,
}

#[derive(Clone, Copy)]
struct Quiet {
    option: Alternative,
    reads: Option<CellId>,
    /// Where it leads its thread, if it changes nothing else.
    only_leads_to: Option<LocalId>,
}

impl LateReads {
    pub fn expand(&mut self, stepper: &mut Stepper<'_>, state: &State, visit: Visitor<'_>) {
        let program = stepper.knowledge.program;
        self.runs.clear();
        self.turns.clear();
        for thread in 0..program.threads() {
            let offer = stepper.offer(state, thread);
            self.follow(stepper, *state, thread, offer);
        }

        // A thread that is about to wait matters only once that makes a deadlock, or breaks a claim.
        let waits = |thread| {
            self.runs
                .iter()
                .any(|run| run.thread == thread && run.offer.count == 0)
        };
        let busy = (0..program.threads())
            .filter(|&thread| !waits(thread))
            .count();
        let waiting_matters = busy <= usize::from(!program.settings.non_blocking.is_empty());
        for run in &self.runs {
            stepper.path.clear();
            stepper.path.extend(
                self.turns[run.turns.clone()]
                    .iter()
                    .map(|quiet| quiet.option.turn),
            );
            if run.offer.count > 0 {
                let cell = overwritten(stepper, run);
                self.take_loud(stepper, &run.end, (run, cell), 0, visit);
            } else if waiting_matters && !run.turns.is_empty() {
                visit(&run.end, &stepper.path);
            }
        }
    }

    /// Takes the thread's quiet turns, and notes each run that they make.
    fn follow(
        &mut self,
        stepper: &mut Stepper<'_>,
        mut state: State,
        thread: usize,
        mut offer: Offer,
    ) {
        let (depth, path) = (self.so_far.len(), stepper.path.len());
        while offer.count > 0 {
            // Each alternative but the first starts a run of its own.
            let (option, others) = (stepper.alternative(offer, 0), offer.without_first());
            if others.count > 0 {
                self.follow(stepper, state, thread, others);
            }
            let Some((turn, next)) = quiet(stepper, &state, option) else {
                offer.count = 1;
                break;
            };
            self.so_far.push(turn);
            state = next;
            offer = stepper.offer(&state, thread);
        }
        let start = self.turns.len();
        self.turns.extend_from_slice(&self.so_far);
        let turns = start..self.turns.len();
        self.runs.push(Run {
            thread,
            turns,
            end: state,
            offer,
        });
        self.so_far.truncate(depth);
        stepper.path.truncate(path);
    }

    /// Takes a loud turn after each way in which the runs from `first` on can come before it.
    fn take_loud(
        &self,
        stepper: &mut Stepper<'_>,
        state: &State,
        (loud, cell): (&Run, Option<CellId>),
        first: usize,
        visit: Visitor<'_>,
    ) {
        stepper.take_each(state, loud.offer, visit);
        let readers = self
            .runs
            .iter()
            .filter(|run| cell.is_some() && run.thread >= first);
        for run in readers.filter(|run| run.thread != loud.thread) {
            let turns = &self.turns[run.turns.clone()];
            let needed = turns
                .iter()
                .rposition(|quiet| quiet.reads == cell)
                .map_or(0, |last| last + 1);
            let (depth, mut state) = (stepper.path.len(), *state);
            for quiet in &turns[..needed] {
                if let Some(local) = quiet.only_leads_to {
                    state.set_local(run.thread, local);
                    stepper.path.push(quiet.option.turn);
                } else if let Some(next) = stepper.take(&state, quiet.option) {
                    state = next;
                } else {
                    break;
                }
                if quiet.reads == cell {
                    self.take_loud(stepper, &state, (loud, cell), run.thread + 1, visit);
                }
            }
            stepper.path.truncate(depth);
        }
    }
}

/// Takes a turn if it is quiet. Returns it with the state after it.
fn quiet(stepper: &mut Stepper<'_>, state: &State, option: Alternative) -> Option<(Quiet, State)> {
    let thread = option.turn.mover();
    let position = &stepper.local(state, thread).position;
    let action = position.pending?.action;
    let edge = stepper.edge(state, option)?;
    let only_looks = matches!(
        action,
        Action::Load(..) | Action::Update(..) | Action::Choose(_)
    ) && action.writes_over(option.seen.value).is_none();
    let stays_inside = matches!(edge.to, Target::Local(_)) && edge.returned.is_none();
    let spins = position.stall.is_some() || edge.repeats;
    (only_looks && stays_inside && !spins && edge.reach <= Reach::OwnNodes).then_some(())?;

    let next = stepper.take(state, option);
    let sees_everything = stepper.knowledge.program.settings.rules.see_everything;
    let is_unseen = |next: &State| !sees_everything || next.machine() == state.machine();
    let Some(next) = next.filter(|next| next.dead_end().is_none() && is_unseen(next)) else {
        stepper.path.pop();
        return None;
    };
    let is_alike = (next.machine(), next.past()) == (state.machine(), state.past());
    let quiet = Quiet {
        option,
        reads: action.cell(),
        only_leads_to: is_alike.then(|| next.local(thread)),
    };
    Some((quiet, next))
}

/// The atomic that the thread writes at the end of its run.
fn overwritten(stepper: &Stepper<'_>, run: &Run) -> Option<CellId> {
    let action = stepper.local(&run.end, run.thread).position.pending?.action;
    action.writes_over(stepper.alternative(run.offer, 0).seen.value)?;
    action.cell()
}
