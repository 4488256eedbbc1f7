//! The searches stay complete when the loads are weaker than `SeqCst`.

use handoverhand::check::{Engine, Sweep};

#[test]
#[ignore = "deep"]
fn an_acquire_release_list_shows_every_sequential_outcome() {
    // With one operation in each thread, store buffering cannot show.
    let checker = handoverhand_models::checker("store-buffering").unwrap();
    for engine in [Engine::Loom, Engine::Weak] {
        let report = checker.sweep_with(engine, Sweep::new(2, 1, 3), |one, _| {
            let sequential = checker.sequential_outcomes(&one.scenario).unwrap();
            assert_eq!(one.outcomes, sequential, "{}", one.scenario);
        });
        report.unwrap().assert_holds();
    }
}
