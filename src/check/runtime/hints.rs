//! Spin hints and pauses.

use super::halting::unwind;
use super::position::Stall;
use super::probe::{PROBED_STACK, cover_tracks};
use super::raw;
use super::record::{Halt, Repetition};
use super::rounds::Count;
use super::turn::{note_stack, step_at};
use super::world::World;
use crate::check::machine::{Action, Site};

/// A loop may give this many times the step limit of hints in a row.
const HINT_ALLOWANCE: u64 = 500;

/// Ends a round of a spin loop.
#[inline(never)]
pub(super) fn spin(at: Site) {
    if let Some(base) = PROBED_STACK.get() {
        // SAFETY: as in `step_at`, which would use it next.
        unsafe { raw::with_stack(base, note_stack) };
    }
    give_hint(at);
    cover_tracks();
}

/// In a frame of its own, so that it leaves nothing for the next look at the stack to find.
#[inline(never)]
fn give_hint(at: Site) {
    let takes_a_turn = World::with(|world| {
        if is_one_hint_too_many(world) {
            // The loop reads nothing, so nothing that another thread writes can let it out.
            world.me().stall = Some(Stall::default());
            return true;
        }
        world.probe.is_none() && end_round(world, at)
    });
    if takes_a_turn {
        step_at(Action::Spin, at);
    }
}

/// Says whether going round again takes a turn of its own.
fn end_round(world: &mut World, at: Site) -> bool {
    let me = world.me();
    let Some(rewinds) = me.rounds.end(at, me.history, me.stack) else {
        return false;
    };
    me.last_round = (me.last_round.0 + 1, me.stack);
    rewinds.into_iter().for_each(|rewind| world.apply(rewind));
    let last_round = world.me().rounds.repeat(Count::NONE, false);
    let takes_a_turn =
        last_round.is_some_and(|repeat| repeat.period == 1 && repeat.stall.is_some());
    let count = world.mode.needs.count_of(at);
    // Such rounds are what obstruction-freedom allows. They rest on the test of the stack alone.
    let settings = &world.program.settings;
    let is_contested = !settings.obstruction_free.is_empty() && !settings.hides_nothing;
    let me = world.me();
    let repetition = me.rounds.repeat(count, is_contested).map(|repeat| {
        me.history = me.rounds.wind_back(repeat.period);
        (me.stall, me.period) = (repeat.stall, repeat.period);
        Repetition {
            hint: at,
            rounds: repeat.period,
            steps: repeat.steps,
            has_the_same_stack: repeat.has_the_same_stack,
        }
    });
    let turn = world.record.transitions.last_mut();
    if let Some(turn) = turn.filter(|_| world.is_mid_turn) {
        (turn.repeats, turn.counts) = (repetition, count != Count::NONE);
    }
    let last = world.record.events.last_mut();
    if let Some(last) = last.filter(|last| last.thread == world.current && !takes_a_turn) {
        last.hint.get_or_insert(at);
    }
    takes_a_turn
}

/// Counts a pause, so that a loop made of nothing else still ends.
pub(super) fn pause() {
    if World::with(is_one_hint_too_many) {
        World::with(|world| world.stop(Halt::Overdue));
        unwind();
    }
}

fn is_one_hint_too_many(world: &mut World) -> bool {
    world.me().hints += 1;
    world.me().hints > HINT_ALLOWANCE.saturating_mul(world.program.settings.step_limit as u64)
}
