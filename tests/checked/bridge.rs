//! The bridge between the Rust lists and their Coq proof.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use handoverhand::check::invariant::link_mark_unlink;
use handoverhand::check::{Checked, Content, Engine, Life, Sweep};
use handoverhand::sync::{Backend, Target};

use crate::chain::{self, Chain};
use crate::support::structure;

#[test]
fn every_write_of_the_real_lists_is_a_step_of_the_proof() {
    for set in ["lazy", "lock-free"] {
        let seen = Arc::new(Mutex::new(BTreeSet::new()));
        let kinds = seen.clone();
        let checker = structure(set).write_rule(move |heap, write| {
            kinds.lock().unwrap().insert(match write.value {
                Content::Mark(_) | Content::Link { marked: true, .. } => "mark",
                Content::Link { to: Some(node), .. } if node.life() == Life::Private => "link",
                _ => "unlink",
            });
            link_mark_unlink(heap, write)
        });
        checker
            .sweep(Engine::Exhaustive, Sweep::new(2, 1, 3))
            .unwrap()
            .assert_holds();
        assert_eq!(*seen.lock().unwrap(), ["link", "mark", "unlink"].into());
    }
}

#[test]
fn each_clause_rejects_a_write() {
    // Each runs on head -> 2 -> 4 -> tail.
    type Case = (&'static str, fn(&Chain));
    let cases: [Case; 12] = [
        ("`link_pred_unmarked`", |c| {
            c.mark(1);
            c.link(1, 3, 2);
        }),
        ("`link`", |c| {
            let guard = &Checked::pin();
            let node = chain::node(1, Target::marked(c.at(1, guard)), guard);
            c.at(0, guard).unwrap().next.store(node);
        }),
        ("`link_adjacent`", |c| c.link(0, 1, 2)),
        ("`link_pred_below`", |c| c.link(1, 1, 2)),
        ("`link_succ_above`", |c| c.link(0, 2, 1)),
        ("`mark_not_head`", |c| c.mark(0)),
        ("`mark_unmarked`", |c| {
            [1, 1].into_iter().for_each(|place| c.mark(place))
        }),
        ("`unlink_pred_unmarked`", |c| {
            [1, 2].into_iter().for_each(|place| c.mark(place));
            c.point(1, 3);
        }),
        ("`unlink_adjacent`", |c| c.point(2, 1)),
        ("`unlink_curr_marked`", |c| c.point(0, 2)),
        ("`unlink_successor`", |c| {
            c.mark(1);
            c.point(0, 3);
        }),
        ("no link, mark or unlink", |c| {
            c.at(1, &Checked::pin())
                .unwrap()
                .next
                .store(Target::marked(None));
        }),
    ];
    for (words, code) in cases {
        let checker = chain::doing(code).write_rule(link_mark_unlink);
        let report = checker.check(Engine::Exhaustive, "run(0)").unwrap();
        assert!(report.to_string().contains(words), "{words}: {report}");
    }
    let in_order = chain::doing(|c| {
        c.link(1, 3, 2);
        c.mark(1);
        c.point(0, 2);
    });
    in_order
        .write_rule(link_mark_unlink)
        .assert_holds(Engine::Exhaustive, "run(0)");
}

#[test]
fn the_list_invariant_rejects_disorder_duplicates_and_rings() {
    let verdict = |code| {
        let checker = chain::doing(code).invariant(handoverhand::check::invariant::sorted_list);
        checker
            .check(Engine::Exhaustive, "run(0)")
            .unwrap()
            .to_string()
    };
    assert!(verdict(|c| c.link(0, 1, 1)).contains("holds"));
    assert!(verdict(|c| c.link(0, 3, 1)).contains("3 points to 2"));
    assert!(verdict(|c| c.link(0, 2, 1)).contains("2' points to 2"));
    assert!(verdict(|c| c.point(2, 1)).contains("4 points to 2"));
    assert!(verdict(|c| c.point(2, 0)).contains("4 points to head"));
}
