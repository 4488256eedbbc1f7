//! Taking a step: announce it, wait for the engine's go-ahead, have the machine perform it.

use std::panic::Location;

use super::borrows::renew_loans;
use super::halting::{unwind, wind_down};
use super::hidden_writes::look_for_hidden_writes;
use super::lock_notes;
use super::probe::{PROBED_STACK, Probe, cover_tracks, stack_digest};
use super::raw::{self, place};
use super::record::{Boundary, Deed, Halt, Next, Transition};
use super::rounds::Visit;
use super::thread::{Status, Thread};
use super::world::{Phase, World};
use crate::check::machine::{Action, Cause, Move, Pending, Seen, Site, Update, first_id};

/// Building, reading out and dropping the structure may each take this many times the step limit.
const SOLO_ALLOWANCE: usize = 50;

/// How the current thread gets to perform its action.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    /// When the engine says so.
    Scheduled,
    /// At once: no other thread is running.
    Direct,
    /// Off the record: the execution has halted.
    WindDown,
}

/// Performs `action` in the calling thread's next turn, and returns the value that it found.
#[track_caller]
pub(super) fn step(action: Action) -> u64 {
    step_at(action, Location::caller())
}

#[inline(never)]
pub(super) fn step_at(action: Action, at: Site) -> u64 {
    if let Some(base) = PROBED_STACK.take() {
        // SAFETY: the step before set this for the thread that has been running since, and
        // it is cleared before that thread leaves the frame of its base.
        unsafe { raw::with_stack(base, note_stack) };
    }
    let found = take_turn(action, at);
    cover_tracks();
    found
}

/// Thread-locals count as a part of the stack.
pub(super) fn note_stack(mut words: Vec<u64>) {
    World::with(|world| {
        for local in world
            .me()
            .locals
            .iter()
            .filter_map(|local| local.1.as_deref())
        {
            // SAFETY: the value is alive.
            words.extend(place(local).map(|at| u64::from(unsafe { raw::byte(at) })));
        }
        let older = world.probe.as_ref().map_or(0, |probe| probe.old_nodes);
        let nodes = world.remains.newest_places(older);
        let (thread, me) = (world.current, world.me());
        let ids = first_id(thread, me.position.operation).into()..u64::from(me.next_id) + 1;
        // The setup's numbers are small, and so could be a loop's counter.
        let ids = if ids.start > 1 { ids } else { 0..0 };
        me.stack = stack_digest(words, &nodes, ids);
    });
}

#[inline(never)]
fn take_turn(action: Action, at: Site) -> u64 {
    let (thread, route, wait_for_turn) = World::with(|world| {
        let route = announce(world, action, at);
        (world.current, route, world.wait_for_turn)
    });
    if route == Route::Scheduled {
        wait_for_turn(thread);
    }
    let on_record = |world: &mut World| {
        world.current = thread;
        match route {
            Route::Scheduled if world.record.halt.is_none() => {
                begin_turn(world);
                Some(perform(world, world.granted))
            }
            Route::Direct => Some(perform(world, Move::of(thread))),
            _ => None,
        }
    };
    let found = World::with(on_record).unwrap_or_else(|| {
        wind_down(thread);
        World::with(|world| perform(world, Move::of(thread)))
    });
    found.unwrap_or_else(|| unwind())
}

fn announce(world: &mut World, action: Action, at: Site) -> Route {
    world.notice_panic();
    if let Action::Update(..) | Action::Enter { .. } = action {
        renew_loans(world);
    }
    world.require(|needs| needs.to_allow(action));
    lock_notes::announce(world, action);
    let me = world.me();
    me.stack_depth = me.stack_base.saturating_sub(place(&at).start);
    let pending = Pending {
        action,
        at,
        calls: me.about_to_call,
        pinned: me.guards > 0,
    };
    stand(world, Some(pending));
    let chooses = matches!(action, Action::Choose(_));
    if world.phase == Phase::Running || world.phase == Phase::Setup && chooses {
        return match world.record.halt {
            None => Route::Scheduled,
            Some(_) => Route::WindDown,
        };
    }
    if world.solo.position.ready(&world.machine).is_none() {
        world.fail(Cause::Stuck);
    } else if !runs_away(world) {
        return Route::Direct;
    }
    Route::WindDown
}

/// Ends the current thread's turn, before `pending` or with `None` for good.
pub(super) fn stand(world: &mut World, pending: Option<Pending>) {
    let step_limit = world.program.settings.step_limit;
    let peeks = world.mode.needs.peeks;
    world.me().stand(pending, step_limit, peeks);
    if world.is_recording() {
        look_for_hidden_writes(world);
    }
    let has_started = |thread: &Thread| matches!(thread.status, Status::Waiting | Status::Finished);
    if world.record.opening.is_empty() && world.threads.iter().all(has_started) {
        world.record.opening = world.threads.iter().map(|t| t.position.clone()).collect();
    }
    world.end_turn(|world| Next::At(world.me().position.clone()));
}

/// Halts a solo thread that has gone on for too long, and says whether it has.
fn runs_away(world: &mut World) -> bool {
    let limit = world.program.settings.step_limit;
    if world.solo.rounds.steps() <= limit.saturating_mul(SOLO_ALLOWANCE) {
        return false;
    }
    let (heap, is_new) = (world.machine.heap(), world.probe.is_none());
    let probe = (world.probe).get_or_insert_with(|| Probe::new(heap, world.remains.count()));
    let is_overdue = probe.length() > limit;
    let stack = world.solo.stack;
    if stack != 0 && probe.recurs(heap, stack) {
        world.fail(Cause::Runaway);
    } else if is_overdue || stack == 0 && !is_new {
        world.stop(Halt::Overdue);
    } else {
        return false;
    }
    true
}

/// The schedule grows, and a call takes effect.
fn begin_turn(world: &mut World) {
    let (turn, thread) = (world.granted, world.current);
    let pending = world.me().position.pending.expect("it was announced");
    let calls = std::mem::take(&mut world.me().about_to_call);
    if calls {
        world.record.boundaries.push((thread, Boundary::Call));
    }
    if world.probe.is_some() {
        return;
    }
    world.record.schedule.moves.push(turn);
    if calls {
        world.log(pending.at, Deed::Call);
        for (at, text) in std::mem::take(&mut world.me().early_notes) {
            world.log(at, Deed::Note(text));
        }
    }
    if world.record.schedule.moves.len().is_multiple_of(64) {
        world.machine.tidy_memory();
    }
    if world.phase == Phase::Running {
        let start = world.record.effects.len();
        world.record.transitions.push(Transition {
            thread,
            pending,
            seen: Seen::default(),
            effects: start..start,
            returned: None,
            next: Next::Unknown,
            repeats: None,
            counts: false,
        });
        world.is_mid_turn = true;
    }
}

/// Returns the value found, or `None` if the step is a fault.
fn perform(world: &mut World, turn: Move) -> Option<u64> {
    let (has_stale_stores, me) = (world.mode.has_stale_stores(), world.me());
    let pending @ Pending { action, at, .. } = me.position.pending.expect("it was announced");
    me.position.sees_newest |= has_stale_stores && me.position.stall.is_some();
    (me.status, me.last, me.hints) = (Status::Running, Some(pending), 0);
    (me.steps, me.first_unshared) = (me.steps + 1, me.next_id);
    lock_notes::perform(world, action);
    let (seen, is_echo) = see(world, turn, action);
    if let Err(cause) = world.machine.objection(world.current, action) {
        world.log(at, Deed::Attempt(action));
        world.fail(cause);
        // A destructor cannot be left while its thread unwinds.
        world.me().unwinding.then_some(())?;
    }

    let asleep = |world: &World| action.cell().map_or(0, |cell| world.machine.sleepers(cell));
    let sleepers = matches!(action, Action::Wake { .. }).then(|| asleep(world));
    let verdict = match is_echo {
        true => Ok(()),
        false => world.change(|machine, rules| machine.step(turn, pending, rules)),
    };
    let found = sleepers.map_or(seen.value, |before| (before & !asleep(world)).into());
    let taken = turn;
    world.log(
        at,
        Deed::Step {
            action,
            taken,
            found,
        },
    );
    if let Err(cause) = verdict {
        world.fail(cause);
    }
    if world.probe.is_some() || world.reads_stacks {
        PROBED_STACK.set(Some(world.me().stack_base));
    }
    if world.probe.is_none() && action != Action::Spin {
        // Waking from a spin is not part of any round, and teaches the thread nothing.
        let visit = visit(world, pending, seen);
        world.me().learn(action, seen);
        world.me().rounds.record(visit);
    }
    Some(found)
}

/// Records what the step sees. Also says whether that is only an echo.
fn see(world: &mut World, turn: Move, action: Action) -> (Seen, bool) {
    let echo = world.me().echo.as_mut();
    let echo = echo.and_then(|echo| echo.answer(action));
    let seen = echo.unwrap_or_else(|| world.machine.preview(turn, action));
    let recorded = world.record.transitions.last_mut();
    if let Some(recorded) = recorded.filter(|_| world.is_mid_turn) {
        recorded.seen = seen;
    }
    (seen, echo.is_some())
}

fn visit(world: &World, Pending { action, at, .. }: Pending, seen: Seen) -> Visit {
    let wrote = match (action, action.writes_over(seen.value)) {
        (Action::Update(cell, ..), Some(new)) => Some(world.machine.seen_as(cell, new)),
        // What is written is unknown, so it counts as different.
        (Action::Plain { writes: true, .. }, _) => Some(Seen { value: 1, ..seen }),
        _ => None,
    };
    let is_blind = matches!(
        action,
        Action::Update(_, Update::Store(_), _) | Action::Sleep(_) | Action::Wake { .. }
    );
    Visit {
        at,
        action,
        read: (!is_blind).then_some(seen),
        wrote,
    }
}
