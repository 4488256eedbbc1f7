//! The weak engine on this crate's structures, and what the other engines say about orderings.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::{Checked, Checker, Engine, Kind, Sweep, Verdict};
use handoverhand::lock::RawLock;
use handoverhand::sync::{Atomic, Backend, Describe, Link, Owned, Shape, UnsafeCell};

use crate::support::{SETS, complete_engines, fails, holds, in_every_order, structure};
use crate::violations::{all_find, all_pass, found};
use crate::workbench::{BOTH, bare, flags, running};

fn sweep(name: &str, size: Sweep) {
    structure(name)
        .sweep(Engine::Weak, size)
        .unwrap()
        .assert_holds();
}

#[test]
fn the_sets_hold_under_rc11() {
    for set in SETS {
        sweep(set, Sweep::new(2, 1, 3));
    }
}

#[test]
fn so_do_the_stacks_the_counter_and_the_spin_lock() {
    for name in [
        "locked-stack",
        "stack",
        "backoff-stack",
        "counter",
        "semaphore",
        "spin-lock",
        "ticket-lock",
    ] {
        sweep(name, Sweep::new(2, 2, 1));
    }
}

#[test]
#[ignore = "deep"]
fn so_do_the_queue_and_the_locks_that_sleep() {
    for name in [
        "locked-stack",
        "stack",
        "backoff-stack",
        "queue",
        "semaphore-lock",
        "futex-lock",
    ] {
        sweep(name, Sweep::new(2, 2, 2));
    }
}

#[test]
fn every_engine_sees_a_fence() {
    let publishing = |release, acquire| {
        running(move |bench, n| {
            if n == 0 {
                bench.data.write();
                Checked::fence(release);
                bench.flags[0].store(true, Relaxed);
            } else if bench.flags[0].load(Relaxed) {
                Checked::fence(acquire);
                bench.data.read();
            }
        })
    };
    all_pass(publishing(Release, Acquire), BOTH);
    all_find(
        publishing(Acquire, Acquire),
        BOTH,
        Kind::DataRace,
        "reads data",
    );
    all_find(
        publishing(Release, Release),
        BOTH,
        Kind::DataRace,
        "reads data",
    );
}

#[test]
fn an_engine_that_leaves_orderings_out_points_to_the_weak_one() {
    let scenario = "set(0); get(1) | set(1); get(0)";
    let ordered = |store, load| {
        flags(
            move |b, n| b.flags[n].store(true, store),
            move |b, n| b.flags[n].load(load),
        )
    };
    let points = |checker: &Checker, engine, scenario| {
        checker
            .check(engine, scenario)
            .unwrap()
            .to_string()
            .contains("--engine weak")
    };
    for engine in [
        Engine::Exhaustive,
        Engine::Loom,
        Engine::Random,
        Engine::Unpruned,
    ] {
        assert!(points(
            &ordered(Release, Acquire),
            engine,
            "set(0) | get(0)"
        ));
        assert!(!points(&ordered(SeqCst, SeqCst), engine, "set(0) | get(0)"));
    }
    assert!(!points(
        &ordered(Release, Acquire),
        Engine::Weak,
        "set(0) | get(0)"
    ));
    let sweep = ordered(Release, Acquire).sweep(Engine::Exhaustive, Sweep::new(2, 1, 1));
    assert!(sweep.unwrap().note.is_some());
    found(
        &ordered(Release, Acquire),
        Engine::Weak,
        scenario,
        Kind::NotLinearizable,
        "stale",
    );
}

#[test]
fn a_weak_violation_shrinks() {
    let checker = flags(
        |b, n| b.flags[n].store(true, Relaxed),
        |b, n| b.flags[n].load(Relaxed),
    );
    let report = checker.check(
        Engine::Weak,
        "get(0); set(0); set(1) | get(1); get(0) | get(1)",
    );
    let smallest = report.unwrap().smallest.unwrap();
    assert_eq!(
        smallest.scenario.to_string(),
        "{} set(0); set(1) | get(1); get(0)"
    );
}

#[test]
fn a_relaxed_spin_loop_ends_or_is_a_livelock() {
    let waiting = |raises: bool, look: fn(&Atomic<bool, Checked>) -> bool| {
        running(move |bench, n| {
            while n != 0 && !look(&bench.flags[0]) {
                Checked::spin();
            }
            bench.flags[0].store(raises, Relaxed);
        })
    };
    for look in [
        |flag: &Atomic<_, _>| flag.load(Relaxed),
        |flag: &Atomic<_, _>| flag.swap(false, Relaxed),
    ] {
        holds(
            &waiting(true, look),
            Engine::Weak,
            "run(0) | run(1) | run(2)",
        );
        found(
            &waiting(false, look),
            Engine::Weak,
            BOTH,
            Kind::Livelock,
            "spins",
        );
    }
}

#[test]
fn loom_sees_each_plain_order_of_weak_accesses() {
    // Only 1, then 2, then 0 brings the word to 2 before it is looked at.
    let checker = running(|bench, n| match n {
        0 => assert_ne!(bench.word.load(Acquire), 2),
        _ if n == 1 || bench.word.load(Acquire) == 1 => _ = bench.word.fetch_add(1, AcqRel),
        _ => {}
    });
    for scenario in in_every_order("run(0) | run(1) | run(2)") {
        complete_engines().for_each(|engine| _ = fails(&checker, engine, &scenario, Kind::Panic));
    }
}

#[test]
fn freeing_a_node_is_a_write_to_all_of_it() {
    #[derive(Default)]
    struct Counted(Atomic<u32, Checked>, UnsafeCell<u32, Checked>);
    impl Describe for Counted {
        fn describe(&self, _: &mut Shape<'_>) {}
    }
    let counting = |order: Ordering| {
        bare(move |link: &Link<Counted, Checked>, role| {
            let guard = &Checked::pin();
            let Some(node) = link.load(guard) else {
                return link.store(Owned::new(Counted::default()).share(guard));
            };
            let Counted(dropped, data) = node.get();
            (role == 0).then(|| data.read());
            if dropped.fetch_add(1, order) == 1 {
                // SAFETY: the checker turns any misuse into a verdict.
                unsafe { node.free() };
            }
        })
    };
    all_pass(counting(AcqRel), "{9} run(0) | run(1)");
    for order in [Release, Acquire] {
        all_find(
            counting(order),
            "{9} run(0) | run(1)",
            Kind::DataRace,
            "frees",
        );
    }
}

#[test]
fn an_ordering_that_std_refuses_is_a_panic() {
    let refused: [fn(&Atomic<bool, Checked>); 5] = [
        |flag| _ = flag.load(Release),
        |flag| flag.store(true, AcqRel),
        |flag| _ = flag.compare_exchange(false, true, SeqCst, Release),
        |flag| _ = flag.compare_exchange(false, true, SeqCst, AcqRel),
        |_| Checked::fence(Relaxed),
    ];
    for misuse in refused {
        let checker = running(move |bench, _| misuse(&bench.flags[0]));
        found(
            &checker,
            Engine::Exhaustive,
            "run(0)",
            Kind::Panic,
            "cannot be",
        );
    }
}

#[test]
fn a_sweep_of_a_lock_also_tries_try_lock() {
    #[derive(Default)]
    struct Careless<const ACQUIRES: bool>(Atomic<bool, Checked>);
    impl<const ACQUIRES: bool> Describe for Careless<ACQUIRES> {
        fn describe(&self, _: &mut Shape<'_>) {}
    }
    // SAFETY: it runs only under the checker, which turns its fault into a verdict.
    unsafe impl<const ACQUIRES: bool> RawLock for Careless<ACQUIRES> {
        type Backend = Checked;

        fn lock(&self) {
            while self.0.swap(true, Acquire) {
                Checked::spin();
            }
        }

        fn try_lock(&self) -> bool {
            !self.0.swap(true, if ACQUIRES { Acquire } else { Relaxed })
        }

        unsafe fn unlock(&self) {
            self.0.store(false, Release);
        }
    }
    let verdict = |lock: Checker| {
        lock.sweep(Engine::Weak, Sweep::new(2, 1, 1))
            .unwrap()
            .verdict
    };
    assert_eq!(verdict(Checker::lock::<Careless<true>>()), Verdict::Holds);
    assert_eq!(
        verdict(Checker::lock::<Careless<false>>()),
        Verdict::Violated
    );
}
