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
use std::panic;
use std::rc::Rc;

use loom::sync::Mutex;
use rustc_hash::FxHashMap;

use super::claims::{Claim, Precedence, effects_of, hopeful_claims, leaves_doubt, wary_claims};
use super::lifecycle::{run_thread, set_up, tear_down};
use super::oracle::Oracle;
use super::program::{Mode, Program};
use super::record::{Halt, Record};
use super::thread::{Status, Thread};
use super::world::World;
use crate::check::machine::{Action, Cause, Move, SOLO};
use crate::check::panics::quietly;

/// In words. Loom's default is too small for users' code in a debug build.
const STACK_SIZE: usize = 256 * 1024;

/// Loom merges no states, so it would follow a loop that writes in each round for ever.
const MOST_REPEATS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stance {
    Hopeful,
    /// An execution has shown that the hopeful search may miss something.
    InDoubt,
    Wary,
}

/// What loom's closure needs. That must be `Send`, so it gets this through a thread-local.
struct Exploration {
    program: Program,
    mode: Mode,
    oracle: RefCell<Oracle>,
    /// Takes each finished execution, and says whether to go on.
    visit: RefCell<Box<dyn FnMut(Record) -> bool>>,
    stopped: Cell<bool>,
    stance: Cell<Stance>,
    precedence: RefCell<Precedence>,
    twins: RefCell<FxHashMap<Claim, Rc<Mutex<()>>>>,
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
    // The memory model can tell the order of two reads, and users' rules that of a pin.
    // A claim on a lock says nothing of a thread that tries it.
    let may_hope =
        mode.precision().is_none() && !program.settings.rules.see_everything && !mode.needs.unlocks;
    let exploration = Rc::new(Exploration {
        program: program.clone(),
        mode: mode.clone(),
        oracle: RefCell::default(),
        visit: RefCell::new(Box::new(visit)),
        stopped: Cell::new(false),
        stance: Cell::new(if may_hope {
            Stance::Hopeful
        } else {
            Stance::Wary
        }),
        precedence: RefCell::default(),
        twins: RefCell::default(),
        parked: RefCell::default(),
        minds_retirements: Cell::new(false),
    });
    EXPLORATION.set(Some(exploration.clone()));
    let mut finished = exploration.run();
    if exploration.stance.get() == Stance::InDoubt && !exploration.stopped.get() {
        exploration.stance.set(Stance::Wary);
        finished = exploration.run();
    }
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
    if exploration().is_cut_short() {
        // The only way out of loom's loop.
        panic::resume_unwind(Box::new(()));
    }
    spawn(|| {
        let exploration = exploration();
        exploration.twins.borrow_mut().clear();
        exploration.precedence.take();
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
    if exploration.stance.get() == Stance::Hopeful {
        if World::with(|world| leaves_doubt(world, &exploration.precedence.borrow())) {
            exploration.stance.set(Stance::InDoubt);
        }
        // A search ends soon after it has seen one of these, so it is left for the wary one to find.
        if World::with(|world| matches!(world.record.halt, Some(Halt::Overdue))) {
            return drop(tear_down());
        }
    }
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
        // A cell that is claimed ahead is tried in both orders even if this turn is never taken.
        let cell = pending.and_then(|pending| pending.action.cell());
        let cell = cell.filter(|_| exploration.stance.get() == Stance::Wary);
        // Loom looks back only to a cell's last claim. If that may be one that lets this thread in,
        // a thread that is kept out has to claim the cell too, to be tried before the claim before.
        let is_let_in_by_a_claim = World::with(|world| world.mode.needs.unlocks)
            || pending.is_some_and(|pending| matches!(pending.action, Action::Enter { .. }));
        let knock = cell.filter(|_| is_let_in_by_a_claim).map(Claim::Cell);
        loop {
            exploration.park(thread, knock);
            // One that waits for good might have got in earlier.
            if !has_halted() || World::with(|world| is_stuck(&world.record)) {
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
    /// Runs loom's search once for each combination of the oracle's answers.
    fn run(&self) -> Result<(), String> {
        self.oracle.take();
        quietly(|| {
            loop {
                unbounded().check(start_execution);
                if self.is_cut_short() || !self.oracle.borrow_mut().advance() {
                    break;
                }
            }
        })
    }

    fn is_cut_short(&self) -> bool {
        self.stopped.get() || self.stance.get() == Stance::InDoubt
    }

    /// What a turn depends on is known only once it is over. Loom takes these claims to be part of
    /// it, since it may not switch threads between them.
    fn end_turn(&self, thread: usize) {
        let minds_retirements = self.minds_retirements.take();
        let claims = World::with(|world| match self.stance.get() {
            Stance::Wary => wary_claims(world, thread, minds_retirements),
            _ => self.new_claims(world),
        });
        if !claims.is_empty() {
            loom::stop_exploring();
            claims.into_iter().for_each(|claim| self.claim(claim));
            loom::explore();
        }
        self.unpark_ready();
    }

    /// The hopeful claims of the last turn, unless they have been made already.
    fn new_claims(&self, world: &World) -> Vec<Claim> {
        let mut precedence = self.precedence.borrow_mut();
        let Some(turn) = world.record.transitions.get(precedence.turns()) else {
            return Vec::new();
        };
        let (effects, claims) = (effects_of(world, turn), hopeful_claims(world, turn));
        // A new twin has no last access for loom to try this turn ahead of.
        precedence.add(turn, effects, &claims, |settled| {
            self.twins.borrow_mut().remove(&settled);
        });
        claims
    }

    fn claim(&self, claim: Claim) {
        let twin = self.twins.borrow_mut().entry(claim).or_default().clone();
        drop(twin.lock());
    }

    fn park(&self, thread: usize, knock: Option<Claim>) {
        let must_wait = |world: &mut World| world.record.halt.is_none() && !can_move(world, thread);
        while World::with(must_wait) {
            if let Some(knock) = knock.filter(|_| World::with(|w| !w.players().is_empty())) {
                self.claim(knock);
            }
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

fn is_stuck(record: &Record) -> bool {
    (record.fault()).is_some_and(|fault| matches!(fault.cause, Cause::Stuck))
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
