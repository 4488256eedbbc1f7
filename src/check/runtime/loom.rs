//! Executions under loom, which picks the schedules.
//!
//! Loom tries both orders of two turns only if they touch the same loom object. Its atomics will
//! not do for that: it remembers only the last access to each, so a thread's own load hides another
//! thread's load from its next store. So a turn *claims* whatever it depends on, by locking and
//! unlocking a loom mutex, and the values stay in the machine.
//!
//! Each needless claim multiplies the executions. So a search starts out *hopeful*: reads do not
//! conflict, nor do turns that a lock keeps in order, and pins claim nothing. If an execution leaves
//! any doubt that this covers every interleaving, the search starts again *wary*, with all claims.
//!
//! Loom cannot branch on anything else, such as a tower's height or a stale value. An [`Oracle`]
//! makes those choices, and loom's search is run once for each combination of its answers.

use std::cell::{Cell, RefCell};
use std::panic;
use std::rc::Rc;

use loom::sync::Mutex;
use rustc_hash::FxHashMap;

use super::lifecycle::{run_thread, set_up, tear_down};
use super::oracle::Oracle;
use super::program::{Mode, Program};
use super::record::{Halt, Record, Transition};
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
    /// This thread's view of a cell. A read claims its own, and a write everybody's.
    View(CellId, usize),
    /// Whether this thread is pinned, which a retirement looks at.
    Pin(usize),
    /// The nodes that this thread keeps alive or uses, which a free or a late use depends on.
    Nodes(usize),
    /// All that the rules can see.
    Rules,
    /// Nothing: it only lets loom switch threads.
    Own(usize),
}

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
    let may_hope = mode.precision().is_none() && !program.settings.rules.see_everything;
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
            _ => self.hopeful_claims(world),
        });
        if !claims.is_empty() {
            loom::stop_exploring();
            claims.into_iter().for_each(|claim| self.claim(claim));
            loom::explore();
        }
        self.unpark_ready();
    }

    /// The claims of the last turn, unless they have been made already.
    fn hopeful_claims(&self, world: &World) -> Vec<Claim> {
        let mut precedence = self.precedence.borrow_mut();
        let Some(turn) = world.record.transitions.get(precedence.clocks.len()) else {
            return Vec::new();
        };
        let (action, effects) = (turn.pending.action, effects_of(world, turn));
        let writes = action.writes_over(turn.seen.value).is_some();
        let mut claims = match (action, action.cell()) {
            (_, None) => Vec::new(),
            (Action::Lock(_), Some(lock)) => vec![Claim::Cell(lock)],
            (Action::Load(..) | Action::Update(..), Some(cell)) if !writes => {
                vec![Claim::View(cell, turn.thread)]
            }
            (_, Some(cell)) => {
                Vec::from_iter((0..world.threads.len()).map(|thread| Claim::View(cell, thread)))
            }
        };
        let retires = effects
            .iter()
            .any(|effect| matches!(effect, Effect::Retire(_)));
        if !world.program.settings.rules.is_empty() && (writes || retires) {
            claims.push(Claim::Rules);
        }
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

fn wary_claims(world: &World, thread: usize, minds_retirements: bool) -> Vec<Claim> {
    let (record, rules) = (&world.record, &world.program.settings.rules);
    let turn = record
        .transitions
        .last()
        .filter(|turn| turn.thread == thread);
    let Some(turn) = turn.filter(|_| world.phase == Phase::Running) else {
        return Vec::new();
    };
    let (action, effects) = (turn.pending.action, effects_of(world, turn));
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

fn effects_of<'a>(world: &'a World, turn: &Transition) -> &'a [Effect] {
    &world.record.effects[turn.effects.clone()]
}

/// Whether this execution may stand for one that goes differently, given only the hopeful claims.
fn leaves_doubt(world: &World, precedence: &Precedence) -> bool {
    let record = &world.record;
    // A turn that is never taken claims nothing, and nor does waiting in a spin loop.
    record.halt.is_some()
        || record.transitions.iter().any(|turn| turn.repeats.is_some())
        || record.hidden_write.is_some()
        // A guard that is never dropped makes a leak of whatever is retired after its pin.
        || world.guards > 0
        || world.trespasses
        || may_pin_too_late(world, precedence)
}

/// Whether a thread uses a node that, in an equivalent execution, is retired before it pins.
fn may_pin_too_late(world: &World, precedence: &Precedence) -> bool {
    let mut pins = [None; loom::MAX_THREADS];
    let (mut uses, mut retirements) = (Vec::new(), Vec::new());
    for (turn, clock) in world.record.transitions.iter().zip(&precedence.clocks) {
        let pin = &mut pins[turn.thread];
        *pin = pin.or(turn.pending.pinned.then_some(clock));
        let node_of = |action| world.machine.node_used_by(action);
        uses.push((node_of(turn.pending.action), *pin));
        for effect in effects_of(world, turn) {
            match *effect {
                Effect::Use(node) => uses.push((Some(node), *pin)),
                Effect::Unlock(lock) => uses.push((node_of(Action::Lock(lock)), *pin)),
                Effect::Retire(node) => retirements.push((node, clock)),
                Effect::Unpin => *pin = None,
                _ => {}
            }
        }
    }
    retirements.into_iter().any(|(retired, retirement)| {
        let mut uses = uses.iter().filter(|(node, _)| *node == Some(retired));
        uses.any(|(_, pin)| !pin.is_some_and(|pin| pin.precedes(retirement)))
    })
}

/// Which turns come before which in all equivalent executions. Loom keeps track of that too, but it
/// does not know that a lock is taken only after it has been released.
#[derive(Default)]
struct Precedence {
    /// One for each turn so far.
    clocks: Vec<Clock>,
    of_threads: [Clock; loom::MAX_THREADS],
    /// The last turn to make each claim, and to release each lock.
    claimants: FxHashMap<Claim, usize>,
    releasers: FxHashMap<CellId, usize>,
}

impl Precedence {
    /// Takes in the next turn. Tells `settled` each claim whose last claimant comes first anyway.
    fn add(
        &mut self,
        turn: &Transition,
        effects: &[Effect],
        claims: &[Claim],
        mut settled: impl FnMut(Claim),
    ) {
        let (index, clock) = (self.clocks.len(), &mut self.of_threads[turn.thread]);
        clock.0[turn.thread] += 1;
        for &claim in claims {
            if let Some(last) = self.claimants.insert(claim, index) {
                if self.clocks[last].precedes(clock) {
                    settled(claim);
                }
                clock.join(&self.clocks[last]);
            }
        }
        // Only now, since this thread might have got the lock first.
        if let Action::Lock(lock) = turn.pending.action
            && let Some(&releaser) = self.releasers.get(&lock)
        {
            clock.join(&self.clocks[releaser]);
        }
        for effect in effects {
            if let Effect::Unlock(lock) = *effect {
                self.releasers.insert(lock, index);
            }
        }
        self.clocks.push(*clock);
    }
}

/// A vector clock: how many of each thread's turns lead up to one turn, itself included.
#[derive(Clone, Copy, Default)]
struct Clock([u32; loom::MAX_THREADS]);

impl Clock {
    fn precedes(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(&own, other)| own <= other)
    }

    fn join(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|thread| self.0[thread].max(other.0[thread]));
    }
}
