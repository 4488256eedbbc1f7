//! The judge against an independent one, todc-utils' Wing-Gong-Lowe checker.

use std::marker::PhantomData;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use todc_utils::linearizability::WGLChecker;
use todc_utils::linearizability::history::{Action, History as TheirHistory};
use todc_utils::specifications::Specification;

use super::{Fit, Frontiers, History};
use crate::check::model::Interned;
use crate::check::runtime::Boundary;
use crate::check::{Key, Op, Scenario, Spec, Value, specs};

struct Theirs<S>(PhantomData<S>);

impl<S: Spec + std::fmt::Debug> Specification for Theirs<S> {
    type State = S;
    type Operation = (Op, Value);

    fn init() -> S {
        S::default()
    }

    fn apply((op, result): &(Op, Value), state: &S) -> (bool, S) {
        let mut next = state.clone();
        (next.apply(*op).as_ref() == Some(result), next)
    }
}

#[derive(Debug)]
struct Case {
    scenario: Scenario,
    results: Vec<Vec<Value>>,
    boundaries: Vec<(usize, Boundary)>,
}

/// Three threads of three operations. Results come from one random order and intervals from
/// another, so some histories are valid, and the others are wrong by only a little.
fn cases<S: Spec>() -> impl Strategy<Value = Case> {
    let op = (prop::sample::select(S::OPERATIONS), 1..=2_i64)
        .prop_map(|(signature, key)| signature.call(&[Key::Number(key)][..signature.keys]));
    let threads = prop::collection::vec(prop::collection::vec(op, 3), 3);
    let turns = |each: usize| Just([0_usize, 1, 2].repeat(each)).prop_shuffle();
    (threads, turns(3), turns(6)).prop_map(|(threads, effects, events)| {
        let (mut state, mut results) = (S::default(), vec![Vec::new(); 3]);
        for thread in effects {
            let op = threads[thread][results[thread].len()];
            results[thread].push(state.apply(op).unwrap_or(Value::None));
        }
        let mut is_open = [false; 3];
        let boundary = |thread: usize| {
            is_open[thread] ^= true;
            (
                thread,
                if is_open[thread] {
                    Boundary::Call
                } else {
                    Boundary::Return
                },
            )
        };
        let boundaries = events.into_iter().map(boundary).collect();
        Case {
            scenario: Scenario {
                initial: Vec::new(),
                threads,
            },
            results,
            boundaries,
        }
    })
}

fn agrees<S: Spec + std::fmt::Debug>() {
    let mut runner = TestRunner::deterministic();
    let mut valid = 0;
    for _ in 0..2000 {
        let Case {
            scenario,
            results,
            boundaries,
        } = cases::<S>().new_tree(&mut runner).unwrap().current();
        let mut returned = [0; 3];
        let actions = boundaries.iter().map(|&(thread, boundary)| {
            let index = returned[thread];
            let call = (
                scenario.threads[thread][index],
                results[thread][index].clone(),
            );
            returned[thread] += usize::from(boundary == Boundary::Return);
            (
                thread,
                if boundary == Boundary::Call {
                    Action::Call(call)
                } else {
                    Action::Response(call)
                },
            )
        });
        let theirs =
            WGLChecker::<Theirs<S>>::is_linearizable(TheirHistory::from_actions(actions.collect()));

        let model = &mut Interned::<S>::new();
        let history = History::new(&scenario, &results, &boundaries);
        assert_eq!(
            matches!(history.fit(model, 0, |_, _| true), Fit::Yes(_)),
            theirs,
            "{history:?}"
        );
        let (mut frontiers, mut returned) = (Frontiers::new(0, 3), [0; 3]);
        let last = boundaries.iter().fold(0, |id, &(thread, boundary)| {
            let index = returned[thread];
            returned[thread] += usize::from(boundary == Boundary::Return);
            match boundary {
                Boundary::Call => {
                    frontiers.call(id, thread, scenario.threads[thread][index], model)
                }
                Boundary::Return => frontiers.finish(id, thread, &results[thread][index], model),
            }
        });
        assert_eq!(!frontiers.is_dead_end(last), theirs, "{history:?}");
        valid += usize::from(theirs);
    }
    assert!(
        (100..1900).contains(&valid),
        "{valid} valid histories leave one answer untested"
    );
}

#[test]
fn agrees_on_sets() {
    agrees::<specs::Set>();
}

#[test]
fn agrees_on_stacks() {
    agrees::<specs::Stack>();
}

#[test]
fn agrees_on_queues() {
    agrees::<specs::Queue>();
}
