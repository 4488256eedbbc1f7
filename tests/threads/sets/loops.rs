//! Loops over a set that changes, and what their iterators read ahead.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::sync::mpsc;
use std::thread;

use handoverhand::sync::{Backend, Std};

use super::subject::Kind;
use crate::probe::Ledger;
use crate::support::{eventually, random, together};

pub fn a_loop_sees_its_own_changes(kind: &Kind) {
    (0..60).for_each(|seed| follow_a_cursor(kind, seed, |change| change()));
}

pub fn a_loop_sees_the_changes_of_a_thread_that_it_waits_for(kind: &Kind) {
    (0..4).for_each(|seed| follow_a_cursor(kind, seed, |change| _ = together(1, &|_| change())));
}

/// Each key must be the successor of the last, in the set as it is by then. The changes fall near
/// the iterator, often or seldom, so that they land at every place in what was read ahead.
fn follow_a_cursor(kind: &Kind, seed: usize, run: fn(&(dyn Fn() + Sync))) {
    let mut draws = 0..;
    let mut draw = |limit: usize| random(seed, draws.next().unwrap(), limit) as i64;
    let mut model = BTreeSet::from_iter((0..draw(300)).map(|_| draw(400)));
    let set = (kind.integers)(model.iter().copied().collect());
    let (start, end, rarity) = (draw(50), 200 + draw(300), 1 << draw(6));
    let mut keys = set.range((Included(&start), Excluded(&end)));
    let mut last = start - 1;
    loop {
        for _ in 0..if draw(rarity) == 0 { 1 + draw(4) } else { 0 } {
            let (key, adds) = (last - 1 + draw(8), draw(2) == 0);
            match adds {
                true => (model.insert(key), run(&|| _ = set.insert(key))),
                false => (model.remove(&key), run(&|| _ = set.remove(&key))),
            };
        }
        let expected = model.range((Excluded(last), Unbounded)).next();
        let expected = expected.copied().filter(|&key| key < end);
        assert_eq!(keys.next(), expected, "after {last}, with seed {seed}");
        let Some(key) = expected else { return };
        last = key;
    }
}

const MANY: i64 = 150_000;

/// Searching a list again for each key would not finish.
pub fn two_iterators_do_not_disturb_each_other(kind: &Kind) {
    let (set, other) = (
        (kind.integers)((0..MANY).collect()),
        (kind.integers)(vec![]),
    );
    for (first, second) in set.iter().zip(set.iter().skip(1)) {
        assert_eq!(first + 1, second);
        assert!(!other.remove(&first));
    }
}

/// Nor would it here, where another thread changes the set between any two keys.
pub fn a_busy_set_is_not_searched_again_for_every_key(kind: &Kind) {
    const KEYS: usize = 4_000;
    let ledger = Ledger::default();
    let set = (kind.probes)(ledger.probes(1..=KEYS));
    let ((ask, asked), (answer, answered)) = (mpsc::channel(), mpsc::channel());
    let (set, writer) = (&*set, Ledger::default());
    thread::scope(|scope| {
        scope.spawn(move || {
            for () in asked {
                answer.send(set.remove(&writer.probe(0))).unwrap();
            }
        });
        let wait = move |_: &_| assert!(ask.send(()).is_ok() && !answered.recv().unwrap());
        assert_eq!(set.iter().inspect(wait).count(), KEYS);
    });
    let comparisons = ledger.comparisons();
    assert!(comparisons < KEYS * KEYS / 8, "{comparisons} comparisons");
}

pub fn reading_ahead_costs_a_share_of_what_is_used(kind: &Kind) {
    const KEYS: usize = 2_000;
    let ledger = Ledger::default();
    let set = (kind.probes)(ledger.probes(0..KEYS));
    let mut keys = set.iter();
    for used in 1..=KEYS {
        keys.next().unwrap();
        let held = ledger.alive() - KEYS;
        assert!(held <= 1 + used / 4, "{held} clones held after {used} keys");
    }
}

pub fn an_idle_iterator_holds_up_no_drop(kind: &Kind) {
    let ledger = Ledger::default();
    let set = (kind.probes)(ledger.probes(0..100));
    let mut keys = set.iter();
    keys.next();
    (0..100).for_each(|key| assert!(set.remove(&ledger.probe(key))));
    // Its own clone of the first key stays.
    assert!(eventually(|| {
        Std::collect();
        ledger.alive() == 1
    }));
    assert!(keys.next().is_none());
}
