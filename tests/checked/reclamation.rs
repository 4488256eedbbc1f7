//! Freeing a node too early, twice or never, beside freeing it rightly.

use std::sync::atomic::Ordering::Relaxed;

use handoverhand::check::invariant::no_dangling_links;
use handoverhand::check::{Checked, Checker, Kind};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Owned, Ref, Shape};

use crate::support::in_every_order;
use crate::violations::{all_find, all_pass};
use crate::workbench::{BOTH, Bench, Item, bare, running};

/// Thread A unlinks the node and disposes of it, while thread B reads its key.
fn removing(dispose: fn(&Bench, Ref<'_, Item, Checked>)) -> Checker {
    running(
        move |bench, n| match (n, bench.link.load(&Checked::pin())) {
            (0, Some(item)) => dispose(bench, item),
            (_, item) => assert!(item.is_none_or(|item| item.0 == 7)),
        },
    )
}

fn retire(item: Ref<'_, Item, Checked>) {
    // SAFETY: the checker turns any misuse into a verdict.
    unsafe { Checked::pin().retire(item) };
}

#[test]
fn a_retired_node_outlives_its_readers() {
    let in_order = removing(|bench, item| {
        bench.link.store(None);
        retire(item);
    });
    all_pass(in_order.invariant(no_dangling_links), BOTH);
}

#[test]
fn freeing_at_once_is_caught_even_if_only_a_key_is_read() {
    let at_once = removing(|bench, item| {
        bench.link.store(None);
        // SAFETY: as in `retire`.
        unsafe { item.free() };
    });
    all_find(
        at_once,
        BOTH,
        Kind::UseAfterFree,
        "B, in run(1), uses node 7",
    );
}

#[test]
fn retiring_before_unlinking_is_caught() {
    let early = removing(|bench, item| {
        retire(item);
        bench.link.store(None);
    });
    all_find(
        early.invariant(no_dangling_links),
        BOTH,
        Kind::Invariant,
        "7 is retired but can still be reached",
    );
}

#[test]
fn so_is_a_reader_that_pins_in_between() {
    let early = running(|bench, n| {
        let guard = &Checked::pin();
        match bench.link.load(guard) {
            Some(item) if n == 0 => {
                retire(item);
                bench.link.store(None);
            }
            item => assert!(item.is_none_or(|item| bench.is_raised(0) || item.0 == 7)),
        }
    });
    for scenario in in_every_order(BOTH) {
        all_find(early.clone(), &scenario, Kind::UseAfterFree, "uses node 7");
    }
}

#[test]
fn a_field_that_outlives_its_guard_is_caught() {
    struct Flagged(Atomic<bool, Checked>);
    impl Describe for Flagged {
        fn describe(&self, shape: &mut Shape<'_>) {
            shape.name("flagged").field("flag", &self.0);
        }
    }
    let keeping = bare(|link: &Link<Flagged, Checked>, role| {
        let guard = Checked::pin();
        match (link.load(&guard), role) {
            (None, 9) => link.store(Owned::new(Flagged(Atomic::new(false))).share(&guard)),
            (None, _) => {}
            (Some(node), 0) => {
                let flag = &raw const node.get().0;
                drop(guard);
                // SAFETY: the checker turns any misuse into a verdict.
                unsafe { &*flag }.store(true, Relaxed);
            }
            (Some(node), _) => {
                link.store(None);
                // SAFETY: it has just been unlinked.
                unsafe { guard.retire(node) };
            }
        }
    });
    for threads in in_every_order(BOTH) {
        let scenario = format!("{{9}} {threads}");
        all_find(keeping.clone(), &scenario, Kind::UseAfterFree, "flagged");
    }
}

#[test]
fn two_removers_retire_twice() {
    let unguarded = removing(|bench, item| {
        bench.link.store(None);
        retire(item);
    });
    all_find(
        unguarded,
        "run(0) | run(0)",
        Kind::DoubleFree,
        "node 7 a second time",
    );
}

#[test]
fn an_unlinked_node_leaks_without_a_collector() {
    let forgetful = removing(|bench, _| bench.link.store(None));
    all_find(forgetful.clone(), BOTH, Kind::Leak, "never freed: 7");
    all_pass(forgetful.garbage_collected(), BOTH);
}
