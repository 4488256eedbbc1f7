//! The data, the holders and the waiters of locks and condition variables, for pictures.
//!
//! The machine needs none of this, so the runtime keeps it up to date only while it traces.

use std::sync::Arc;

use super::ids::CellId;

/// The condition on which a read/write lock lets a reader in.
pub(crate) const READABLE: u32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum LockKind {
    #[default]
    Mutex,
    RwLock,
    Condvar,
}

/// What a thread has to do with a read/write lock or a condition variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Usage {
    Reads,
    Writes,
    Queues,
    Sleeps,
    IsWoken,
}

#[derive(Clone, Default, Hash)]
pub(crate) struct Locks {
    /// Sorted, as the others are, so that the way to a state leaves no mark.
    pub(super) described: Vec<(CellId, LockKind, Option<Arc<str>>)>,
    /// A thread that reads twice is here twice.
    users: Vec<(usize, CellId, Usage)>,
    /// The lock that each thread in a call takes next, and the conditions that it needs there.
    pub(super) wanted: Vec<(usize, CellId, u32)>,
}

impl Locks {
    pub fn describe(&mut self, cell: CellId, kind: LockKind, data: Option<String>) {
        self.described.retain(|lock| lock.0 != cell);
        let place = self.described.partition_point(|lock| lock.0 < cell);
        (self.described).insert(place, (cell, kind, data.map(Arc::from)));
    }

    pub fn set_data(&mut self, cell: CellId, data: Option<String>) {
        if let Some(lock) = self.described.iter_mut().find(|lock| lock.0 == cell) {
            lock.2 = data.map(Arc::from);
        }
    }

    /// Changes one of the thread's usages of `cell` into another. `None` stands for no usage.
    pub fn change(&mut self, thread: usize, cell: CellId, from: Option<Usage>, to: Option<Usage>) {
        let old = from.and_then(|from| self.users.binary_search(&(thread, cell, from)).ok());
        if let Some(old) = old {
            self.users.remove(old);
        }
        self.users.extend(to.map(|to| (thread, cell, to)));
        self.users.sort();
    }

    pub fn users(&self, cell: CellId, usage: Usage) -> impl Iterator<Item = usize> {
        let is_it = move |user: &&(_, _, _)| (user.1, user.2) == (cell, usage);
        self.users.iter().filter(is_it).map(|user| user.0)
    }

    pub fn want(&mut self, thread: usize, cell: CellId, conditions: u32) {
        self.wanted.push((thread, cell, conditions));
        self.wanted.sort();
    }

    /// The thread takes its next step. If that `locks` a mutex, its wait is over.
    pub fn step(&mut self, thread: usize, locks: bool) {
        self.wanted.retain(|wanted| wanted.0 != thread);
        (self.users).retain(|user| !locks || (user.0, user.2) != (thread, Usage::IsWoken));
    }
}
