//! The threads of one execution. Each waits in a monitor until it is spawned.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::rc::Rc;
use std::sync::Arc;

use crate::check::machine::Bearing::Commutes;
use crate::check::machine::{Entry, thread_name};
use crate::check::runtime::family::{
    current_thread, drop_locals, fail_unseen, name_after_thread, note_join, shared, thread_count,
    unspawned_children,
};
use crate::check::runtime::{Guarded, Monitor};
use crate::sync::{Describe, Shape};

const RELEASED: u32 = 1;
const ENDED: u32 = 2;
const GONE: u32 = 4;

type Job = Box<dyn FnOnce()>;

/// What the checker takes for the structure.
pub(in crate::shim) struct Cast;

struct Roles {
    lives: Vec<Arc<Monitor<Life>>>,
    /// One that is left after a halt is never dropped, since what it borrows may be gone.
    jobs: RefCell<Vec<Option<ManuallyDrop<Job>>>>,
}

#[derive(Default, Hash)]
pub(super) struct Life {
    /// Whether it has been spawned, or never will be.
    is_released: bool,
    pub has_ended: bool,
    /// It has ended, and has yet to drop its thread-locals.
    pub is_tidying: bool,
    /// Stands for its closure, and then for its result.
    pub version: u64,
    /// Until a join takes the panic.
    pub has_panicked: bool,
    pub is_detached: bool,
}

impl Guarded for Life {
    fn conditions(&self) -> u32 {
        (u32::from(self.is_released) * RELEASED)
            | (u32::from(self.has_ended) * ENDED)
            | (u32::from(self.has_ended && !self.is_tidying) * GONE)
    }
}

impl Cast {
    /// Runs the calling thread's part.
    pub fn play(&self, main: impl FnOnce()) {
        let (roles, me) = (roles(), current_thread());
        if me == 0 {
            main();
            drop_locals(me);
        } else {
            roles.lives[me].enter(
                Entry::to(Entry::START).that(Commutes).when(RELEASED),
                |life, inside| {
                    if roles.jobs.borrow()[me].is_some() {
                        inside.says("starts").takes();
                    }
                    life.version
                },
            );
            let job = roles.jobs.borrow_mut()[me].take();
            job.into_iter()
                .for_each(|job| ManuallyDrop::into_inner(job)());
        }
        for child in unspawned_children() {
            roles.lives[child].enter(Entry::to("end").that(Commutes), |life, _| {
                life.is_released = true
            });
        }
    }
}

pub(super) fn life(thread: usize) -> Arc<Monitor<Life>> {
    roles().lives[thread].clone()
}

#[track_caller]
pub(super) fn start(thread: usize, job: Job) {
    let roles = roles();
    roles.lives[thread].enter(Entry::to("spawn {}").that(Commutes), |life, inside| {
        inside.says("spawns {}").gives();
        (life.is_released, life.version) = (true, inside.version);
        roles.jobs.borrow_mut()[thread] = Some(ManuallyDrop::new(job));
    });
}

/// Waits until a thread has ended and dropped its thread-locals, and takes its panic.
#[track_caller]
pub(super) fn join(life: &Monitor<Life>, thread: usize) {
    let entry = Entry::to("join {}").that(Commutes).when(GONE);
    life.enter(entry, |life, inside| {
        inside.says("joins {}").takes();
        life.has_panicked = false;
        life.version
    });
    note_join(thread);
}

/// Waits as the end of std's scope does: for the thread's closure, and not for its thread-locals.
#[track_caller]
pub(super) fn await_end(life: &Monitor<Life>, thread: usize) {
    let entry = Entry::to("join {}").that(Commutes).when(ENDED);
    let (_, is_tidying) = life.enter(entry, |life, inside| {
        inside.says("joins {}").takes();
        (life.version, life.is_tidying)
    });
    if !is_tidying {
        note_join(thread);
    }
}

/// Takes the panic of a thread that has ended, and whose handle is gone. Says whether it had one.
pub(super) fn take_panic(thread: usize) -> bool {
    life(thread).enter(Entry::to("join {}").that(Commutes), |life, _| {
        mem::take(&mut life.has_panicked)
    })
}

fn roles() -> Rc<Roles> {
    shared()
}

impl Default for Roles {
    fn default() -> Self {
        let life = |thread| {
            let life = Monitor::shared(Life::default());
            name_after_thread(life.id(), thread);
            Arc::new(life)
        };
        Self {
            lives: (0..thread_count()).map(life).collect(),
            jobs: RefCell::new((0..thread_count()).map(|_| None).collect()),
        }
    }
}

impl Default for Cast {
    fn default() -> Self {
        roles();
        Self
    }
}

impl Drop for Cast {
    fn drop(&mut self) {
        for thread in 1..thread_count() {
            if take_panic(thread) {
                fail_unseen(format!(
                    "nobody has joined {} to see that.",
                    thread_name(thread)
                ));
            }
        }
    }
}

impl Describe for Cast {
    fn describe(&self, _: &mut Shape<'_>) {}
}
