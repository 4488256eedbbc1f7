//! Runs an exam's searches, on several cores.
//!
//! A violation is a better answer than a search that does not finish. So every scenario first gets a
//! little work, and only if none goes wrong do the unfinished ones get more. No limit is one of time,
//! so a busy machine gives the same marks.

use std::num::NonZero;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use handoverhand::check::{Checker, Engine, Error, Progress, Scenario};

use super::failure::Failure;
use crate::course::finding::{Finding, Mark};

/// Several times what a right answer takes. A lower limit gives up sooner on one that never ends.
const STEP_LIMIT: usize = 400;

/// For how many like rounds a search follows a loop that counts them.
const ROUND_BOUND: usize = 6;

/// How often a call is made to try, under contention.
const TRIES: usize = 10_000;

/// The work for each scenario at first, and then for those that were not finished.
const LITTLE_WORK: u64 = 40_000;
const MUCH_WORK: u64 = 3_000_000;

/// Of a scenario that is only sampled.
const RANDOM_SCHEDULES: usize = 3000;

/// The work for finding a clearer run, once one has gone wrong.
const WORK_FOR_A_TRACE: u64 = 600_000;

/// After this many unfinished scenarios of one part, the rest of it waits for the second pass.
const MOST_UNFINISHED: usize = 6;

/// Together they stay within the examiner's limit on memory.
const MOST_WORKERS: usize = 4;
const MEMORY_LIMIT: usize = 200 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Search(Engine),
    Contend,
    Sample,
}

pub(super) struct Question<'a> {
    /// Which of the exam's sweeps or lists it is from.
    pub part: usize,
    pub checker: &'a Checker,
    pub method: Method,
    pub scenario: Scenario,
}

/// What a pass rests on.
#[derive(Default)]
pub(super) struct Pass {
    pub scenarios: u64,
    has_bounded_a_loop: bool,
    /// The fewest tries that a call was put through, if it came to contention.
    tries: Option<usize>,
}

enum Outcome {
    Passed(Pass),
    Unfinished(String),
    Failed(Box<Failure>),
}

pub(super) fn sit(questions: &[Question<'_>], progress: &Progress) -> Result<Pass, Box<Failure>> {
    let mut pass = Pass::default();
    let (mut put_off, mut hopeless) = (Vec::new(), None);
    let unfinished = Mutex::new(Vec::new());
    let unfinished = || unfinished.lock().expect("no worker panics");
    // A run under contention records all its tries, in hundreds of megabytes, so those take turns.
    let contention = Mutex::new(());
    let first_look = |question: &Question<'_>| {
        let _turn = (question.method == Method::Contend).then(|| contention.lock());
        let is_of_its_part = |&&part: &&usize| part == question.part;
        if unfinished().iter().filter(is_of_its_part).count() >= MOST_UNFINISHED {
            return Outcome::Unfinished(String::new());
        }
        let outcome = question.ask(LITTLE_WORK, progress);
        unfinished().extend(matches!(outcome, Outcome::Unfinished(_)).then_some(question.part));
        outcome
    };
    let has_failed = |outcome: &Outcome| matches!(outcome, Outcome::Failed(_));
    for (question, outcome) in in_parallel(questions.iter(), first_look, has_failed) {
        match outcome {
            Outcome::Passed(one) => pass.add(&one),
            Outcome::Unfinished(limit) if limit.is_empty() || limit.contains("work limit") => {
                put_off.push(question);
            }
            Outcome::Unfinished(limit) => _ = hopeless.get_or_insert((question, limit)),
            Outcome::Failed(failure) => return Err(failure),
        }
    }
    // More work would not end a loop that has met the step limit, and on such an answer it is slow.
    if let Some((question, limit)) = hopeless {
        return Err(Failure::unfinished(&question.scenario, &limit));
    }

    let second_look = |question: &Question<'_>| question.ask(MUCH_WORK, progress);
    let settles_it = |outcome: &Outcome| !matches!(outcome, Outcome::Passed(_));
    for (question, outcome) in in_parallel(put_off.into_iter(), second_look, settles_it) {
        match outcome {
            Outcome::Passed(one) => pass.add(&one),
            Outcome::Unfinished(limit) => {
                return Err(Failure::unfinished(&question.scenario, &limit));
            }
            Outcome::Failed(failure) => return Err(failure),
        }
    }
    Ok(pass)
}

/// The outcomes in order, at least up to the first that `is_last`.
fn in_parallel<'q, 'c>(
    questions: impl Iterator<Item = &'q Question<'c>> + Send,
    ask: impl Fn(&Question<'c>) -> Outcome + Sync,
    is_last: impl Fn(&Outcome) -> bool + Sync,
) -> impl Iterator<Item = (&'q Question<'c>, Outcome)>
where
    'c: 'q,
{
    let open = Mutex::new(Some(questions.enumerate()));
    let open = || open.lock().expect("no worker panics");
    let work = || {
        let mut done = Vec::new();
        while let Some((index, question)) = { open().as_mut().and_then(Iterator::next) } {
            let outcome = ask(question);
            open().take_if(|_| is_last(&outcome));
            done.push((index, question, outcome));
        }
        done
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let mut done = thread::scope(|scope| {
        let workers = Vec::from_iter((0..cores.min(MOST_WORKERS)).map(|_| scope.spawn(work)));
        let join = |worker: thread::ScopedJoinHandle<'_, _>| {
            (worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        Vec::from_iter(workers.into_iter().flat_map(join))
    });
    done.sort_by_key(|&(index, ..)| index);
    (done.into_iter()).map(|(_, question, outcome)| (question, outcome))
}

impl Question<'_> {
    fn ask(&self, work: u64, progress: &Progress) -> Outcome {
        let checker = (self.checker.clone())
            .step_limit(STEP_LIMIT)
            .round_bound(ROUND_BOUND)
            .memory_limit(MEMORY_LIMIT)
            .time_limit(Duration::MAX)
            .progress(progress);
        let outcome = match self.method {
            Method::Search(engine) => self.search(checker, engine, work),
            Method::Contend => self.contend(&checker),
            Method::Sample => self.sample(checker),
        };
        outcome.unwrap_or_else(|mistake| Outcome::Failed(Failure::of_the_exam(mistake)))
    }

    fn search(&self, checker: Checker, engine: Engine, work: u64) -> Result<Outcome, Error> {
        let quick = checker.clone().cores(1).shrink(false).work_limit(work);
        let report = quick.check(engine, &self.scenario)?;
        let (passes, limit) = (report.passes(), report.limit);
        Ok(match report.violation {
            Some(found) => {
                let thorough = checker.clone().work_limit(work.max(WORK_FOR_A_TRACE));
                let again = thorough.check(engine, &self.scenario)?;
                let clearest = again.clearest().cloned().unwrap_or(found);
                Outcome::Failed(Failure::of_a_search(clearest, checker, engine))
            }
            None if passes => Outcome::Passed(Pass {
                scenarios: 1,
                has_bounded_a_loop: limit.is_some(),
                tries: None,
            }),
            None => Outcome::Unfinished(limit.unwrap_or_default()),
        })
    }

    fn sample(&self, checker: Checker) -> Result<Outcome, Error> {
        let checker = checker.executions(RANDOM_SCHEDULES).shrink(false);
        Ok(
            match checker.check(Engine::Random, &self.scenario)?.violation {
                Some(found) => Outcome::Failed(Failure::of_a_sample(&found, &checker)),
                None => Outcome::Passed(Pass::default()),
            },
        )
    }

    fn contend(&self, checker: &Checker) -> Result<Outcome, Error> {
        let contention = checker.contend(&self.scenario, TRIES)?;
        Ok(match contention.violation {
            Some(found) => Outcome::Failed(Failure::under_contention(&found, checker)),
            None => Outcome::Passed(Pass {
                tries: Some(contention.left_after.unwrap_or(TRIES)),
                ..Pass::default()
            }),
        })
    }
}

impl Pass {
    pub fn finding(&self) -> Finding {
        let mut reason = format!("every schedule of {} scenarios is right", self.scenarios);
        if self.has_bounded_a_loop {
            reason += &format!(" (a loop that counts was followed for {ROUND_BOUND} like rounds)");
        }
        reason.extend(
            (self.tries).map(|tries| format!(", and no call gives up within {tries} tries")),
        );
        Finding::new(Mark::Passed, reason)
    }

    fn add(&mut self, other: &Self) {
        self.scenarios += other.scenarios;
        self.has_bounded_a_loop |= other.has_bounded_a_loop;
        self.tries = self.tries.into_iter().chain(other.tries).min();
    }
}
