//! Two correct sets, each with its own lock, and an operation that uses both.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::pair::{self, Pair};

fn start(jobs: &Pair, job: Key) {
    if jobs.waiting.remove(&job) {
        // BUG: here neither lock is held, and the job is in neither set.
        jobs.running.insert(job);
    }
}

fn contains(jobs: &Pair, job: Key) -> bool {
    jobs.waiting.contains(&job) || jobs.running.contains(&job)
}

pub const RACE: Race = Race {
    name: "locks-do-not-compose",
    summary: "moves a key between two thread-safe sets",
    scenario: "{1} start(1) | contains(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Each call on each set is atomic, but two calls in a row are not. B looks in both sets \
          after A has taken job 1 out of the first, and before A has put it in the second. The \
          sets' locks are private, so A cannot hold on to them.",
    fix: "Take one more lock round every operation that uses both sets.",
    twin: "one-lock-for-both",
    build: || pair::checker(start, contains),
};
