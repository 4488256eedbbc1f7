//! Spawning a thread, and joining it.

use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io, mem, thread};

use super::cast::{self, Life};
use super::park::Thread;
use crate::check::machine::Bearing::{Commutes, Observes};
use crate::check::machine::Entry;
use crate::check::runtime::family::{catch, drop_locals, has_locals_to_drop, next_child};
use crate::check::runtime::{Inside, Monitor};

/// As [`std::thread::JoinHandle`].
pub struct JoinHandle<T> {
    pub(super) number: usize,
    life: Arc<Monitor<Life>>,
    result: Arc<Packet<T>>,
    thread: Thread,
    /// Whether it matters who drops the result.
    minds_drop: bool,
}

struct Packet<T>(Mutex<Option<thread::Result<T>>>);

/// As [`std::thread::Builder`].
#[derive(Debug, Default)]
#[must_use]
pub struct Builder {
    name: Option<String>,
}

/// Starts a thread. As in loom, nothing need be `Send`, since the threads take turns on one.
#[track_caller]
pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(work: F) -> JoinHandle<T> {
    // SAFETY: it borrows nothing.
    unsafe { Builder::new().launch(work) }
}

impl Builder {
    /// One for a thread without a name.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what [`Thread::name`] gives. Traces go by letters.
    pub fn name(self, name: String) -> Self {
        Self { name: Some(name) }
    }

    /// Does nothing: each thread has 2 MiB.
    pub fn stack_size(self, _: usize) -> Self {
        self
    }

    /// [`spawn`], which never fails.
    #[track_caller]
    pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(
        self,
        work: F,
    ) -> io::Result<JoinHandle<T>> {
        // SAFETY: it borrows nothing.
        Ok(unsafe { self.launch(work) })
    }

    /// # Safety
    /// What `work` and its result borrow must outlive the thread.
    #[track_caller]
    pub(super) unsafe fn launch<'a, T: 'a>(self, work: impl FnOnce() -> T + 'a) -> JoinHandle<T> {
        let number = next_child();
        let (life, thread) = (cast::life(number), Thread::new(number, self.name));
        let result = Arc::new(Packet(Mutex::new(None)));
        let job = {
            let (life, thread, result) = (life.clone(), thread.clone(), result.clone());
            move || {
                thread.become_current();
                let outcome = catch(work);
                if has_locals_to_drop() {
                    end(&life, result, outcome, true);
                    tidy(&life, number);
                } else {
                    drop_locals(number);
                    end(&life, result, outcome, false);
                }
            }
        };
        let job: Box<dyn FnOnce() + 'a> = Box::new(job);
        // SAFETY: the caller's promise.
        cast::start(number, unsafe {
            mem::transmute::<Box<dyn FnOnce() + 'a>, Box<dyn FnOnce()>>(job)
        });
        let minds_drop = mem::needs_drop::<T>();
        JoinHandle {
            number,
            life,
            result,
            thread,
            minds_drop,
        }
    }
}

/// Hands in a thread's result, or drops it if the handle is gone.
fn end<T>(
    life: &Monitor<Life>,
    packet: Arc<Packet<T>>,
    outcome: thread::Result<T>,
    is_tidying: bool,
) {
    let has_panicked = outcome.is_err();
    let finish = |life: &mut Life, inside: &mut Inside| {
        inside.says("ends").gives();
        (life.has_ended, life.has_panicked, life.version) = (true, has_panicked, inside.version);
        life.is_tidying = is_tidying;
    };
    let mut outcome = Some(outcome);
    let is_detached = life.enter(Entry::to("end").that(Commutes), |life, inside| {
        if !life.is_detached {
            packet.replace(outcome.take());
            finish(life, inside);
        }
        life.is_detached
    });
    if is_detached {
        drop(outcome);
        life.enter(Entry::to("end").that(Commutes), finish);
    }
}

/// Drops the thread's locals after its end, which is all that a scope waits for.
fn tidy(life: &Monitor<Life>, thread: usize) {
    // Such an entry keeps the others from going first.
    life.enter(Entry::to("end").that(Observes), |_, inside| {
        inside.says("drops its thread-locals");
    });
    drop_locals(thread);
    life.enter(Entry::to("end"), |life, inside| {
        inside.gives();
        (life.is_tidying, life.version) = (false, inside.version);
    });
}

impl<T> JoinHandle<T> {
    /// Waits for the thread to end, and returns its result or its panic.
    #[track_caller]
    pub fn join(mut self) -> thread::Result<T> {
        self.minds_drop = false;
        cast::join(&self.life, self.number);
        self.result.replace(None).expect("the thread has ended")
    }

    /// Whether the thread has ended. Like a `Relaxed` load, it orders nothing without a fence.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.life
            .enter(Entry::to("look at {}").that(Observes), |life, inside| {
                match life.has_ended {
                    true => inside.says("sees that {} has ended").takes().relaxed(),
                    false => _ = inside.says("sees that {} has not ended"),
                }
                life.has_ended
            })
    }

    /// The thread, to unpark it.
    pub fn thread(&self) -> &Thread {
        &self.thread
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        if self.minds_drop {
            self.life
                .enter_on_drop(Entry::to("detach {}").that(Observes), |life, inside| {
                    life.is_detached = true;
                    life.has_ended.then(|| {
                        inside.says("drops the result of {}").takes();
                        life.version
                    })
                });
        }
    }
}

impl<T> Packet<T> {
    fn replace(&self, result: Option<thread::Result<T>>) -> Option<thread::Result<T>> {
        mem::replace(
            &mut self.0.lock().unwrap_or_else(PoisonError::into_inner),
            result,
        )
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinHandle").finish_non_exhaustive()
    }
}
