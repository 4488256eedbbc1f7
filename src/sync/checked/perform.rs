//! What each action does to the world.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::clock::{Clock, Stamp};
use super::log::Stale;
use super::memory::{Cell, CellKind, mix};
use super::round::Access;
use super::{
    Action, Boundary, Cause, Deed, Heap, Move, Pending, Phase, Place, Update, World, Write,
};
use crate::sync::primitives::CellId;

/// A value that a cell has held, with what a thread acquires by reading it.
pub(super) struct Store {
    pub value: u64,
    pub previous: Option<usize>,
    /// Whether it has a place in the one order of `SeqCst` accesses, so that none can miss it.
    pub is_ordered: bool,
    clock: Clock,
    turn: Option<usize>,
}

pub(super) struct PlainAccess {
    cell: CellId,
    writes: bool,
    when: Stamp,
}

/// What the engine decided about a turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Grant {
    pub choice: u8,
    /// The store that a load reads, if it need not be the latest.
    pub store: Option<usize>,
}

impl Heap {
    /// What a thread learns by reading `cell` now. From a lock, that is only the data under it.
    pub(super) fn seen(&self, cell: CellId) -> u128 {
        let cell = &self.cells[usize::from(cell)];
        match cell.kind {
            CellKind::Lock => cell.version,
            _ => self.canonical(cell, cell.value),
        }
    }
}

impl World {
    pub(super) fn is_enabled(&self, thread: usize, action: Action) -> bool {
        match action {
            Action::Lock(cell) => self.cell(cell).value == 0,
            Action::Sleep(cell) => self.cell(cell).sleepers >> thread & 1 == 0,
            Action::Spin => self.thread(thread).rounds.would_see_a_change(&self.heap),
            _ => true,
        }
    }

    /// In how many ways `action` can go.
    pub(super) fn choices(&self, action: Action) -> u8 {
        match action {
            Action::Choose(heights) => heights,
            Action::Wake { cell, all: false } => self.cell(cell).sleepers.count_ones().max(1) as u8,
            _ => 1,
        }
    }

    /// Starts the current thread's turn: the schedule grows, and a call or a pin takes effect.
    pub(super) fn begin_turn(&mut self, pending: Pending, grant: Grant) {
        let staleness = self.missed_stores(pending.action, grant.store).count();
        self.schedule.push(Move {
            thread: self.current as u8,
            choice: grant.choice,
            staleness: staleness as u8,
        });
        if std::mem::take(&mut self.me().about_to_call) {
            self.boundaries.push((self.current, Boundary::Call));
            self.log(pending.at, Deed::Call);
        }
    }

    /// The stores that `action` misses if it reads `store`.
    pub(super) fn missed_stores(
        &self,
        action: Action,
        store: Option<usize>,
    ) -> impl Iterator<Item = &Store> {
        let latest = store.and(action.cell()).map(|cell| self.cell(cell).latest);
        let newest_first = std::iter::successors(latest, |&newer| self.stores[newer].previous);
        newest_first
            .take_while(move |&newer| Some(newer) != store)
            .map(|newer| &self.stores[newer])
    }

    /// Carries out an enabled action and returns what it found, or `None` if it is a fault.
    pub(super) fn perform(&mut self, pending: Pending, grant: Grant) -> Option<u64> {
        let Pending { action, at } = pending;
        let me = self.me();
        (me.pending, me.last) = (None, Some(pending));
        me.pinned = me.guards > 0;
        (me.quiet_steps, me.hints) = (me.quiet_steps + 1, 0);
        if let Some(cause) = self.objection(action).filter(|_| !self.me().unwinding) {
            self.log(at, Deed::Attempt(action));
            self.fail(cause);
            return None;
        }

        let mut access = Access {
            at,
            action,
            read: None,
            wrote: None,
        };
        let mut complaint = None;
        let latest = action.cell().map(|cell| self.cell(cell).latest);
        let stale = grant.store.filter(|&store| Some(store) != latest);
        let stale = stale.map(|store| Stale {
            turn: self.stores[store].turn,
        });
        let source = grant.store.or(latest).unwrap_or_default();
        let found = match action {
            Action::Load(cell, order) => self.read(cell, source, order, &mut access),
            Action::Update(cell, update, order) => {
                complaint = self.complaint_about(cell, update);
                self.update(cell, update, order, &mut access)
            }
            Action::Lock(cell) => {
                self.read(cell, source, Acquire, &mut access);
                self.cell_mut(cell).value = self.current as u64 + 1;
                0
            }
            Action::Plain { cell, writes } => self.touch(cell, writes, &mut access),
            Action::Wait(cell, expected) => {
                let found = self.read(cell, source, Relaxed, &mut access);
                self.cell_mut(cell).sleepers |= u32::from(found == expected) << self.current;
                found
            }
            Action::Wake { cell, all } => {
                // The system call is a full barrier: no later wait misses what was stored before.
                self.stores[source].is_ordered = true;
                self.wake(cell, all, grant.choice)
            }
            Action::Choose(_) => {
                access.read = Some(grant.choice.into());
                grant.choice.into()
            }
            Action::Unlock(_)
            | Action::Sleep(_)
            | Action::Spin
            | Action::Peek(_)
            | Action::Free(_)
            | Action::Idle => 0,
        };

        // Waking from a spin is not part of any round, and teaches the thread nothing.
        if action != Action::Spin {
            let me = self.me();
            me.history = mix(me.history, access.read.unwrap_or(0));
            me.rounds.record(access);
        }
        if let Action::Plain { cell, writes: true } = action {
            self.cell_mut(cell).version = self.me().history;
        }
        self.log(
            at,
            Deed::Step {
                action,
                found,
                stale,
            },
        );
        if let Some(complaint) = complaint {
            self.fail(Cause::Invariant(complaint));
        }
        if access.wrote.is_some() {
            self.check_invariant();
        }
        Some(found)
    }

    /// Releases a lock. `changed` says whether the data under it was borrowed mutably.
    pub(super) fn unlock(&mut self, cell: CellId, has_data: bool, changed: bool) {
        if has_data {
            let after = self.me().history;
            let before = std::mem::replace(&mut self.cell_mut(cell).version, after);
            self.me().rounds.record_borrow(cell, before, after, changed);
        }
        self.append_store(cell, 0, Release, false);
        self.log_after_step(Deed::Unlock(cell));
        #[cfg(feature = "loom")]
        if let Some(loom) = self.loom.as_mut().filter(|_| self.halt.is_none()) {
            loom.unlock(cell);
        }
    }

    /// Changes a cell that only this thread can reach, which takes no step.
    pub(super) fn overwrite(&mut self, cell: CellId, value: u64) {
        let latest = self.cell(cell).latest;
        self.stores[latest].value = value;
        self.cell_mut(cell).value = value;
        self.note_stored(cell);
    }

    pub(super) fn initial_store(&mut self, value: u64) -> usize {
        self.stores.push(Store {
            value,
            previous: None,
            is_ordered: true,
            clock: Clock::default(),
            turn: None,
        });
        self.stores.len() - 1
    }

    /// Why `action` must not happen, if it must not.
    fn objection(&self, action: Action) -> Option<Cause> {
        let id = match action {
            Action::Peek(node) => return self.objection_to_using(node),
            _ => action.cell()?,
        };
        let cell = self.cell(id);
        if let Some(cause) = cell.owner.and_then(|node| self.objection_to_using(node)) {
            return Some(cause);
        }
        let writes = matches!(
            action,
            Action::Update(..) | Action::Plain { writes: true, .. }
        );
        let race = |when: Stamp, other_did| {
            let (place, other) = (Place::Cell(id), when.thread);
            (!self.follows(when)).then_some(Cause::Race {
                place,
                writes,
                other,
                other_did,
            })
        };
        race(cell.created, "created").or_else(|| {
            let mut earlier = self.plain_accesses.iter();
            earlier.find_map(|other| match (other.cell == id, other.writes) {
                (true, true) => race(other.when, "wrote"),
                (true, false) if writes => race(other.when, "read"),
                _ => None,
            })
        })
    }

    pub(super) fn follows(&self, when: Stamp) -> bool {
        self.phase != Phase::Running || self.thread(self.current).clock.follows(when)
    }

    fn complaint_about(&self, cell: CellId, update: Update) -> Option<String> {
        let rule = self
            .rules
            .write_rule
            .as_ref()
            .filter(|_| self.is_judging())?;
        let field = self.heap.cell(cell);
        let value = field.interpret(update.apply(self.cell(cell).value)?);
        rule(
            &self.heap,
            Write {
                thread: self.current,
                field,
                value,
            },
        )
        .err()
    }

    fn read(&mut self, cell: CellId, store: usize, order: Ordering, access: &mut Access) -> u64 {
        self.stores[store].is_ordered |= order == SeqCst;
        let Store { value, clock, .. } = self.stores[store];
        if matches!(order, Acquire | AcqRel | SeqCst) {
            self.me().clock.acquire(&clock);
        }
        access.read = Some(self.heap.canonical(self.cell(cell), value));
        value
    }

    fn update(
        &mut self,
        cell: CellId,
        update: Update,
        order: Ordering,
        access: &mut Access,
    ) -> u64 {
        let Cell {
            value: old, latest, ..
        } = *self.cell(cell);
        let new = update.apply(old);
        match update {
            Update::Store(_) => old,
            Update::Exchange { on_failure, .. } if new.is_none() => {
                self.read(cell, latest, on_failure, access)
            }
            _ => self.read(cell, latest, order, access),
        };
        if let Some(new) = new {
            self.append_store(cell, new, order, !matches!(update, Update::Store(_)));
            self.note_stored(cell);
            access.wrote = Some(self.heap.seen(cell));
            if new != old {
                let writer = self.current;
                let others = self.all_threads().filter(|(other, _)| *other != writer);
                others.for_each(|(_, other)| other.quiet_steps = 0);
            }
        }
        old
    }

    /// A read-modify-write `continues` the release sequence of the store it replaces.
    fn append_store(&mut self, cell: CellId, value: u64, order: Ordering, continues: bool) {
        let (previous, writer) = (self.cell(cell).latest, self.current);
        let mut clock = if continues {
            self.stores[previous].clock
        } else {
            Clock::default()
        };
        if self.phase == Phase::Running && matches!(order, Release | AcqRel | SeqCst) {
            clock.acquire(&self.me().clock);
            self.me().clock.tick(writer);
        }
        let turn = (self.phase == Phase::Running).then(|| self.schedule.len().saturating_sub(1));
        self.stores.push(Store {
            value,
            previous: Some(previous),
            is_ordered: order == SeqCst || self.phase != Phase::Running,
            clock,
            turn,
        });
        let latest = self.stores.len() - 1;
        let cell = self.cell_mut(cell);
        (cell.value, cell.latest) = (value, latest);
    }

    fn touch(&mut self, cell: CellId, writes: bool, access: &mut Access) -> u64 {
        let when = self.now();
        self.plain_accesses.push(PlainAccess { cell, writes, when });
        let version = self.heap.seen(cell);
        access.read = Some(version);
        // What is written is unknown, so it counts as different.
        access.wrote = writes.then_some(!version);
        0
    }

    /// Returns the threads woken, one bit each.
    fn wake(&mut self, cell: CellId, all: bool, choice: u8) -> u64 {
        let chosen = self.heap.cell(cell).sleepers().nth(choice.into());
        let sleepers = &mut self.cell_mut(cell).sleepers;
        let woken = if all {
            *sleepers
        } else {
            chosen.map_or(0, |thread| 1 << thread)
        };
        *sleepers &= !woken;
        woken.into()
    }

    pub(super) fn cell(&self, cell: CellId) -> &Cell {
        &self.heap.cells[usize::from(cell)]
    }

    fn cell_mut(&mut self, cell: CellId) -> &mut Cell {
        &mut self.heap.cells[usize::from(cell)]
    }
}
