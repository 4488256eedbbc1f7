//! One execution of a scenario: build the structure, run the threads, read it out, drop it. An
//! engine calls these parts from its own threads, and decides only who moves when.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use super::judge::{History, Model, StateId};
use super::schedule::Schedule;
use super::{Checker, Key, Op, Scenario, Value};
use crate::sync::checked::halting::guarded;
use crate::sync::checked::turn::step_if_idle;
use crate::sync::checked::{Boundary, Event, Halt, Heap, Needs, Phase, Rules, SOLO, World};

/// A scenario, with what its executions share.
pub(super) struct Run {
    pub checker: Checker,
    pub scenario: Scenario,
    pub deadline: Option<Instant>,
    pub needs: Cell<Needs>,
    pub tracing: Cell<bool>,
    /// The specification, and its state after the initial contents.
    model: RefCell<(Box<dyn Model>, StateId)>,
    structure: RefCell<Option<Rc<dyn Any>>>,
    pub results: RefCell<Vec<Vec<Value>>>,
    contents: Cell<Option<Vec<Key>>>,
    start: Cell<Heap>,
}

/// What one execution did.
pub(super) struct Record {
    pub schedule: Schedule,
    pub boundaries: Vec<(usize, Boundary)>,
    pub results: Vec<Vec<Value>>,
    /// Unknown if it halted before they were read.
    pub contents: Option<Vec<Key>>,
    pub halt: Option<Halt>,
    pub cut_short: bool,
    /// Memory when the threads started, and what they did; both only while tracing.
    pub start: Heap,
    pub events: Vec<Event>,
}

impl Run {
    pub fn new(checker: &Checker, scenario: Scenario, deadline: Option<Instant>) -> Rc<Self> {
        Rc::new(Self {
            checker: checker.clone(),
            deadline,
            needs: Cell::default(),
            tracing: Cell::new(false),
            model: RefCell::new(initial_model(checker, &scenario)),
            structure: RefCell::new(None),
            results: RefCell::default(),
            contents: Cell::new(None),
            start: Cell::default(),
            scenario,
        })
    }

    pub fn is_out_of_time(&self) -> bool {
        self.deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn with_model<R>(&self, f: impl FnOnce(&mut dyn Model, StateId) -> R) -> R {
        let (model, start) = &mut *self.model.borrow_mut();
        f(&mut **model, *start)
    }

    /// Forgets the specification's states, which a long search piles up.
    #[cfg(feature = "shuttle")]
    pub fn renew_model(&self) {
        self.model
            .replace(initial_model(&self.checker, &self.scenario));
    }

    /// The operation that `thread` is in or about to call.
    #[cfg(feature = "shuttle")]
    pub fn operation_of(&self, thread: usize) -> Option<Op> {
        let ops = self.scenario.threads.get(thread)?;
        ops.get(self.results.borrow()[thread].len()).copied()
    }

    #[cfg(feature = "shuttle")]
    pub fn must_not_block(&self, thread: usize) -> bool {
        self.operation_of(thread)
            .is_some_and(|op| self.checker.non_blocking.contains(&op.name()))
    }

    /// A world for the next execution, for the engine to install.
    pub fn new_world(&self) -> Box<World> {
        let threads = self.scenario.threads.len();
        self.results.replace(vec![Vec::new(); threads]);
        let (needs, tracing) = (self.needs.get(), self.tracing.get());
        World::new(
            threads,
            Rules {
                needs,
                tracing,
                ..self.checker.rules.clone()
            },
        )
    }

    /// Builds the structure, and says whether the threads can start.
    pub fn set_up(&self) -> bool {
        let subject = &self.checker.subject;
        guarded(|| {
            let structure = (subject.create)();
            self.structure.replace(Some(structure.clone()));
            World::with(|world| (subject.describe)(&*structure, world));
            for op in filling(&self.checker, &self.scenario) {
                (subject.apply)(&*structure, op);
            }
            World::with(|world| {
                world.phase = Phase::Running;
                world.check_invariant();
            });
        });
        World::with(|world| {
            if self.tracing.get() {
                self.start.set(world.heap.clone());
            }
            world.halt.is_none()
        })
    }

    /// Runs one thread's operations, and says whether it was the last thread to end.
    pub fn run_thread(&self, thread: usize) -> bool {
        let structure = self.structure.borrow().clone().expect("`set_up` succeeded");
        World::with(|world| world.enter(thread));
        guarded(|| {
            for (index, &op) in self.scenario.threads[thread].iter().enumerate() {
                World::with(|world| world.begin_operation(index));
                let result = (self.checker.subject.apply)(&*structure, op);
                step_if_idle();
                if !World::with(World::end_operation) {
                    break;
                }
                self.results.borrow_mut()[thread].push(result);
            }
        });
        World::with(World::finish_thread)
    }

    pub fn tear_down(&self) {
        let is_wanted = World::with(|world| {
            world.phase = Phase::Teardown;
            world.enter(SOLO);
            world.watching && world.halt.is_none()
        });
        if let Some(structure) = self.structure.take() {
            if is_wanted {
                let read = || (self.checker.subject.contents)(&*structure, &self.scenario);
                self.contents.set(guarded(read));
            }
            guarded(|| drop(structure));
        }
        World::bury(self.checker.garbage_collected);
    }

    /// Closes the execution, if one is open.
    pub fn take_record(&self) -> Option<Record> {
        let world = *World::uninstall()?;
        Some(Record {
            schedule: Schedule {
                peeks: self.needs.get().peeks,
                moves: world.schedule,
            },
            boundaries: world.boundaries,
            results: self.results.take(),
            contents: self.contents.take(),
            halt: world.halt,
            cut_short: world.cut_short,
            start: self.start.take(),
            events: world.events,
        })
    }
}

impl Record {
    /// Without `real_time`, only the order within each thread is kept.
    pub fn history(&self, scenario: &Scenario, real_time: bool) -> History {
        let boundaries = if real_time { &self.boundaries[..] } else { &[] };
        History::new(scenario, &self.results, boundaries)
    }
}

/// The operations that put in the initial contents.
fn filling(checker: &Checker, scenario: &Scenario) -> impl Iterator<Item = Op> {
    let keys = scenario.initial.iter();
    keys.map(|&key| checker.subject.operations[0].call(&[key]))
}

fn initial_model(checker: &Checker, scenario: &Scenario) -> (Box<dyn Model>, StateId) {
    let mut model = (checker.subject.model)();
    let start = filling(checker, scenario).fold(0, |state, op| {
        model.apply(state, op).map_or(state, |(next, _)| next)
    });
    (model, start)
}
