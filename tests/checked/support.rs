//! The one check under most of these tests.

#[cfg(feature = "loom")]
use handoverhand::check::Kind;
use handoverhand::check::{Checker, Engine, Report, builtin};

pub fn structure(name: &str) -> Checker {
    builtin::checker(name).unwrap()
}

/// The search finishes and finds nothing wrong, and it is complete as well as quiet: it sees
/// every outcome that some sequential order gives.
#[track_caller]
pub fn holds(checker: &Checker, engine: Engine, scenario: &str) -> Report {
    let report = checker.assert_holds(engine, scenario);
    let sequential = checker.sequential_outcomes(scenario).unwrap();
    assert_eq!(
        report.outcomes,
        sequential,
        "{} under {engine}: {scenario}",
        checker.name()
    );
    report
}

/// The engines of this build that can finish a search.
pub fn complete_engines() -> impl Iterator<Item = Engine> {
    [
        #[cfg(feature = "loom")]
        Engine::Loom,
        Engine::Exhaustive,
    ]
    .into_iter()
}

/// [`holds`] under loom, and under the exhaustive engine.
#[cfg(feature = "loom")]
#[track_caller]
pub fn holds_under_both(checker: &Checker, scenario: &str) {
    holds(checker, Engine::Loom, scenario);
    holds(checker, Engine::Exhaustive, scenario);
}

/// The search finds a violation, and it is of this kind.
#[cfg(feature = "loom")]
#[track_caller]
pub fn fails(checker: &Checker, engine: Engine, scenario: &str, kind: Kind) -> Report {
    let report = checker
        .clone()
        .shrink(false)
        .check(engine, scenario)
        .unwrap();
    let found = report.violation.as_ref().map(|violation| violation.kind);
    assert_eq!(found, Some(kind), "under {engine}: {report}");
    report
}
