//! What the engines on shuttle share: a [`Scheduler`] that works out which turns are possible,
//! watches for threads that are stuck, and leaves the choice to a [`Policy`].

use std::cell::RefCell;
use std::rc::Rc;

use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use crate::check::execution::{Record, Run};
use crate::sync::checked::halting::quietly;
use crate::sync::checked::{Cause, Halt, Move, Phase, SOLO, World};

pub(super) trait Policy: 'static {
    /// Says whether to run another execution, in `world`.
    fn begin(&mut self, run: &Run, world: &mut World) -> bool;

    /// Picks one of `moves`, or halts the execution.
    fn choose(&mut self, run: &Run, world: &mut World, point: Point<'_>) -> Option<Move>;

    fn end(&mut self, run: &Run, record: Record);
}

/// A place where the schedule can branch.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    /// Never empty.
    pub moves: &'a [Move],
    pub tasks: &'a [&'a Task],
    pub current: Option<TaskId>,
}

/// The task that runs `thread`. The first one does the setup, and then becomes thread A.
pub(super) fn task_of(thread: u8) -> TaskId {
    TaskId::from(usize::from(thread) % SOLO)
}

thread_local! {
    /// Shuttle's closures must be `Send`, so they get the run from here.
    static RUN: RefCell<Option<Rc<Run>>> = const { RefCell::new(None) };
}

/// Runs executions until `policy` has had enough, and gives it back.
pub(super) fn drive<P: Policy>(run: &Rc<Run>, policy: P) -> P {
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    config.max_steps = MaxSteps::None;
    config.silence_warnings = true;
    let policy = Rc::new(RefCell::new(policy));
    let gate = Gate {
        run: run.clone(),
        policy: policy.clone(),
        moves: Vec::new(),
    };

    RUN.set(Some(run.clone()));
    let finished = quietly(|| Runner::new(gate, config).run(start_execution));
    RUN.set(None);
    if let Err(panic) = finished {
        panic!("the specification or the checker itself {panic}");
    }
    Rc::into_inner(policy)
        .expect("shuttle is done with it")
        .into_inner()
}

fn current_run() -> Rc<Run> {
    RUN.with_borrow(Clone::clone).expect("`drive` set it")
}

fn start_execution() {
    let run = current_run();
    if !run.set_up() {
        return run.tear_down();
    }
    for thread in 1..run.scenario.threads.len() {
        shuttle::thread::spawn(move || run_thread(thread));
    }
    run_thread(0);
}

fn run_thread(thread: usize) {
    let run = current_run();
    if run.run_thread(thread) {
        run.tear_down();
    }
}

struct Gate<P> {
    run: Rc<Run>,
    policy: Rc<RefCell<P>>,
    moves: Vec<Move>,
}

impl<P: Policy> Scheduler for Gate<P> {
    fn new_execution(&mut self) -> Option<Schedule> {
        let mut policy = self.policy.borrow_mut();
        if let Some(record) = self.run.take_record() {
            policy.end(&self.run, record);
        }
        let mut world = self.run.new_world();
        policy.begin(&self.run, &mut world).then(|| {
            world.install();
            Schedule::new(0)
        })
    }

    fn next_task(&mut self, tasks: &[&Task], current: Option<TaskId>, _: bool) -> Option<TaskId> {
        Some(World::with(|world| {
            // A task that has announced no step is on its way to its first, or to its exit.
            let is_free = |task: &&&Task| match world.phase {
                Phase::Running => world.pending(task.id().into()).is_none(),
                _ => world.pending(SOLO).is_none(),
            };
            if world.halt.is_none() {
                if let Some(task) = tasks.iter().find(is_free) {
                    return task.id();
                }
                if let Some(turn) = self.next_turn(world, tasks, current) {
                    world.choice = turn.choice;
                    return task_of(turn.thread);
                }
                world.stop(Halt::Abandoned);
            }
            // In turn, since one thread's unwinding may wait for another's.
            let later = tasks.iter().find(|task| Some(task.id()) > current);
            later.unwrap_or(&tasks[0]).id()
        }))
    }

    fn next_u64(&mut self) -> u64 {
        panic!("take randomness from `Backend::random_height`, so that the search can explore it")
    }
}

impl<P: Policy> Gate<P> {
    fn next_turn(
        &mut self,
        world: &mut World,
        tasks: &[&Task],
        current: Option<TaskId>,
    ) -> Option<Move> {
        world.list_moves(&mut self.moves);
        let Some(first) = self.moves.first() else {
            world.fail(Cause::Stuck);
            return None;
        };
        // If the only thread that can move stopped here for good, all the others would be stuck.
        let mover = usize::from(first.thread);
        if world.watching
            && mover != SOLO
            && self.moves.iter().all(|turn| turn.thread == first.thread)
        {
            let mut others = (0..self.run.scenario.threads.len()).filter(|&other| other != mover);
            if let Some(waiter) = others.find(|&other| self.run.must_not_block(other)) {
                world.enter(mover);
                world.fail(Cause::Blocking { waiter });
                return None;
            }
        }
        let point = Point {
            moves: &self.moves,
            tasks,
            current,
        };
        self.policy.borrow_mut().choose(&self.run, world, point)
    }
}
