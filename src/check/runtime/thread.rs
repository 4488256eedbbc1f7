//! What the runtime knows about one thread.

use std::any::Any;
use std::rc::Rc;

use super::position::{Position, Stall};
use super::rounds::{Echo, Rounds};
use crate::check::digest::mix;
use crate::check::machine::{Action, CellId, Pending, Seen, Site, first_id, share_a_creator};

#[derive(Default)]
pub(super) struct Thread {
    /// As of its last announcement.
    pub position: Position,
    pub status: Status,
    pub last: Option<Pending>,
    /// A hash of all that it has read in this operation.
    pub history: u128,
    pub rounds: Rounds,
    pub stall: Option<Stall>,
    pub echo: Option<Echo>,
    /// After how many rounds its loop has just repeated, or 0.
    pub period: usize,
    pub about_to_call: bool,
    /// Set if it is going through its operations for the last time.
    pub stops_repeating: bool,
    /// While tracing, the notes that it has made before the first step of its call.
    pub early_notes: Vec<(Site, &'static str)>,
    pub guards: u32,
    /// The plain cells that it may still have pointers into.
    pub loans: Vec<Loan>,
    pub next_id: u32,
    /// What it has made from this number on, it has made since its last step.
    pub first_unshared: u32,
    pub steps: u64,
    /// How many threads it has spawned, and a bit for each that it has seen end.
    pub spawned: usize,
    pub joined: u32,
    /// Its thread-locals, by key; `None` once dropped.
    pub locals: Vec<(usize, Option<Rc<dyn Any>>)>,
    /// Whether one of the user's has a destructor.
    pub has_locals_to_drop: bool,
    /// Spin hints and pauses since its last step.
    pub hints: u64,
    pub steps_since_halt: u32,
    pub unwinding: bool,
    /// Where its operations' part of the stack begins, and while probing a hash of that part.
    pub stack_base: usize,
    pub stack: u128,
    /// How many bytes that part had at its last announcement.
    pub stack_depth: usize,
    /// How many rounds of spin loops it has made, and that hash at the end of the last.
    pub last_round: (usize, u128),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Status {
    #[default]
    Unborn,
    Running,
    Waiting,
    Finished,
}

#[derive(Clone, Copy)]
pub(super) struct Loan {
    pub cell: CellId,
    /// The version that it found.
    pub before: u64,
    pub is_mutable: bool,
}

impl Thread {
    pub fn new(thread: usize) -> Self {
        let mut new = Self::default();
        new.position.thread = thread;
        new.next_id = first_id(thread, 0);
        new
    }

    /// Forgets all that it has read, but for the `setup`. So ways to the same call meet again.
    /// A thread with thread-locals may have kept anything, and forgets nothing.
    pub fn begin_operation(&mut self, index: usize, setup: u128, is_endless: bool) {
        // Numbers have no room for endlessly many operations, so those count on.
        if !is_endless {
            self.next_id = first_id(self.position.thread, index);
        }
        self.first_unshared = self.next_id;
        self.history = mix(
            if self.locals.is_empty() {
                setup
            } else {
                self.history
            },
            u128::from(self.guards) << 32 | u128::from(self.next_id),
        );
        (self.position.operation, self.position.sees_newest) = (index, false);
        (self.last, self.stall, self.period) = (None, None, 0);
        (self.about_to_call, self.echo) = (true, None);
        self.rounds.clear();
        self.loans.clear();
    }

    pub fn learn(&mut self, action: Action, seen: Seen) {
        // Of a monitor it learns only what it goes on to find out.
        let seen = match action {
            Action::Enter { .. } => Seen::default(),
            _ => seen,
        };
        let is_peek = u128::from(matches!(action, Action::Peek(_)));
        let seen = u128::from(seen.version) << 64 | u128::from(seen.value);
        self.history = mix(self.history ^ is_peek, seen);
    }

    /// Stands for whatever it writes now to data that the checker cannot see.
    pub fn version(&self) -> u64 {
        self.history as u64
    }

    pub fn fresh_id(&mut self) -> u32 {
        self.next_id += 1;
        assert!(
            share_a_creator(self.next_id - 1, self.next_id),
            "one operation can create at most two million atomics, locks and nodes"
        );
        self.next_id - 1
    }

    /// Stops before `pending`, or with `None` for good.
    pub fn stand(&mut self, pending: Option<Pending>, step_limit: usize, peeks: bool) {
        // A second look at a node is no step, unless a spin came between.
        let has_spun = peeks && self.last.is_some_and(|last| last.action == Action::Spin);
        let spins = pending.is_some_and(|pending| pending.action == Action::Spin);
        let flags = [
            spins,
            has_spun,
            self.position.sees_newest,
            self.stall.is_some(),
        ];
        let mut state = flags.into_iter().fold(0, |all, f| all << 1 | u128::from(f));
        if self.stall.is_some() {
            state |= (self.period as u128) << 8;
        }
        self.position.digest = self.history.wrapping_add(state);
        self.position.pending = pending;
        self.position.stall = self.stall.take();
        self.position.is_overdue = self.rounds.steps() >= step_limit;
        self.status = pending.map_or(Status::Finished, |_| Status::Waiting);
    }

    /// What it is waiting to do.
    pub fn pending(&self) -> Option<Pending> {
        let pending = self.position.pending;
        pending.filter(|_| self.status == Status::Waiting)
    }
}
