//! Makes a failing scenario smaller, one thread, operation or key at a time, for as long as the
//! same kind of violation remains.

use std::sync::Arc;
use std::time::Instant;

use super::engine::Engine;
use super::explain::Violation;
use super::investigate;
use super::report::Report;
use super::runtime::Program;
use super::scenario::Scenario;
use super::search::{Goal, Search, search};
use super::verdict::Kind;

/// The effort to spend on finding an execution that ends.
const LOOK_FOR_AN_END: u64 = 50_000;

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
    // Any waiter hangs without the thread that should let it out. The fault is that it only may.
    let must_also_end =
        matches!(kind, Kind::Deadlock | Kind::Livelock) && !report.outcomes.is_empty();
    let is_about_rivals = matches!(
        kind,
        Kind::Starvation | Kind::NotObstructionFree | Kind::NotWaitFree
    );
    let fewest_threads = program.threads().min(1 + usize::from(is_about_rivals));
    let still_fails = |candidate: &Scenario| {
        let can_end = |search: Search| !search.outcomes.is_empty();
        candidate.threads.len() >= fewest_threads
            && search(candidate, Goal::Any(kind), deadline).is_some()
            && (!must_also_end
                || search(candidate, Goal::All(LOOK_FOR_AN_END), deadline).is_some_and(can_end))
    };
    let filler = filler(program);
    let mut smallest = (*program.scenario).clone();
    while let Some(smaller) = smaller(&smallest, filler).into_iter().find(still_fails) {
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
    if let Some(shown) = (report.clearest()).and_then(|found| show_setup(program, engine, found)) {
        report.smallest = Some(shown);
    }
}

/// The setup has no trace. So if it fails, the call in which it does is made by a thread instead.
fn show_setup(program: &Program, engine: Engine, found: &Violation) -> Option<Violation> {
    let initial = Some(&found.scenario.initial).filter(|_| found.steps.is_empty())?;
    let mut shown = initial.iter().enumerate().find_map(|(filled, &key)| {
        let scenario = Arc::new(Scenario {
            initial: initial[..filled].to_vec(),
            threads: vec![vec![program.settings.subject.operations[0].call(&[key])]],
        });
        let engine = best_engine(engine, &scenario);
        let program = Program {
            scenario,
            ..program.clone()
        };
        let search = search(
            &program,
            engine,
            Goal::Clearest,
            program.settings.deadline(),
        );
        investigate::report(search, engine).violation
    })?;
    shown.explanation += &format!(
        "\nThat call also puts in the initial contents of {}. {}",
        found.scenario, found.explanation
    );
    Some(shown).filter(|shown| shown.kind == found.kind && !shown.steps.is_empty())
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

/// The operation that puts in initial keys, unless a reader would not see them in the contents.
fn filler(program: &Program) -> Option<&'static str> {
    let subject = &program.settings.subject;
    let first = subject.operations.first().filter(|first| first.keys == 1)?;
    let mut calls = program.scenario.threads.iter().flatten();
    let &call = calls.find(|op| op.name() == first.name)?;
    let mut model = (subject.model)();
    let (filled, _) = model.apply(0, call)?;
    model
        .contents(filled)
        .contains(&call.parts().1[0])
        .then_some(first.name)
}

/// The scenarios one step smaller, the biggest cuts first. `filler` puts in initial keys.
fn smaller(scenario: &Scenario, filler: Option<&str>) -> Vec<Scenario> {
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
            && Some(name) == filler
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
