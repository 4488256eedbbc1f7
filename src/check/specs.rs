//! The specifications of sets, stacks, queues and counters.

use std::collections::{BTreeSet, VecDeque};

use super::key::Key;
use super::spec::{Op, Signature, Spec, Value};

/// `insert(k)` or `add(k)`, `remove(k)`, and `contains(k)` or `has(k)`. Contents are sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Set(BTreeSet<Key>);

impl Spec for Set {
    const OPERATIONS: &[Signature] = &[
        Signature::new("insert", 1).aliases(&["add"]),
        Signature::new("remove", 1),
        Signature::new("contains", 1).aliases(&["has"]),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        Some(Value::Bool(match op.parts() {
            ("insert", &[key]) => self.0.insert(key),
            ("remove", [key]) => self.0.remove(key),
            ("contains", [key]) => self.0.contains(key),
            _ => panic!("a set has no {op}"),
        }))
    }

    fn contents(&self) -> Vec<Key> {
        self.0.iter().copied().collect()
    }
}

/// `push(k)` and `pop`. Contents run from the bottom to the top.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stack(Vec<Key>);

impl Spec for Stack {
    const OPERATIONS: &[Signature] = &[Signature::new("push", 1), Signature::new("pop", 0)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.parts() {
            ("push", &[key]) => self.0.push(key),
            ("pop", []) => return Some(self.0.pop().into()),
            _ => panic!("a stack has no {op}"),
        }
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.clone()
    }
}

/// `put(k)`; `take` or `get`, which waits for an item; and `try_take`, which does not. Contents
/// run from the oldest to the newest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Queue(VecDeque<Key>);

impl Spec for Queue {
    const OPERATIONS: &[Signature] = &[
        Signature::new("put", 1).aliases(&["enqueue"]),
        Signature::new("take", 0).aliases(&["get", "dequeue"]),
        Signature::new("try_take", 0).aliases(&["poll"]),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.parts() {
            ("put", &[key]) => self.0.push_back(key),
            ("take", []) => return self.0.pop_front().map(Value::Key),
            ("try_take", []) => return Some(self.0.pop_front().into()),
            _ => panic!("a queue has no {op}"),
        }
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.iter().copied().collect()
    }
}

/// A [`Queue`] whose `put` waits while it holds `CAPACITY` items.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Buffer<const CAPACITY: usize>(Queue);

impl<const CAPACITY: usize> Spec for Buffer<CAPACITY> {
    const OPERATIONS: &[Signature] = Queue::OPERATIONS;

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0.apply_within(CAPACITY, op)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

impl Queue {
    pub(super) fn apply_within(&mut self, capacity: usize, op: Op) -> Option<Value> {
        (op.name() != "put" || self.0.len() < capacity).then(|| self.apply(op))?
    }
}

/// `increment` or `inc`, which returns the new count, and `get`. The contents are the count.
///
/// It also specifies a lock: a count that is read and written under one must behave like this.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Counter(u32);

impl Spec for Counter {
    const OPERATIONS: &[Signature] = &[
        Signature::new("increment", 0).aliases(&["inc"]),
        Signature::new("get", 0),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0 += u32::from(op.name() == "increment");
        Some(u64::from(self.0).into())
    }

    fn contents(&self) -> Vec<Key> {
        vec![Key::Number(self.0.into())]
    }
}
