//! Loops that end late, loops that never end, and telling the two apart.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::{Checked, Checker, Engine, Kind, Verdict};
use handoverhand::lock::SpinLock;
use handoverhand::sync::{Backend, Owned};

use crate::support::{complete_engines, fails, holds, in_every_order, stopped_by};
use crate::violations::found;
use crate::workbench::{BOTH, Bench, Item, bare, running};

/// A raises a flag. B looks for it this many times, and panics if it has not come by then.
fn impatient(tries: usize, between: fn()) -> Checker {
    running(move |bench, n| match n {
        0 => bench.raise(0),
        1 => {
            let sees_it = |_| {
                between();
                bench.is_raised(0)
            };
            assert!((0..tries).any(sees_it), "gave up");
        }
        _ => _ = bench.is_raised(0),
    })
}

#[test]
fn a_loop_is_followed_to_its_end_or_the_search_is_incomplete() {
    let checker = impatient(300, || ());
    for scenario in in_every_order("run(0) | run(1); run(2)") {
        fails(&checker, Engine::Exhaustive, &scenario, Kind::Panic);
        for engine in complete_engines() {
            let report = checker
                .clone()
                .step_limit(100)
                .check(engine, &scenario)
                .unwrap();
            stopped_by(&report, "step limit of 100");
        }
    }
}

#[test]
#[ignore = "deep"]
fn a_long_loop_that_ends_is_no_violation_and_holds_with_a_higher_limit() {
    let walking = |steps| running(move |bench, _| (0..steps).for_each(|_| _ = bench.is_raised(0)));
    for steps in [3000, u64::MAX] {
        let claiming = walking(steps).non_blocking(&["run"]).unwrap();
        for engine in complete_engines() {
            assert_eq!(
                claiming.check(engine, "run(0)").unwrap().verdict,
                Verdict::Incomplete
            );
        }
    }
    holds(
        &walking(3000).step_limit(3001),
        Engine::Exhaustive,
        "run(0)",
    );
    let in_the_setup = walking(u64::MAX)
        .step_limit(100)
        .check(Engine::Exhaustive, "{0} run(0)");
    assert_eq!(in_the_setup.unwrap().verdict, Verdict::Incomplete);
}

#[test]
fn a_count_on_the_heap_is_no_cycle() {
    let checker = running(|bench, _| {
        let mut left = Box::new(5000);
        while *std::hint::black_box(&mut *left) > 0 && !bench.is_raised(0) {
            *left -= 1;
        }
    });
    let report = checker.check(Engine::Exhaustive, "run(0)").unwrap();
    assert_eq!(report.verdict, Verdict::Incomplete, "{report}");
}

#[test]
fn a_spin_loop_that_gives_up_is_not_taken_to_wait() {
    for tries in [4, 150] {
        for engine in complete_engines() {
            for scenario in ["run(0) | run(1)", "run(1) | run(0)", "run(1)"] {
                found(
                    &impatient(tries, Checked::spin),
                    engine,
                    scenario,
                    Kind::Panic,
                    "gave up",
                );
            }
        }
    }
}

/// Both threads take a spin lock, count their failures up to `cap`, and panic at `fatal`.
fn counting(cap: u32, fatal: u32) -> Checker {
    running(move |bench, _| {
        let mut failures = 0_u32;
        while bench.flags[0].swap(true, Acquire) {
            failures = std::hint::black_box(failures + 1).min(cap);
            Checked::pause(failures);
            Checked::spin();
        }
        bench.flags[0].store(false, Release);
        assert_ne!(failures, fatal);
    })
}

#[test]
fn a_count_that_shows_only_after_the_loop_is_seen() {
    for (cap, fatal) in [(3, 3), (20, 5), (u32::MAX, 4)] {
        for engine in [Engine::Exhaustive, Engine::Weak] {
            let report = counting(cap, fatal)
                .step_limit(60)
                .check(engine, BOTH)
                .unwrap();
            assert_ne!(report.verdict, Verdict::Holds, "{report}");
            assert!(cap == u32::MAX || report.violation.is_some(), "{report}");
        }
    }
}

/// Waits for flag 0, and returns how many rounds that took, up to `cap`.
fn count_rounds(bench: &Bench, cap: u32, order: std::sync::atomic::Ordering) -> u32 {
    let mut rounds = 0;
    while !bench.flags[0].load(order) {
        rounds = (rounds + 1).min(cap);
        Checked::spin();
    }
    rounds
}

#[test]
fn so_is_one_that_shows_only_in_some_later_interleaving() {
    for cap in [2, 3, 20] {
        let checker = running(move |bench, n| {
            if n == 0 {
                bench.raise(0);
                bench.word.fetch_add(1, SeqCst);
                return;
            }
            let (rounds, old) = (count_rounds(bench, cap, SeqCst), bench.word.load(SeqCst));
            let is_won = bench.word.compare_exchange(old, 9, SeqCst, SeqCst).is_ok();
            assert!(is_won || rounds < cap);
        });
        for engine in complete_engines().chain([Engine::Unpruned]) {
            for scenario in in_every_order(BOTH) {
                fails(&checker, engine, &scenario, Kind::Panic);
            }
        }
    }
}

#[test]
fn or_only_in_a_stale_read() {
    for cap in [2, 6] {
        let checker = running(move |bench, n| {
            if n == 0 {
                bench.word.store(1, Relaxed);
                return bench.flags[0].store(true, Relaxed);
            }
            let rounds = count_rounds(bench, cap, Relaxed);
            assert!(bench.word.load(Relaxed) == 1 || rounds < cap);
        });
        for scenario in in_every_order(BOTH) {
            fails(&checker, Engine::Weak, &scenario, Kind::Panic);
        }
    }
}

#[test]
fn a_waiter_that_asks_for_help_after_a_while_is_no_livelock() {
    let capped: fn(u32) -> u32 = |rounds| (rounds + 1).min(5);
    for (next, asks_at) in [
        (capped, 5),
        (|rounds| (rounds + 1) % 16, 15),
        (|n| (n + 1).min(40), 40),
    ] {
        let checker = running(move |bench, n| {
            let mut rounds = 0;
            while !bench.is_raised(n) {
                rounds = next(rounds);
                if n == 1 && rounds == asks_at {
                    bench.raise(0);
                }
                Checked::spin();
            }
            bench.raise(1);
        });
        for engine in [Engine::Exhaustive, Engine::Weak] {
            for scenario in in_every_order(BOTH) {
                holds(&checker, engine, &scenario);
            }
        }
    }
}

#[test]
fn shrinking_keeps_the_thread_that_should_let_a_waiter_out() {
    let checker = running(|bench, n| match n {
        0 => [true, false]
            .into_iter()
            .for_each(|pulse| bench.flags[0].store(pulse, SeqCst)),
        1 => _ = count_rounds(bench, 0, SeqCst),
        _ => _ = bench.is_raised(1),
    });
    let report = checker
        .check(Engine::Exhaustive, "run(0) | run(1) | run(2)")
        .unwrap();
    assert_eq!(
        report.smallest.unwrap().scenario.to_string(),
        "{} run(0) | run(1)"
    );
}

#[test]
fn a_count_that_only_sets_the_backoff_does_no_harm_if_it_stops() {
    for engine in complete_engines() {
        holds(&counting(6, 7), engine, BOTH);
    }
}

#[test]
fn a_loop_that_may_yet_give_up_neither_holds_nor_is_a_livelock() {
    for engine in complete_engines() {
        for scenario in [BOTH, "run(1)"] {
            let report = impatient(1 << 40, Checked::spin)
                .check(engine, scenario)
                .unwrap();
            stopped_by(&report, "keeps a count");
        }
    }
}

#[test]
fn loom_does_not_follow_a_loop_that_writes_for_ever() {
    let checker = bare(|lock: &SpinLock<u32, Checked>, n| {
        while n == 1 && *lock.lock() == 0 {
            Checked::spin();
        }
        *lock.lock() = 1;
    });
    let report = checker.check(Engine::Loom, BOTH).unwrap();
    assert!(report.verdict != Verdict::Holds && !report.to_string().contains("time limit"));
}

#[test]
fn a_waiter_may_try_a_different_slot_each_round() {
    for slots in [&[0, 1][..], &[0, 0, 1], &[1, 0, 0, 0]] {
        let checker = running(move |bench, _| {
            let mut slots = slots.iter().cycle().map(|&slot| &bench.flags[slot]);
            let taken = slots.find(|slot| {
                slot.compare_exchange(false, true, SeqCst, SeqCst)
                    .inspect_err(|_| Checked::spin())
                    .is_ok()
            });
            taken.unwrap().store(false, SeqCst);
        });
        holds(&checker, Engine::Exhaustive, "run(0) | run(1) | run(2)");
    }
}

#[test]
fn waiting_without_a_spin_hint_is_blocking_in_either_order() {
    for glances in 0..3 {
        let checker = running(move |bench, n| {
            if n == 0 {
                bench.raise(0);
                bench.is_raised(1);
                return bench.flags[0].store(false, SeqCst);
            }
            while (0..glances).all(|_| !bench.is_raised(1)) && bench.is_raised(0) {}
        });
        let claiming = checker.non_blocking(&["run"]).unwrap();
        for scenario in in_every_order(BOTH) {
            found(
                &claiming,
                Engine::Exhaustive,
                &scenario,
                Kind::Blocking,
                "for ever",
            );
        }
    }
}

#[test]
fn a_livelock_is_told_in_its_lead_in_and_one_round() {
    let checker = running(|bench, _| {
        let guard = &Checked::pin();
        bench.raise(1);
        // The link is never empty, so each round makes a node in vain.
        while bench.link.try_link(None, Owned::new(Item(1))).is_err() {
            bench.link.load(guard);
        }
    });
    let report = fails(&checker, Engine::Exhaustive, "run(0)", Kind::Livelock);
    assert_eq!(
        report.violation.as_ref().unwrap().schedule,
        "AAA",
        "{report}"
    );
}
