//! Each kind of violation, from code that has it, beside the nearest code that does not.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::invariant::no_dangling_links;
use handoverhand::check::{Checked, Checker, Engine, Kind, Violation};
use handoverhand::sync::{Backend, Ref};

use crate::support::{holds, structure};
use crate::workbench::{Bench, Item, flags, running};

const BOTH: &str = "run(0) | run(1)";

/// The search finds a violation of this kind, which says `words`, and which replays.
#[track_caller]
fn found(checker: &Checker, engine: Engine, scenario: &str, kind: Kind, words: &str) -> Violation {
    let report = checker
        .clone()
        .shrink(false)
        .check(engine, scenario)
        .unwrap();
    let violation = report
        .violation
        .clone()
        .unwrap_or_else(|| panic!("{engine}: {report}"));
    assert!(
        violation.kind == kind && report.to_string().contains(words),
        "{engine}: {report}"
    );
    let again = checker.replay(scenario, &violation.schedule).unwrap();
    assert_eq!(
        again.violation.map(|again| again.kind),
        Some(kind),
        "{engine}: {report}"
    );
    violation
}

#[track_caller]
fn all_find(checker: Checker, scenario: &str, kind: Kind, words: &str) {
    for engine in [Engine::Exhaustive, Engine::Loom, Engine::Random] {
        found(&checker, engine, scenario, kind, words);
    }
}

#[track_caller]
fn all_pass(checker: Checker, scenario: &str) {
    holds(&checker, Engine::Exhaustive, scenario);
    holds(&checker, Engine::Loom, scenario);
    checker
        .executions(50)
        .assert_holds(Engine::Random, scenario);
}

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
fn opposite_lock_orders_deadlock() {
    let locking = |first: fn(usize) -> usize| {
        running(move |bench, n| {
            let _first = bench.locks[first(n)].lock();
            let _second = bench.locks[1 - first(n)].lock();
        })
    };
    all_find(
        locking(|n| n),
        BOTH,
        Kind::Deadlock,
        "holds left and waits for right, held by B",
    );
    all_pass(locking(|_| 0), BOTH);
}

#[test]
fn a_lock_that_is_never_released_deadlocks() {
    all_find(
        running(|bench, _| std::mem::forget(bench.locks[0].lock())),
        BOTH,
        Kind::Deadlock,
        "waits for left",
    );
    let twice = running(|bench, _| drop((bench.locks[0].lock(), bench.locks[0].lock())));
    all_find(twice, BOTH, Kind::Deadlock, "waits for left");
}

#[test]
fn a_sleeper_needs_its_wake_up() {
    let handing_over = |wakes: bool| {
        running(move |bench, n| match n {
            0 => bench.word.wait(0),
            _ => {
                bench.word.store(1, SeqCst);
                wakes.then(|| bench.word.wake_one());
            }
        })
    };
    all_find(handing_over(false), BOTH, Kind::Deadlock, "sleeps on word");
    all_pass(handing_over(true), BOTH);
}

#[test]
fn waking_one_may_wake_either() {
    // Right only if thread A is the one woken, since it passes the wake-up on.
    let checker = running(|bench, n| {
        match n {
            2 => bench.word.store(1, SeqCst),
            _ => bench.word.wait(0),
        }
        (n != 1).then(|| bench.word.wake_one());
    });
    all_find(
        checker,
        "run(0) | run(1) | run(2)",
        Kind::Deadlock,
        "wakes B",
    );
}

#[test]
fn a_spin_loop_ends_or_is_a_livelock() {
    let waiting_for = |flag| {
        running(move |bench, n| {
            while n == 0 && !bench.is_raised(flag) {
                Checked::spin();
            }
            bench.raise(0);
        })
    };
    all_pass(waiting_for(0), BOTH);
    all_find(waiting_for(1), BOTH, Kind::Livelock, "spins");
}

#[test]
fn threads_that_keep_giving_way_are_a_livelock() {
    let polite = running(|bench, n| {
        loop {
            bench.raise(n);
            let is_clear = !bench.is_raised(1 - n);
            bench.flags[n].store(false, SeqCst);
            if is_clear {
                break;
            }
            Checked::spin();
        }
    });
    found(
        &polite,
        Engine::Exhaustive,
        BOTH,
        Kind::Livelock,
        "can repeat for ever",
    );
}

#[test]
fn a_loop_without_a_spin_hint_is_never_said_to_hold() {
    let waiting_for = |flag| {
        running(move |bench, n| {
            while n == 0 && !bench.is_raised(flag) {}
            bench.raise(0);
        })
    };
    for engine in [Engine::Exhaustive, Engine::Loom] {
        let report = waiting_for(0).check(engine, BOTH).unwrap();
        assert!(
            report
                .limit
                .is_some_and(|limit| limit.contains("B::spin()"))
        );
        found(
            &waiting_for(1),
            engine,
            "run(0)",
            Kind::Livelock,
            "without finishing",
        );
    }
}

#[test]
fn locks_block_and_lock_free_code_does_not() {
    let claiming = |name, op| structure(name).non_blocking(&[op]).unwrap();
    let stopped = "stops here for good";
    found(
        &claiming("fine", "contains"),
        Engine::Exhaustive,
        "{1,2} remove(1) | contains(2)",
        Kind::Blocking,
        stopped,
    );
    found(
        &claiming("lazy", "insert"),
        Engine::Exhaustive,
        "{1} remove(1) | insert(2)",
        Kind::Blocking,
        stopped,
    );
    holds(
        &claiming("lazy", "contains"),
        Engine::Exhaustive,
        "{1,2} remove(1) | contains(2)",
    );
    holds(
        &claiming("lock-free", "insert"),
        Engine::Exhaustive,
        "{1} remove(1) | insert(2)",
    );
}

#[test]
fn even_an_empty_critical_section_blocks() {
    let checker = running(|bench, _| drop(bench.locks[0].lock()));
    let checker = checker.non_blocking(&["run"]).unwrap();
    found(
        &checker,
        Engine::Exhaustive,
        BOTH,
        Kind::Blocking,
        "held by A",
    );
}

#[test]
fn retrying_behind_a_stopped_thread_is_blocking() {
    let checker = running(|bench, n| {
        bench.raise(n);
        while n == 1 && bench.is_raised(0) {
            bench.flags[1].store(false, SeqCst);
            bench.raise(1);
            Checked::spin();
        }
        bench.flags[n].store(false, SeqCst);
    });
    holds(&checker, Engine::Exhaustive, BOTH);
    found(
        &checker.non_blocking(&["run"]).unwrap(),
        Engine::Exhaustive,
        BOTH,
        Kind::Blocking,
        "for ever",
    );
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
fn every_height_is_explored() {
    let checker =
        running(|_, _| assert!(Checked::random_height(3) + Checked::random_height(3) < 6));
    all_find(checker, BOTH, Kind::Panic, "draws height 3");
}
