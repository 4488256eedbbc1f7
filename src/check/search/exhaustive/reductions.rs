//! Which turns to try from a state. Most orders of turns are equivalent, and one of each will do.
//!
//! **Late reads**, when all accesses see the newest value. Say A walks past five nodes while B
//! does too. Their reads can interleave in 252 ways, which all end alike. A read tells no other
//! thread anything, so it can be put off until one of two things happens: its own thread does
//! something *loud*, such as writing or returning; or another thread is about to overwrite the
//! cell. So an edge is one loud turn, after all the quiet turns that lead its thread there. If it
//! writes, each other thread may first go on to just after any of its reads of that cell.
//!
//! A quiet turn may be the first of its operation. Putting it off then makes the call and the pin
//! later, which can only make it harder to be linearizable, and easier to use a freed node.
//!
//! **Early writes**, under the memory model. A store need not wait for anybody: a load that comes
//! later can still read an older store, and a later store can still be ordered before it. Nor need a
//! fence or an access to plain data wait, since races are judged by what happens before what, and
//! not by the clock. So if a thread is about to do one of these, no other thread is tried.

use super::state::State;
use super::stepper::{Alternative, Offer, Stepper};
use crate::check::machine::{Action, CellId, MAX_THREADS, Move, Update};
use crate::check::runtime::{Mode, Program};
use crate::check::search::automaton::{Reach, Target};
use crate::check::search::endings::lone_mover;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reduction {
    /// Every turn of every thread: for the clearest schedule, and for cycles.
    None,
    LateReads,
    EarlyWrites {
        /// If not, only fences and plain accesses go first.
        stale_stores: bool,
    },
}

/// Why a state has no successors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The threads have finished, or those that are left cannot move.
    Still,
    Blocking,
}

/// Takes each successor, and the turns that lead to it.
type Visitor<'v> = &'v mut dyn FnMut(&State, &[Move]);

/// For each thread, the quiet turns that it would take next, each with the cell that it reads.
pub(super) type Runs = [Vec<(Alternative, CellId)>; MAX_THREADS];

impl Reduction {
    pub fn best_for(program: &Program, mode: &Mode) -> Self {
        let (rules, claims) = (&program.settings.rules, &program.settings.non_blocking);
        match mode.precision() {
            None => Self::LateReads,
            // Rules see the order of the turns, and a claim is about a thread stopped before any.
            Some(_) if !rules.is_empty() || !claims.is_empty() => Self::None,
            Some(precision) => Self::EarlyWrites {
                stale_stores: precision.stale_stores,
            },
        }
    }

    /// Shows `visit` the successors of `state`, unless it is an end.
    pub fn expand(
        self,
        stepper: &mut Stepper<'_>,
        runs: &mut Runs,
        state: &State,
        visit: Visitor<'_>,
    ) -> Option<End> {
        let program = stepper.knowledge.program;
        let threads = 0..program.threads();
        let (mut ready, mut can_move) = (0_u32, false);
        for thread in threads.clone() {
            let offer = stepper.offer(state, thread);
            ready |= u32::from(offer.is_ready) << thread;
            can_move |= offer.count > 0;
        }
        let operation = |thread| stepper.local(state, thread).position.operation;
        let ready = threads.clone().filter(|thread| ready >> thread & 1 == 1);
        if lone_mover(program, ready, operation).is_some() {
            return Some(End::Blocking);
        }
        stepper.path.clear();
        let first = match self {
            _ if !can_move => return Some(End::Still),
            Self::None => None,
            Self::LateReads => {
                late_reads(stepper, runs, state, visit);
                return None;
            }
            Self::EarlyWrites { stale_stores } => threads
                .clone()
                .find(|&thread| goes_first(stepper, state, thread, stale_stores)),
        };
        for thread in first.map_or(threads, |thread| thread..thread + 1) {
            let offer = stepper.offer(state, thread);
            take_each(stepper, state, offer, visit);
        }
        None
    }
}

fn take_each(stepper: &mut Stepper<'_>, state: &State, offer: Offer, visit: Visitor<'_>) {
    let depth = stepper.path.len();
    for index in 0..offer.count {
        if let Some(next) = stepper.take(state, stepper.alternative(offer, index)) {
            visit(&next, &stepper.path);
        }
        stepper.path.truncate(depth);
    }
}

fn goes_first(stepper: &mut Stepper<'_>, state: &State, thread: usize, stale_stores: bool) -> bool {
    let (position, offer) = (
        &stepper.local(state, thread).position,
        stepper.offer(state, thread),
    );
    let Some(pending) = position
        .pending
        .filter(|_| offer.count > 0 && position.stall.is_none())
    else {
        return false;
    };
    let waits_for_nobody = match pending.action {
        Action::Fence(_) | Action::Plain { .. } => true,
        Action::Update(_, Update::Store(_), _) => stale_stores,
        _ => false,
    };
    // An early call or pin would hide violations, and an early retirement some stale links.
    let machine = || stepper.knowledge.machines.get(state.machine());
    let is_too_early = pending.calls && stepper.knowledge.real_time
        || pending.pinned && !machine().is_pinned(thread);
    // An edge that is not known yet is a miss, and the question is asked again.
    let edge = stepper.edge(state, stepper.alternative(offer, 0));
    waits_for_nobody
        && !is_too_early
        && edge.is_none_or(|edge| edge.reach <= Reach::Releases && !edge.repeats)
}

fn late_reads(stepper: &mut Stepper<'_>, runs: &mut Runs, state: &State, visit: Visitor<'_>) {
    let (program, misses) = (stepper.knowledge.program, stepper.misses.len());
    let threads = program.threads();
    let mut ends = [None; MAX_THREADS];
    for thread in 0..threads {
        stepper.path.clear();
        ends[thread] = quiet_run(stepper, state, thread, &mut runs[thread]);
    }
    if stepper.misses.len() > misses {
        return;
    }
    let ends = || ends[..threads].iter().flatten().enumerate();
    // Threads that are about to wait matter only once that makes a deadlock, or breaks a claim.
    let loud = ends().filter(|(_, (_, offer))| offer.count > 0).count();
    let waiting_matters = loud <= usize::from(!program.settings.non_blocking.is_empty());
    for (thread, &(end, offer)) in ends() {
        stepper.path.clear();
        stepper
            .path
            .extend(runs[thread].iter().map(|(read, _)| read.turn));
        if offer.count > 0 {
            let turn = Loud {
                thread,
                offer,
                overwrites: overwritten(stepper, &end, thread, offer),
                runs: &runs[..threads],
            };
            turn.take_after_readers(stepper, &end, 0, visit);
        } else if waiting_matters && !stepper.path.is_empty() {
            visit(&end, &stepper.path);
        }
    }
}

/// Takes the thread's quiet turns. Returns the state after them, and what it can do there.
fn quiet_run(
    stepper: &mut Stepper<'_>,
    state: &State,
    thread: usize,
    run: &mut Vec<(Alternative, CellId)>,
) -> Option<(State, Offer)> {
    let sees_everything = stepper.knowledge.program.settings.rules.see_everything;
    let mut state = *state;
    run.clear();
    loop {
        let (position, offer) = (
            &stepper.local(&state, thread).position,
            stepper.offer(&state, thread),
        );
        let end = Some((state, offer));
        let Some(pending) = position.pending.filter(|_| offer.count == 1) else {
            return end;
        };
        let read = stepper.alternative(offer, 0);
        let (Action::Load(cell, _) | Action::Update(cell, ..)) = pending.action else {
            return end;
        };
        let is_quiet = stepper.edge(&state, read).is_some_and(|edge| {
            let arrives = matches!(edge.to, Target::Local(_)) && edge.returned.is_none();
            arrives && edge.reach <= Reach::OwnNodes && !edge.repeats
        });
        if !is_quiet
            || position.stall.is_some()
            || pending.action.writes_over(read.seen.value).is_some()
        {
            return end;
        }
        let next = stepper.take(&state, read)?;
        if next.dead_end().is_some() || sees_everything && next.machine() != state.machine() {
            return end;
        }
        run.push((read, cell));
        state = next;
    }
}

/// The atomic that the thread is about to give a new value.
fn overwritten(
    stepper: &Stepper<'_>,
    state: &State,
    thread: usize,
    offer: Offer,
) -> Option<CellId> {
    let action = stepper.local(state, thread).position.pending?.action;
    action.writes_over(stepper.alternative(offer, 0).seen.value)?;
    action.cell()
}

struct Loud<'r> {
    thread: usize,
    offer: Offer,
    overwrites: Option<CellId>,
    runs: &'r [Vec<(Alternative, CellId)>],
}

impl Loud<'_> {
    /// Takes the turn after each way in which `reader` and the threads after it can come first.
    fn take_after_readers(
        &self,
        stepper: &mut Stepper<'_>,
        state: &State,
        reader: usize,
        visit: Visitor<'_>,
    ) {
        let Some((run, cell)) = self.runs.get(reader).zip(self.overwrites) else {
            return take_each(stepper, state, self.offer, visit);
        };
        self.take_after_readers(stepper, state, reader + 1, visit);
        let last = run
            .iter()
            .rposition(|&(_, read)| read == cell && reader != self.thread);
        let (depth, mut state) = (stepper.path.len(), *state);
        for &(option, read) in last.map_or(&[][..], |last| &run[..=last]) {
            let Some(next) = stepper.take(&state, option) else {
                break;
            };
            state = next;
            if read == cell {
                self.take_after_readers(stepper, &state, reader + 1, visit);
            }
        }
        stepper.path.truncate(depth);
    }
}
