//! Executions under loom, which picks the schedules.
//!
//! Loom tries both orders of two turns only if they touch the same loom object. Its atomics will
//! not do for that: it remembers only the last access to each, so a thread's own load hides another
//! thread's load from its next store. So a turn *claims* whatever it depends on, by locking and
//! unlocking a loom mutex, and the values stay in the machine.
//!
//! Loom cannot branch on anything else, such as a tower's height or a stale value. An [`Oracle`]
//! makes those choices, and loom's search is run once for each combination of its answers.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::panic;
use std::rc::Rc;

use loom::sync::Mutex;

use super::lifecycle::{run_thread, set_up, tear_down};
use super::oracle::Oracle;
use super::program::{Mode, Program};
use super::record::{Halt, Record};
use super::thread::{Status, Thread};
use super::world::{Phase, World};
use crate::check::machine::{Action, Cause, CellId, Effect, Move, SOLO};
use crate::check::panics::quietly;

/// In words. Loom's default is too small for users' code in a debug build.
const STACK_SIZE: usize = 256 * 1024;

/// Loom merges no states, so it would follow a loop that writes in each round for ever.
const MOST_REPEATS: usize = 32;

/// What two turns can have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Claim {
    Cell(CellId),
    /// Whether this thread is pinned, which a retirement looks at.
    Pin(usize),
    /// The nodes that this thread keeps alive or uses, which a free or a late use depends on.
    Nodes(usize),
    /// All that the rules can see.
    Rules,
    /// Nothing: it only lets loom switch threads.
    Own(usize),
}

/// What loom's closure needs. That must be `Send`, so it gets this through a thread-local.
struct Exploration {
    program: Program,
    mode: Mode,
    oracle: RefCell<Oracle>,
    /// Takes each finished execution, and says whether to go on.
    visit: RefCell<Box<dyn FnMut(Record) -> bool>>,
    stopped: Cell<bool>,
    twins: RefCell<HashMap<Claim, Rc<Mutex<()>>>>,
    parked: RefCell<Vec<(usize, loom::thread::Thread)>>,
    /// Whether the turn that is under way pins its thread, or uses a node without a pin.
    minds_retirements: Cell<bool>,
}

thread_local! {
    static EXPLORATION: RefCell<Option<Rc<Exploration>>> = const { RefCell::new(None) };
}

/// Shows `visit` every execution until it returns false. An error is what loom said as it gave up.
pub(crate) fn explore_under_loom(
    program: &Program,
    mode: &Mode,
    visit: impl FnMut(Record) -> bool + 'static,
) -> Result<(), String> {
    let exploration = Rc::new(Exploration {
        program: program.clone(),
        mode: mode.clone(),
        oracle: RefCell::default(),
        visit: RefCell::new(Box::new(visit)),
        stopped: Cell::new(false),
        twins: RefCell::default(),
        parked: RefCell::default(),
        minds_retirements: Cell::new(false),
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
    // Its destructors would call into an engine that is gone.
    std::mem::forget(World::uninstall());
    finished.or_else(|panic| exploration.stopped.get().then_some(()).ok_or(panic))
}

/// Overrides whatever the `LOOM_` environment variables say.
fn unbounded() -> loom::model::Builder {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = None;
    builder.max_permutations = None;
    builder.max_duration = None;
    builder.checkpoint_file = None;
    builder.max_branches = 1 << 20;
    builder
}

fn exploration() -> Rc<Exploration> {
    let exploration = EXPLORATION.with_borrow(Clone::clone);
    exploration.expect("`explore_under_loom` set it")
}

fn start_execution() {
    if exploration().stopped.get() {
        // The only way out of loom's loop.
        panic::resume_unwind(Box::new(()));
    }
    spawn(|| {
        let exploration = exploration();
        exploration.twins.borrow_mut().clear();
        exploration.oracle.borrow_mut().begin_execution();
        World::install(&exploration.program, &exploration.mode, wait_for_turn);
        if set_up() {
            play(exploration.program.threads() - 1);
        } else {
            finish();
        }
    });
}

/// Nobody joins these threads, as each join would multiply loom's work. The last one tidies up.
fn spawn(body: impl FnOnce() + Send + 'static) {
    let builder = loom::thread::Builder::new().stack_size(STACK_SIZE);
    let spawned = builder.spawn(body);
    spawned.expect("spawning a coroutine cannot fail");
}

/// Each thread starts the one before it, which runs once this one waits for its first turn. So it
/// is A that loom lets move first.
fn play(thread: usize) {
    if thread > 0 {
        spawn(move || play(thread - 1));
    }
    run_thread(thread);
    exploration().end_turn(thread);
    if World::with(|world| world.is_over()) {
        finish();
    }
}

fn finish() {
    let exploration = exploration();
    let goes_on = exploration.visit.borrow_mut()(tear_down());
    exploration.stopped.set(!goes_on);
}

fn wait_for_turn(thread: usize) {
    let exploration = exploration();
    let has_halted = || World::with(|world| world.record.halt.is_some());
    if thread != SOLO {
        exploration.end_turn(thread);
        if has_halted() {
            return loom::thread::yield_now();
        }
        let pending = World::with(|world| world.thread(thread).pending());
        let cell = pending.and_then(|pending| pending.action.cell());
        loop {
            exploration.park(thread);
            if !has_halted() {
                exploration.claim(cell.map_or(Claim::Own(thread), Claim::Cell));
            }
            if has_halted() || World::with(|world| can_move(world, thread)) {
                break;
            }
        }
    }
    World::with(|world| {
        if world.record.halt.is_none() {
            let (pending, machine) = (world.thread(thread).pending(), &world.machine);
            let node = pending.and_then(|pending| machine.node_used_by(pending.action));
            let minds_retirements = match pending.is_some_and(|pending| pending.pinned) {
                true => !machine.is_pinned(thread),
                false => node.is_some(),
            };
            exploration.minds_retirements.set(minds_retirements);
            world.trespasses |= node.is_some_and(|node| machine.is_out_of_reach(thread, node));
            let turns = turns(world, thread);
            world.granted = turns[exploration.oracle.borrow_mut().answer(thread, turns.len())];
        }
    });
}

impl Exploration {
    /// What a turn depends on is known only once it is over. Loom takes these claims to be part of
    /// it, since it may not switch threads between them.
    fn end_turn(&self, thread: usize) {
        let minds_retirements = self.minds_retirements.take();
        let claims = World::with(|world| later_claims(world, thread, minds_retirements));
        if !claims.is_empty() {
            loom::stop_exploring();
            claims.into_iter().for_each(|claim| self.claim(claim));
            loom::explore();
        }
        self.unpark_ready();
    }

    fn claim(&self, claim: Claim) {
        let twin = self.twins.borrow_mut().entry(claim).or_default().clone();
        drop(twin.lock());
    }

    fn park(&self, thread: usize) {
        let must_wait = |world: &mut World| world.record.halt.is_none() && !can_move(world, thread);
        while World::with(must_wait) {
            self.unpark_ready();
            if World::with(must_wait) {
                let handle = loom::thread::current();
                self.parked.borrow_mut().push((thread, handle));
                loom::thread::park();
            }
        }
    }

    /// Loom must never see a deadlock, which it would answer with a panic. So this looks for one
    /// first, and frees everybody if the execution has halted.
    fn unpark_ready(&self) {
        World::with(|world| {
            halt_if_stuck(world);
            let is_ready = |(thread, _): &mut (usize, _)| {
                world.record.halt.is_some() || can_move(world, *thread)
            };
            let mut parked = self.parked.borrow_mut();
            parked
                .extract_if(.., is_ready)
                .for_each(|(_, handle)| handle.unpark());
        });
    }
}

fn can_move(world: &World, thread: usize) -> bool {
    let position = &world.thread(thread).position;
    !world.players().is_empty() && position.moves(&world.machine).next().is_some()
}

fn halt_if_stuck(world: &mut World) {
    let limit = world.program.settings.turn_limit();
    let is_overdue =
        |thread: &Thread| thread.status == Status::Waiting && thread.position.is_overdue;
    if world.players().is_empty() || world.is_over() {
        return;
    }
    let turns = &world.record.transitions;
    let repeats = turns.last().and_then(|turn| turn.repeats).map_or(0, |_| {
        turns.iter().filter(|turn| turn.repeats.is_some()).count()
    });
    if turns.len() > limit || repeats > MOST_REPEATS || world.threads.iter().any(is_overdue) {
        world.stop(Halt::Overdue);
    } else if !(0..world.threads.len()).any(|thread| can_move(world, thread)) {
        world.fail(Cause::Stuck);
    }
}

/// Each write goes after the newest. A read may be stale, unless it and that write are `SeqCst`.
fn turns(world: &World, thread: usize) -> Vec<Move> {
    let (position, machine) = (&world.thread(thread).position, &world.machine);
    let may_miss_a_store = |turn: Move, action: Action| {
        let mut earlier = world.record.transitions.iter().rev();
        let newest = earlier.find(|other| {
            let (done, found) = (other.pending.action, other.seen.value);
            done.cell() == action.cell() && done.writes_over(found).is_some()
        });
        let is_weak =
            action.is_weak() || newest.is_some_and(|store| store.pending.action.is_weak());
        is_weak
            && action
                .writes_over(machine.preview(turn, action).value)
                .is_none()
    };
    let is_tried = |&turn: &Move| {
        turn.staleness == 0
            || position
                .pending
                .is_some_and(|p| may_miss_a_store(turn, p.action))
    };
    position.moves(machine).filter(is_tried).collect()
}

fn later_claims(world: &World, thread: usize, minds_retirements: bool) -> Vec<Claim> {
    let (record, rules) = (&world.record, &world.program.settings.rules);
    let turn = record
        .transitions
        .last()
        .filter(|turn| turn.thread == thread);
    let Some(turn) = turn.filter(|_| world.phase == Phase::Running) else {
        return Vec::new();
    };
    let (action, effects) = (turn.pending.action, &record.effects[turn.effects.clone()]);
    let does = |is_it: fn(&Effect) -> bool| effects.iter().any(is_it);
    let retires = does(|effect| matches!(effect, Effect::Retire(_)));
    let frees = matches!(action, Action::Free(_));
    let writes = action.writes_over(turn.seen.value).is_some();
    let changes_anything = !matches!(action, Action::Load(..))
        || does(|effect| !matches!(effect, Effect::Use(_) | Effect::Exit));

    let everybody = 0..world.threads.len();
    let mut claims = Vec::from_iter(minds_retirements.then_some(Claim::Pin(thread)));
    if retires {
        claims.extend(everybody.clone().map(Claim::Pin));
    }
    if frees || world.trespasses {
        claims.extend(everybody.map(Claim::Nodes));
    } else if world.mode.needs.peeks || does(|effect| *effect == Effect::Unpin) {
        claims.push(Claim::Nodes(thread));
    }
    if !rules.is_empty() && (writes || retires || frees || rules.see_everything && changes_anything)
    {
        claims.push(Claim::Rules);
    }
    claims
}
