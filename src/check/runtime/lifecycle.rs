//! The course of one execution: build the structure, run the threads, read it out, drop it.
//! Shuttle and loom call these parts from their coroutines.

use super::allocator;
use super::borrows::renew_loans;
use super::describe::describe;
use super::family::drop_locals;
use super::halting::{guarded, stop_if_wrecked};
use super::hidden_writes::look_for_hidden_writes;
use super::probe::PROBED_STACK;
use super::record::{Boundary, Deed, Halt, Record};
use super::strays;
use super::thread::Status;
use super::transcript::transcribe;
use super::turn::{stand, step};
use super::world::{Phase, World};
use crate::check::machine::{Action, Cause, CellKind, Effect, Life, SOLO};
use crate::check::spec::Value;

/// Builds the structure, and says whether the threads can start.
pub(super) fn set_up() -> bool {
    let program = World::with(|world| world.program.clone());
    let subject = &program.settings.subject;
    run(|| {
        let structure = (subject.create)();
        World::with(|world| {
            world.structure = Some(structure.clone());
            // SAFETY: the world keeps the structure until the teardown.
            unsafe { describe(world, None, (subject.describe)(&*structure)) };
            assert!(
                world.machine.heap().cell_ids().next().is_some(),
                "the checker can see none of the fields: their types need the backend, as in `Mutex<T, B>`"
            );
        });
        program
            .filling()
            .for_each(|op| drop((subject.apply)(&*structure, op)));
    });
    World::with(|world| {
        world.solo.status = Status::Finished;
        if world.record.halt.is_none() {
            start_running(world);
        }
        if world.mode.tracing {
            world.record.start = world.machine.heap().clone();
        }
        world.record.halt.is_none()
    })
}

fn start_running(world: &mut World) {
    world.phase = Phase::Running;
    look_for_hidden_writes(world);
    if let Some(precision) = world.mode.precision() {
        world.machine.fork(world.threads.len(), precision);
    }
    if let Err(cause) = world.change(|machine, rules| rules.check(machine.heap())) {
        world.fail(cause);
    }
}

pub(super) fn run_thread(thread: usize) {
    let (program, structure) = World::with(|world| {
        (world.current, world.threads[thread].status) = (thread, Status::Running);
        (world.program.clone(), world.structure.clone())
    });
    let structure = structure.expect("the setup succeeded");
    let ops = &program.scenario.threads[thread];
    let begin_operation = |world: &mut World, index| {
        let setup = world.solo.history;
        let is_endless = world.mode.is_endless || world.mode.is_contended;
        world.me().begin_operation(index, setup, is_endless);
        world.record.halt.is_none() && !(world.me().stops_repeating && index % ops.len() == 0)
    };
    let repeats = is_endless() || thread > 0 && World::with(|world| world.mode.is_contended);
    let calls = if repeats { usize::MAX } else { ops.len() };
    run(|| {
        for (index, &op) in ops.iter().cycle().take(calls).enumerate() {
            if !World::with(|world| begin_operation(world, index)) {
                break;
            }
            let result = (program.settings.subject.apply)(&*structure, op);
            if World::with(|world| world.me().about_to_call) {
                step(Action::Idle);
            }
            World::with(|world| end_operation(world, result));
        }
    });
    World::with(|world| {
        begin_operation(world, ops.len());
        world.apply(Effect::Exit);
        stand(world, None);
    });
}

/// Whether the threads repeat their operations for ever.
pub(in crate::check) fn is_endless() -> bool {
    World::with(|world| world.mode.is_endless && world.phase == Phase::Running)
}

fn end_operation(world: &mut World, result: Value) {
    renew_loans(world);
    if world.record.halt.is_some() {
        return;
    }
    if let Some(turn) = world.record.transitions.last_mut()
        && world.is_mid_turn
    {
        turn.returned = Some(result.clone());
    }
    let thread = world.current;
    world.record.boundaries.push((thread, Boundary::Return));
    world.record.results[thread].push(result);
    world.log_after_step(Deed::Return);
}

/// Reads out and drops the structure, and closes the execution.
pub(super) fn tear_down() -> Record {
    let (program, structure, is_wanted) = World::with(|world| {
        (world.phase, world.current, world.probe) = (Phase::Teardown, SOLO, None);
        world.machine.join();
        world.reads_stacks = false;
        let is_wanted = world.record.halt.is_none();
        (world.program.clone(), world.structure.take(), is_wanted)
    });
    if let Some(structure) = structure {
        if is_wanted {
            let read = &program.settings.subject.contents;
            let contents = run(|| read(&*structure, &program.scenario));
            World::with(|world| world.record.contents = contents);
        }
        run(|| drop(structure));
    }
    run(|| (0..program.threads()).chain([SOLO]).for_each(drop_locals));
    bury(program.settings.garbage_collected);
    close()
}

/// Closes a wrecked execution, without running any more of its code.
pub(super) fn abandon() -> Record {
    World::with(|world| {
        std::mem::forget((world.structure.take(), std::mem::take(&mut world.shared)));
        let threads = world.threads.iter_mut().chain([&mut world.solo]);
        threads.for_each(|thread| std::mem::forget(std::mem::take(&mut thread.locals)));
    });
    close()
}

fn close() -> Record {
    let mut world = World::uninstall().expect("the execution is open");
    allocator::release();
    transcribe(&world);
    if strays::has_any(world.id) {
        world.record.hidden_write = Some(strays::ON_A_STD_THREAD.to_owned());
    }
    // References may outlive the execution through a guard that was never dropped.
    if world.guards == 0 {
        // SAFETY: a dropped node has no `Owned`, and there is no guard for a `Ref` to borrow.
        unsafe { world.remains.release() };
    }
    world.record
}

/// Really drops the nodes, once the structure is gone. Unless `collected`, any that it left behind
/// are a leak.
fn bury(collected: bool) {
    drop_nodes(|life| life == Life::Freed);
    let verdict = World::with(|world| {
        let nodes = world.machine.heap().nodes();
        let leaked = nodes.filter(|node| node.life() != Life::Freed);
        let leaked = Vec::from_iter(leaked.map(|node| node.number()));
        if !collected && !leaked.is_empty() {
            world.fail(Cause::Leak(leaked));
        } else if !collected && world.guards == 0 {
            look_for_leaked_cells(world);
        }
        world.freeze = None;
        world.record.halt.replace(Halt::Abandoned)
    });
    // The structure never asked for these destructors, so what they do is not held against it.
    // A private node may still have its `Owned`.
    drop_nodes(|life| life != Life::Private);
    World::with(|world| world.record.halt = verdict);
}

/// A closure often leaks on purpose, to share something without an `Arc`. So there, all but an `Arc`
/// is held against it only if the allocator has been installed.
fn look_for_leaked_cells(world: &mut World) {
    let is_strict = !world.is_model || allocator::is_installed();
    let counts = |kind| kind == CellKind::Owners || is_strict && kind != CellKind::Token;
    let survivors = world.machine.heap().survivors();
    let leaked = Vec::from_iter(
        survivors
            .filter(|&(_, kind)| counts(kind))
            .map(|(cell, _)| cell),
    );
    if !leaked.is_empty() {
        world.fail(Cause::NeverDropped(leaked));
    }
}

fn drop_nodes(is_due: fn(Life) -> bool) {
    let take = |world: &mut World, start: usize| {
        let heap = world.machine.heap();
        let is_due = |node| world.guards == 0 && is_due(heap.node(node).life());
        // A destructor may free older nodes too.
        let due = (world.remains.take_destructor(start, is_due))
            .or_else(|| world.remains.take_destructor(0, is_due))?;
        world.machine.set_life(due.1, Life::Retired);
        Some(due)
    };
    let mut start = 0;
    while let Some((index, node, address, destructor)) = World::with(|world| take(world, start)) {
        // SAFETY: the node is whole, and with no guard and no `Owned` left, nothing refers to it.
        run(|| unsafe { destructor(address) });
        World::with(|world| world.machine.set_life(node, Life::Freed));
        start = index;
    }
}

/// Runs one stretch of users' code.
fn run<R>(code: impl FnOnce() -> R) -> Option<R> {
    let result = guarded(code);
    stop_if_wrecked();
    PROBED_STACK.set(None);
    World::with(|world| {
        if world.current == SOLO {
            (world.probe, world.solo.stack) = (None, 0);
        }
    });
    result
}
