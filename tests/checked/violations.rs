//! The checks for broken code, and for its mended twin, on every engine.

use handoverhand::check::{Checker, Engine, Kind};

use crate::support::{fails, holds_under_all};

/// The search finds a violation of this kind, which says `words`, and which replays.
#[track_caller]
pub fn found(checker: &Checker, engine: Engine, scenario: &str, kind: Kind, words: &str) {
    let report = fails(checker, engine, scenario, kind);
    assert!(report.to_string().contains(words), "{engine}: {report}");
    let schedule = &report.violation.as_ref().unwrap().schedule;
    let again = checker.replay(scenario, schedule).unwrap().violation;
    assert_eq!(
        again.map(|again| again.kind),
        Some(kind),
        "{engine}: {report}"
    );
}

#[track_caller]
pub fn all_find(checker: Checker, scenario: &str, kind: Kind, words: &str) {
    for engine in [
        Engine::Exhaustive,
        Engine::Weak,
        Engine::Loom,
        Engine::Random,
    ] {
        found(&checker, engine, scenario, kind, words);
    }
}

#[track_caller]
pub fn all_pass(checker: Checker, scenario: &str) {
    holds_under_all(&checker, scenario);
    checker
        .executions(50)
        .assert_holds(Engine::Random, scenario);
}
