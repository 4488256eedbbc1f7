//! A key that counts its drops, and that can panic, stall or lie on request.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};

use handoverhand::sync::{Backend, Std};

use crate::support::{eventually, explode, random};

/// A number on the heap, where AddressSanitizer sees any use after its drop.
pub struct Probe {
    value: Box<usize>,
    serial: usize,
    ledger: Ledger,
}

/// Knows which of its probes, clones included, are alive.
#[derive(Clone, Default)]
pub struct Ledger(Arc<Records>);

#[derive(Default)]
struct Records {
    made: AtomicUsize,
    alive: Mutex<BTreeSet<usize>>,
    dropped_twice: AtomicBool,
    /// A drop may run on any thread, so this is no thread-local [`interrupt`].
    exploding: Mutex<Option<usize>>,
    lying: AtomicBool,
    comparisons: AtomicUsize,
}

impl Ledger {
    pub fn probe(&self, value: usize) -> Probe {
        let serial = self.0.made.fetch_add(1, Relaxed);
        self.0.alive.lock().unwrap().insert(serial);
        Probe {
            value: Box::new(value),
            serial,
            ledger: self.clone(),
        }
    }

    pub fn probes(&self, values: impl IntoIterator<Item = usize>) -> Vec<Probe> {
        values.into_iter().map(|value| self.probe(value)).collect()
    }

    pub fn alive(&self) -> usize {
        self.0.alive.lock().unwrap().len()
    }

    pub fn comparisons(&self) -> usize {
        self.0.comparisons.load(Relaxed)
    }

    /// Makes the next drop of a probe with this value panic.
    pub fn explode_on_drop(&self, value: usize) {
        *self.0.exploding.lock().unwrap() = Some(value);
    }

    pub fn has_exploded(&self) -> bool {
        self.0.exploding.lock().unwrap().is_none()
    }

    /// From now on comparisons give random answers.
    pub fn start_lying(&self) {
        self.0.lying.store(true, Relaxed);
    }

    /// Waits for the deferred drops, which another test's pinned thread can hold up for a while.
    #[track_caller]
    pub fn assert_each_dropped_once(&self) {
        let all_dropped = eventually(|| {
            Std::collect();
            self.alive() == 0
        });
        assert!(all_dropped, "{} probes leaked", self.alive());
        assert!(!self.0.dropped_twice.load(Relaxed), "a double drop");
    }
}

/// A call that a structure makes to its key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Compare,
    Clone,
}

struct Interruption {
    call: Call,
    skip: usize,
    action: Box<dyn FnOnce()>,
}

thread_local! {
    static PENDING: RefCell<Option<Interruption>> = const { RefCell::new(None) };
}

/// Runs `work`, and `action` inside its `call` number `skip`, counted from zero, if it gets so far.
pub fn interrupt<R>(
    call: Call,
    skip: usize,
    action: impl FnOnce() + 'static,
    work: impl FnOnce() -> R,
) -> R {
    let action = Box::new(action);
    PENDING.set(Some(Interruption { call, skip, action }));
    let result = work();
    PENDING.set(None);
    result
}

fn announce(call: Call) {
    let Some(mut pending) = PENDING.take() else {
        return;
    };
    if pending.call == call {
        if pending.skip == 0 {
            return (pending.action)();
        }
        pending.skip -= 1;
    }
    PENDING.set(Some(pending));
}

impl Probe {
    pub fn value(&self) -> usize {
        *self.value
    }
}

impl Ord for Probe {
    fn cmp(&self, other: &Self) -> Ordering {
        announce(Call::Compare);
        let records = &self.ledger.0;
        let earlier = records.comparisons.fetch_add(1, Relaxed);
        if records.lying.load(Relaxed) {
            // Mostly "less", so that searches get far.
            return random(*self.value, earlier, 8).cmp(&6);
        }
        self.value.cmp(&other.value)
    }
}

impl PartialOrd for Probe {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Probe {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Probe {}

impl Clone for Probe {
    fn clone(&self) -> Self {
        announce(Call::Clone);
        self.ledger.probe(*self.value)
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        let records = &self.ledger.0;
        if !records.alive.lock().unwrap().remove(&self.serial) {
            records.dropped_twice.store(true, Relaxed);
        }
        let is_mine = |value: &mut usize| *value == *self.value;
        let exploding = records.exploding.lock().unwrap().take_if(is_mine);
        if exploding.is_some() {
            explode();
        }
    }
}

impl fmt::Debug for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}
