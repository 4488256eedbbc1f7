//! Every race is found by search, and its committed trace is what the search gives today.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use handoverhand::check::{Engine, Key, StepKind, Sweep, Value, Violation};
use handoverhand_models::{Race, Reproduction, races};

/// Searched once, for all the tests.
static FOUND: LazyLock<Vec<Reproduction>> = LazyLock::new(|| races().map(Race::run).collect());

fn found(name: &str) -> &'static Reproduction {
    FOUND.iter().find(|found| found.race.name == name).unwrap()
}

fn violation(name: &str) -> &'static Violation {
    found(name).report.violation.as_ref().unwrap()
}

#[test]
fn every_race_gives_its_verdict_and_its_committed_trace() {
    let traces = Path::new(env!("CARGO_MANIFEST_DIR")).join("traces");
    for found in &*FOUND {
        assert!(found.is_as_expected(), "\n{found}\n{}", found.twin);
        let committed = fs::read_to_string(traces.join(format!("{}.txt", found.race.name)));
        assert!(
            committed.is_ok_and(|text| text.lines().eq(found.to_string().lines())),
            "\n{found}\ndiffers from its committed trace; `cargo run -- traces models/traces` rewrites them",
        );
    }
    assert_eq!(
        fs::read_dir(&traces).unwrap().count(),
        races().count(),
        "a trace has no race"
    );
    // Past the test harness, which would hide a `println!`.
    let note = format!(
        "\n{} races reproduced; read their traces in models/traces/\n",
        races().count()
    );
    std::io::stderr().write_all(note.as_bytes()).unwrap();
}

#[test]
fn every_trace_replays_to_the_same_steps() {
    for Reproduction { race, report, .. } in &*FOUND {
        let Some(found) = &report.violation else {
            continue;
        };
        let again = race
            .checker()
            .replay(&found.scenario, &found.schedule)
            .unwrap()
            .violation
            .unwrap();
        let texts = |steps: &[handoverhand::check::Step]| {
            Vec::from_iter(steps.iter().map(|s| s.text.clone()))
        };
        assert_eq!(
            (again.kind, texts(&again.steps)),
            (found.kind, texts(&found.steps)),
            "{}",
            race.name
        );
    }
}

#[test]
fn in_the_two_famous_races_both_removals_succeed_and_3_stays() {
    for name in ["naive-cas-remove", "single-lock-remove"] {
        assert_eq!(found(name).report.engine, Some(Engine::Loom));
        let violation = violation(name).clone();
        assert_eq!(
            violation.results,
            [[Value::Bool(true)], [Value::Bool(true)]]
        );
        assert_eq!(
            violation.contents.unwrap(),
            [Key::Number(1), Key::Number(3)]
        );
    }
}

#[test]
fn each_trace_ends_as_its_lecture_says() {
    for (name, results, contents) in [
        ("unsynchronized", "true | true", "1"),
        ("lock-after-find", "true | true", "1 2 3"),
        ("hash-as-key", "true false", r#""Aa""#),
        ("blame-remove", "true | false true", "1"),
        ("read-before-lock", "true | true", ""),
        ("skip-reachability", "true | true", ""),
        ("skip-adjacency", "true | true", "1"),
        ("separate-mark", "true | true", ""),
        ("attempt-mark", "true | true", ""),
        ("store-buffering", "true false | true false", "1 2 3"),
        ("half-linked", "true | false false", "1"),
        ("lost-increment", "1 | 1", "1"),
        // 1 is popped, and still there.
        ("aba-stack", "2 | 2 1 ()", "1"),
        // Both calls of `enter` return.
        ("field-safe-map", "() | ()", "1"),
    ] {
        let found = violation(name);
        let threads = Vec::from_iter(found.results.iter().map(|results| words(results)));
        let end = words(found.contents.as_ref().unwrap());
        assert_eq!(
            (&*threads.join(" | "), &*end),
            (results, contents),
            "{name}"
        );
    }
}

#[test]
fn without_synchronization_either_update_can_be_undone() {
    for name in ["unsynchronized", "lock-after-find"] {
        let outcomes = found(name).report.outcomes.iter();
        let ends = Vec::from_iter(outcomes.map(|outcome| words(&outcome.contents)));
        assert_eq!(ends, ["1", "1 2", "1 2 3"], "{name}");
    }
}

#[test]
fn each_trace_points_at_its_cause() {
    for (name, sentence) in [
        ("lock-order", "holds 2 and waits for head, held by B"),
        ("lock-order", "holds head and waits for 2, held by A"),
        (
            "skip-reachability",
            "B changed 1.next in step 15, too late for that copy",
        ),
        (
            "separate-mark",
            "B read 1.marked in step 5, and A changed it",
        ),
        ("free-at-once", "uses node 1, which has been freed"),
        ("relaxed-publish", "writes head.next = 1 [Relaxed]"),
        ("store-buffering", "and did not see what"),
        ("half-linked", "level 1: head -> 1 "),
        (
            "half-linked",
            "level 0: head -> 1(not fully_linked) -> tail",
        ),
        ("lost-increment", "ending at 1."),
        (
            "aba-stack",
            "B changed it back in step 21, so A's CAS in step 23 succeeded",
        ),
        ("stale-tail", "last -> 1 -> 2 -> null"),
        ("waiting-flag", "lock = free, waiting = true"),
        ("waiting-flag", "is never woken"),
        ("field-read-outside", "The two accesses are steps 6 and 12."),
        (
            "field-read-outside",
            "only what A did up to step 5, and step 6 comes after it",
        ),
        ("single-lock-remove", "A copied 2.next into 1.next"),
        (
            "attempt-mark",
            "wrote nothing itself, and still returned true",
        ),
        ("attempt-mark", "attemptMark returns true"),
        ("recursive-lock", "holds head and waits for head, held by A"),
        ("blame-game", "keys do not increase: 1' points to 1"),
        ("livelock", "tries head, and finds it locked"),
        ("livelock", "tries 2, and finds it locked"),
        ("unfair-spin-lock", "skips the count"),
        ("skip-adjacency", "validates: pred is reachable"),
        ("relaxed-publish", "The store in step 5 lacks Release"),
        ("relaxed-publish", "being first by the clock orders nothing"),
        ("store-buffering", "being first by the clock orders nothing"),
        ("store-buffering", "Only SeqCst on all four accesses"),
        ("store-buffering", "(2 reads) [SeqCst] (initial values)"),
        ("waiting-flag", "calls unlock()"),
        ("field-wait-inside", "calls leave(1)"),
        ("field-wait-inside", "holds mutex and sleeps on sem1.permit"),
    ] {
        let trace = violation(name).to_string();
        assert!(trace.contains(sentence), "{sentence:?} is not in\n{trace}");
    }
}

#[test]
fn no_trace_says_what_would_mislead() {
    for (name, words) in [
        ("single-lock-remove", "B read 1.next"),
        ("field-read-outside", "no lock"),
        ("waiting-flag", "adapters.rs"),
        ("field-safe-map", "in its place"),
        ("late-mark", "Mark first"),
    ] {
        let trace = found(name).to_string();
        assert!(!trace.contains(words), "{words:?} is in\n{trace}");
    }
}

#[test]
fn an_entry_that_holds_shows_its_close_call_and_an_order_that_explains_it() {
    for (name, close_call) in [
        ("insert-one-lock", "writes 1.next = 2"),
        ("keep-duplicates", "writes head.next = tail"),
        ("detect-and-retry", "tries head, and finds it locked"),
        ("helping", "CAS head.next: 1 -> tail, ok"),
        ("unlocked-contains", "reads 1.next = 2"),
        ("field-fixed", "CAS sem1.permit: available -> absent, ok"),
        ("field-put-if-absent", "CAS tiles: null -> sem1, fails"),
    ] {
        let (example, trace) = (
            found(name).example.as_ref().unwrap(),
            found(name).to_string(),
        );
        assert!(
            example.steps[example.wanted].text.starts_with(close_call),
            "{trace}"
        );
        assert!(
            trace.contains("one call at a time, gives the same"),
            "{trace}"
        );
        assert!(
            !trace.contains("(); ()") && !trace.contains("executions"),
            "{trace}"
        );
    }
}

#[test]
fn in_the_librarys_own_list_one_thread_marks_and_the_other_unlinks() {
    let example = found("helping").example.as_ref().unwrap();
    let writes = example.steps.iter().filter(|s| s.kind == StepKind::Write);
    let writes = Vec::from_iter(writes.inspect(|s| assert!(s.file.ends_with("lock_free.rs"))));
    let [mark, unlink, _link] = writes[..] else {
        panic!("{example}");
    };
    assert!(mark.text.contains("+ mark, ok"), "{example}");
    assert_eq!((mark.thread, unlink.thread), (0, 1));
}

#[test]
fn the_monitors_waiter_is_woken_in_vain_and_waits_again() {
    let example = found("monitor-buffer").example.as_ref().unwrap();
    let waits = example
        .steps
        .iter()
        .filter(|step| step.text.starts_with("waits on"));
    assert_eq!(waits.count(), 2, "{example}");
}

/// A name in a Why or a Fix has to be one that `race` takes, and so must not be split.
#[test]
fn every_race_that_a_trace_refers_to_exists() {
    for found in &*FOUND {
        let text = found.to_string();
        let words = Vec::from_iter(text.split_whitespace());
        for pair in words.windows(2).filter(|pair| pair[0] == "see") {
            let name = pair[1].trim_end_matches(['.', ',']);
            let is_known = races().any(|race| race.name == name);
            assert!(is_known || !name.contains('-'), "{name} in\n{text}");
        }
    }
}

#[test]
fn in_the_livelock_every_failed_attempt_goes_round_again() {
    let trace = found("livelock").to_string();
    let failures = trace.matches("and finds it locked").count();
    assert_eq!(trace.matches("goes round again").count(), failures);
}

#[test]
fn the_faulty_line_is_marked_once() {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    for race in races() {
        let source = fs::read_to_string(repository.join(race.file())).unwrap();
        let marks = source.matches("// BUG:").count();
        assert_eq!(marks, race.expected.iter().len(), "{}", race.name);
    }
}

/// A second mistake would show here, in an operation that the race's own scenario never calls.
#[test]
#[ignore = "deep"]
fn every_variant_is_right_for_one_thread_unless_its_race_has_only_one() {
    for Reproduction { race, report, .. } in &*FOUND {
        if report.scenario.threads().len() > 1 {
            let sweep = race
                .checker()
                .sweep(Engine::Exhaustive, Sweep::new(1, 3, 2));
            sweep.unwrap().assert_holds();
        }
    }
}

#[test]
fn the_lecture_guide_lists_every_race_in_order() {
    let guide = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/lectures.md");
    let guide = fs::read_to_string(guide).unwrap();
    let mut rest = &*guide;
    for race in races() {
        let link = format!("[`{0}`](../models/traces/{0}.txt)", race.name);
        rest = rest.split_once(&link).expect(race.name).1;
    }
}

#[test]
#[ignore = "deep"]
fn the_entries_that_hold_do_so_in_other_small_scenarios() {
    for race in races().filter(|race| race.expected.is_none()) {
        for size in [
            Sweep::new(2, 1, 3),
            Sweep::new(2, 2, 2).sample(200),
            Sweep::new(3, 1, 2),
        ] {
            let sweep = race.checker().sweep(Engine::Exhaustive, size);
            sweep.unwrap().assert_holds();
        }
    }
}

/// So the sweep above can fail.
#[test]
#[ignore = "deep"]
fn a_sweep_finds_each_race_unaided() {
    // Small numbers never share a hash code, and under this engine no load is stale.
    let is_out_of_reach = |name| ["hash-as-key", "store-buffering"].contains(&name);
    for race in races().filter(|race| race.expected.is_some() && !is_out_of_reach(race.name)) {
        let ops = if race.name == "aba-stack" { 3 } else { 2 };
        let sweep = race
            .checker()
            .sweep(Engine::Exhaustive, Sweep::new(2, ops, 2))
            .unwrap();
        assert!(sweep.violation.is_some(), "{sweep}");
    }
}

fn words(items: &[impl ToString]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(" ")
}

#[test]
fn the_readme_shows_a_real_trace() {
    let readme = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../README.md")).unwrap();
    let shown = readme.lines().skip_while(|line| *line != "```text").skip(1);
    let shown = Vec::from_iter(shown.take_while(|line| *line != "```"));
    let trace = handoverhand_models::race("naive-cas-remove")
        .unwrap()
        .run()
        .to_string();
    assert!(
        shown.len() > 20 && trace.starts_with(&shown.join("\n")),
        "{trace}"
    );
}
