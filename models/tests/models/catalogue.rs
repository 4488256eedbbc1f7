//! Every race is found by search, and its committed trace is what the search gives today.

use std::fs;
use std::io::Write;
use std::path::Path;

use handoverhand::check::{Engine, Key, Value};
use handoverhand_models::{Race, race, races};

#[test]
fn every_race_gives_its_verdict_and_its_committed_trace() {
    let traces = Path::new(env!("CARGO_MANIFEST_DIR")).join("traces");
    for found in races().map(Race::run) {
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
    for race in races() {
        let Some(found) = race.run().report.violation else {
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
        let found = race(name).unwrap().run();
        assert_eq!(found.report.engine, Some(Engine::Loom));
        let violation = found.report.violation.unwrap();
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
