//! The step function: what each action does to shared state.

use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

use super::action::{Action, Move, Pending, Seen, Update};
use super::cause::{Cause, Place, Touch};
use super::epochs::{Epochs, is_out_of_reach};
use super::heap::{Cell, CellKind, Heap, Life, Tenure, unpack_raw};
use super::ids::{CellId, NodeId};
use super::inspect::Write;
use super::locks::Locks;
use super::memory::{Memory, Precision};
use super::rules::Rules;
use crate::check::key::Key;
use crate::sync::primitives::WordKind;

/// All that threads share.
#[derive(Clone, Default, Hash)]
pub(crate) struct Machine {
    pub(super) heap: Heap,
    pub(super) epochs: Epochs,
    /// Absent while every access is sure to see the newest value and to race with nothing.
    pub(super) memory: Option<Box<Memory>>,
    /// How many tosses have found 1.
    pub(super) spurious: u8,
}

/// Setting up, and looking.
impl Machine {
    /// With `keeps_garbage`, it remembers freed nodes and the order of allocation.
    pub fn new(keeps_garbage: bool) -> Self {
        let mut machine = Self::default();
        machine.heap.cells.reserve(32);
        machine.heap.nodes.reserve(8);
        machine.heap.oldest_first = keeps_garbage.then(Vec::new);
        machine
    }

    /// From now on there are this many threads, which have all seen what was done so far.
    pub fn fork(&mut self, threads: usize, precision: Precision) {
        self.memory = Some(Box::new(Memory::new(threads, precision)));
    }

    /// From now on every access sees all before it.
    pub fn join(&mut self) {
        self.memory = None;
    }

    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    pub fn is_pinned(&self, thread: usize) -> bool {
        self.epochs.is_pinned(thread)
    }

    /// Whether `node` was retired or freed before `thread` pinned.
    pub fn is_out_of_reach(&self, thread: usize, node: NodeId) -> bool {
        is_out_of_reach(thread, node, &self.heap)
    }

    /// The node that `action` looks at, or whose cell it touches.
    pub fn node_used_by(&self, action: Action) -> Option<NodeId> {
        match action {
            Action::Peek(node) => Some(node),
            _ => self.heap.find_cell(action.cell()?)?.owner,
        }
    }

    /// How many overwritten stores some thread can still read.
    pub fn stale_stores(&self) -> usize {
        self.memory.as_deref().map_or(0, Memory::stale_stores)
    }

    /// Forgets what can no longer matter, so that equivalent machines become equal.
    pub fn tidy(&mut self) {
        if self.heap.oldest_first.is_none() {
            self.heap.forget_garbage();
            self.heap.forget_dropped();
        }
        self.tidy_memory();
    }

    /// `None` if the keys are of a type that the checker does not know.
    pub fn sketch(&mut self, lock: CellId, keys: Option<Arc<[Key]>>) {
        let sketches = &mut self.heap.sketches;
        sketches.retain(|sketch| sketch.0 != lock);
        sketches.extend(keys.map(|keys| (lock, keys)));
        sketches.sort();
    }

    pub fn locks(&mut self) -> &mut Locks {
        &mut self.heap.locks
    }

    pub fn forget_ages(&mut self) {
        self.heap.oldest_first = None;
    }

    pub fn tidy_memory(&mut self) {
        if let Some(memory) = &mut self.memory {
            memory.tidy(&self.heap);
        }
    }

    pub fn shrink_to_fit(&mut self) {
        self.heap.shrink_to_fit();
    }

    /// An estimate of the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.heap.bytes() + self.memory.as_deref().map_or(0, Memory::bytes)
    }

    /// What a thread learns by reading the newest value of `cell`.
    pub fn newest(&self, cell: CellId) -> Seen {
        let cell = self.heap.find_cell(cell);
        cell.map_or(Seen::default(), |cell| self.seen(cell, cell.value))
    }

    /// What a thread would learn if `cell` held `value`.
    pub fn seen_as(&self, cell: CellId, value: u64) -> Seen {
        let cell = self.heap.find_cell(cell);
        cell.map_or(Seen::default(), |cell| self.seen(cell, value))
    }

    fn seen(&self, cell: &Cell, value: u64) -> Seen {
        let target = cell.target(value).map(|node| self.heap.record(node));
        match (cell.kind, target.filter(|node| node.life != Life::Freed)) {
            // It is news to any loop that spins on it.
            _ if cell.tenure == Tenure::Dropped => Seen {
                value: 0,
                version: u64::MAX,
            },
            (CellKind::Word(WordKind::Raw), _) => {
                let pointee = unpack_raw(value).0.and_then(|id| self.heap.find_cell(id));
                let pointee = pointee.filter(|pointee| pointee.tenure != Tenure::Dropped);
                let version = pointee.map_or(0, |pointee| pointee.version);
                Seen { value, version }
            }
            (CellKind::Word(_), node) => Seen {
                value,
                version: node.map_or(0, |node| node.description.version),
            },
            _ => Seen {
                value: 0,
                version: cell.version,
            },
        }
    }
}

/// Before a step.
impl Machine {
    pub fn is_enabled(&self, thread: usize, action: Action) -> bool {
        match action {
            Action::Sleep(cell) => self.sleepers(cell) >> thread & 1 == 0,
            _ => self.heap.admits(action),
        }
    }

    /// The ways in which an enabled action can go.
    pub fn alternatives(&self, thread: usize, action: Action) -> impl Iterator<Item = Move> {
        let choices = match action {
            Action::Choose(heights) => heights,
            Action::Enter { cell, entry } if entry.picks => (self.word(cell) >> 32).max(1) as u8,
            Action::Wake { cell, all: false } => self.sleepers(cell).count_ones().max(1) as u8,
            _ => 1,
        };
        let may_be_spurious = matches!(action, Action::Toss(most) if self.spurious < most);
        let first = Move::of(thread);
        let older = (self.memory.as_ref()).map_or(0, |memory| memory.older_stores(thread, action));
        let stale = (1..=older).map(move |staleness| Move { staleness, ..first });
        (0..choices)
            .chain(may_be_spurious.then_some(Move::SPURIOUS))
            .map(move |choice| Move { choice, ..first })
            .chain(stale.filter(move |&turn| self.allows_stale(turn, action)))
    }

    /// What the thread will learn if it takes this turn.
    pub fn preview(&self, turn: Move, action: Action) -> Seen {
        match action {
            Action::Toss(_) => Seen {
                value: (turn.choice == Move::SPURIOUS).into(),
                version: 0,
            },
            Action::Choose(_) => Seen {
                value: turn.choice.into(),
                version: 0,
            },
            Action::Enter { cell, .. } => Seen {
                value: turn.choice.into(),
                ..self.newest(cell)
            },
            Action::TryLock(cell) if self.word(cell) != 0 => Seen {
                value: 1,
                version: 0,
            },
            Action::Update(_, Update::Store(_), _) | Action::Sleep(_) | Action::Wake { .. } => {
                Seen::default()
            }
            _ => (action.cell().and_then(|cell| self.heap.find_cell(cell)))
                .map_or(Seen::default(), |cell| {
                    self.seen(cell, self.found(cell, turn))
                }),
        }
    }

    /// Why `action` must not happen, if it must not.
    pub fn objection(&self, thread: usize, action: Action) -> Result<(), Cause> {
        match (action, action.cell()) {
            (Action::Peek(node), _) => self.objection_to_using(thread, node),
            // That is a double free, whether or not the node's accesses have been forgotten yet.
            (Action::Free(node), _) if self.heap.record(node).life == Life::Freed => Ok(()),
            (Action::Free(node), _) => self.race(thread, Place::Node(node), Touch::Write),
            (Action::Own { cell, drops }, _) => {
                self.objection_to_owning(thread, cell, drops)?;
                self.objection_to_visiting(thread, cell)
            }
            (_, Some(id)) => {
                self.objection_to_visiting(thread, id)?;
                let touch = match action {
                    Action::Plain { writes: true, .. } => Touch::Write,
                    _ => Touch::Read,
                };
                self.race(thread, Place::Cell(id), touch)
            }
            _ => Ok(()),
        }
    }

    /// Dropping a cell, or borrowing it mutably, is a write to the memory that it lies in.
    pub(super) fn objection_to_owning(
        &self,
        thread: usize,
        cell: CellId,
        drops: bool,
    ) -> Result<(), Cause> {
        match self.heap.find_cell(cell) {
            Some(found) if found.tenure == Tenure::Dropped && drops => {
                Err(Cause::DoubleDrop(Some(cell)))
            }
            Some(found) if found.kind.has_a_home() || found.kind == CellKind::Block => {
                self.race(thread, Place::Home(cell), Touch::Write)?;
                self.race(thread, Place::Cell(cell), Touch::Write)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn objection_to_visiting(&self, thread: usize, id: CellId) -> Result<(), Cause> {
        // Only the cells of freed nodes are ever forgotten.
        let cell = self.heap.find_cell(id).ok_or(Cause::UseAfterFree(0))?;
        (cell.owner).map_or(Ok(()), |node| self.objection_to_using(thread, node))?;
        if cell.tenure == Tenure::Dropped {
            return Err(Cause::UseAfterDrop(id));
        }
        self.race(thread, Place::Home(id), Touch::Read)
    }

    pub(super) fn objection_to_using(&self, thread: usize, node: NodeId) -> Result<(), Cause> {
        if self.heap.record(node).life == Life::Freed {
            return Err(Cause::UseAfterFree(node));
        }
        self.race(thread, Place::Node(node), Touch::Read)
    }

    fn race(&self, thread: usize, place: Place, touch: Touch) -> Result<(), Cause> {
        let race = (self.memory.as_ref()).and_then(|memory| memory.race(thread, place, touch));
        race.map_or(Ok(()), |race| Err(Cause::Race(race)))
    }

    fn allows_stale(&self, turn: Move, action: Action) -> bool {
        let cell = action.cell().and_then(|cell| self.heap.find_cell(cell));
        let Some((cell, memory)) = cell.zip(self.memory.as_ref()) else {
            return false;
        };
        // Real epochs fence at each pin, so no stale link leads to a node retired before it.
        let target = cell.target(self.found(cell, turn));
        let reads_past_a_pin = !action.is_store()
            && target != cell.target(cell.value)
            && target.is_some_and(|node| self.is_out_of_reach(turn.mover(), node));
        !reads_past_a_pin && memory.allows(turn, action, cell.value)
    }

    /// The value of the store that `turn` reads, or writes just after.
    fn found(&self, cell: &Cell, turn: Move) -> u64 {
        match &self.memory {
            Some(memory) if turn.staleness > 0 => memory.older_value(cell.id, turn.staleness),
            _ => cell.value,
        }
    }

    fn word(&self, cell: CellId) -> u64 {
        self.heap.find_cell(cell).map_or(0, |cell| cell.value)
    }

    pub fn sleepers(&self, cell: CellId) -> u32 {
        self.heap.find_cell(cell).map_or(0, |cell| cell.sleepers)
    }
}

/// The step.
impl Machine {
    /// Carries out one of the alternatives of an enabled action. If that breaks a rule, the step
    /// has still been taken.
    pub fn step(&mut self, turn: Move, pending: Pending, rules: &Rules) -> Result<(), Cause> {
        let (thread, action) = (turn.mover(), pending.action);
        self.spurious += u8::from(turn.choice == Move::SPURIOUS);
        if pending.pinned {
            self.epochs.pin(thread);
        }
        let cell = action.cell().and_then(|cell| self.heap.find_cell(cell));
        let Some(&before) = cell else {
            match (action, &mut self.memory) {
                (Action::Fence(order), Some(memory)) => memory.fence(thread, order),
                (Action::Peek(node), Some(memory)) => memory.use_node(thread, Some(node)),
                _ => {}
            }
            return Ok(());
        };
        let action = match action {
            Action::TryLock(lock) if before.value == 0 => Action::Lock(lock),
            other => other,
        };
        let found = self.found(&before, turn);
        let written = action.writes_over(found);
        let verdict = written.map_or(Ok(()), |value| {
            let field = self.heap.cell(before.id);
            let value = field.interpret(value);
            let write = Write {
                thread,
                field,
                value,
            };
            rules.check_write(&self.heap, write)
        });
        if let Some(memory) = &mut self.memory {
            memory.use_node(thread, before.owner);
            if before.kind.has_a_home() {
                memory.use_home(thread, before.id, Touch::Read);
            }
            match action {
                Action::Lock(lock) => memory.hand_over(thread, lock, Acquire),
                Action::Plain { cell, writes } => memory.plain(thread, cell, writes),
                Action::Wake { cell, .. } => memory.wake(thread, cell),
                Action::Own { cell, .. } => memory.use_home(thread, cell, Touch::Write),
                Action::Sleep(_) | Action::TryLock(_) | Action::Enter { .. } => {}
                _ => _ = memory.access(turn, action, before.value),
            }
        }
        self.heap.share(written.and_then(|new| before.target(new)));
        self.change(before.id, |cell| match action {
            Action::Update(..) if turn.staleness == 0 => cell.value = written.unwrap_or(found),
            Action::Lock(_) | Action::Plain { writes: true, .. } => cell.value = thread as u64 + 1,
            Action::Wait(_, expected) if found == expected => cell.sleepers |= 1 << thread,
            Action::Own { .. } => cell.tenure = Tenure::Borrowed,
            Action::Wake { all: true, .. } => cell.sleepers = 0,
            Action::Wake { .. } => cell.sleepers &= !nth_bit(cell.sleepers, turn.choice),
            _ => {}
        });
        verdict?;
        match written.is_some() || matches!(action, Action::Plain { writes: true, .. }) {
            true => rules.check(&self.heap),
            false => Ok(()),
        }
    }

    pub(super) fn change(&mut self, cell: CellId, change: impl FnOnce(&mut Cell)) {
        self.heap.find_cell_mut(cell).map(change);
    }
}

/// The lowest set bit but `skipped`.
fn nth_bit(mut bits: u32, skipped: u8) -> u32 {
    for _ in 0..skipped {
        bits &= bits.wrapping_sub(1);
    }
    bits & bits.wrapping_neg()
}

impl Heap {
    /// Whether the lock is free, or the monitor ready. If it is gone, trying is the fault.
    pub(crate) fn admits(&self, action: Action) -> bool {
        let cell = |id| {
            self.find_cell(id)
                .filter(|cell| cell.tenure != Tenure::Dropped)
        };
        match action {
            Action::Lock(id) => cell(id).is_none_or(|lock| lock.value == 0),
            Action::Enter { cell: id, entry } => {
                cell(id).is_none_or(|monitor| monitor.value as u32 & entry.until == entry.until)
            }
            _ => true,
        }
    }
}
