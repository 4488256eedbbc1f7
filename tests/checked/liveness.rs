//! Starvation-freedom and obstruction-freedom.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{
    Checked, Checker, Engine, Key, Kind, Op, Report, Signature, Spec, Value, Verdict,
};
use handoverhand::sync::{Atomic, Backend, Describe, Mutex, Shape};

use crate::support::{fails, in_every_order, stopped_by, structure};

fn all(checker: &Checker) -> Vec<&'static str> {
    checker.operations().iter().map(Signature::name).collect()
}

fn fair(checker: Checker) -> Checker {
    let claimed = all(&checker);
    checker.starvation_free(&claimed).unwrap()
}

fn alone(checker: Checker) -> Checker {
    let claimed = all(&checker);
    checker.obstruction_free(&claimed).unwrap()
}

fn check(checker: &Checker, scenario: &str) -> Report {
    checker.check(Engine::Exhaustive, scenario).unwrap()
}

/// In each order of the threads, and the schedule shows the same again.
#[track_caller]
fn breaks(checker: &Checker, scenario: &str, kind: Kind) {
    for scenario in in_every_order(scenario) {
        let found = fails(checker, Engine::Exhaustive, &scenario, kind)
            .violation
            .unwrap();
        let again = checker
            .replay(&scenario, &found.schedule)
            .unwrap()
            .violation;
        assert_eq!(again.unwrap().to_string(), found.to_string());
    }
}

#[test]
fn whatever_starts_again_can_starve() {
    for set in ["optimistic", "lazy", "lock-free", "skip", "block"] {
        breaks(
            &fair(structure(set)),
            "insert(2); remove(2) | insert(1); remove(1)",
            Kind::Starvation,
        );
    }
    breaks(
        &fair(structure("stack")),
        "push(1); pop | push(2); pop",
        Kind::Starvation,
    );
    for name in ["counter", "spin-lock", "semaphore-lock", "futex-lock"] {
        breaks(&fair(structure(name)), "inc | inc", Kind::Starvation);
    }
}

#[test]
fn the_trace_shows_a_round_in_which_the_victim_and_its_rival_both_move() {
    let report = check(
        &fair(structure("optimistic")),
        "contains(2) | insert(1); remove(1)",
    );
    let found = report.violation.unwrap();
    let round = found.schedule.split_once('(').unwrap().1;
    assert!(round.contains('A') && round.contains('B'), "{found}");
    assert!(
        found.results[0].is_empty() && found.results[1].len() >= 2,
        "{found}"
    );
    assert!(
        found
            .explanation
            .contains("A, in contains(2), takes steps in every round"),
        "{found}"
    );
}

#[test]
fn fair_locks_and_wait_free_operations_let_nobody_starve() {
    let updates = "{1} insert(2); remove(2) | remove(1); insert(1)";
    let claiming = |name, op| structure(name).starvation_free(&[op]).unwrap();
    for (checker, scenario) in [
        (fair(structure("ticket-lock")), "inc | inc"),
        (fair(structure("ticket-lock")), "inc | try_inc"),
        (fair(structure("coarse")), updates),
        (fair(structure("fine")), updates),
        (
            claiming("lazy", "contains"),
            "contains(2) | insert(1); remove(1)",
        ),
        (claiming("counter", "get"), "get | inc"),
    ] {
        checker.assert_holds(Engine::Exhaustive, scenario);
    }
}

#[test]
fn only_what_takes_no_lock_finishes_alone() {
    for set in ["coarse", "fine", "optimistic", "lazy"] {
        breaks(
            &alone(structure(set)),
            "insert(1) | insert(2)",
            Kind::NotObstructionFree,
        );
    }
    for lock in ["spin-lock", "ticket-lock", "futex-lock"] {
        breaks(
            &alone(structure(lock)),
            "inc | inc",
            Kind::NotObstructionFree,
        );
    }
    for (name, scenario) in [
        ("lock-free", "{1} remove(1) | insert(2)"),
        ("stack", "push(1) | pop | push(2)"),
        ("counter", "inc | inc"),
    ] {
        alone(structure(name)).assert_holds(Engine::Exhaustive, scenario);
    }
}

#[derive(Default)]
struct Bench {
    word: Atomic<u64, Checked>,
    count: Atomic<u64, Checked>,
    lock: Mutex<u64, Checked>,
}

impl Describe for Bench {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("word", &self.word)
            .counter("count", &self.count)
            .field("lock", &self.lock);
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Anything;

impl Spec for Anything {
    const OPERATIONS: &[Signature] = &[Signature::new("a", 0), Signature::new("b", 0)];

    fn apply(&mut self, _: Op) -> Option<Value> {
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

/// `a` runs the code with 1, and `b` with 2.
fn running(code: fn(&Bench, u64)) -> Checker {
    let apply = move |bench: &Bench, op: Op| {
        code(bench, 1 + u64::from(op.name() == "b"));
        Value::Unit
    };
    Checker::new::<Anything, Bench>(apply, |_, _| Vec::new())
}

#[test]
fn threads_that_keep_spoiling_each_others_work_are_still_obstruction_free() {
    let duel = running(|bench, me| {
        loop {
            bench.word.store(me, SeqCst);
            if bench.word.load(SeqCst) == me {
                return;
            }
            Checked::spin();
        }
    });
    let duel = alone(duel);
    duel.assert_holds(Engine::Exhaustive, "a | b");
    let lock_free = duel.non_blocking(&["a", "b"]).unwrap();
    fails(&lock_free, Engine::Exhaustive, "a | b", Kind::Livelock);
}

#[test]
fn a_retry_that_gives_up_is_no_starvation() {
    fn tries<const MOST: u32>(bench: &Bench, me: u64) {
        for _ in 0..MOST {
            bench.word.store(me, SeqCst);
            if me == 2 || bench.word.load(SeqCst) == me {
                return;
            }
        }
    }
    fair(running(tries::<3>)).assert_holds(Engine::Exhaustive, "a | b");
    stopped_by(
        &check(&fair(running(tries::<100>)), "a | b"),
        "start again and again",
    );
}

#[test]
fn taking_strict_turns_starves_a_thread_whose_partner_has_stopped() {
    let spinning = running(|bench, me| {
        while bench.word.load(SeqCst) != me - 1 {
            Checked::spin();
        }
        bench.word.store(2 - me, SeqCst);
    });
    spinning.assert_holds(Engine::Exhaustive, "a | b");
    breaks(&fair(spinning), "a | b", Kind::Starvation);
}

#[test]
fn a_thread_may_stop_only_after_its_operations() {
    let waits_for_the_other = running(|bench, me| match me {
        1 => {
            while bench.word.load(SeqCst) == 0 {
                Checked::spin();
            }
        }
        _ => bench.word.store(1, SeqCst),
    });
    let checker = fair(waits_for_the_other);
    checker.assert_holds(Engine::Exhaustive, "a | b");
    assert!(checker.replay("a | b", "A(AA)").is_err());

    // The releasing thread may stop, and the waiter then starves. Shrinking keeps both.
    let report = check(&fair(structure("semaphore")), "release | acquire");
    assert_eq!(
        report.clearest().unwrap().scenario.threads().len(),
        2,
        "{report}"
    );
}

#[test]
fn in_doubt_the_verdict_is_incomplete() {
    type Code = fn(&Bench, u64);
    let doubts: [(Code, &str); 4] = [
        (
            |bench, _| _ = bench.word.fetch_add(1, SeqCst),
            "do not come round",
        ),
        (
            |bench, _| *bench.lock.lock() += 1,
            "cannot compare the data",
        ),
        (
            |bench, _| assert!(bench.word.fetch_add(1, SeqCst) < 3),
            "To see it, check {} a(); a()",
        ),
        (
            // The count is no `Shape::counter`, since its size matters.
            |bench, _| {
                if bench.count.fetch_add(1, SeqCst) == 40 {
                    bench.word.store(1, SeqCst);
                }
            },
            "went on differently",
        ),
    ];
    for (code, reason) in doubts {
        let report = check(&fair(running(code)), "a | b");
        assert_eq!(report.verdict, Verdict::Incomplete, "{report}");
        stopped_by(&report, reason);
    }
}

#[test]
fn a_round_replays_only_if_it_breaks_a_claim_fairly() {
    let lock = fair(structure("spin-lock"));
    let found = check(&lock, "inc | inc").violation.unwrap().schedule;
    for (checker, schedule) in [
        (&structure("spin-lock"), &*found),
        // The holder is passed over, or the waiter is.
        (&lock, "ABB(BB)"),
        (&lock, "AB(AA)"),
        (&lock, "(AABB)"),
        (&lock, found.trim_end_matches(')')),
    ] {
        assert!(checker.replay("inc | inc", schedule).is_err(), "{schedule}");
    }
}
