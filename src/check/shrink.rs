//! Makes a failing scenario smaller, one thread, operation or key at a time, for as long as the
//! same kind of violation remains.

use std::sync::Arc;
use std::time::Instant;

use super::engine::Engine;
use super::investigate;
use super::report::Report;
use super::runtime::Program;
use super::scenario::Scenario;
use super::search::{Goal, search};

pub(super) fn shrink(
    program: &Program,
    engine: Engine,
    deadline: Option<Instant>,
    report: &mut Report,
) {
    let Some(kind) = report.violation.as_ref().map(|violation| violation.kind) else {
        return;
    };
    let was_legal = program.is_legal();
    let search = |scenario: &Scenario, goal, deadline| {
        let program = Program {
            scenario: Arc::new(scenario.clone()),
            ..program.clone()
        };
        (program.is_legal() || !was_legal).then_some(())?;
        let search = search(&program, best_engine(engine, scenario), goal, deadline);
        search.violation().is_some().then_some(search)
    };
    let filler = program.settings.subject.operations[0].name;
    let mut smallest = (*program.scenario).clone();
    while let Some(smaller) = smaller(&smallest, filler)
        .into_iter()
        .find(|candidate| search(candidate, Goal::Any(kind), deadline).is_some())
    {
        smallest = smaller;
    }
    let is_shrunk = smallest != *program.scenario;
    // A shrunk scenario has been seen to fail soon, so it is kept even if time has run out.
    let deadline = deadline.filter(|_| !is_shrunk);
    let best = best_engine(engine, &smallest);
    if (is_shrunk || best != engine)
        && let Some(search) = search(&smallest, Goal::ClearestOf(kind), deadline)
        && let Some(clearest) = investigate::report(search, best).violation
    {
        let slot = if is_shrunk {
            &mut report.smallest
        } else {
            &mut report.violation
        };
        *slot = Some(clearest);
    }
}

/// Once a scenario is small, the random engine gives way to one that finds the clearest schedule.
fn best_engine(engine: Engine, scenario: &Scenario) -> Engine {
    match engine {
        Engine::Random if scenario.threads.len() <= 3 && scenario.operations() <= 5 => {
            Engine::Exhaustive
        }
        same => same,
    }
}

/// The scenarios one step smaller, the biggest cuts first. `filler` puts in initial keys.
fn smaller(scenario: &Scenario, filler: &str) -> Vec<Scenario> {
    let mut found = Vec::new();
    let mut add = |cut: &dyn Fn(&mut Scenario)| {
        let mut smaller = scenario.clone();
        cut(&mut smaller);
        smaller.threads.retain(|ops| !ops.is_empty());
        if !smaller.threads.is_empty() {
            found.push(smaller);
        }
    };
    let threads = || scenario.threads.iter().enumerate().rev();
    for (thread, _) in threads() {
        add(&|smaller| smaller.threads[thread].clear());
    }
    for (thread, ops) in threads().filter(|(_, ops)| ops.len() > 1) {
        for index in (0..ops.len()).rev() {
            add(&|smaller| _ = smaller.threads[thread].remove(index));
        }
    }
    for (thread, ops) in threads() {
        // An operation that only sets the stage can be part of the initial contents.
        if let (name, &[key]) = ops[0].parts()
            && name == filler
        {
            add(&|smaller| {
                smaller.threads[thread].remove(0);
                smaller.initial.push(key);
            });
        }
    }
    for index in 0..scenario.initial.len() {
        add(&|smaller| _ = smaller.initial.remove(index));
    }
    found
}
