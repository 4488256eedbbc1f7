//! Right and wrong answers to the read/write lock.

use handoverhand_models::course::Mark::{OffLesson, Violated};

use crate::kit::rw_lock::*;
use crate::solutions::rw_lock::{end_read, end_write, start_read, start_write};
use crate::{accepted, exams, rejected};

type Lock<'a> = Monitor<'a, State>;

fn once<'a>(monitor: &Lock<'a>, may_go: impl Fn(&State) -> bool) -> Locked<'a, State> {
    let mut state = monitor.lock();
    while !may_go(&state) {
        state = monitor.wait(state);
    }
    state
}

fn is_empty(state: &State) -> bool {
    !state.writing && state.readers == 0
}

fn read_behind_writers(monitor: &Lock) {
    once(monitor, |s| !s.writing && s.waiting_writers == 0).readers += 1;
}

fn announce_and_write(monitor: &Lock) {
    monitor.lock().waiting_writers += 1;
    let mut state = once(monitor, is_empty);
    state.waiting_writers -= 1;
    state.writing = true;
}

fn end_write_for_one(monitor: &Lock) {
    monitor.lock().writing = false;
    monitor.notify_one();
}

fn end_read_for_one(monitor: &Lock) {
    let mut state = monitor.lock();
    state.readers -= 1;
    if state.readers == 0 {
        monitor.notify_one();
    }
}

fn with_start_read(start_read: fn(&Lock)) -> exams::Exam {
    exams::rw_lock(start_read, end_read, start_write, end_write)
}

fn with_start_write(start_write: fn(&Lock)) -> exams::Exam {
    exams::rw_lock(start_read, end_read, start_write, end_write)
}

#[test]
fn readers_share() {
    let one_at_a_time = with_start_read(|m| once(m, is_empty).readers += 1);
    rejected(one_at_a_time, Violated, "start_read() | start_read()");

    let ten_at_a_time = with_start_read(|m| once(m, |s| !s.writing && s.readers < 10).readers += 1);
    rejected(ten_at_a_time, Violated, "deadlock");

    let wakes_one_reader = exams::rw_lock(start_read, end_read, start_write, end_write_for_one);
    rejected(wakes_one_reader, Violated, "deadlock");
}

#[test]
fn a_writer_is_alone() {
    let ignores_readers = with_start_write(|m| once(m, |s| !s.writing).writing = true);
    rejected(ignores_readers, Violated, "a writer and a reader");

    let ignores_writers = with_start_write(|m| once(m, |s| s.readers == 0).writing = true);
    rejected(ignores_writers, Violated, "two writers");

    let checks_then_acts = with_start_read(|m| {
        drop(once(m, |s| !s.writing));
        m.lock().readers += 1;
    });
    rejected(checks_then_acts, Violated, "a writer and a reader");

    let waits_once = with_start_read(|m| {
        let mut state = m.lock();
        if state.writing {
            state = m.wait(state);
        }
        state.readers += 1;
    });
    rejected(waits_once, Violated, "a writer and a reader");

    let first_out_frees_it = |m: &Lock| {
        m.lock().readers = 0;
        m.notify_all();
    };
    let exam = exams::rw_lock(start_read, first_out_frees_it, start_write, end_write);
    rejected(exam, Violated, "a writer and a reader");
}

#[test]
fn waiters_sleep_and_are_woken() {
    let polls = with_start_read(|m| {
        loop {
            let mut state = m.lock();
            if !state.writing {
                return state.readers += 1;
            }
            drop(state);
            spin();
        }
    });
    rejected(polls, OffLesson, "sleeps in `wait`");

    let silent = exams::rw_lock(
        start_read,
        |m| m.lock().readers -= 1,
        start_write,
        end_write,
    );
    rejected(silent, Violated, "deadlock");

    // Now readers wait while others read, so the one that is woken may be no writer.
    let wakes_the_wrong_sort = exams::rw_lock(
        read_behind_writers,
        end_read_for_one,
        announce_and_write,
        end_write,
    );
    rejected(wakes_the_wrong_sort, Violated, "deadlock");
}

#[test]
#[ignore = "deep"]
fn no_call_gives_up() {
    let barges_in = with_start_write(|m| {
        let mut state = m.lock();
        for _ in 0..100 {
            if !is_empty(&state) {
                state = m.wait(state);
            }
        }
        state.writing = true;
    });
    rejected(barges_in, Violated, "inside");
}

#[test]
#[ignore = "deep"]
fn right_answers_pass() {
    let writers_first =
        exams::rw_lock(read_behind_writers, end_read, announce_and_write, end_write);
    accepted(writers_first);

    let each_reader_wakes_the_next = |m: &Lock| {
        loop {
            let mut state = m.lock();
            if !state.writing {
                state.readers += 1;
                return m.notify_all();
            }
            drop(m.wait(state));
        }
    };
    accepted(exams::rw_lock(
        each_reader_wakes_the_next,
        end_read_for_one,
        start_write,
        end_write_for_one,
    ));
}
