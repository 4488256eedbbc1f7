//! One execution: its memory, its threads, and which of them can move.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::clock::{Clock, Stamp};
use super::memory::mix;
use super::perform::{PlainAccess, Store};
use super::reclaim::Remains;
use super::round::Rounds;
use super::{Action, Cause, Deed, Event, Fault, Halt, Heap, Write};

pub(crate) const MAX_THREADS: usize = 16;

/// The thread that builds the structure before the others start, and drops it when they end.
pub(crate) const SOLO: usize = MAX_THREADS;

/// An operation that takes this many steps while no other thread writes is taken to be looping.
pub(crate) const QUIET_STEP_LIMIT: u32 = 1000;

thread_local! {
    static WORLD: RefCell<Option<Box<World>>> = const { RefCell::new(None) };
    /// Its id, which a description must be able to read while the world is borrowed.
    static WORLD_ID: Cell<Option<u64>> = const { Cell::new(None) };
}

pub(crate) struct World {
    /// Tells this execution's atomics from any that outlived an earlier one.
    pub(super) id: u64,
    pub(super) rules: Rules,
    pub(crate) heap: Heap,
    pub(super) stores: Vec<Store>,
    pub(super) plain_accesses: Vec<PlainAccess>,
    pub(super) remains: Vec<Remains>,
    threads: Vec<Thread>,
    solo: Thread,
    pub(super) current: usize,
    pub(crate) phase: Phase,
    /// Off while an engine passes over ground it has covered: no invariants, and no events.
    pub(crate) watching: bool,
    pub(crate) schedule: Vec<Move>,
    pub(crate) boundaries: Vec<(usize, Boundary)>,
    pub(crate) events: Vec<Event>,
    pub(crate) halt: Option<Halt>,
    /// Set when some schedules were left out because a loop would not end.
    pub(crate) cut_short: bool,
    /// Which of its alternatives the next turn takes.
    #[cfg(feature = "shuttle")]
    pub(crate) choice: u8,
    #[cfg(feature = "loom")]
    pub(crate) loom: Option<super::loom::Mirror>,
}

pub(crate) type Invariant = dyn Fn(&Heap) -> Result<(), String> + Send + Sync;
pub(crate) type WriteRule = dyn Fn(&Heap, Write<'_>) -> Result<(), String> + Send + Sync;

/// What an execution checks and records.
#[derive(Clone, Default)]
pub(crate) struct Rules {
    pub invariant: Option<Arc<Invariant>>,
    pub write_rule: Option<Arc<WriteRule>>,
    pub needs: Needs,
    pub tracing: bool,
}

/// Costly precision that a search takes on only when the code turns out to need it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// A shared node is freed without waiting for guards, so each look at a node is a step.
    pub peeks: bool,
    /// A load may be stale, so loom needs shadow accesses.
    pub shadows: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Setup,
    Running,
    Teardown,
}

/// One turn of a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub thread: u8,
    /// Which tower height, or which sleeper to wake.
    pub choice: u8,
    /// How many newer stores a load missed.
    pub staleness: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boundary {
    Call,
    Return,
}

/// What a thread will do in its next turn.
#[derive(Clone, Copy)]
pub(crate) struct Pending {
    pub action: Action,
    pub at: &'static Location<'static>,
}

#[derive(Default)]
pub(super) struct Thread {
    pub pending: Option<Pending>,
    pub last: Option<Pending>,
    /// A hash of all it has read in this operation, which decides its local state.
    pub history: u128,
    pub clock: Clock,
    pub rounds: Rounds,
    /// An operation is called at its first step and returns at its last: the tightest interval.
    pub about_to_call: bool,
    pub quiet_steps: u32,
    pub steps_since_halt: u32,
    /// Spin hints and pauses since its last step.
    pub hints: u32,
    pub guards: u32,
    /// Pinning takes effect at the next step, which is as late as it can.
    pub pinned: bool,
    pub unwinding: bool,
    pub finished: bool,
    creations: u32,
}

impl World {
    pub(crate) fn new(threads: usize, rules: Rules) -> Box<Self> {
        // Relaxed: the number only has to be new.
        static EXECUTIONS: AtomicU64 = AtomicU64::new(0);
        let thread = |index| {
            let mut thread = Thread::default();
            thread.clock.tick(index);
            thread
        };
        Box::new(Self {
            id: EXECUTIONS.fetch_add(1, Ordering::Relaxed),
            rules,
            heap: Heap {
                cells: Vec::with_capacity(32),
                nodes: Vec::with_capacity(8),
            },
            stores: Vec::with_capacity(64),
            plain_accesses: Vec::new(),
            remains: Vec::with_capacity(8),
            threads: (0..threads).map(thread).collect(),
            solo: Thread::default(),
            current: SOLO,
            phase: Phase::Setup,
            watching: true,
            schedule: Vec::with_capacity(64),
            boundaries: Vec::with_capacity(16),
            events: Vec::new(),
            halt: None,
            cut_short: false,
            #[cfg(feature = "shuttle")]
            choice: 0,
            #[cfg(feature = "loom")]
            loom: None,
        })
    }

    /// Makes this the world of the calling OS thread, on which all its threads will run.
    pub(crate) fn install(self: Box<Self>) {
        WORLD_ID.set(Some(self.id));
        WORLD.set(Some(self));
    }

    pub(crate) fn uninstall() -> Option<Box<Self>> {
        WORLD_ID.set(None);
        WORLD.take()
    }

    pub(super) fn is_current(id: u64) -> bool {
        WORLD_ID.get() == Some(id)
    }

    #[track_caller]
    pub(crate) fn with<R>(f: impl FnOnce(&mut Self) -> R) -> R {
        Self::try_with(f).expect("the `Checked` backend works only inside a check")
    }

    pub(crate) fn try_with<R>(f: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let run = |world: &RefCell<Option<Box<Self>>>| world.borrow_mut().as_deref_mut().map(f);
        WORLD.try_with(run).ok().flatten()
    }

    /// Hands the OS thread to `thread`, or with [`SOLO`] to the one that tears down.
    pub(crate) fn enter(&mut self, thread: usize) {
        self.current = thread;
    }

    pub(crate) fn begin_operation(&mut self, index: usize) {
        let seed = (self.current as u128 + 1) << 64 | index as u128;
        let me = self.me();
        // All else is forgotten, but not an access that may yet turn out to race.
        me.history = match me.last.map(|last| last.action) {
            Some(Action::Plain { .. }) => mix(me.history, seed),
            _ => mix(0, seed),
        };
        (me.about_to_call, me.quiet_steps, me.creations) = (true, 0, 0);
        me.rounds.clear();
    }

    /// Records the return, unless the execution has halted, and says whether it did.
    pub(crate) fn end_operation(&mut self) -> bool {
        if self.halt.is_none() {
            self.boundaries.push((self.current, Boundary::Return));
            self.log_after_step(Deed::Return);
        }
        self.halt.is_none()
    }

    /// A spin hint. Says whether the thread should sleep until what it has read changes.
    pub(super) fn end_round(&mut self, at: &'static Location<'static>) -> bool {
        let me = self.threads.get_mut(self.current).unwrap_or(&mut self.solo);
        me.rounds.end(at, &mut me.history, &mut self.heap)
    }

    /// Notes that the current thread is done, and says whether all are.
    pub(crate) fn finish_thread(&mut self) -> bool {
        let me = self.me();
        (me.finished, me.pending) = (true, None);
        if !matches!(me.last.map(|last| last.action), Some(Action::Plain { .. })) {
            me.history = 0;
        }
        self.threads.iter().all(|thread| thread.finished)
    }

    /// What `thread` is waiting to do; `None` if it is running or done.
    #[cfg(feature = "shuttle")]
    pub(crate) fn pending(&self, thread: usize) -> Option<Pending> {
        self.thread(thread).pending
    }

    /// Whether `thread` has a step to take and nothing keeps it from taking it.
    pub(crate) fn can_move(&self, thread: usize) -> bool {
        let state = self.thread(thread);
        match state.pending {
            Some(pending) => self.is_enabled(thread, pending.action),
            None => !state.finished,
        }
    }

    pub(super) fn others_can_move(&self) -> bool {
        self.others().any(|other| self.can_move(other))
    }

    fn others(&self) -> impl Iterator<Item = usize> {
        let running = if self.phase == Phase::Running {
            self.threads.len()
        } else {
            0
        };
        (0..running).filter(|&other| other != self.current)
    }

    /// Whether another thread can move, and does not seem to loop.
    pub(super) fn others_can_finish(&self) -> bool {
        self.others()
            .any(|other| self.can_move(other) && !self.seems_to_loop(other))
    }

    pub(super) fn seems_to_loop(&self, thread: usize) -> bool {
        self.thread(thread).quiet_steps > QUIET_STEP_LIMIT
    }

    /// Whether there are threads left, and none of them can move.
    #[cfg(feature = "loom")]
    pub(super) fn is_stuck(&self) -> bool {
        let mut threads = 0..self.threads.len();
        !self.threads.iter().all(|thread| thread.finished) && !threads.any(|t| self.can_move(t))
    }

    /// The turns that can come next. A thread that seems to loop gets one only as a last resort.
    #[cfg(feature = "shuttle")]
    pub(crate) fn list_moves(&mut self, moves: &mut Vec<Move>) {
        moves.clear();
        let threads = match self.phase {
            Phase::Running => 0..self.threads.len(),
            _ => SOLO..SOLO + 1,
        };
        for thread in threads.filter(|&thread| self.can_move(thread)) {
            let pending = self.pending(thread);
            let choices = pending.map_or(0, |pending| self.choices(pending.action));
            moves.extend((0..choices).map(|choice| Move {
                thread: thread as u8,
                choice,
                staleness: 0,
            }));
        }
        let loops = |turn: &Move| self.seems_to_loop(turn.thread.into());
        if moves.iter().any(loops) {
            if moves.iter().all(loops) {
                moves.truncate(1);
            } else {
                moves.retain(|turn| !loops(turn));
            }
            self.cut_short = true;
        }
    }

    /// A hash of all that threads share: memory, and who is pinned.
    #[cfg(feature = "shuttle")]
    pub(crate) fn shared_fingerprint(&self) -> u128 {
        let pinned = self.threads.iter().map(|thread| thread.pinned);
        let pinned = pinned.fold(0, |bits, pinned| bits << 1 | u128::from(pinned));
        mix(self.heap.fingerprint(), pinned)
    }

    /// A hash of what only `thread` knows, which no other thread's turn changes.
    #[cfg(feature = "shuttle")]
    pub(crate) fn local_fingerprint(&self, thread: usize) -> u128 {
        let state = self.thread(thread);
        let stalled = state.pending.is_some_and(|p| p.action == Action::Spin);
        mix(state.history, (thread as u128) << 1 | u128::from(stalled))
    }

    /// Ends the execution. Only the first halt counts.
    pub(crate) fn stop(&mut self, halt: Halt) {
        self.halt.get_or_insert(halt);
    }

    pub(crate) fn fail(&mut self, cause: Cause) {
        if self.halt.is_none() {
            self.halt = Some(Halt::Fault(Box::new(Fault {
                cause,
                thread: self.current,
                heap: self.heap.clone(),
                pending: self.threads.iter().map(|thread| thread.pending).collect(),
            })));
        }
    }

    pub(crate) fn check_invariant(&mut self) {
        if let Some(invariant) = self.rules.invariant.as_ref()
            && self.is_judging()
            && let Err(complaint) = invariant(&self.heap)
        {
            self.fail(Cause::Invariant(complaint));
        }
    }

    /// Whether what happens now is part of the concurrent execution under scrutiny.
    pub(super) fn is_judging(&self) -> bool {
        self.watching && self.phase == Phase::Running && self.halt.is_none()
    }

    pub(super) fn log(&mut self, at: &'static Location<'static>, deed: Deed) {
        if self.rules.tracing && self.is_judging() && !self.me().about_to_call {
            self.events.push(Event {
                thread: self.current,
                turn: self.schedule.len().saturating_sub(1),
                at,
                deed,
                heap: self.heap.clone(),
            });
        }
    }

    /// Logs something that has no source line of its own, such as the end of a scope.
    pub(super) fn log_after_step(&mut self, deed: Deed) {
        if let Some(last) = self.me().last {
            self.log(last.at, deed);
        }
    }

    pub(super) fn fresh_identity(&mut self) -> u128 {
        let me = self.me();
        me.creations += 1;
        mix(u128::from(me.creations), me.history)
    }

    pub(super) fn now(&self) -> Stamp {
        self.thread(self.current).clock.stamp(self.current)
    }

    pub(super) fn thread(&self, thread: usize) -> &Thread {
        self.threads.get(thread).unwrap_or(&self.solo)
    }

    pub(super) fn me(&mut self) -> &mut Thread {
        self.threads.get_mut(self.current).unwrap_or(&mut self.solo)
    }

    /// Every thread with its number, the solo one last.
    pub(super) fn all_threads(&mut self) -> impl Iterator<Item = (usize, &mut Thread)> {
        let threads = self.threads.iter_mut().enumerate();
        threads.chain([(SOLO, &mut self.solo)])
    }
}
