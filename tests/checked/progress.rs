//! Deadlock, livelock and blocking, each beside the nearest code that makes progress.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Engine, Kind};
use handoverhand::sync::Backend;

use crate::support::{holds, structure};
use crate::violations::{all_find, all_pass, found};
use crate::workbench::{BOTH, polite, running};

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
    found(
        &polite(),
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
fn a_setup_that_cannot_finish_is_a_verdict() {
    let leaking = running(|bench, _| std::mem::forget(bench.locks[0].lock()));
    all_find(
        leaking,
        "{1,2} run(0)",
        Kind::Deadlock,
        "Building the structure waits for good",
    );
    all_find(
        running(|bench, _| bench.word.wait(0)),
        "{1} run(0)",
        Kind::Deadlock,
        "Building the structure waits",
    );
    let looping = running(|bench, _| while !bench.is_raised(0) {});
    all_find(
        looping,
        "{1} run(0)",
        Kind::Livelock,
        "Building the structure has gone round",
    );
}
