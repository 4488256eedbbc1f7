//! Bad input, limits, and checks that share a process.

use std::cell::RefCell;
use std::process::Command;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use handoverhand::check::{Checked, Engine, Kind, Verdict};
use handoverhand::sync::Atomic;
use handoverhand::{ConcurrentSet, LazySet};

use crate::support::{holds, stopped_by, structure};
use crate::workbench::running;

const HUGE: &str = "{1,2,3} remove(1); insert(2); remove(3) | insert(1); remove(2); insert(3) \
                    | remove(2); remove(1); insert(2) | insert(3); remove(3); insert(1)";

#[test]
fn scenarios_are_read_as_people_write_them() {
    let read = |text| structure("lazy").parse(text).unwrap().to_string();
    assert_eq!(
        read("\u{feff} { B , a, }ADD( b );Has(A);\n\\|\u{a0}remove(\u{2212}3);\r\n"),
        "{b,a} insert(b); contains(a) | remove(-3)"
    );
    assert_eq!(
        read("insert(-9223372036854775808)"),
        "{} insert(-9223372036854775808)"
    );
    let quoted = r#"{"</script>","A b","1"} contains("")"#;
    assert_eq!(read(quoted), quoted);
}

#[test]
fn a_bad_scenario_gets_a_caret_at_the_cause() {
    let cases = [
        ("{1} remvoe(1)", "did you mean `remove`?", 4),
        ("{1} remove(1) remove(2)", "expected `;`", 14),
        ("{1 remove(1)", "or `}`", 9),
        ("{1} remove(1", "or `)`", 12),
        ("{1} remove()", "takes one key", 4),
        ("{1} remove(1) |", "expected an operation", 15),
        ("insert(1.5)", "must be whole", 7),
        ("insert(9223372036854775808)", "64 bits", 7),
        ("{é} insert(\"a)", "never closed", 11),
        ("", "expected an operation", 0),
    ];
    for (scenario, words, column) in cases {
        let message = structure("lazy").parse(scenario).unwrap_err().to_string();
        let caret = format!("\n  {}^", " ".repeat(column));
        assert!(
            message.contains(words) && message.ends_with(&caret),
            "{message}"
        );
    }
    assert!(
        structure("counter")
            .parse("{1} get")
            .unwrap_err()
            .to_string()
            .contains("no initial contents")
    );
}

#[test]
fn an_oversized_scenario_is_refused_with_the_limit() {
    let refusal = |engine, scenario: String| {
        structure("lazy")
            .check(engine, scenario)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(Engine::Loom, ["has(1)"; 5].join("|")).contains("at most 4"));
    assert!(refusal(Engine::Random, ["has(1)"; 17].join("|")).contains("limit is 16"));
    assert!(refusal(Engine::Exhaustive, "has(1);".repeat(33)).contains("limit is 32"));
    assert!(
        refusal(
            Engine::Exhaustive,
            format!("{{{}}} has(1)", "1,".repeat(65))
        )
        .contains("limit is 64")
    );
    holds(&structure("lazy"), Engine::Loom, &["has(1)"; 4].join("|"));
}

#[test]
fn a_search_that_meets_a_limit_is_incomplete() {
    let hurried = structure("lock-free")
        .time_limit(Duration::from_millis(30))
        .executions(usize::MAX);
    let cramped = structure("lock-free").memory_limit(1 << 20);
    let engines = [
        Engine::Exhaustive,
        Engine::Weak,
        Engine::Loom,
        Engine::Random,
        Engine::Unpruned,
    ];
    let cases = engines.map(|engine| (&hurried, engine, "time limit"));
    for (checker, engine, words) in
        cases
            .into_iter()
            .chain([(&cramped, Engine::Exhaustive, "memory limit")])
    {
        let report = checker.check(engine, HUGE).unwrap();
        assert!(
            report.verdict == Verdict::Incomplete && report.to_string().contains(words),
            "{report}"
        );
    }
}

#[test]
fn a_random_search_depends_only_on_its_seed() {
    let outcomes = |seed| {
        structure("skip")
            .seed(seed)
            .executions(12)
            .check(Engine::Random, HUGE)
            .unwrap()
            .outcomes
    };
    assert_eq!(outcomes(1), outcomes(1));
    assert_ne!(outcomes(1), outcomes(2));
}

#[test]
fn the_environment_does_not_override_the_seed() {
    let mut again = Command::new(std::env::current_exe().unwrap());
    let again = again
        .arg("depends_only_on_its_seed")
        .env("SHUTTLE_RANDOM_SEED", "7");
    let output = String::from_utf8(again.output().unwrap().stdout).unwrap();
    assert!(output.contains("1 passed"), "{output}");
}

#[test]
fn a_schedule_that_does_not_fit_says_where() {
    let replay = |schedule| structure("coarse").replay("insert(1); has(1) | has(1)", schedule);
    assert_eq!(replay("aa bb aa").unwrap().verdict, Verdict::Incomplete);
    for (schedule, words) in [
        ("AB", "thread B cannot take turn 2"),
        ("AAC", "thread C cannot take turn 3"),
        ("AABB", "need more than its 4 turns"),
        ("AABBAAA", "over after 6 of its 7 turns"),
        ("A_1ABBAA", "no execution"),
        ("A!", "a letter for each turn"),
        ("A999", "too large"),
    ] {
        let message = replay(schedule).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn code_that_the_checker_cannot_repeat_is_never_said_to_hold() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let checker = running(|bench, n| {
        let steps = if CALLS.fetch_add(1, SeqCst) < 2 { 4 } else { 1 };
        (0..steps).for_each(|_| bench.raise(n));
    });
    let report = checker
        .check(Engine::Exhaustive, "run(0) | run(1)")
        .unwrap();
    stopped_by(&report, "did not do the same thing");
}

#[test]
fn a_checked_value_is_useless_after_its_execution() {
    thread_local!(static KEPT: RefCell<Option<Atomic<u32, Checked>>> = const { RefCell::new(None) });
    let checker =
        running(|_, _| _ = KEPT.with_borrow_mut(|kept| kept.get_or_insert_default().load(SeqCst)));
    let once = checker.executions(1).garbage_collected();
    once.assert_holds(Engine::Random, "run(0)");
    let report = once.check(Engine::Random, "run(0)").unwrap();
    assert!(
        report.to_string().contains("outlived the execution"),
        "{report}"
    );
}

#[test]
#[should_panic(expected = "only inside a check")]
fn the_checked_backend_refuses_real_threads() {
    drop(LazySet::<u32, Checked>::default());
}

#[test]
fn engines_and_real_threads_share_a_process() {
    let set = &LazySet::new();
    std::thread::scope(|threads| {
        for (key, engine) in [Engine::Exhaustive, Engine::Loom, Engine::Random]
            .repeat(2)
            .into_iter()
            .enumerate()
        {
            threads.spawn(move || {
                let failing = running(|bench, n| {
                    let _held = bench.locks[0].lock();
                    assert!(!bench.flags[0].swap(true, SeqCst) || n == 1);
                });
                let report = failing.check(engine, "run(0) | run(1)").unwrap();
                assert_eq!(report.violation.unwrap().kind, Kind::Panic);
                structure("lazy")
                    .executions(20)
                    .assert_holds(engine, "{1} remove(1) | insert(1)");
                assert!(set.insert(key));
            });
        }
    });
    assert_eq!(set.len(), 6);
}

#[test]
fn checks_print_nothing_and_other_panics_print_as_usual() {
    let run = |tests: &[&str]| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command
            .args(["--nocapture", "--test-threads=1"])
            .args(tests)
            .env("RUST_BACKTRACE", "0");
        let output = output.output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    assert_eq!(run(&["share_a_process"]), "");
    let loud = run(&["share_a_process", "refuses_real_threads"]);
    assert!(
        loud.contains("only inside a check") && !loud.contains("schedule"),
        "{loud}"
    );
}
