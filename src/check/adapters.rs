//! Checkers for the usual kinds of structure.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::checker::Checker;
use super::key::Key;
use super::runtime::{Checked, is_endless};
use super::scenario::Scenario;
use super::spec::{Op, Signature, Spec, Value};
use super::specs;
use crate::lock::{Lock, RawLock};
use crate::sync::{Describe, Shape};
use crate::{BlockingQueue, ConcurrentQueue, ConcurrentSet, ConcurrentStack};

impl Checker {
    /// A checker for a set, against [`specs::Set`]. The final contents are read with `contains`.
    pub fn set<S: ConcurrentSet<Key> + Default + Describe + 'static>() -> Self {
        Self::new::<specs::Set, S>(apply_to_set, |set, scenario| {
            scenario
                .keys()
                .into_iter()
                .filter(|key| set.contains(key))
                .collect()
        })
    }

    /// A checker for a stack, against [`specs::Stack`].
    pub fn stack<S: ConcurrentStack<Key> + Default + Describe + 'static>() -> Self {
        let apply = |stack: &S, op: Op| match op.parts() {
            ("push", &[key]) => {
                stack.push(key);
                Value::Unit
            }
            _ => stack.pop().into(),
        };
        Self::new::<specs::Stack, S>(apply, |stack, scenario| {
            let mut items = drain(scenario, || stack.pop());
            items.reverse();
            items
        })
    }

    /// A checker for a queue that never waits. Scenarios call `put(k)` and `try_take`, or `enqueue`
    /// and `dequeue`, or `push` and `pop`.
    pub fn queue<S: ConcurrentQueue<Key> + Default + Describe + 'static>() -> Self {
        Self::new::<Fifo, S>(apply_to_queue, drain_queue)
    }

    /// A checker for a queue whose `take` waits, against [`specs::Queue`]. If it has a capacity, its
    /// `put` waits too.
    pub fn blocking_queue<S: BlockingQueue<Key> + Default + Describe + 'static>() -> Self {
        let apply = |queue: &S, op: Op| match op.name() {
            "take" => queue.take().into(),
            _ => apply_to_queue(queue, op),
        };
        Self::new::<Bounded<S>, S>(apply, drain_queue)
    }

    /// A checker for a lock: a plain count, read and written under it, against [`specs::Counter`].
    ///
    /// Two threads inside at once, or an unlock that does not publish, are a data race. A lost
    /// wake-up is a deadlock. A third operation, `try_increment`, starts with `try_lock`, and waits
    /// in `lock` only if that fails.
    pub fn lock<R: RawLock<Backend = Checked> + 'static>() -> Self {
        Self::new::<LockedCount, Lock<u64, Narrated<R>>>(
            |lock, op| {
                let tried = (op.name() == "try_increment").then(|| lock.try_lock());
                let mut count = tried.flatten().unwrap_or_else(|| lock.lock());
                // A count that goes up for ever would keep the run from coming round.
                if is_endless() {
                    Checked::note("skips the count: endless run");
                    return Value::Unit;
                }
                let mut value = *count;
                if op.name() != "get" {
                    value += 1;
                    *count = value;
                }
                value.into()
            },
            |lock, _| vec![Key::Number(lock.lock().cast_signed())],
        )
    }
}

fn apply_to_queue<S: ConcurrentQueue<Key>>(queue: &S, op: Op) -> Value {
    match op.parts() {
        ("put", &[key]) => {
            queue.put(key);
            Value::Unit
        }
        _ => queue.try_take().into(),
    }
}

fn drain_queue<S: ConcurrentQueue<Key>>(queue: &S, scenario: &Scenario) -> Vec<Key> {
    drain(scenario, || queue.try_take())
}

/// A [`specs::Queue`] without its `take`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Fifo(specs::Queue);

impl Spec for Fifo {
    const OPERATIONS: &[Signature] = &[
        Signature::new("put", 1).aliases(&["enqueue", "push"]),
        Signature::new("try_take", 0).aliases(&["dequeue", "pop", "poll"]),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0.apply(op)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

/// A [`specs::Queue`] with the capacity of `S`.
#[derive(Default)]
struct Bounded<S>(specs::Queue, PhantomData<S>);

impl<S: BlockingQueue<Key> + Default + 'static> Spec for Bounded<S> {
    const OPERATIONS: &[Signature] = specs::Queue::OPERATIONS;

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0.apply_within(S::CAPACITY, op)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

impl<S> Clone for Bounded<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<S> PartialEq for Bounded<S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<S> Eq for Bounded<S> {}

impl<S> Hash for Bounded<S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// A lock whose calls and returns show in a trace.
#[derive(Default)]
struct Narrated<R>(R);

// SAFETY: `R` does all the locking.
unsafe impl<R: RawLock> RawLock for Narrated<R> {
    type Backend = R::Backend;

    fn lock(&self) {
        Checked::note("calls lock()");
        self.0.lock();
        Checked::note("lock() returns");
    }

    fn try_lock(&self) -> bool {
        Checked::note("calls try_lock()");
        let is_taken = self.0.try_lock();
        Checked::note(match is_taken {
            true => "try_lock() returns true",
            false => "try_lock() returns false",
        });
        is_taken
    }

    unsafe fn unlock(&self) {
        Checked::note("calls unlock()");
        // SAFETY: the caller holds the lock.
        unsafe { self.0.unlock() };
        Checked::note("unlock() returns");
    }
}

impl<R: Describe> Describe for Narrated<R> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.0.describe(shape);
    }
}

/// A [`specs::Counter`] that can be incremented in two ways.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct LockedCount(specs::Counter);

impl Spec for LockedCount {
    const OPERATIONS: &[Signature] = &[
        specs::Counter::OPERATIONS[0],
        specs::Counter::OPERATIONS[1],
        Signature::new("try_increment", 0).aliases(&["try_inc"]),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.name() {
            "try_increment" => self.0.apply(Self::OPERATIONS[0].call(&[])),
            _ => self.0.apply(op),
        }
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

pub(super) fn apply_to_set(set: &impl ConcurrentSet<Key>, op: Op) -> Value {
    Value::Bool(match op.parts() {
        ("insert", &[key]) => set.insert(key),
        ("remove", [key]) => set.remove(key),
        (_, keys) => set.contains(&keys[0]),
    })
}

/// Takes items until there are none, or more than went in: a broken chain may be a ring.
pub(super) fn drain(scenario: &Scenario, take: impl FnMut() -> Option<Key>) -> Vec<Key> {
    let most = scenario.initial.len() + scenario.operations();
    std::iter::from_fn(take).take(most + 1).collect()
}
