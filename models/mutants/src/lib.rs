//! The `main` of the program that has all the mutants in it. It tries one of them, and prints its
//! [`Fate`].

use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{env, process, thread};

use handoverhand::check::{Progress, Sweep};
use handoverhand_models::course::exams::Exam;
use handoverhand_models::course::{Mark, stalls};
use serde::{Deserialize, Serialize};

/// The sizes of scenario that the wider search draws from: threads, operations in each, and keys.
const SIZES: [(usize, usize, usize); 7] = [
    (2, 2, 3),
    (2, 3, 2),
    (2, 3, 4),
    (2, 4, 3),
    (3, 1, 4),
    (3, 2, 2),
    (4, 1, 2),
];

/// Each size has a seeded sample of this many scenarios, which are taken a few at a time.
const SAMPLE: usize = 4000;
const SHARDS: usize = 1000;

/// What the grader allows an exam. A loop that writes for ever can keep one busy for much longer.
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// What became of a mutant.
#[derive(Debug, Serialize, Deserialize)]
pub enum Fate {
    /// It fails its exam, with this mark.
    Fails(Mark),
    /// It passes its exam, and the wider search finds nothing either.
    Holds {
        /// How many scenarios that search finished.
        scenarios: u64,
        /// How many times as many states it saw as the exam.
        factor: u64,
    },
    /// It passes its exam, and is wrong for this reason.
    SlipsThrough(String),
}

/// The arguments are a place in `exams`, and how many times the exam's states the wider search sees.
pub fn main(exams: &[fn() -> Exam]) {
    let argument = |place| env::args().nth(place).and_then(|text| text.parse().ok());
    let [index, factor] = [1, 2].map(|place| argument(place).expect("it takes two numbers"));
    let (exam, progress): (_, Progress) = (exams[index as usize](), Progress::default());
    let (start, has_passed) = (Instant::now(), OnceLock::new());
    let is_overdue = || has_passed.get().is_none() && start.elapsed() > TIME_LIMIT;
    thread::scope(|scope| {
        let trial = scope.spawn(|| match exam.sit(&progress) {
            Ok(_) => {
                has_passed.get_or_init(|| ());
                search_wider(&exam, &progress, factor)
            }
            Err(failure) => Fate::Fails(failure.finding.mark),
        });
        stalls(&progress, || trial.is_finished() || is_overdue());
        let fate = match trial.is_finished() {
            true => trial
                .join()
                .expect("the checker catches the mutant's panics"),
            false => Fate::Fails(Mark::TimedOut),
        };
        println!(
            "{}",
            serde_json::to_string(&fate).expect("it is plain data")
        );
        process::exit(0)
    })
}

/// Goes on with the size that has had the fewest states, until all have had enough or have run out.
fn search_wider(exam: &Exam, progress: &Progress, factor: u64) -> Fate {
    let exams_states = progress.states();
    let (mut open, mut scenarios) = (SIZES.map(|size| (0, 1, size)), 0);
    while progress.states() < (factor + 1) * exams_states
        && let Some((states, shard, (threads, ops, keys))) =
            open.iter_mut().filter(|size| size.1 <= SHARDS).min()
    {
        let sweep = Sweep::new(*threads, *ops, *keys).sample(SAMPLE);
        let before = progress.states();
        // An exercise may allow none of a shard's scenarios, and some are too large to finish.
        match (exam.also_sweep(sweep.shard(*shard, SHARDS))).map(|wider| wider.sit(progress)) {
            Ok(Ok(finished)) => scenarios += finished,
            Ok(Err(failure)) if failure.finding.mark != Mark::Incomplete => {
                return Fate::SlipsThrough(failure.finding.reason);
            }
            _ => {}
        }
        (*states, *shard) = (*states + progress.states() - before, *shard + 1);
    }
    let factor = progress.states() / exams_states - 1;
    Fate::Holds { scenarios, factor }
}
