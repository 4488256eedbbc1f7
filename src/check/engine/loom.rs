//! The loom engine: loom picks the schedules, and the stores that weak loads read.

use std::cell::RefCell;
use std::panic;
use std::rc::Rc;

use super::Search;
use crate::check::execution::{Record, Run};
use crate::check::schedule::Schedule;
use crate::sync::checked::halting::quietly;
use crate::sync::checked::loom::{Mirror, Oracle, before_blocking, start_threads};
use crate::sync::checked::turn::TURN_LIMIT;
use crate::sync::checked::{Halt, World};

/// In words. Loom's default is too small for users' code in a debug build.
const STACK_SIZE: usize = 64 * 1024;

pub(super) fn search(run: &Rc<Run>, search: Search) -> Search {
    let (mut search, failure) = explore(run, search, |search, run, record| {
        search.absorb(run, &record);
        search.goes_on(run)
    });
    if let Some(failure) = failure {
        search.stop(format!("loom gave up: {failure}"));
    }
    search
}

/// Loom cannot be steered, so this searches until it comes across `schedule`.
pub(super) fn replay(run: &Rc<Run>, schedule: &Schedule) -> Result<Record, String> {
    // The search that found it may have used up the run's time.
    let deadline = run
        .checker
        .deadline()
        .map(|d| d + std::time::Duration::from_secs(10));
    loop {
        let wanted = schedule.clone();
        let (found, _) = explore(run, None, move |found, _, record| {
            if record.schedule == wanted || matches!(record.halt, Some(Halt::Restart(_))) {
                *found = Some(record);
            }
            found.is_none() && deadline.is_none_or(|deadline| std::time::Instant::now() < deadline)
        });
        match found {
            Some(Record {
                halt: Some(Halt::Restart(needs)),
                ..
            }) => run.needs.set(needs),
            Some(record) => return Ok(record),
            None => return Err("loom found no execution with these turns".to_owned()),
        }
    }
}

/// What loom's closure needs. That must be `Send`, so it gets this through a thread-local.
struct Exploration {
    run: Rc<Run>,
    oracle: RefCell<Oracle>,
    /// Takes each finished execution, and says whether to go on.
    visit: RefCell<Box<dyn FnMut(Record) -> bool>>,
    stopped: std::cell::Cell<bool>,
}

thread_local! {
    static EXPLORATION: RefCell<Option<Rc<Exploration>>> = const { RefCell::new(None) };
}

/// Shows `visit` every execution until it returns false. Returns `state`, and what loom said if it
/// panicked.
fn explore<S: 'static>(
    run: &Rc<Run>,
    state: S,
    mut visit: impl FnMut(&mut S, &Run, Record) -> bool + 'static,
) -> (S, Option<String>) {
    let state = Rc::new(RefCell::new(Some(state)));
    let (shared, own_run) = (state.clone(), run.clone());
    let exploration = Rc::new(Exploration {
        run: run.clone(),
        oracle: RefCell::default(),
        visit: RefCell::new(Box::new(move |record| {
            shared
                .borrow_mut()
                .as_mut()
                .is_some_and(|state| visit(state, &own_run, record))
        })),
        stopped: false.into(),
    });
    EXPLORATION.set(Some(exploration.clone()));
    let finished = quietly(|| {
        loop {
            unbounded().check(start_execution);
            if exploration.stopped.get() || !exploration.oracle.borrow_mut().advance() {
                break;
            }
        }
    });
    EXPLORATION.set(None);
    let failure = finished.err().filter(|_| !exploration.stopped.get());
    (state.take().expect("only this takes it"), failure)
}

/// Overrides whatever the `LOOM_` environment variables say.
fn unbounded() -> loom::model::Builder {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = None;
    builder.max_permutations = None;
    builder.max_duration = None;
    builder.checkpoint_file = None;
    builder.max_branches = 4 * TURN_LIMIT;
    builder
}

fn start_execution() {
    let exploration = EXPLORATION
        .with_borrow(Clone::clone)
        .expect("`explore` set it");
    if exploration.stopped.get() {
        // The only way out of loom's loop.
        panic::resume_unwind(Box::new(()));
    }
    spawn(move || {
        let mut world = exploration.run.new_world();
        world.loom = Some(Mirror::new(
            exploration.oracle.take(),
            exploration.run.needs.get(),
        ));
        world.install();
        if !exploration.run.set_up() {
            return finish(&exploration);
        }
        World::with(start_threads);
        for thread in 1..exploration.run.scenario.threads.len() {
            let exploration = exploration.clone();
            spawn(move || run_thread(&exploration, thread));
        }
        run_thread(&exploration, 0);
    });
}

/// Nobody joins these threads, as each join would multiply loom's work. The last one tidies up.
fn spawn(body: impl FnOnce() + 'static) {
    struct SameOsThread<F>(F);
    // SAFETY: loom's threads are coroutines on the OS thread that spawns them.
    unsafe impl<F> Send for SameOsThread<F> {}

    let body = SameOsThread(body);
    let builder = loom::thread::Builder::new().stack_size(STACK_SIZE);
    let spawned = builder.spawn(move || ({ body }.0)());
    spawned.expect("spawning a coroutine cannot fail");
}

fn run_thread(exploration: &Exploration, thread: usize) {
    let is_last = exploration.run.run_thread(thread);
    World::with(before_blocking);
    if is_last {
        finish(exploration);
    }
}

fn finish(exploration: &Exploration) {
    if let Some(mirror) = World::with(|world| world.loom.take()) {
        exploration.oracle.replace(mirror.oracle);
    }
    exploration.run.tear_down();
    let record = exploration
        .run
        .take_record()
        .expect("the execution is open");
    exploration
        .stopped
        .set(!exploration.visit.borrow_mut()(record));
}
