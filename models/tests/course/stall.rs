//! Telling a stuck answer from a stopped machine.

use std::cell::Cell;
use std::time::Duration;

use handoverhand::check::Progress;
use handoverhand_models::course::stalls;

#[test]
#[ignore = "deep"]
fn a_search_that_makes_no_progress_is_stuck() {
    assert!(stalls(&Progress::default(), || false));
}

#[test]
#[ignore = "deep"]
fn time_in_which_the_watcher_did_not_run_is_not_counted() {
    let polls = Cell::new(0);
    let is_finished = || {
        if polls.replace(polls.get() + 1) == 1 {
            std::thread::sleep(Duration::from_secs(8));
        }
        polls.get() > 10
    };
    assert!(!stalls(&Progress::default(), is_finished));
}
