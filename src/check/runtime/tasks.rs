//! The tasks of shuttle, which lends its coroutines and nothing else.
//!
//! There is one for each thread, one for the setup and the teardown, and one for the engine, which
//! calls the shots. They last for many executions.

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::time::Duration;

use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use super::lifecycle::{abandon, run_thread, set_up, tear_down};
use super::program::Program;
use super::record::Record;
use crate::check::machine::SOLO;

/// As much as std gives a thread. Only the part in use takes memory.
pub(super) const STACK_SIZE: usize = 2 << 20;

pub(super) const ENGINE_TASK: usize = 0;

type Direction<'a> = dyn FnMut() + 'a;

thread_local! {
    /// The task that is to run.
    static TASK: Cell<usize> = const { Cell::new(ENGINE_TASK) };
    /// What the engine's task runs. Shuttle's closures cannot borrow.
    static DIRECTION: Cell<Option<NonNull<Direction<'static>>>> = const { Cell::new(None) };
    /// The task of each thread, and last that of the solo one.
    static CAST: Cell<[usize; SOLO + 1]> = const { Cell::new([0; SOLO + 1]) };
    /// Whether some task has been left in the middle of a wrecked execution.
    static HAS_WRECKS: Cell<bool> = const { Cell::new(false) };
    static CLOSING: Cell<bool> = const { Cell::new(false) };
    static LAST_RECORD: RefCell<Option<Record>> = const { RefCell::new(None) };
}

/// Runs `engine` in the engine's task, beside a task for each of the program's threads.
pub(super) fn run(program: &Program, mut engine: impl FnMut()) {
    let mut direction = || {
        cast(program);
        engine();
        CLOSING.set(true);
    };
    let direction: NonNull<Direction<'_>> = NonNull::from(&mut direction);
    // SAFETY: only the lifetime changes, and `direct` uses it before this returns.
    DIRECTION.set(Some(unsafe {
        std::mem::transmute::<NonNull<Direction<'_>>, NonNull<Direction<'static>>>(direction)
    }));
    TASK.set(ENGINE_TASK);
    CLOSING.set(false);
    HAS_WRECKS.set(false);
    Runner::new(Obedient { has_run: false }, config()).run(direct);
}

/// The record of the execution that has just closed. A wrecked one leaves its tasks behind.
pub(super) fn last_record(program: &Program) -> Record {
    LAST_RECORD.take().unwrap_or_else(|| {
        HAS_WRECKS.set(true);
        cast(program);
        abandon()
    })
}

/// Starts a new task for each thread.
fn cast(program: &Program) {
    let mut tasks = [0; SOLO + 1];
    for thread in [SOLO].into_iter().chain(0..program.threads()) {
        let job = move || {
            if thread == SOLO {
                solo()
            } else {
                run_thread(thread)
            }
        };
        tasks[thread] = shuttle::thread::spawn(move || serve(job))
            .thread()
            .id()
            .into();
    }
    CAST.set(tasks);
}

pub(super) fn task_of(thread: usize) -> usize {
    CAST.with(|cast| cast.as_array_of_cells()[thread].get())
}

pub(super) fn freeze() -> ! {
    loop {
        switch_to(ENGINE_TASK);
    }
}

pub(super) fn switch_to(task: usize) {
    if TASK.replace(task) != task {
        // Shuttle does not model time: this is a bare call to the scheduler.
        shuttle::thread::sleep(Duration::ZERO);
    }
}

/// Does `job` each time that the engine switches to this task.
fn serve(job: impl Fn()) {
    while !CLOSING.get() {
        job();
        switch_to(ENGINE_TASK);
    }
}

fn solo() {
    set_up();
    switch_to(ENGINE_TASK);
    LAST_RECORD.set(Some(tear_down()));
}

fn direct() {
    let mut direction = DIRECTION.take().expect("`run` set it");
    // SAFETY: `run` is still running, and has lent this closure to nothing else.
    unsafe { direction.as_mut()() }
}

fn config() -> Config {
    let mut config = Config::new();
    config.stack_size = STACK_SIZE;
    config.failure_persistence = FailurePersistence::None;
    config.max_steps = MaxSteps::None;
    config.silence_warnings = true;
    config
}

/// A scheduler that runs the task it is told to.
struct Obedient {
    has_run: bool,
}

impl Scheduler for Obedient {
    fn new_execution(&mut self) -> Option<Schedule> {
        (!std::mem::replace(&mut self.has_run, true)).then(|| Schedule::new(0))
    }

    fn next_task(&mut self, tasks: &[&Task], _: Option<TaskId>, _: bool) -> Option<TaskId> {
        match CLOSING.get() {
            // Told to stop, shuttle lets go of the tasks' stacks without unwinding them.
            true => (!HAS_WRECKS.get()).then(|| tasks[0].id()),
            false => Some(TaskId::from(TASK.get())),
        }
    }

    fn next_u64(&mut self) -> u64 {
        panic!("take randomness from `Backend::random_height`, so that the search can explore it")
    }
}
