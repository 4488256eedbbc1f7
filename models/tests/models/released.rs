//! Schedules that a release has printed keep replaying.

use handoverhand_models::race;

/// The `Replay:` lines of the traces of format 1.
#[rustfmt::skip]
const SCHEDULES: &[(&str, &str, &str)] = &[
    ("aba-stack", "{1,2} pop() | pop(); pop(); push(2)", "AABBBBBBBBBBBBBAA"),
    ("attempt-mark", "{1} remove(1) | remove(1)", "AAABBBBBBAA"),
    ("field-read-outside", "{} enter(1) | enter(2)", "AAAAABBB"),
    ("field-safe-map", "{} enter(1) | enter(1)", "ABBBBBAAAA"),
    ("field-unguarded", "{} enter(1) | enter(1)", "AAB"),
    ("field-wait-inside", "{} enter(1); leave(1) | enter(1); leave(1)", "AAAAABBBBB"),
    ("free-at-once", "{1} remove(1) | contains(1)", "+BAAAAAAAAAAB"),
    ("half-linked", "{} insert(1) | insert(1); contains(1)", "AAAAAAAABBBBBBA"),
    ("hash-as-key", r#"{} insert("Aa"); insert("BB")"#, "AAAAA"),
    ("lock-after-find", "{1,3} remove(3) | insert(2)", "BBAAAAABB"),
    ("lock-order", "{2} remove(2) | insert(1)", "AABB"),
    ("lost-increment", "{} increment() | increment()", "ABBA"),
    ("naive-cas-remove", "{1,2,3} remove(2) | remove(3)", "AAABBBBBA"),
    ("read-before-lock", "{1} remove(1) | remove(1)", "ABBBBBAAAA"),
    ("relaxed-publish", "{} insert(1) | contains(1)", "AAAAB"),
    ("separate-mark", "{1} remove(1) | insert(2)", "BBBBAAAAAB"),
    ("single-lock-remove", "{1,2,3} remove(2) | remove(3)", "BBBBBBBAAAAAAB"),
    ("skip-adjacency", "{} insert(1) | insert(2)", "ABBBAA"),
    ("skip-reachability", "{1} remove(1) | insert(2)", "BBAAAAAABBB"),
    ("stale-tail", "{} put(1); take(); put(2); take()", "AAAAAAAAAAAAAAAAAAAAAAA"),
    ("starvation", "{} contains(2) | insert(1); remove(1)", "ABBBB(AABBBBBBBABBB)"),
    ("store-buffering", "{2} insert(1); contains(3) | insert(3); contains(1)", "BBBBAAAAA_1"),
    ("unfair-spin-lock", "{} increment() | increment()", "BA(AABB)"),
    ("unsynchronized", "{1,3} remove(3) | insert(2)", "AAABBBA"),
    ("waiting-flag", "{} increment() | increment()", "AAABAABBB"),
];

#[test]
fn every_released_schedule_gives_its_violation() {
    for &(name, scenario, schedule) in SCHEDULES {
        let race = race(name).unwrap();
        let violation = race.checker().replay(scenario, schedule).unwrap().violation;
        assert_eq!(violation.map(|found| found.kind), race.expected, "{name}");
    }
}
