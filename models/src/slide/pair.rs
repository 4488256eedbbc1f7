//! A set that keeps each key in one of two coarse lists, and can move it from the first to the second.
//!
//! Each list is correct by itself. A move changes nothing that a caller can see.

use handoverhand::SequentialSet;
use handoverhand::check::{Checked, Checker, Key, Op, Signature, Spec, Value, specs};
use handoverhand::sync::{Describe, Mutex, Shape};

/// The coarse list, with traces that point at its caller.
#[derive(Default)]
pub struct LockedSet(Mutex<SequentialSet<Key>, Checked>);

impl LockedSet {
    #[track_caller]
    pub fn insert(&self, key: Key) -> bool {
        self.0.lock().insert(key)
    }

    #[track_caller]
    pub fn remove(&self, key: &Key) -> bool {
        self.0.lock().remove(key)
    }

    #[track_caller]
    pub fn contains(&self, key: &Key) -> bool {
        self.0.lock().contains(key)
    }
}

#[derive(Default)]
pub struct Pair {
    pub waiting: LockedSet,
    pub running: LockedSet,
    /// For the variant that wants one.
    pub lock: Mutex<(), Checked>,
}

/// A checker for the pair with these two operations. An insert takes the outer lock.
pub fn checker(start: fn(&Pair, Key), contains: fn(&Pair, Key) -> bool) -> Checker {
    Checker::new::<Jobs, Pair>(
        move |pair, op| match (op.name(), op.parts().1[0]) {
            ("start", job) => {
                start(pair, job);
                Value::Unit
            }
            ("contains", job) => contains(pair, job).into(),
            (_, job) => {
                let _held = pair.lock.lock();
                (!pair.running.contains(&job) && pair.waiting.insert(job)).into()
            }
        },
        |pair, _| {
            let (waiting, running) = (pair.waiting.0.lock(), pair.running.0.lock());
            let mut jobs = Vec::from_iter(waiting.iter().chain(running.iter()));
            jobs.sort();
            jobs
        },
    )
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Jobs(specs::Set);

impl Spec for Jobs {
    const OPERATIONS: &[Signature] = &[
        specs::Set::OPERATIONS[0],
        Signature::new("start", 1).aliases(&["move"]),
        specs::Set::OPERATIONS[2],
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.name() {
            "start" => Some(Value::Unit),
            _ => self.0.apply(op),
        }
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

impl Describe for Pair {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .part("waiting", &self.waiting.0)
            .part("running", &self.running.0)
            .field("lock", &self.lock);
    }
}
