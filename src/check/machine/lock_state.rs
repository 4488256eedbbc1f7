//! A lock or a condition variable as pictures show it.

use super::action::{Action, Entry, Pending};
use super::heap::{CellKind, Heap};
use super::ids::{CellId, thread_name};
use super::inspect::{Content, HeapField};
use super::locks::{LockKind, Usage};
use crate::check::words::join;

/// A mutex, a read/write lock, a condition variable, or a monitor: a mutex and a condition
/// variable of the same name. Threads are numbers, 0 for A. Only traces and graphs have it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockState {
    /// The data under it as of the last unlock, if its type is one that can be shown.
    pub data: Option<String>,
    /// As given to [`Shape::buffer`](crate::sync::Shape::buffer).
    pub capacity: Option<usize>,
    /// Who holds the mutex, or holds the read/write lock for writing.
    pub holder: Option<usize>,
    /// Who holds it for reading.
    pub readers: Vec<usize>,
    /// Who waits to write, and keeps new readers out.
    pub queued: Vec<usize>,
    /// Who else cannot go on until it gets the lock. A trace has only those who are in a call.
    pub blocked: Vec<usize>,
    /// Who waits to be notified.
    pub asleep: Vec<usize>,
    /// Who has stopped waiting for that, and does not have the mutex back yet.
    pub woken: Vec<usize>,
    pub(crate) kind: LockKind,
    pub(crate) has_condvar: bool,
}

impl Heap {
    /// Whether the mutex is free, or the monitor meets these conditions.
    pub(crate) fn lets_in(&self, cell: CellId, conditions: u32) -> bool {
        self.admits(match self.kind(cell) {
            Some(CellKind::Lock) => Action::Lock(cell),
            _ => Action::Enter {
                cell,
                entry: Entry::to("").when(conditions),
            },
        })
    }

    /// The same, where a thread also waits for a lock that is the first step of its next call. A
    /// trace does not show that, since there the call is yet to be made.
    pub(crate) fn with_callers(&self, threads: impl IntoIterator<Item = Option<Pending>>) -> Self {
        let mut heap = self.clone();
        for (thread, next) in threads.into_iter().enumerate() {
            match next.filter(|next| next.calls).map(|next| next.action) {
                Some(Action::Lock(cell)) => heap.locks.want(thread, cell, 0),
                Some(Action::Enter { cell, entry }) => heap.locks.want(thread, cell, entry.until),
                _ => {}
            }
        }
        heap
    }

    /// Adds what there is to say of `field` by itself. `None` unless it is a lock of some kind.
    fn add_lock(&self, field: HeapField<'_>, state: &mut LockState) -> Option<LockKind> {
        let (cell, locks) = (field.id(), &self.locks);
        let described = locks.described.iter().find(|lock| lock.0 == cell);
        let is_mutex = self.kind(cell) == Some(CellKind::Lock);
        let kind = (described.map(|lock| lock.1)).or(is_mutex.then_some(LockKind::Mutex))?;
        let users = |usage| {
            let mut users = Vec::from_iter(locks.users(cell, usage));
            users.dedup();
            users
        };
        if kind == LockKind::Condvar {
            state.has_condvar = true;
            state.asleep.extend(users(Usage::Sleeps));
            state.woken.extend(users(Usage::IsWoken));
            return Some(kind);
        }
        state.kind = kind;
        state.data = described.and_then(|lock| Some(lock.2.as_deref()?.to_owned()));
        state.capacity = field.capacity();
        state.holder = match field.content() {
            Content::Lock(holder) => holder,
            _ => locks.users(cell, Usage::Writes).next(),
        };
        (state.readers, state.queued) = (users(Usage::Reads), users(Usage::Queues));
        let is_blocked = |&&(thread, lock, conditions): &&(usize, _, _)| {
            lock == cell && !self.lets_in(cell, conditions) && !state.queued.contains(&thread)
        };
        state.blocked = Vec::from_iter(locks.wanted.iter().filter(is_blocked).map(|wish| wish.0));
        Some(kind)
    }
}

impl HeapField<'_> {
    /// Its data, holders and waiters, if it is a lock or a condition variable. Both halves of a
    /// monitor give the same.
    pub fn lock_state(self) -> Option<LockState> {
        let mut state = LockState {
            kind: LockKind::Condvar,
            ..LockState::default()
        };
        let is_condvar = |kind| kind == LockKind::Condvar;
        let own = self.heap().add_lock(self, &mut state)?;
        for other in self.namesakes() {
            let mut both = state.clone();
            let kind = self.heap().add_lock(other, &mut both);
            if kind.is_some_and(|kind| is_condvar(kind) != is_condvar(own)) {
                return Some(both);
            }
        }
        Some(state)
    }
}

impl LockState {
    /// Such as `held by A`, `read by A, B` or `unlocked`. `None` for a condition variable.
    pub fn holding(&self) -> Option<String> {
        Some(match (self.kind, self.holder) {
            (LockKind::Condvar, _) => return None,
            (LockKind::Mutex, Some(holder)) => format!("held by {}", thread_name(holder)),
            (LockKind::RwLock, Some(writer)) => format!("written by {}", thread_name(writer)),
            _ if self.readers.is_empty() => "unlocked".to_owned(),
            _ => format!("read by {}", names(&self.readers)),
        })
    }

    /// A phrase for each way in which threads wait, such as `asleep: A, C`.
    pub fn waiting(&self) -> Vec<String> {
        // In a monitor, that a woken thread waits for the mutex goes without saying.
        let blocked = self.blocked.iter().filter(|t| !self.woken.contains(t));
        let groups = [
            ("waiting", &Vec::from_iter(blocked.copied())),
            ("waiting to write", &self.queued),
            ("asleep", &self.asleep),
            ("woken", &self.woken),
        ];
        let groups = groups.iter().filter(|(_, threads)| !threads.is_empty());
        Vec::from_iter(groups.map(|(how, threads)| format!("{how}: {}", names(threads))))
    }
}

fn names(threads: &[usize]) -> String {
    join(threads.iter().map(|&thread| thread_name(thread)), ", ")
}
