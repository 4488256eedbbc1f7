//! The one check under most of these tests.

use handoverhand::check::{Checker, Engine, Kind, Report, builtin};

pub const SETS: [&str; 7] = [
    "coarse",
    "fine",
    "optimistic",
    "lazy",
    "lock-free",
    "skip",
    "block",
];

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

/// The engines that can finish a search.
pub fn complete_engines() -> impl Iterator<Item = Engine> {
    [Engine::Loom, Engine::Exhaustive, Engine::Weak].into_iter()
}

/// [`holds`] under each of those.
#[track_caller]
pub fn holds_under_all(checker: &Checker, scenario: &str) {
    complete_engines().for_each(|engine| drop(holds(checker, engine, scenario)));
}

/// The scenario with its threads in each order.
pub fn in_every_order(scenario: &str) -> Vec<String> {
    let mut orders = vec![Vec::new()];
    for thread in scenario.split('|') {
        let with = |order: &[_], place| [&order[..place], &[thread], &order[place..]].concat();
        let longer = |order: Vec<_>| (0..=order.len()).map(move |place| with(&order, place));
        orders = orders.into_iter().flat_map(longer).collect();
    }
    Vec::from_iter(orders.iter().map(|order| order.join("|")))
}

/// The search finds a violation, and it is of this kind.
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

/// The search was not complete, and its reason says `words`.
#[track_caller]
pub fn stopped_by(report: &Report, words: &str) {
    let says_so = report.limit.as_ref().is_some_and(|why| why.contains(words));
    assert!(says_so, "no {words:?} under {:?}: {report}", report.engine);
}
