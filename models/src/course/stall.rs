//! Telling an answer that is stuck from a machine that is busy or suspended.
//!
//! A search starts thousands of runs a second, so one that starts none for seconds is stuck. The clock
//! cannot count those seconds, since it also runs while the search does not. The watcher counts its
//! own polls instead. The later ones work rather than sleep, so that a load slows them as much as it
//! slows the search.

use std::hint::black_box;
use std::thread;
use std::time::Duration;

use handoverhand::check::Progress;

const NAP: Duration = Duration::from_millis(5);
const SLEEPING_POLLS: usize = 200;

/// Together these take two seconds or so of one core.
const WORKING_POLLS: usize = 1000;
const DIVISIONS_IN_A_POLL: u64 = 400_000;

/// Waits until the searches have finished, or have stopped making progress. Says whether they have
/// stopped.
pub fn stalls(progress: &Progress, is_finished: impl Fn() -> bool) -> bool {
    let (mut figures, mut idle_polls) = ((0, 0), 0);
    while !is_finished() && idle_polls < SLEEPING_POLLS + WORKING_POLLS {
        match idle_polls < SLEEPING_POLLS {
            true => thread::sleep(NAP),
            false => work(),
        }
        let now = (progress.states(), progress.executions());
        idle_polls = if now == figures { idle_polls + 1 } else { 0 };
        figures = now;
    }
    !is_finished()
}

fn work() {
    black_box((0..DIVISIONS_IN_A_POLL).fold(1, |last, _| u64::MAX / black_box(last | 3)));
}
