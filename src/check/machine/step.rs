//! The step function: what each action and effect does to shared state.

use std::sync::atomic::Ordering::{Acquire, Release};

use super::action::{Action, Effect, Move, Pending, Seen, Update};
use super::cause::{Cause, Place, Touch};
use super::epochs::{Epochs, end_life, is_out_of_reach};
use super::heap::{Cell, CellKind, Heap, Life};
use super::ids::{CellId, NodeId};
use super::inspect::Write;
use super::memory::{Memory, Precision};
use super::rules::Rules;

/// All that threads share.
#[derive(Clone, Default, Hash)]
pub(crate) struct Machine {
    heap: Heap,
    epochs: Epochs,
    /// Absent while every access is sure to see the newest value and to race with nothing.
    memory: Option<Box<Memory>>,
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
        }
        self.tidy_memory();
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
            Action::Lock(cell) => self.heap.find_cell(cell).is_none_or(|lock| lock.value == 0),
            Action::Sleep(cell) => self.sleepers(cell) >> thread & 1 == 0,
            _ => true,
        }
    }

    /// The ways in which an enabled action can go.
    pub fn alternatives(&self, thread: usize, action: Action) -> impl Iterator<Item = Move> {
        let choices = match action {
            Action::Choose(heights) => heights,
            Action::Wake { cell, all: false } => self.sleepers(cell).count_ones().max(1) as u8,
            _ => 1,
        };
        let first = Move::of(thread);
        let older = (self.memory.as_ref()).map_or(0, |memory| memory.older_stores(thread, action));
        let stale = (1..=older).map(move |staleness| Move { staleness, ..first });
        (0..choices)
            .map(move |choice| Move { choice, ..first })
            .chain(stale.filter(move |&turn| self.allows_stale(turn, action)))
    }

    /// What the thread will learn if it takes this turn.
    pub fn preview(&self, turn: Move, action: Action) -> Seen {
        match action {
            Action::Choose(_) => Seen {
                value: turn.choice.into(),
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
            (_, Some(id)) => {
                // Only the cells of freed nodes are ever forgotten.
                let cell = self.heap.find_cell(id).ok_or(Cause::UseAfterFree(0))?;
                (cell.owner).map_or(Ok(()), |node| self.objection_to_using(thread, node))?;
                let touch = match action {
                    Action::Plain { writes: true, .. } => Touch::Write,
                    _ => Touch::Read,
                };
                self.race(thread, Place::Cell(id), touch)
            }
            _ => Ok(()),
        }
    }

    fn objection_to_using(&self, thread: usize, node: NodeId) -> Result<(), Cause> {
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

    pub fn sleepers(&self, cell: CellId) -> u32 {
        self.heap.find_cell(cell).map_or(0, |cell| cell.sleepers)
    }
}

/// Steps and effects.
impl Machine {
    /// Carries out one of the alternatives of an enabled action. If that breaks a rule, the step
    /// has still been taken.
    pub fn step(&mut self, turn: Move, pending: Pending, rules: &Rules) -> Result<(), Cause> {
        let (thread, action) = (turn.mover(), pending.action);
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
            match action {
                Action::Lock(lock) => memory.hand_over(thread, lock, Acquire),
                Action::Plain { cell, writes } => memory.plain(thread, cell, writes),
                Action::Wake { cell, .. } => memory.wake(thread, cell),
                Action::Sleep(_) => {}
                _ => _ = memory.access(turn, action, before.value),
            }
        }
        self.heap.share(written.and_then(|new| before.target(new)));
        self.change(before.id, |cell| match action {
            Action::Update(..) if turn.staleness == 0 => cell.value = written.unwrap_or(found),
            Action::Lock(_) | Action::Plain { writes: true, .. } => cell.value = thread as u64 + 1,
            Action::Wait(_, expected) if found == expected => cell.sleepers |= 1 << thread,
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

    pub fn apply(&mut self, thread: usize, effect: &Effect, rules: &Rules) -> Result<(), Cause> {
        match *effect {
            Effect::Create(cell, kind, value) => {
                self.heap.create(cell, kind, value);
                self.order(|memory| memory.create(thread, Place::Cell(cell)));
            }
            Effect::Describe(node, ref description) => {
                self.heap.describe(node, description);
                if let Some(node) = node {
                    self.order(|memory| memory.create(thread, Place::Node(node)));
                }
            }
            Effect::Enclose(cell, node) => self.change(cell, |cell| cell.owner = Some(node)),
            Effect::Set(cell, value) => {
                self.change(cell, |cell| cell.value = value);
                let target = self.heap.find_cell(cell).and_then(|c| c.target(value));
                self.heap.share(target);
                self.order(|memory| memory.overwrite(cell, value));
            }
            Effect::Revise(cell, version) => self.change(cell, |cell| cell.version = version),
            Effect::Renew(cell, version) => self.change(cell, |cell| {
                if cell.value == thread as u64 + 1 {
                    cell.version = version;
                }
            }),
            Effect::Rewind { cell, from, to } => self.change(cell, |cell| {
                if cell.version == from {
                    cell.version = to;
                }
            }),
            Effect::Unlock(lock) => {
                let owner = self.heap.find_cell(lock).map_or(Some(0), |lock| lock.owner);
                self.change(lock, |lock| lock.value = 0);
                self.order(|memory| {
                    memory.use_node(thread, owner);
                    memory.hand_over(thread, lock, Release);
                });
                return owner.map_or(Ok(()), |node| self.objection_to_using(thread, node));
            }
            Effect::Use(node) => return self.objection_to_using(thread, node),
            Effect::Retire(node) => {
                let before = self.epochs.retire(thread, node, &mut self.heap)?;
                return self.check_after_leaving(before, rules);
            }
            Effect::Free(node) => {
                let before = end_life(node, Life::Freed, &mut self.heap)?;
                return self.check_after_leaving(before, rules);
            }
            Effect::Unpin => self.epochs.unpin(thread, &mut self.heap),
            Effect::Exit => self.order(|memory| memory.exit(thread)),
        }
        Ok(())
    }

    fn check_after_leaving(&self, life: Life, rules: &Rules) -> Result<(), Cause> {
        match life {
            Life::Shared => rules.check(&self.heap),
            _ => Ok(()),
        }
    }

    /// Lets a freed node's destructor use the node's own fields, until the next call.
    pub fn set_life(&mut self, node: NodeId, life: Life) {
        if let Some(node) = self.heap.record_mut(node) {
            node.life = life;
        }
    }

    fn change(&mut self, cell: CellId, change: impl FnOnce(&mut Cell)) {
        self.heap.find_cell_mut(cell).map(change);
    }

    fn order(&mut self, note: impl FnOnce(&mut Memory)) {
        self.memory.as_deref_mut().map(note);
    }
}

/// The lowest set bit but `skipped`.
fn nth_bit(mut bits: u32, skipped: u8) -> u32 {
    for _ in 0..skipped {
        bits &= bits.wrapping_sub(1);
    }
    bits & bits.wrapping_neg()
}
