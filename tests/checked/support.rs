//! The one check under most of these tests.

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
        #[cfg(feature = "shuttle")]
        Engine::Exhaustive,
    ]
    .into_iter()
}
