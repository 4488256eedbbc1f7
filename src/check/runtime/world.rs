//! One execution: its machine, its threads, and the record that it keeps.

use std::any::Any;
use std::collections::VecDeque;
use std::panic::Location;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::pointees::Pointees;
use super::probe::Probe;
use super::program::{Mode, Needs, Program};
use super::record::{Deed, Event, Fault, Halt, Next, Record};
use super::remains::Remains;
use super::thread::{Status, Thread};
use super::watch::Watch;
use crate::check::machine::{Cause, CellId, CellKind, Effect, Machine, Move, Rules, SOLO, Site};
use crate::sync::lock_data::Printer;
use crate::sync::shape::Sketcher;

/// Far from any number that freed memory is likely to hold.
const FIRST_ID: u64 = 0x4841_4E44_0000_0000;

static NO_RULES: Rules = Rules {
    invariants: Vec::new(),
    write_rules: Vec::new(),
    see_everything: false,
};

pub(super) struct World {
    /// Tells this execution's atomics from any that outlived an earlier one.
    pub id: u64,
    pub program: Program,
    pub mode: Mode,
    pub machine: Machine,
    pub record: Record,
    pub phase: Phase,
    pub structure: Option<Rc<dyn Any>>,
    pub remains: Remains,
    pub watch: Watch,
    pub pointees: Pointees,
    /// Where each dropped cell was.
    pub graves: Vec<(usize, CellId)>,
    /// While tracing, the names given so far.
    pub names: Vec<Naming>,
    /// For pictures and endless runs: how to read the lists that lie under locks.
    pub sketchers: Vec<(CellId, Sketcher)>,
    /// While tracing: how to write the data under other locks.
    pub printers: Vec<(CellId, Printer)>,
    /// What the shim keeps for one execution.
    pub shared: Vec<Rc<dyn Any>>,
    /// Whether it runs a closure, whose threads spawn each other and outlive a panic.
    pub is_model: bool,
    /// Stops the calling thread for good, where the engine can do that.
    pub freeze: Option<fn() -> !>,
    /// While it is set, nothing is recorded.
    pub probe: Option<Probe>,
    /// Whether each round of a spin loop ends with a look at its thread's stack.
    pub reads_stacks: bool,
    pub threads: Vec<Thread>,
    pub solo: Thread,
    pub current: usize,
    /// Whether the last transition is still being recorded.
    pub is_mid_turn: bool,
    /// How many guards there are, in all threads.
    pub guards: usize,
    /// Returns when the given thread may go on: with `granted`, unless the execution has halted.
    pub wait_for_turn: fn(usize),
    pub granted: Move,
    /// The turns that shuttle's threads can hand to each other without asking.
    pub script: VecDeque<Move>,
    /// After those, how many more the last mover may take to finish its operation.
    pub encore: usize,
    /// The rules apply once the schedule is this long.
    pub ruled_from: usize,
    /// Turns before this one leave no events.
    pub traced_from: usize,
    /// Set once a thread has used a node that was retired before it pinned. From then on, any unpin
    /// may free a node that is in use.
    pub trespasses: bool,
}

pub(super) struct Naming {
    pub name: String,
    /// The type, such as `Mutex`, and the line that made it.
    pub origin: Option<(&'static str, Site)>,
    pub maker: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Setup,
    Running,
    Teardown,
}

impl World {
    pub fn new(program: &Program, mode: &Mode, wait_for_turn: fn(usize)) -> Box<Self> {
        // Relaxed: the number only has to be new.
        static EXECUTIONS: AtomicU64 = AtomicU64::new(FIRST_ID);
        let mut record = Record {
            results: vec![Vec::new(); program.threads()],
            transitions: Vec::with_capacity(64),
            effects: Vec::with_capacity(128),
            ..Record::default()
        };
        (record.schedule.peeks, record.schedule.unlocks) = (mode.needs.peeks, mode.needs.unlocks);
        Box::new(Self {
            id: EXECUTIONS.fetch_add(1, Ordering::Relaxed),
            program: program.clone(),
            mode: mode.clone(),
            machine: Machine::new(mode.tracing || program.settings.rules.see_everything),
            record,
            phase: Phase::Setup,
            structure: None,
            remains: Remains::default(),
            watch: Watch::default(),
            pointees: Pointees::default(),
            graves: Vec::new(),
            names: Vec::new(),
            sketchers: Vec::new(),
            printers: Vec::new(),
            shared: Vec::new(),
            is_model: program.scenario.is_closure(),
            freeze: None,
            probe: None,
            reads_stacks: false,
            threads: (0..program.threads()).map(Thread::new).collect(),
            solo: Thread::new(SOLO),
            current: SOLO,
            is_mid_turn: false,
            guards: 0,
            wait_for_turn,
            granted: Move::default(),
            script: VecDeque::new(),
            encore: 0,
            ruled_from: 0,
            traced_from: 0,
            trespasses: false,
        })
    }

    pub fn thread(&self, thread: usize) -> &Thread {
        self.threads.get(thread).unwrap_or(&self.solo)
    }

    pub fn me(&mut self) -> &mut Thread {
        self.threads.get_mut(self.current).unwrap_or(&mut self.solo)
    }

    /// The threads that take turns now. None does until all have come to their first step.
    pub fn players(&self) -> &[Thread] {
        match self.phase {
            Phase::Running if self.record.opening.len() == self.threads.len() => &self.threads,
            Phase::Running => &[],
            _ => std::slice::from_ref(&self.solo),
        }
    }

    /// The threads that the current one spawns in some execution, but has not in this one.
    pub fn unspawned_children(&self) -> impl Iterator<Item = usize> {
        let all = (1..).zip(self.program.scenario.parents());
        let own = all.filter(|&(_, parent)| parent == self.current);
        own.map(|(child, _)| child)
            .skip(self.thread(self.current).spawned)
    }

    pub fn is_over(&self) -> bool {
        let is_finished = |thread: &Thread| thread.status == Status::Finished;
        self.threads.iter().all(is_finished)
    }

    /// Whether what happens now is part of the concurrent execution under scrutiny.
    pub fn is_recording(&self) -> bool {
        self.phase == Phase::Running && self.record.halt.is_none() && self.probe.is_none()
    }

    /// Calls `change` on the machine, with the rules that apply now.
    pub fn change<R>(&mut self, change: impl FnOnce(&mut Machine, &Rules) -> R) -> R {
        match self.record.schedule.moves.len() >= self.ruled_from && self.is_recording() {
            true => change(&mut self.machine, &self.program.settings.rules),
            false => change(&mut self.machine, &NO_RULES),
        }
    }

    /// Makes a cell for the current thread.
    pub fn create(&mut self, kind: CellKind, value: u64) -> CellId {
        let cell = self.me().fresh_id();
        self.apply(Effect::Create(cell, kind, value));
        cell
    }

    /// Applies an effect of the current thread.
    pub fn apply(&mut self, effect: Effect) {
        self.apply_and_log(effect, None);
    }

    pub fn apply_and_log(&mut self, effect: Effect, deed: Option<(Site, Deed)>) {
        let thread = self.current;
        let verdict = self.change(|machine, rules| machine.apply(thread, &effect, rules));
        if self.is_mid_turn {
            self.record.effects.push(effect);
        }
        if let Some((at, deed)) = deed {
            self.log(at, deed);
        }
        if let Err(cause) = verdict {
            self.fail(cause);
        }
    }

    pub fn end_turn(&mut self, next: impl FnOnce(&mut Self) -> Next) {
        if std::mem::take(&mut self.is_mid_turn) {
            let (next, end) = (next(self), self.record.effects.len());
            if let Some(turn) = self.record.transitions.last_mut() {
                (turn.next, turn.effects.end) = (next, end);
            }
        }
    }

    /// Ends the execution. Only the first halt counts.
    pub fn stop(&mut self, halt: Halt) {
        self.end_turn(|_| Next::Unknown);
        self.record.halt.get_or_insert(halt);
        self.machine.join();
        self.reads_stacks = false;
    }

    /// Has the search start again, if `more` finds that it needs more. What the threads go on to do
    /// as they wind down may add to that, which saves further starts.
    pub fn require(&mut self, more: impl FnOnce(&Needs) -> Option<Needs>) {
        match &mut self.record.halt {
            _ if self.phase != Phase::Running => {}
            None => more(&self.mode.needs)
                .into_iter()
                .for_each(|needs| self.stop(Halt::Restart(needs))),
            // A schedule says whether it has these two, and a replay must not find that it lies.
            Some(Halt::Restart(needs)) => {
                let (peeks, unlocks) = (needs.peeks, needs.unlocks);
                if let Some(more) = more(needs) {
                    *needs = Needs {
                        peeks,
                        unlocks,
                        ..more
                    };
                }
            }
            Some(_) => {}
        }
    }

    /// Has the search keep track of who uses each cell, if another thread may have used this one.
    pub fn mind_other_users(&mut self, cell: CellId) {
        let (others, me) = (self.threads.len() as u32 - 1, self.me());
        let is_alone =
            (me.first_unshared..me.next_id).contains(&cell) || me.joined.count_ones() == others;
        self.require(|needs| {
            (!is_alone && !needs.drops).then(|| Needs {
                drops: true,
                ..needs.clone()
            })
        });
    }

    /// A thread that unwinds has to finish that, or std would take the whole OS thread to panic.
    pub fn is_wrecked(&self) -> bool {
        self.record.is_wrecked && !std::thread::panicking()
    }

    pub fn fail(&mut self, cause: Cause) {
        self.record.is_wrecked |= self.freeze.is_some() && cause.corrupts_memory();
        if self.record.halt.is_none() {
            let spins = |thread: &Thread| {
                thread
                    .pending()
                    .and(thread.position.stall.as_ref())
                    .is_some()
            };
            let fault = Fault {
                cause,
                thread: self.current,
                heap: self.machine.heap().clone(),
                pending: self.threads.iter().map(Thread::pending).collect(),
                someone_spins: self.threads.iter().chain([&self.solo]).any(spins),
            };
            self.stop(Halt::Fault(Box::new(fault)));
        }
    }

    pub fn log(&mut self, at: Site, deed: Deed) {
        let is_traced = self.mode.tracing && self.record.schedule.moves.len() > self.traced_from;
        // A closure's threads have no calls to show.
        let is_shown = !(self.is_model && matches!(deed, Deed::Call | Deed::Return));
        if is_traced && is_shown && self.is_recording() && !self.me().about_to_call {
            self.record.events.push(Event {
                thread: self.current,
                operation: self.thread(self.current).position.operation,
                turn: self.record.schedule.moves.len().saturating_sub(1),
                at,
                deed,
                heap: self.machine.heap().clone(),
                hint: None,
            });
        }
    }

    /// Something that has no source line of its own, such as the end of a scope, gets that of the
    /// step before it.
    pub fn after_step(&mut self, deed: Deed) -> Option<(Site, Deed)> {
        self.me().last.map(|last| (last.at, deed))
    }

    pub fn last_site(&mut self) -> Site {
        self.me().last.map_or(Location::caller(), |last| last.at)
    }

    pub fn log_after_step(&mut self, deed: Deed) {
        if let Some((at, deed)) = self.after_step(deed) {
            self.log(at, deed);
        }
    }
}
