//! What the stock exams use to make and to vet their scenarios.

use handoverhand::check::{Key, Op, Scenario};

/// A scenario in which `call` can be made to start again six times, in every way that there is.
pub(super) fn against(call: &str, two_updates: &str) -> String {
    format!("{call} | {}", [two_updates; 3].join("; "))
}

/// Each of a set's `operations` on either of two keys, against every run of three updates that all
/// succeed. That is enough to remove a node, put its key back, and change what follows it.
pub(super) fn against_three_updates(operations: &[&str], keys: [i64; 2]) -> Vec<String> {
    let mut scenarios = Vec::new();
    for initial in [[false, false], [true, false], [false, true], [true, true]] {
        let contents = (0..2).filter(|&which| initial[which]);
        let contents = Vec::from_iter(contents.map(|which| keys[which].to_string())).join(",");
        for choices in 0..1_usize << 3 {
            let mut is_present = initial;
            let updates = [0, 1, 2].map(|place| {
                let which = choices >> place & 1;
                is_present[which] ^= true;
                let name = if is_present[which] {
                    "insert"
                } else {
                    "remove"
                };
                format!("{name}({})", keys[which])
            });
            let updates = updates.join("; ");
            for name in operations {
                scenarios
                    .extend(keys.map(|key| format!("{{{contents}}} {name}({key}) | {updates}")));
            }
        }
    }
    scenarios
}

/// `calls`, on a list of the keys from 1 to 40, for answers that stop walking.
pub(super) fn on_a_long_list(calls: &str) -> String {
    let keys = Vec::from_iter((1..=40).map(|key| key.to_string()));
    format!("{{{}}} {calls}", keys.join(","))
}

/// Whether each key is a number, and neither the head's nor the tail's.
pub(super) fn has_numbers(scenario: &Scenario) -> bool {
    let fits = |key: &Key| matches!(*key, Key::Number(key) if i64::MIN < key && key < i64::MAX);
    scenario.keys().iter().all(fits)
}

pub(super) fn calls(scenario: &Scenario) -> impl Iterator<Item = Op> {
    scenario.threads().iter().flatten().copied()
}
