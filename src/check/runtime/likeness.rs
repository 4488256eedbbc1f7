//! What an execution has in common with others that will go on in the same way.
//!
//! A thread is known by the steps of its current operation. Those of one that starts again and again
//! never repeat, so a search may ask to have its loops cut out. That is only a guess.

use super::execution::Execution;
use super::rounds::Visit;
use super::world::{Phase, World};
use crate::check::digest::mix;
use crate::check::machine::{Action, Portrait};

pub(crate) struct Likeness {
    pub visible: u128,
    /// Stands for data under locks, in plain cells, in thread-locals, and in nodes' hidden fields.
    pub unseen: u128,
    pub has_loops_cut: bool,
}

/// A thread that comes to one line and field for the `patience`th time is taken to be where it was
/// the time before.
pub(crate) fn likeness(_: &Execution<'_>, patience: usize) -> Likeness {
    World::with(|world| {
        let (mut portrait, mut has_loops_cut) = (Portrait::of(&world.machine), false);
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
            let kept = without_loops(&visits, patience);
            has_loops_cut |= kept.len() < visits.len();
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
            has_loops_cut,
        }
    })
}

fn without_loops(visits: &[Visit], patience: usize) -> Vec<Visit> {
    let mut kept: Vec<Visit> = Vec::new();
    for &visit in visits {
        let is_same =
            |other: &Visit| (other.at, other.action.cell()) == (visit.at, visit.action.cell());
        if kept.iter().filter(|other| is_same(other)).count() + 1 >= patience {
            kept.truncate(kept.iter().rposition(is_same).unwrap_or(kept.len()));
        }
        kept.push(visit);
    }
    kept
}
