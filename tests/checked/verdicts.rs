//! Wrong results, data races and panics, each beside the nearest code that is right.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::{Checked, Content, Engine, Kind};
use handoverhand::sync::Backend;

use crate::violations::{all_find, all_pass, found};
use crate::workbench::{BOTH, Bench, flags, running};

#[test]
fn sequentially_consistent_is_not_enough() {
    // The first `set` leaves its flag for the second to raise.
    let set = |bench: &Bench, _| {
        if bench.word.fetch_add(1, SeqCst) == 1 {
            bench.raise(0);
        }
    };
    let checker = flags(set, Bench::is_raised);
    found(
        &checker,
        Engine::Exhaustive,
        "set(0) | get(0)",
        Kind::NotLinearizable,
        "real time",
    );
    checker.assert_holds(Engine::Loom, "set(0) | get(0)");
}

#[test]
fn plain_data_needs_a_release_and_an_acquire() {
    let publishing = |store, load| {
        running(move |bench, n| {
            if n == 0 {
                bench.data.write();
                bench.flags[0].store(true, store);
            } else if bench.flags[0].load(load) {
                bench.data.read();
            }
        })
    };
    all_pass(publishing(Release, Acquire), BOTH);
    all_find(
        publishing(Relaxed, Acquire),
        BOTH,
        Kind::DataRace,
        "reads data, which A wrote",
    );
    all_find(
        publishing(Release, Relaxed),
        BOTH,
        Kind::DataRace,
        "reads data, which A wrote",
    );
}

#[test]
fn a_panic_is_a_verdict_even_with_locks_held_and_threads_waiting() {
    let checker = running(|bench, _| {
        let mut count = bench.locks[0].lock();
        *count += 1;
        bench.raise(0);
        assert!(*count < 2, "too many visitors");
    });
    all_find(
        checker,
        "run(0) | run(1) | run(2)",
        Kind::Panic,
        "too many visitors",
    );
}

#[test]
fn a_destructor_may_wait_for_a_lock_while_its_thread_panics() {
    struct SignOut<'a>(&'a Bench);
    impl Drop for SignOut<'_> {
        fn drop(&mut self) {
            *self.0.locks[0].lock() += 1;
        }
    }
    let checker = running(|bench, n| {
        let _sign_out = SignOut(bench);
        if n == 0 {
            let _held = bench.locks[0].lock();
            bench.raise(0);
            bench.flags[0].store(false, SeqCst);
        } else {
            assert!(!bench.is_raised(0), "seen inside");
        }
    });
    all_find(checker, BOTH, Kind::Panic, "seen inside");
}

#[test]
fn a_panic_in_the_setup_or_in_an_invariant_is_a_verdict() {
    all_find(
        running(|_, n| assert_ne!(n, 5)),
        "{5} run(0)",
        Kind::Panic,
        "Building the structure panicked",
    );
    all_find(
        running(|_, _| ()).invariant(|_| panic!("oops")),
        BOTH,
        Kind::Panic,
        "oops",
    );
}

#[test]
fn an_invariant_may_span_two_words() {
    let flickering = running(|bench, n| {
        bench.raise(n);
        bench.flags[n].store(false, SeqCst);
    });
    let one_at_most = flickering.invariant(|heap| {
        let raised = heap
            .fields()
            .filter(|field| field.content() == Content::Flag(true));
        (raised.count() < 2)
            .then_some(())
            .ok_or("both are raised".to_owned())
    });
    all_find(one_at_most, BOTH, Kind::Invariant, "both are raised");
}

#[test]
fn every_height_is_explored() {
    let checker =
        running(|_, _| assert!(Checked::random_height(3) + Checked::random_height(3) < 6));
    all_find(checker, BOTH, Kind::Panic, "draws height 3");
}
