//! Runs an engine, and runs it again whenever the code turns out to need a closer look.

use std::time::Instant;

use super::audit::audit;
use super::learner::Learner;
use super::tally::{Goal, Search};
use super::{exhaustive, liveness, random, unpruned};
use crate::check::engine::Engine;
use crate::check::judge::Judge;
use crate::check::runtime::{Mode, Program, Stage};

pub(in crate::check) fn search(
    program: &Program,
    engine: Engine,
    goal: Goal,
    deadline: Option<Instant>,
) -> Search {
    until_precise(
        program,
        engine.has_weak_memory(),
        goal,
        deadline,
        |mut search| {
            match engine {
                Engine::Exhaustive | Engine::Weak => exhaustive::search(&mut search),
                #[cfg(feature = "loom")]
                Engine::Loom => search = audited(super::loom::search(search)),
                Engine::Random => {
                    random::search(&mut search);
                    if search.violation().is_some() {
                        search = audited(search);
                    }
                }
                Engine::Unpruned => {
                    unpruned::search(&mut search);
                    search = audited(search);
                }
            }
            if engine != Engine::Random {
                liveness::search(&mut search);
            }
            search
        },
    )
}

pub(super) fn until_precise(
    program: &Program,
    weak_memory: bool,
    goal: Goal,
    deadline: Option<Instant>,
    engine: impl Fn(Search) -> Search,
) -> Search {
    let mut mode = Mode {
        weak_memory,
        ..Mode::default()
    };
    loop {
        let judge = Judge::new(&program.with(&mode.needs), !weak_memory);
        let search = engine(Search::new(judge, mode.clone(), goal, deadline));
        match search.restart {
            Some(needs) => mode.needs = needs,
            None => return search,
        }
    }
}

/// Even an engine that merges no states skips the rounds that a spin loop repeats.
fn audited(mut search: Search) -> Search {
    let (program, executions) = (search.program().clone(), search.executions);
    Stage::open(&program, |stage| {
        Learner::test_loops(&mut search, stage);
        audit(&mut search, stage, &mut Learner::default());
    });
    search.executions = executions;
    search
}
