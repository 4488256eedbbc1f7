//! Makes a failing scenario smaller, one thread, operation or key at a time, for as long as the
//! same kind of violation remains.

use std::rc::Rc;

use super::engine::{self, Goal};
use super::execution::Run;
use super::{Engine, Report, Scenario};

pub(super) fn shrink(run: &Rc<Run>, engine: Engine, report: &mut Report) {
    let Some(kind) = report.violation.as_ref().map(|violation| violation.kind) else {
        return;
    };
    let search = |scenario: &Scenario, goal, deadline| {
        let run = Run::new(&run.checker, scenario.clone(), deadline);
        let engine = best_engine(engine, scenario);
        let search = engine::search(&run, engine, goal);
        let fails_alike = search
            .found
            .as_ref()
            .is_some_and(|(found, _)| *found == kind);
        fails_alike.then_some((run, engine, search))
    };
    let filler = run.checker.operations()[0].name;
    let mut smallest = run.scenario.clone();
    while let Some(smaller) = smaller(&smallest, filler)
        .into_iter()
        .find(|candidate| search(candidate, Goal::Probe, run.deadline).is_some())
    {
        smallest = smaller;
    }
    let is_shrunk = smallest != run.scenario;
    // A probe has shown that a shrunk scenario fails soon, so it is kept even if time has run out.
    let deadline = run.deadline.filter(|_| !is_shrunk);
    if (is_shrunk || best_engine(engine, &smallest) != engine)
        && let Some((run, engine, search)) = search(&smallest, Goal::Clearest, deadline)
        && let Some(clearest) = engine::report(&run, engine, search).violation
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
fn best_engine(engine: Engine, _scenario: &Scenario) -> Engine {
    match engine {
        #[cfg(feature = "shuttle")]
        Engine::Random if _scenario.threads.len() <= 3 && _scenario.operations() <= 5 => {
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
