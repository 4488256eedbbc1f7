//! One execution under shuttle, as an engine drives it turn by turn.

use std::hash::Hash;

use super::position::Position;
use super::probe::Probe;
use super::program::{Mode, Program};
use super::record::{Halt, Record};
use super::tasks::{ENGINE_TASK, STACK_SIZE, freeze, last_record, switch_to, task_of};
use super::thread::Status;
use super::world::{Phase, World};
use crate::check::machine::{Cause, Machine, Move, SOLO};

/// An execution, stopped between two turns. Dropping it abandons it.
pub(crate) struct Execution<'s> {
    pub program: &'s Program,
}

impl<'s> Execution<'s> {
    pub(super) fn start(program: &'s Program, mode: &Mode) -> Self {
        World::install(program, mode, wait_for_turn);
        World::with(|world| world.freeze = Some(freeze));
        switch_to(task_of(SOLO));
        let execution = Self { program };
        execution.start_threads();
        execution
    }

    /// Takes these turns for as long as they are possible, and returns how many that was. A turn is
    /// possible even if it is pointless, such as another round of a spin loop.
    pub fn follow(&mut self, turns: impl IntoIterator<Item = Move>) -> usize {
        let given = World::with(|world| {
            world.script.extend(turns);
            world.script.len()
        });
        while let Some(thread) = World::with(grant) {
            switch_to(task_of(thread));
            self.start_threads();
        }
        given - World::with(|world| world.script.drain(..).len())
    }

    /// [`Self::follow`], and then up to `encore` more turns for the last mover, until its operation
    /// returns, has to wait, or has repeated its rounds.
    pub fn follow_through(&mut self, turns: &[Move], encore: usize) -> bool {
        World::with(|world| world.encore = encore);
        let taken = self.follow(turns.iter().copied());
        World::with(|world| world.encore = 0);
        taken == turns.len()
    }

    /// Lets the threads go on as [`Self::follow_through`] would, the last one first, until one of
    /// them comes round a loop or uses up its `encore`.
    pub fn run_on(&mut self, encore: usize) {
        let is_plain = |record: &Record| {
            let last = record.transitions.iter().rev();
            let thread = record.transitions.last().map(|turn| turn.thread);
            last.take_while(|turn| Some(turn.thread) == thread).count() < encore
        };
        for _ in 0..encore {
            let last = self
                .moves()
                .into_iter()
                .rfind(|&turn| turn == Move::of(turn.mover()));
            let Some(turn) = last.filter(|_| self.with_record(is_plain)) else {
                return;
            };
            self.follow_through(&[turn], encore);
            if self.with_record(|record| {
                record
                    .transitions
                    .last()
                    .is_some_and(|t| t.repeats.is_some())
            }) && self.is_ready(turn.mover())
            {
                return;
            }
        }
    }

    /// Saves applying the rules to the first `turns`, which a search has done already.
    pub fn trust(&mut self, turns: usize) {
        World::with(|world| world.ruled_from = turns + 1);
    }

    /// [`Self::follow`], with events for the last turn only.
    pub fn follow_quietly(&mut self, turns: &[Move]) {
        World::with(|world| world.traced_from = turns.len().saturating_sub(1));
        self.follow(turns.iter().copied());
    }

    pub fn take(&mut self, turn: Move) -> bool {
        self.follow([turn]) == 1
    }

    /// The turns that are worth taking next.
    pub fn moves(&self) -> Vec<Move> {
        World::with(|world| {
            let players = world.players().iter();
            let waiting =
                players.filter(|p| p.status == Status::Waiting && world.record.halt.is_none());
            waiting
                .flat_map(|thread| thread.position.moves(&world.machine))
                .collect()
        })
    }

    /// The turns that are possible, even another round of a spin loop that can see nothing new.
    pub fn possible_moves(&self) -> Vec<Move> {
        World::with(|world| {
            let (machine, is_halted) = (&world.machine, world.record.halt.is_some());
            let players = world.players().iter().filter(|_| !is_halted);
            let steps = players.filter_map(|p| Some((p.position.thread, p.pending()?.action)));
            let enabled = steps.filter(|&(thread, action)| machine.is_enabled(thread, action));
            Vec::from_iter(
                enabled.flat_map(|(thread, action)| machine.alternatives(thread, action)),
            )
        })
    }

    /// Whether the thread has a step to take, and nothing but the step limit keeps it from that.
    pub fn is_ready(&self, thread: usize) -> bool {
        World::with(|world| {
            let position = &world.thread(thread).position;
            world.record.halt.is_none() && position.ready(&world.machine).is_some()
        })
    }

    /// Whether the thread can take a step, even if that is only another round of its spin loop.
    pub fn is_enabled(&self, thread: usize) -> bool {
        World::with(|world| {
            let pending = world.thread(thread).pending();
            pending.is_some_and(|pending| world.machine.is_enabled(thread, pending.action))
        })
    }

    pub fn nodes_made(&self) -> usize {
        World::with(|world| world.remains.count())
    }

    pub fn position(&self, thread: usize) -> Position {
        World::with(|world| world.thread(thread).position.clone())
    }

    pub fn machine(&self) -> Machine {
        World::with(|world| world.machine.clone())
    }

    /// Looks at the record so far.
    pub fn with_record<R>(&self, look: impl FnOnce(&Record) -> R) -> R {
        World::with(|world| look(&world.record))
    }

    pub fn is_setting_up(&self) -> bool {
        World::with(|world| world.phase == Phase::Setup && world.record.halt.is_none())
    }

    /// Whether it has halted, or all its threads have finished.
    pub fn is_over(&self) -> bool {
        World::with(|world| world.record.halt.is_some() || world.is_over())
    }

    pub fn stop(&mut self, halt: Halt) {
        World::with(|world| world.stop(halt));
    }

    /// Halts it with a fault that no single step shows.
    pub fn blame(&mut self, thread: usize, cause: Cause) {
        World::with(|world| {
            world.current = thread;
            world.fail(cause);
        });
    }

    /// From now on every read sees the newest value, and races go unnoticed. That keeps each turn of
    /// a very long execution cheap.
    pub fn drop_memory_model(&mut self) {
        World::with(|world| world.machine.join());
    }

    /// Has the thread's reads see what they saw in its last `steps`, whatever memory holds. With 0,
    /// they see memory again.
    /// Says whether it can.
    pub fn echo(&mut self, thread: usize, steps: usize) -> bool {
        World::with(|world| {
            let thread = &mut world.threads[thread];
            thread.echo = thread.rounds.echo(steps);
            thread.echo.is_some()
        })
    }

    /// From now on, each round of a spin loop ends with a look at its thread's stack.
    pub fn read_stacks(&mut self) {
        World::with(|world| world.reads_stacks = true);
    }

    /// How many rounds the thread has made, and a hash of its stack at the end of the last.
    pub fn last_round(&self, thread: usize) -> (usize, u128) {
        World::with(|world| world.thread(thread).last_round)
    }

    /// Stops recording, and says whether the threads have been as they are now at an earlier call.
    /// `scheduler` is all else that decides what comes next.
    pub fn recurs(&mut self, scheduler: impl Hash) -> bool {
        World::with(|world| {
            world.machine.join();
            let heap = world.machine.heap();
            let probe =
                (world.probe).get_or_insert_with(|| Probe::new(heap, world.remains.count()));
            let stacks = Vec::from_iter(world.threads.iter().map(|thread| thread.stack));
            let is_known = stacks.get(world.current).is_some_and(|&stack| stack != 0);
            is_known && probe.recurs(heap, (stacks, scheduler))
        })
    }

    /// Whether the thread has used up half of its stack, as a loop written as a recursion does.
    pub fn is_deep(&self, thread: usize) -> bool {
        World::with(|world| world.thread(thread).stack_depth > STACK_SIZE / 2)
    }

    /// Has a thread that repeats its operations end after the last of them.
    pub fn stop_repeating(&mut self, thread: usize) {
        World::with(|world| world.threads[thread].stops_repeating = true);
    }

    /// Has the thread number what it makes after all that exists. Memory is sorted by number, and in
    /// a very long execution only appending to it is cheap.
    pub fn number_last(&mut self, thread: usize) {
        World::with(|world| {
            let highest = world.threads.iter().map(|thread| thread.next_id).max();
            world.threads[thread].next_id = highest.expect("it is one of them");
        });
    }

    /// Says whether to take down what a trace needs, and in how many turns the trace begins if it has
    /// not yet.
    pub fn set_tracing(&mut self, is_on: bool, begins_in: Option<usize>) {
        World::with(|world| {
            world.mode.tracing = is_on;
            if let Some(turns) = begins_in {
                world.traced_from = world.record.schedule.moves.len() + turns;
            }
            if begins_in == Some(0) {
                world.record.start = world.machine.heap().clone();
            }
        });
    }

    /// Tears it down. If its threads have not finished, it is abandoned.
    pub fn finish(self) -> Record {
        let record = self.close();
        std::mem::forget(self);
        record
    }

    fn start_threads(&self) {
        let is_unborn = |world: &mut World| {
            world.phase == Phase::Running && world.threads[0].status == Status::Unborn
        };
        if World::with(is_unborn) {
            (0..self.program.threads()).for_each(|thread| switch_to(task_of(thread)));
        }
    }

    fn close(&self) -> Record {
        if !self.is_over() {
            World::with(|world| world.stop(Halt::Abandoned));
        }
        let is_wrecked = || World::try_with(|world| world.is_wrecked()) == Some(true);
        let is_waiting = |&thread: &usize| {
            !is_wrecked() && World::with(|w| w.thread(thread).status == Status::Waiting)
        };
        // In turn, since one thread's unwinding may wait for another's.
        let all = (0..self.program.threads()).chain([SOLO]);
        while all.clone().any(|thread| is_waiting(&thread)) {
            all.clone()
                .filter(is_waiting)
                .for_each(|thread| switch_to(task_of(thread)));
        }
        if !is_wrecked() {
            switch_to(task_of(SOLO));
        }
        last_record(self.program)
    }
}

impl Drop for Execution<'_> {
    fn drop(&mut self) {
        // While the engine panics, the threads would take that panic for their own.
        if !std::thread::panicking() || World::with(|world| world.someone_unwinds()) {
            self.close();
        }
    }
}

/// Starts the script's next turn, if it is possible, and returns its thread.
fn grant(world: &mut World) -> Option<usize> {
    let turn = world.script.front().copied().or_else(|| encore(world))?;
    world.record.halt.is_none().then_some(())?;
    let mut players = world.players().iter();
    let action = players
        .find(|p| p.position.thread == turn.mover())?
        .pending()?
        .action;
    let machine = &world.machine;
    let is_possible = machine.is_enabled(turn.mover(), action)
        && (turn == Move::of(turn.mover())
            || machine
                .alternatives(turn.mover(), action)
                .any(|t| t == turn));
    is_possible.then(|| {
        world.granted = turn;
        if world.script.pop_front().is_none() {
            world.encore -= 1;
        }
        turn.mover()
    })
}

fn encore(world: &World) -> Option<Move> {
    let last = world
        .record
        .transitions
        .last()
        .filter(|_| world.encore > 0)?;
    let position = &world.threads[last.thread].position;
    let goes_on = last.returned.is_none() && last.repeats.is_none();
    (goes_on && position.stall.is_none() && !position.is_overdue).then(|| Move::of(last.thread))
}

fn wait_for_turn(_thread: usize) {
    switch_to(World::with(grant).map_or(ENGINE_TASK, task_of));
}
