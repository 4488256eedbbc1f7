//! The skip list's towers. The search tries every height for every node, the initial ones too.

use handoverhand::check::{Checker, Engine, Heap, HeapNode, Life, Sweep, Verdict};

use crate::support::{holds, structure};

/// A tower is built while it is removed and a neighbour, or an equal key, arrives. The invariant
/// says after each write that no level reaches a retired node.
#[test]
fn no_level_reaches_a_retired_node() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    for key in 1..=3 {
        let retired_a_tower = Arc::new(AtomicBool::new(false));
        let seen = Arc::clone(&retired_a_tower);
        let checker = structure("skip").invariant(move |heap| {
            let is_one =
                |node: HeapNode<'_>| node.life() == Life::Retired && node.link(1).is_some();
            seen.fetch_or(heap.nodes().any(is_one), Relaxed);
            Ok(())
        });
        let scenario = format!("{{}} insert(2) | remove(2) | insert({key})");
        holds(&checker, Engine::Exhaustive, &scenario);
        assert!(retired_a_tower.load(Relaxed), "{scenario}");
    }
}

#[test]
fn a_half_built_tower_is_never_seen() {
    half_built_towers(Engine::Exhaustive);
}

#[test]
#[ignore = "deep"]
fn a_half_built_tower_is_never_seen_under_loom() {
    half_built_towers(Engine::Loom);
}

#[test]
fn three_levels_hold() {
    let taller = structure("skip").widen(1);
    holds(
        &taller,
        Engine::Exhaustive,
        "{1} remove(1) | insert(2); contains(1)",
    );
    let too_tall = |heap: &Heap| {
        let is_one = |node: HeapNode<'_>| node.key().is_some() && node.link(2).is_some();
        (!heap.nodes().any(is_one))
            .then_some(())
            .ok_or(String::new())
    };
    let verdict = |checker: Checker| {
        checker
            .invariant(too_tall)
            .check(Engine::Exhaustive, "insert(1)")
    };
    assert_eq!(verdict(taller).unwrap().verdict, Verdict::Violated);
    assert_eq!(verdict(structure("skip")).unwrap().verdict, Verdict::Holds);
}

#[test]
#[ignore = "deep"]
fn three_levels_hold_for_every_pair_of_operations() {
    let sweep = structure("skip")
        .widen(1)
        .sweep(Engine::Exhaustive, Sweep::new(2, 1, 3));
    sweep.unwrap().assert_holds();
}

/// One operation meets a node on its way in or out, and the next must agree with it.
fn half_built_towers(engine: Engine) {
    for scenario in [
        "{} insert(1) | insert(1); contains(1)",
        "{} insert(1) | contains(1); remove(1)",
        "{1} remove(1) | contains(1); insert(1)",
    ] {
        holds(&structure("skip"), engine, scenario);
    }
}
