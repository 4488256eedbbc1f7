//! One suite for every set.

use handoverhand::check::Engine;
use handoverhand::check::{Sweep, Verdict};

use crate::support::{holds, structure};

/// Two threads, one operation each, on keys 1 to 3, after every subset of those keys.
fn all_648(set: &str, engine: Engine) {
    assert_eq!(every_pair(set, engine, 3), 648);
}

/// The same on keys 1 to `keys`. Returns the number of scenarios.
fn every_pair(set: &str, engine: Engine, keys: usize) -> usize {
    let calls = ["insert", "remove", "contains"]
        .map(|op| Vec::from_iter((1..=keys).map(|key| format!("{op}({key})"))));
    let (checker, calls) = (structure(set), calls.concat());
    let mut checked = 0;
    for subset in 0..1 << keys {
        let initial = (1..=keys).filter(|key| subset >> (key - 1) & 1 == 1);
        let initial = Vec::from_iter(initial.map(|key| key.to_string())).join(",");
        for a in &calls {
            for b in &calls {
                holds(&checker, engine, &format!("{{{initial}}} {a} | {b}"));
                checked += 1;
            }
        }
    }
    checked
}

/// Each is the smallest scenario for a fault that has shipped somewhere.
const KNOWN_FAULTS: &[&str] = &[
    // Acquire and release alone let both lookups miss.
    "{2} insert(1); contains(3) | insert(3); contains(1)",
    // A failed validation returns instead of retrying.
    "{1,3} remove(1) | insert(2)",
    // The losing remover frees or leaks.
    "{5,7} remove(5) | remove(5)",
    // A retried removal also deletes a new equal key.
    "{1} remove(1) | insert(1)",
    "{1} remove(1) | remove(1); insert(1)",
    // Inserting an equal key hides it for a moment.
    "{1} insert(1) | contains(1)",
    // A lookup stands on a removed node while the key comes back.
    "{1} contains(1) | remove(1); insert(1)",
    // One removal undoes its neighbour's.
    "{1,2,3} remove(2) | remove(3)",
];

fn known_faults(set: &str, engine: Engine) {
    for scenario in KNOWN_FAULTS {
        holds(&structure(set), engine, scenario);
    }
}

fn sweep(set: &str, size: Sweep) {
    let checker = structure(set);
    let report = checker.sweep_with(Engine::Exhaustive, size, |one, _| {
        if one.verdict == Verdict::Holds {
            let sequential = checker.sequential_outcomes(&one.scenario).unwrap();
            assert_eq!(one.outcomes, sequential, "{}", one.scenario);
        }
    });
    report.unwrap().assert_holds();
}

macro_rules! suite {
    ($module:ident: $set:literal) => {
        mod $module {
            use super::*;

            #[test]
            fn loom_sees_exactly_the_sequential_outcomes() {
                assert_eq!(every_pair($set, Engine::Loom, 1), 18);
            }

            #[test]
            #[ignore = "deep"]
            fn loom_sees_them_on_more_keys() {
                if $set == "skip" {
                    // Loom prunes no states, and every height of every tower multiplies its work.
                    assert_eq!(every_pair($set, Engine::Loom, 2), 144);
                    return;
                }
                all_648($set, Engine::Loom);
                known_faults($set, Engine::Loom);
            }

            #[test]
            fn exhaustive_sees_exactly_the_sequential_outcomes() {
                all_648($set, Engine::Exhaustive);
                known_faults($set, Engine::Exhaustive);
            }

            #[test]
            fn three_removals_hold() {
                let scenario = "{1,2,3} remove(1) | remove(2) | remove(3)";
                holds(&structure($set), Engine::Exhaustive, scenario);
            }

            #[test]
            fn random_scenarios_of_eight_threads_show_no_violation() {
                let checker = structure($set).executions(20);
                let report = checker
                    .sweep(Engine::Random, Sweep::new(8, 10, 4).sample(10))
                    .unwrap();
                assert_eq!(
                    (report.verdict, report.executions),
                    (Verdict::Incomplete, 200),
                    "{report}"
                );
            }

            #[test]
            #[ignore = "deep"]
            fn sweep_two_threads_of_two_operations() {
                sweep($set, Sweep::new(2, 2, 2));
            }

            #[test]
            #[ignore = "deep"]
            fn sweep_three_threads_of_one_operation() {
                sweep($set, Sweep::new(3, 1, 2));
            }
        }
    };
}

suite!(coarse: "coarse");
suite!(fine: "fine");
suite!(optimistic: "optimistic");
suite!(lazy: "lazy");
suite!(lock_free: "lock-free");
suite!(skip: "skip");
suite!(block: "block");
