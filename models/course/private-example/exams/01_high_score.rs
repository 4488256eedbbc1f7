//! The exam of the high score. Whatever is `pub` here is in the answer's `crate::kit`.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Key, Op, Signature, Spec, Value};
use handoverhand::sync::{Atomic, Describe, Shape};
use handoverhand_models::course::exams::Exam;

use crate::answer;

/// A score that threads share. With `#[track_caller]`, a trace names the answer's line.
#[derive(Default)]
pub struct Score(Atomic<i64, Checked>);

impl Score {
    #[track_caller]
    pub fn get(&self) -> i64 {
        self.0.load(SeqCst)
    }

    #[track_caller]
    pub fn set(&self, value: i64) {
        self.0.store(value, SeqCst);
    }

    #[track_caller]
    pub fn compare_and_set(&self, expected: i64, new: i64) -> bool {
        (self.0.compare_exchange(expected, new, SeqCst, SeqCst)).is_ok()
    }
}

impl Describe for Score {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("best", &self.0);
    }
}

/// What the calls do when they come one at a time.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Best(i64);

impl Spec for Best {
    const OPERATIONS: &[Signature] = &[Signature::new("record", 1)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let before = self.0;
        self.0 = before.max(score(op));
        Some((self.0 > before).into())
    }

    fn contents(&self) -> Vec<Key> {
        vec![Key::Number(self.0)]
    }
}

fn score(op: Op) -> i64 {
    match op.parts() {
        (_, &[Key::Number(score)]) => score,
        _ => panic!("a score is a number"),
    }
}

pub fn exam() -> Exam {
    let checker = Checker::new::<Best, Score>(
        |best, op| answer::record(best, score(op)).into(),
        |best, _| vec![Key::Number(best.get())],
    );
    Exam::default().sweeps(&checker, &[(1, 2, 2), (2, 1, 2), (2, 2, 2)])
}
