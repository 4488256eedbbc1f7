//! The part of a script that uses the shim's types.

use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::select;

use crate::shim::cell::Cell;
use crate::shim::sync::atomic::{AtomicI8, AtomicPtr};
use crate::shim::sync::mpsc::{Receiver, SyncSender, sync_channel};
use crate::shim::sync::{Arc, Barrier, Condvar, Mutex, OnceLock, RwLock};

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Lock {
        tries: bool,
    },
    /// Waits once, unless the mutex's data has been set.
    Wait {
        is_timed: bool,
    },
    Notify {
        all: bool,
    },
    Read {
        tries: bool,
    },
    Write {
        tries: bool,
    },
    Send {
        tries: bool,
    },
    Receive {
        tries: bool,
    },
    Arrive,
    Initialize,
    Look,
    /// Holds a share of the `Arc`, and counts the others.
    Share,
    Max(Ordering),
    WeakCas(Ordering),
    /// Puts a new box in the pointer, and frees the old one if it says so.
    Publish {
        order: Ordering,
        frees: bool,
    },
    Follow(Ordering),
}

pub struct Shimmed {
    mutex: Mutex<u32>,
    condvar: Condvar,
    rw_lock: RwLock<u32>,
    channel: (SyncSender<u32>, Receiver<u32>),
    barrier: Barrier,
    once: OnceLock<u32>,
    arc: Arc<()>,
    number: AtomicI8,
    pointer: AtomicPtr<Cell<u32>>,
}

/// Each group is of calls that have to do with each other.
pub fn groups(
    load: impl Strategy<Value = Ordering> + 'static,
    update: impl Strategy<Value = Ordering> + Clone + 'static,
) -> Vec<BoxedStrategy<Call>> {
    let either = |call: fn(bool) -> Call| any::<bool>().prop_map(call);
    let publish =
        (update.clone(), any::<bool>()).prop_map(|(order, frees)| Call::Publish { order, frees });
    vec![
        prop_oneof![
            either(|tries| Call::Lock { tries }),
            either(|is_timed| Call::Wait { is_timed }),
            either(|all| Call::Notify { all }),
        ]
        .boxed(),
        prop_oneof![
            either(|tries| Call::Read { tries }),
            either(|tries| Call::Write { tries })
        ]
        .boxed(),
        prop_oneof![
            either(|tries| Call::Send { tries }),
            either(|tries| Call::Receive { tries })
        ]
        .boxed(),
        select(&[Call::Arrive, Call::Initialize, Call::Look, Call::Share][..]).boxed(),
        prop_oneof![
            update.clone().prop_map(Call::Max),
            update.prop_map(Call::WeakCas)
        ]
        .boxed(),
        prop_oneof![publish, load.prop_map(Call::Follow)].boxed(),
    ]
}

impl Shimmed {
    /// `body` runs while the call holds whatever it takes.
    pub fn perform(&self, call: Call, register: &mut u32, body: &mut dyn FnMut(&mut u32)) {
        let mut change = |data: Option<&mut u32>| match data {
            Some(data) => {
                body(register);
                *data = *data * 4 + *register;
            }
            None => *register = 9,
        };
        match call {
            Call::Lock { tries: true } => change(self.mutex.try_lock().ok().as_deref_mut()),
            Call::Lock { .. } => change(self.mutex.lock().ok().as_deref_mut()),
            Call::Write { tries: true } => change(self.rw_lock.try_write().ok().as_deref_mut()),
            Call::Write { .. } => change(self.rw_lock.write().ok().as_deref_mut()),
            Call::Read { tries } => {
                let held = if tries {
                    self.rw_lock.try_read().ok()
                } else {
                    self.rw_lock.read().ok()
                };
                *register = held.as_deref().copied().unwrap_or(9);
                body(register);
            }
            Call::Wait { is_timed } => {
                let held = self.mutex.lock().unwrap();
                *register = match *held {
                    0 if is_timed => self
                        .condvar
                        .wait_timeout(held, Duration::MAX)
                        .unwrap()
                        .1
                        .timed_out()
                        .into(),
                    0 => *self.condvar.wait(held).unwrap(),
                    set => set,
                };
            }
            Call::Notify { all: true } => self.condvar.notify_all(),
            Call::Notify { .. } => self.condvar.notify_one(),
            Call::Send { tries: true } => {
                *register = self.channel.0.try_send(*register).is_ok().into()
            }
            Call::Send { .. } => self.channel.0.send(*register).unwrap(),
            Call::Receive { tries: true } => *register = self.channel.1.try_recv().unwrap_or(9),
            Call::Receive { .. } => *register = self.channel.1.recv().unwrap(),
            Call::Arrive => *register = self.barrier.wait().is_leader().into(),
            Call::Initialize => {
                *register = *self.once.get_or_init(|| {
                    body(register);
                    *register
                });
            }
            Call::Look => *register = self.once.get().copied().unwrap_or(9),
            Call::Share => {
                let share = self.arc.clone();
                body(register);
                *register = Arc::strong_count(&share) as u32;
            }
            Call::Max(order) => {
                *register = self
                    .number
                    .fetch_max(*register as i8, order)
                    .unsigned_abs()
                    .into()
            }
            Call::WeakCas(order) => {
                *register = self
                    .number
                    .compare_exchange_weak(-1, 1, order, Relaxed)
                    .is_ok()
                    .into();
            }
            Call::Publish { order, frees } => {
                let old = self
                    .pointer
                    .swap(Box::into_raw(Box::new(Cell::new(*register))), order);
                // SAFETY: the checker turns any misuse into a verdict.
                frees.then(|| drop(unsafe { Box::from_raw(old) }));
            }
            // SAFETY: as above.
            Call::Follow(order) => *register = unsafe { &*self.pointer.load(order) }.get(),
        }
    }

    pub fn values(&self) -> [u32; 5] {
        [
            *self.mutex.lock().unwrap(),
            *self.rw_lock.read().unwrap(),
            self.channel.1.try_recv().unwrap_or(9),
            self.once.get().copied().unwrap_or(9),
            self.number.load(SeqCst).unsigned_abs().into(),
        ]
    }
}

impl Default for Shimmed {
    fn default() -> Self {
        Self {
            mutex: Mutex::new(0),
            condvar: Condvar::new(),
            rw_lock: RwLock::new(0),
            channel: sync_channel(1),
            barrier: Barrier::new(2),
            once: OnceLock::new(),
            arc: Arc::new(()),
            number: AtomicI8::new(-1),
            pointer: AtomicPtr::new(Box::into_raw(Box::new(Cell::new(0)))),
        }
    }
}

impl Drop for Shimmed {
    fn drop(&mut self) {
        // SAFETY: the checker turns any misuse into a verdict.
        drop(unsafe { Box::from_raw(*self.pointer.get_mut()) });
    }
}
