//! The bridge to the Coq proof stops the broken lists at the write that the proof forbids.

use handoverhand::check::invariant::link_mark_unlink;
use handoverhand::check::{Engine, Kind, StepKind};
use handoverhand_models::race;

#[test]
fn the_bridge_rejects_the_faulty_write() {
    for (name, clause) in [
        ("naive-cas-remove", "unlink_curr_marked"),
        ("separate-mark", "link_pred_unmarked"),
    ] {
        let race = race(name).unwrap();
        let checker = race.checker().write_rule(link_mark_unlink).shrink(false);
        let violation = checker
            .check(Engine::Exhaustive, race.scenario)
            .unwrap()
            .violation
            .unwrap();
        assert!(
            violation.kind == Kind::Invariant && violation.explanation.contains(clause),
            "{violation}"
        );

        // The trace ends at the statement under the variant's `BUG` comment.
        let write = violation.steps.last().unwrap();
        assert_eq!((&write.kind, write.file), (&StepKind::Write, race.file()));
        let source =
            std::fs::read_to_string(format!("{}/../{}", env!("CARGO_MANIFEST_DIR"), write.file));
        let above = Vec::from_iter(
            source
                .as_ref()
                .unwrap()
                .lines()
                .take(write.line as usize - 1),
        );
        let mut comment = above
            .iter()
            .rev()
            .take_while(|line| line.trim().starts_with("//"));
        assert!(comment.any(|line| line.contains("BUG")), "{violation}");
    }
}
