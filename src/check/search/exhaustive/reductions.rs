//! Which turns to try from a state. Most orders of turns are equivalent, and one of each will do.
//!
//! When all accesses see the newest value, [reads are put off](super::late_reads). Under the memory
//! model it is the other way round, and writes go early. A store need not wait for anybody: a load
//! that comes later can still read an older store, and a later store can still be ordered before it.
//! Nor need a fence or an access to plain data wait, since races are judged by what happens before
//! what, and not by the clock. So if a thread is about to do one of these, no other thread is tried,
//! unless the turn also does something for which the clock matters: `goes_first` has the list.
//!
//! A toss goes first too, and so does an entry into a monitor that commutes, such as a spawn.

use super::late_reads::LateReads;
use super::state::State;
use super::stepper::{Stepper, Visitor};
use crate::check::machine::{Action, Bearing, Effect, Machine, Update};
use crate::check::runtime::{Mode, Program};
use crate::check::search::automaton::{Deed, Reach};
use crate::check::search::endings::lone_mover;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reduction {
    /// Every turn of every thread: for the clearest schedule, and for cycles.
    None,
    LateReads,
    EarlyWrites {
        /// If not, only fences and plain accesses go first.
        stale_stores: bool,
        has_observers: bool,
    },
}

/// Why a state has no successors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The threads have finished, or those that are left cannot move.
    Still,
    Blocking,
}

impl Reduction {
    pub fn best_for(program: &Program, mode: &Mode) -> Self {
        let (rules, claims) = (&program.settings.rules, &program.settings.non_blocking);
        match mode.precision() {
            // Spawns and joins are never quiet, but they can go first.
            None if !program.scenario.is_closure() => Self::LateReads,
            // Rules see the order of the turns, and a claim is about a thread stopped before any.
            _ if !rules.is_empty() || !claims.is_empty() => Self::None,
            _ => Self::EarlyWrites {
                stale_stores: mode.has_stale_stores(),
                has_observers: mode.needs.observers,
            },
        }
    }

    /// Shows `visit` the successors of `state`, unless it is an end.
    pub fn expand(
        self,
        stepper: &mut Stepper<'_>,
        late_reads: &mut LateReads,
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
                late_reads.expand(stepper, state, visit);
                return None;
            }
            Self::EarlyWrites { .. } => threads
                .clone()
                .find(|&thread| self.goes_first(stepper, state, thread)),
        };
        for thread in first.map_or(threads, |thread| thread..thread + 1) {
            let offer = stepper.offer(state, thread);
            stepper.take_each(state, offer, visit);
        }
        None
    }

    fn goes_first(self, stepper: &mut Stepper<'_>, state: &State, thread: usize) -> bool {
        let (position, offer) = (
            &stepper.local(state, thread).position,
            stepper.offer(state, thread),
        );
        let pending = position
            .pending
            .filter(|_| offer.count > 0 && position.stall.is_none());
        let Some(pending) = pending.filter(|pending| self.waits_for_nobody(pending.action)) else {
            return false;
        };
        let knowledge = stepper.knowledge;
        let machine = knowledge.machines.get(state.machine());
        // An early call or pin would hide violations, and an early retirement some stale links.
        let is_too_early =
            pending.calls && knowledge.real_time || pending.pinned && !machine.is_pinned(thread);
        // An edge that is not known yet is a miss, and the question is asked again.
        let mut edges = (0..offer.count)
            .filter_map(|index| stepper.edge(state, stepper.alternative(offer, index)));
        !is_too_early
            && edges.all(|edge| {
                edge.reach <= Reach::Releases
                    && !edge.repeats
                    && !uses_an_unprotected_node(&machine, knowledge.automaton.deeds.get(edge.deed))
            })
    }

    fn waits_for_nobody(self, action: Action) -> bool {
        let Self::EarlyWrites {
            stale_stores,
            has_observers,
        } = self
        else {
            return false;
        };
        match action {
            Action::Fence(_) | Action::Plain { .. } | Action::Toss(_) => true,
            Action::Update(_, Update::Store(_), _) => stale_stores,
            Action::Enter { entry, .. } => entry.bearing == Bearing::Commutes && !has_observers,
            _ => false,
        }
    }
}

/// If so, the same turn taken later may find the node freed.
fn uses_an_unprotected_node(machine: &Machine, deed: &Deed) -> bool {
    let is_exposed =
        |node, is_pinned: bool| !is_pinned || machine.is_out_of_reach(deed.thread, node);
    let mut is_pinned = deed.pending.pinned;
    let by_action = machine.node_used_by(deed.pending.action);
    by_action.is_some_and(|node| is_exposed(node, is_pinned))
        || deed.effects.iter().any(|effect| {
            is_pinned &= *effect != Effect::Unpin;
            let node = match *effect {
                Effect::Use(node) => Some(node),
                Effect::Unlock(lock) => machine.node_used_by(Action::Lock(lock)),
                _ => None,
            };
            node.is_some_and(|node| is_exposed(node, is_pinned))
        })
}
