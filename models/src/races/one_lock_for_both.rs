//! Two correct sets, with a third lock round every operation on the pair.

use handoverhand::check::{Engine, HeapField, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::pair::{self, Pair};

fn start(jobs: &Pair, job: Key) {
    let _held = jobs.lock.lock();
    if jobs.waiting.remove(&job) {
        // Looks wrong: the job is in neither set, as in `locks-do-not-compose`.
        jobs.running.insert(job);
    }
}

fn contains(jobs: &Pair, job: Key) -> bool {
    let _held = jobs.lock.lock();
    jobs.waiting.contains(&job) || jobs.running.contains(&job)
}

pub const RACE: Race = Race {
    name: "one-lock-for-both",
    summary: "moves a key between two sets, under a third lock",
    scenario: "{1} start(1) | contains(1)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "The job is still in neither set for a moment, but no lookup can begin then. The outer \
          lock is always taken first, so there is no deadlock. The sets' own locks no longer do \
          anything.",
    fix: "It takes only one caller that goes to a set directly: see locks-do-not-compose.",
    twin: "one-lock-for-both",
    build: || pair::checker(start, contains),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "job 1 is in neither set, and the outer lock keeps B from looking",
    is_at: |state, step| {
        let is_empty = |lock: HeapField<'_>| lock.guarded_keys().is_none_or(<[Key]>::is_empty);
        let waits = state
            .threads
            .get(1)
            .and_then(Option::as_ref)
            .is_some_and(|b| b.blocked);
        step.kind == StepKind::Lock && state.heap.fields().all(is_empty) && waits
    },
};
