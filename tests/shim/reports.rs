//! What `model` says when it does not pass.

use std::panic::catch_unwind;
use std::time::Duration;

use handoverhand::check::Kind;
use handoverhand::shim::model::Builder;
use handoverhand::shim::sync::atomic::AtomicU32;
use handoverhand::shim::sync::atomic::Ordering::SeqCst;
use handoverhand::shim::sync::{Arc, Mutex};
use handoverhand::shim::{model, thread};

use crate::support::{both, fails, says};

fn panic_of(code: impl FnOnce()) -> String {
    let panic = catch_unwind(std::panic::AssertUnwindSafe(code)).unwrap_err();
    let text = panic.downcast_ref::<String>().cloned();
    text.unwrap_or_else(|| panic.downcast_ref::<&str>().unwrap().to_string())
}

fn lose_an_update() {
    #[derive(Default)]
    struct Counter {
        hits: AtomicU32,
    }
    let counter = Counter::default();
    let bump = || counter.hits.store(counter.hits.load(SeqCst) + 1, SeqCst);
    both(bump, bump);
    assert_eq!(counter.hits.load(SeqCst), 2);
}

#[test]
fn a_failure_has_its_trace_and_a_way_to_replay_it() {
    let message = panic_of(|| model(lose_an_update));
    says(
        &message,
        &["spawns B", "reads hits = 0", "reports.rs:", "A panicked at"],
    );
    let schedule = message.split('"').rev().nth(1).unwrap();
    assert_eq!(
        panic_of(|| Builder::new().replay(schedule).check(lose_an_update)),
        message
    );
}

#[test]
fn a_schedule_that_does_not_fit_is_refused() {
    for (schedule, why) in [
        ("ABAB", "as its trace gives it"),
        ("C:A", "as its trace gives it"),
        (":AAA", "spawns a thread"),
        ("A:BBB", "cannot take turn 1"),
    ] {
        says(
            &panic_of(|| Builder::new().replay(schedule).check(lose_an_update)),
            &[why],
        );
    }
}

#[test]
fn an_incomplete_search_does_not_pass() {
    let count = || {
        let word = AtomicU32::new(0);
        (0..50).for_each(|_| _ = word.fetch_add(1, SeqCst));
    };
    says(
        &panic_of(|| Builder::new().step_limit(10).check(count)),
        &["incomplete", "step limit of 10"],
    );
    says(
        &panic_of(|| Builder::new().time_limit(Duration::ZERO).check(count)),
        &["time limit"],
    );
}

#[test]
fn namesakes_are_numbered_and_the_nameless_go_by_their_line() {
    let report = fails(Kind::Deadlock, || {
        let forks = [Mutex::new(()), Mutex::new(())];
        let _all = (forks[0].lock(), forks[1].lock(), forks[1].lock());
    });
    says(&report, &["holds forks, forks#2 and waits for forks#2"]);
    let twice = |lock: Mutex<()>| drop((lock.lock(), lock.lock()));
    says(
        &fails(Kind::Deadlock, move || twice(Mutex::new(()))),
        &["Mutex@reports.rs:"],
    );
}

#[test]
fn use_outside_a_check_is_explained() {
    for message in [
        panic_of(|| drop(Mutex::new(0))),
        panic_of(|| drop(thread::spawn(|| ()))),
    ] {
        says(&message, &["only inside a check", "shim::model"]);
    }
}

#[test]
fn so_is_a_std_thread_inside_one() {
    let message = panic_of(|| {
        model(|| {
            let word = Arc::new(AtomicU32::new(0));
            std::thread::spawn(move || word.store(1, SeqCst))
                .join()
                .ok();
        })
    });
    says(&message, &["`std::thread`", "`shim::thread`"]);
}

#[test]
fn a_search_that_runs_out_of_time_names_a_loop_without_a_hint() {
    use handoverhand::shim::sync::atomic::{AtomicBool, Ordering::SeqCst};
    let quick = Builder::new().time_limit(std::time::Duration::from_secs(2));
    let report = quick.report(|| {
        let lock = AtomicBool::new(false);
        let pass = || {
            while lock.swap(true, SeqCst) {}
            lock.store(false, SeqCst);
        };
        crate::support::both(pass, pass);
    });
    says(&report.to_string(), &["incomplete", "spin_loop"]);
}
