//! Checking a closure in place of a scenario. Each of its threads is one operation with no result.
//!
//! Its schedules start with the parent of each spawned thread: `AAB:ABCDA` has A spawn B and C, and
//! B spawn D.

use super::checker::Checker;
use super::engine::Engine;
use super::error::Error;
use super::investigate::{replay, report};
use super::key::Key;
use super::machine::{MAX_THREADS, Move, thread_name};
use super::report::Report;
use super::scenario::{SPAWNED_BY, Scenario};
use super::schedule::Schedule;
use super::search::{Goal, search};
use super::spec::{Op, Signature, Spec, Value};
use crate::sync::Describe;

/// Nothing is asked of the threads but that they end.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Ends;

impl Spec for Ends {
    const OPERATIONS: &[Signature] = &[SPAWNED_BY];

    fn apply(&mut self, _: Op) -> Option<Value> {
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

impl Checker {
    /// One whose threads all call `run` with the same `S`.
    pub(crate) fn of_closure<S: Default + Describe + 'static>(
        run: impl Fn(&S) + Send + Sync + 'static,
    ) -> Self {
        let apply = move |shared: &S, _| {
            run(shared);
            Value::Unit
        };
        Self::new::<Ends, S>(apply, |_, _| Vec::new()).named("model")
    }

    pub(crate) fn with_settings_of(self, other: &Self) -> Self {
        other
            .clone()
            .with(|settings| settings.subject = self.settings.subject.clone())
    }

    /// Searches, or with a schedule replays.
    pub(crate) fn check_closure(
        &self,
        engine: Engine,
        schedule: Option<&str>,
    ) -> Result<Report, Error> {
        let mut report = match schedule {
            None => self.search_closure(engine),
            Some(text) => {
                let (parents, turns) = parse(text)?;
                replay(&self.program(Scenario::of_closure(&parents)), &turns)?
            }
        };
        if let Some(violation) = &mut report.violation {
            let parents = String::from_iter(report.scenario.parents().map(thread_name));
            violation.schedule = format!("{parents}:{}", violation.schedule);
        }
        Ok(report)
    }

    /// A trace with a stale access blames the orderings. So it is given only if a short search finds
    /// that the code does not also fail without one.
    fn search_closure(&self, engine: Engine) -> Report {
        let program = self.program(Scenario::of_closure(&[]));
        let deadline = self.settings.deadline();
        let search = |engine, goal| search(&program, engine, goal, deadline);
        let finds =
            |goal| Some(search(Engine::Exhaustive, goal)).filter(|s| s.violation().is_some());
        let first = search(engine, Goal::Clearest);
        if let Some((kind, schedule)) = first.violation()
            && schedule.has_stale_turns()
            && first.is_out_of_effort()
            // Unlike the search for the clearest, this one gives up soon if there is none.
            && finds(Goal::Any(kind)).is_some()
            && let Some(plainer) = finds(Goal::ClearestOf(kind))
        {
            return report(plainer, engine);
        }
        report(first, engine)
    }
}

fn parse(text: &str) -> Result<(Vec<usize>, Schedule), Error> {
    let refusal = || {
        Error::new("a closure's schedule is as its trace gives it, such as `AA:ABCA`").at(text, 0)
    };
    let (parents, turns) = text.split_once(':').ok_or_else(refusal)?;
    let parents = Vec::from_iter(Schedule::parse(parents)?.moves.into_iter().map(Move::mover));
    let is_a_tree = (parents.iter().enumerate()).all(|(earlier, &parent)| parent <= earlier);
    (is_a_tree && parents.len() < MAX_THREADS)
        .then_some(())
        .ok_or_else(refusal)?;
    Ok((parents, Schedule::parse(turns)?))
}
