//! Pruning loses nothing: the pruned graph holds the very executions that shuttle's own
//! depth-first search runs one by one.

use std::collections::BTreeSet;

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::{Engine, Goal, exhaustive, replay, search};
use crate::check::builtin;
use crate::check::execution::Run;
use crate::check::schedule::Schedule;

fn loses_nothing(structure: &str, scenario: &str) {
    let checker = builtin::checker(structure).unwrap();
    let run = Run::new(&checker, checker.parse(scenario).unwrap(), None);
    let unpruned = search(&run, Engine::Unpruned, Goal::All);
    let pruned = search(&run, Engine::Exhaustive, Goal::All);
    assert_eq!((&unpruned.limit, &pruned.limit), (&None, &None));
    assert_eq!(pruned.outcomes, unpruned.outcomes, "{structure} {scenario}");
    assert!(pruned.executions <= unpruned.executions);

    // Every path through the graph must be an execution of the code, and none may be missing.
    let space = exhaustive::space(&run);
    let (mut paths, mut histories) = (0, BTreeSet::new());
    let mut open = vec![(NodeIndex::new(0), Schedule::default())];
    while let Some((state, schedule)) = open.pop() {
        if space.edges(state).next().is_none() {
            let record = replay::replay(&run, &schedule).unwrap();
            histories.insert(record.history(&run.scenario, true));
            paths += 1;
        }
        for edge in space.edges(state) {
            let mut longer = schedule.clone();
            longer.moves.push(edge.weight().taken);
            open.push((edge.target(), longer));
        }
    }
    assert_eq!(paths, unpruned.executions, "{structure} {scenario}");
    assert_eq!(histories, unpruned.histories, "{structure} {scenario}");
    assert!(
        histories.len() > 1,
        "{structure} {scenario} has only one real-time order"
    );
}

#[test]
fn the_lists_keep_every_outcome_and_real_time_order() {
    for set in ["coarse", "fine", "optimistic", "lazy", "lock-free"] {
        loses_nothing(set, "{1} remove(1) | insert(1)");
        loses_nothing(set, "{1} remove(1) | contains(1); contains(1)");
        loses_nothing(set, "{} insert(1) | contains(1) | contains(1)");
    }
}

#[test]
fn so_do_structures_that_retry_spin_and_sleep() {
    loses_nothing("stack", "{1} pop | push(2); pop");
    loses_nothing("counter", "increment | increment | increment");
    loses_nothing("spin-lock", "increment | increment; get");
    loses_nothing("semaphore", "acquire | release");
}
