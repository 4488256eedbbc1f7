//! Runs an engine, and runs it again whenever the code turns out to need a closer look.

use std::time::Instant;

use super::audit::audit;
use super::learner::Learner;
use super::tally::{Goal, Search};
use super::{exhaustive, random, unpruned};
use crate::check::engine::Engine;
use crate::check::judge::Judge;
use crate::check::runtime::{Mode, Program, Stage};

pub(in crate::check) fn search(
    program: &Program,
    engine: Engine,
    goal: Goal,
    deadline: Option<Instant>,
) -> Search {
    search_memory(program, engine, engine.has_weak_memory(), goal, deadline)
}

/// The same with the memory model given apart, as tests need for an unpruned weak search.
pub(super) fn search_memory(
    program: &Program,
    engine: Engine,
    weak_memory: bool,
    goal: Goal,
    deadline: Option<Instant>,
) -> Search {
    let mut mode = Mode {
        weak_memory,
        applies_rules: true,
        ..Mode::default()
    };
    loop {
        let mut search = Search::new(
            Judge::new(program, !weak_memory),
            mode.clone(),
            goal,
            deadline,
        );
        match engine {
            Engine::Exhaustive | Engine::Weak => exhaustive::search(&mut search),
            #[cfg(feature = "loom")]
            Engine::Loom => search = super::loom::search(search),
            Engine::Random => random::search(&mut search),
            Engine::Unpruned => unpruned::search(&mut search),
        }
        // These engines merge no states, but they too skip the rounds that a spin loop repeats.
        let is_unaudited = !matches!(engine, Engine::Exhaustive | Engine::Weak);
        if is_unaudited && (engine != Engine::Random || search.violation().is_some()) {
            let executions = search.executions;
            Stage::open(program, |stage| {
                audit(&mut search, stage, &mut Learner::default())
            });
            search.executions = executions;
        }
        match search.restart {
            Some(needs) => mode.needs = needs,
            None => return search,
        }
    }
}
