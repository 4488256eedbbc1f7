//! Small races that other sets have lost. Each operation in turn is stalled inside each of its key
//! comparisons while the others run, which opens windows that chance would seldom hit.

use std::collections::BTreeSet;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use self::Op::{Contains, Insert, Len, Remove};
use super::subject::{Kind, Set};
use crate::probe::{Call, Ledger, Probe, interrupt};
use crate::support::{PATIENCE, join, together};

pub fn a_failed_validation_is_retried(kind: &Kind) {
    race(kind, &[1, 3], &[Remove(1), Insert(2)]);
    race(kind, &[1, 2, 3], &[Remove(2), Remove(3)]);
    race(kind, &[3], &[Insert(1), Insert(2)]);
}

pub fn one_of_two_removers_wins(kind: &Kind) {
    race(kind, &[5, 7], &[Remove(5), Remove(5)]);
}

pub fn one_of_two_inserters_wins(kind: &Kind) {
    race(kind, &[5, 7], &[Insert(6), Insert(6)]);
}

pub fn a_retried_remove_spares_a_new_equal_key(kind: &Kind) {
    race(kind, &[1], &[Remove(1), Insert(1)]);
    race(kind, &[1], &[Remove(1), Remove(1), Insert(1)]);
}

pub fn inserting_an_equal_key_never_hides_it(kind: &Kind) {
    race(kind, &[1], &[Insert(1), Contains(1)]);
}

/// The outer keys give the operations something to be stalled at.
pub fn no_link_is_left_to_a_removed_node(kind: &Kind) {
    for key in 1..=3 {
        race(kind, &[0, 4], &[Insert(2), Remove(2), Insert(key)]);
    }
}

pub fn the_length_never_underflows(kind: &Kind) {
    race(kind, &[], &[Insert(1), Remove(1), Len]);
    race(kind, &[2], &[Insert(1), Remove(1), Len]);
}

pub fn contains_never_waits(kind: &Kind) {
    for update in [Remove(1), Remove(2), Insert(0), Insert(2)] {
        overtake(kind, &[1, 2], &[update, Contains(2)], Others::MustFinish);
    }
}

pub fn updates_never_wait(kind: &Kind) {
    for update in [Remove(1), Remove(3), Insert(2)] {
        overtake(kind, &[1, 3], &[Remove(1), update], Others::MustFinish);
        overtake(kind, &[1, 3], &[Insert(2), update], Others::MustFinish);
    }
}

#[derive(Clone, Copy, Debug)]
enum Op {
    Insert(usize),
    Remove(usize),
    Contains(usize),
    Len,
}

/// What is expected of the other threads while one is stalled.
#[derive(Clone, Copy, PartialEq)]
enum Others {
    MayBlock,
    MustFinish,
}

/// One thread for each operation, each of them stalled in turn.
fn race(kind: &Kind, initial: &[usize], ops: &[Op]) {
    let mut ops = ops.to_vec();
    for _ in 0..ops.len() {
        overtake(kind, initial, &ops, Others::MayBlock);
        ops.rotate_left(1);
    }
}

/// Stalls `ops[0]` at each of its comparisons, and checks that some order explains the outcome.
fn overtake(kind: &Kind, initial: &[usize], ops: &[Op], others: Others) {
    let ledger = Ledger::default();
    for comparison in 0.. {
        let set = (kind.probes)(ledger.probes(initial.iter().copied()));
        let apply = |thread: usize| ops[thread].apply(&*set, &ledger);
        let (results, stalled) = stall_first(ops.len(), comparison, others, &apply);
        let last = set.values();
        let calls: Vec<_> = ops.iter().copied().zip(results).collect();
        assert!(
            some_order_explains(&initial.iter().copied().collect(), &calls, &last),
            "{initial:?} became {last:?} by {calls:?}, the first stalled at {comparison}"
        );
        assert_eq!(set.len(), last.len());
        for key in 0..8 {
            assert_eq!(set.contains(&ledger.probe(key)), last.contains(&key));
        }
        if !stalled {
            break;
        }
    }
    ledger.assert_each_dropped_once();
}

/// Returns each thread's result, and whether the first came as far as that comparison.
fn stall_first(
    threads: usize,
    comparison: usize,
    others: Others,
    apply: &(dyn Fn(usize) -> usize + Sync),
) -> (Vec<usize>, bool) {
    let (report, stalled) = mpsc::channel();
    let (others_running, others_finished) = mpsc::channel::<()>();
    let stall = move || {
        report.send(()).unwrap();
        if others == Others::MayBlock {
            let _ = others_finished.recv_timeout(Duration::from_millis(2));
        } else if others_finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            panic!("an operation waits for a stalled thread");
        }
    };
    thread::scope(|scope| {
        let first = scope.spawn(|| interrupt(Call::Compare, comparison, stall, || apply(0)));
        let stalled = stalled.recv().is_ok();
        let mut results = together(threads - 1, &|other| apply(other + 1));
        drop(others_running);
        results.insert(0, join(first));
        (results, stalled)
    })
}

/// Whether the calls, made one after another in some order, give their results and end in `last`.
fn some_order_explains(set: &BTreeSet<usize>, calls: &[(Op, usize)], last: &[usize]) -> bool {
    if calls.is_empty() {
        return set.iter().eq(last);
    }
    (0..calls.len()).any(|next| {
        let (mut set, mut rest) = (set.clone(), calls.to_vec());
        let (op, result) = rest.remove(next);
        op.specify(&mut set) == result && some_order_explains(&set, &rest, last)
    })
}

// A result is a length, or 1 for true and 0 for false.
impl Op {
    fn apply(self, set: &dyn Set<Probe>, ledger: &Ledger) -> usize {
        match self {
            Insert(key) => set.insert(ledger.probe(key)).into(),
            Remove(key) => set.remove(&ledger.probe(key)).into(),
            Contains(key) => set.contains(&ledger.probe(key)).into(),
            Len => set.len(),
        }
    }

    fn specify(self, model: &mut BTreeSet<usize>) -> usize {
        match self {
            Insert(key) => model.insert(key).into(),
            Remove(key) => model.remove(&key).into(),
            Contains(key) => model.contains(&key).into(),
            Len => model.len(),
        }
    }
}

#[test]
fn no_order_explains_a_lost_or_repeated_removal() {
    let set = BTreeSet::from([1, 2]);
    let both = [(Remove(1), 1), (Remove(2), 1)];
    assert!(some_order_explains(&set, &both, &[]));
    assert!(!some_order_explains(&set, &both, &[2]));
    assert!(!some_order_explains(&set, &[(Remove(1), 1); 2], &[2]));
}
