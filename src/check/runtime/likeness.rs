//! What an execution has in common with others that will go on in the same way.
//!
//! A thread is known by the steps of its current operation. Those of one that starts again and again
//! never repeat, so a search may ask to have its loops cut out. That is only a guess.

use std::collections::BTreeSet;

use super::execution::Execution;
use super::rounds::Visit;
use super::world::{Phase, World};
use crate::check::digest::mix;
use crate::check::machine::{Action, Portrait, Site};

/// The skip list reads one mark at each level, which is no retry.
const WARINESS: usize = 2;

pub(crate) struct Likeness {
    pub visible: u128,
    /// Stands for data under locks, in plain cells, in thread-locals, and in nodes' hidden fields.
    pub unseen: u128,
    /// One bit for each thread that has had a loop cut out.
    pub cut_threads: u32,
}

/// A thread that comes to one line and field for the `patience`th time is taken to be where it was
/// the time before. For the threads with a bit in `wary`, that must be the first access of the call,
/// or else the thread has to come there a few times more.
pub(crate) fn likeness(_: &Execution<'_>, patience: usize, wary: u32) -> Likeness {
    World::with(|world| {
        let (mut portrait, mut cut_threads) = (Portrait::of(&world.machine), 0);
        let mut private = 0;
        if world.phase == Phase::Setup {
            portrait.add(&world.record.schedule.moves);
        }
        for (number, thread) in world.threads.iter().enumerate() {
            let (position, calls) = (
                &thread.position,
                world.program.scenario.threads[number].len(),
            );
            let place = match world.mode.is_endless {
                // The first call is apart, since a thread may not stop before it.
                true if position.operation == 0 && thread.about_to_call => calls,
                true => position.operation % calls,
                false => position.operation,
            };
            let next = position.pending.map(|next| Visit {
                at: next.at,
                action: next.action,
                read: None,
                wrote: None,
            });
            let visits = Vec::from_iter(thread.rounds.visits().iter().copied().chain(next));
            let kept = without_loops(&visits, patience, wary >> number & 1 == 1);
            cut_threads |= u32::from(kept.len() < visits.len()) << number;
            portrait.add(lines_of_changes(&visits));
            portrait.add((place, thread.about_to_call, kept.len()));
            for visit in kept {
                portrait.add(visit.at);
                portrait.add_action(number, visit.action, visit.read);
            }
            // A monitor tells its visitor more than the step shows.
            let has_been_in_a_monitor =
                |visit: &Visit| matches!(visit.action, Action::Enter { .. });
            if !thread.locals.is_empty() || visits.iter().any(has_been_in_a_monitor) {
                private = mix(private, thread.history);
            }
        }
        let (visible, unseen) = portrait.finish();
        Likeness {
            visible,
            unseen: mix(unseen, private),
            cut_threads,
        }
    })
}

/// Cutting must not forget these: a removal that searches again after it has marked its node is not
/// back at its start.
fn lines_of_changes(visits: &[Visit]) -> BTreeSet<Site> {
    let changes = visits.iter().filter(|visit| visit.changes_memory());
    changes.map(|visit| visit.at).collect()
}

fn without_loops(visits: &[Visit], patience: usize, is_wary: bool) -> Vec<Visit> {
    let first_access = visits.iter().find(|visit| visit.action.cell().is_some());
    let mut kept: Vec<Visit> = Vec::new();
    for &visit in visits {
        let is_same =
            |other: &Visit| (other.at, other.action.cell()) == (visit.at, visit.action.cell());
        let patience = match is_wary && !first_access.is_some_and(is_same) {
            true => patience.saturating_add(WARINESS),
            false => patience,
        };
        if kept.iter().filter(|other| is_same(other)).count() + 1 >= patience {
            kept.truncate(kept.iter().rposition(is_same).unwrap_or(kept.len()));
        }
        kept.push(visit);
    }
    kept
}
