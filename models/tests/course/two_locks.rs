//! Right and wrong answers to the two-lock buffer.

use handoverhand_models::course::Mark::{OffLesson, Violated};

use crate::exams::two_lock_buffer as exam;
use crate::kit::two_locks::*;
use crate::solutions::two_lock_buffer::{put, take};
use crate::{accepted, rejected};

/// For a caller that holds `first_lock`.
fn await_item<'a>(queue: &Queue<'a>) -> Element<'a> {
    let dummy = queue.first();
    dummy.next().unwrap_or_else(|| {
        let mut held = queue.last_lock.lock();
        loop {
            match dummy.next() {
                Some(oldest) => return oldest,
                None => held = queue.last_lock.wait(held),
            }
        }
    })
}

fn advance(queue: &Queue, oldest: Element) -> i64 {
    queue.set_first(oldest);
    oldest.item()
}

fn append(queue: &Queue, item: i64) {
    let element = queue.new_element(item);
    queue.last().set_next(element);
    queue.set_last(element);
}

/// Holds one lock at a time, so several takers can be asleep at once.
fn take_or_sleep(queue: &Queue) -> i64 {
    loop {
        let taking = queue.first_lock.lock();
        if let Some(oldest) = queue.first().next() {
            return advance(queue, oldest);
        }
        drop(taking);
        let held = queue.last_lock.lock();
        if queue.first() == queue.last() {
            drop(queue.last_lock.wait(held));
        }
    }
}

#[test]
fn the_ends_do_not_wait_for_each_other() {
    let always_looks_under_both = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        drop(queue.last_lock.lock());
        advance(queue, await_item(queue))
    };
    rejected(exam(put, always_looks_under_both), Violated, "blocking");

    // The taker then sleeps with the lock that the putter needs.
    let under_both = |queue: &Queue, item| {
        let _taking = queue.first_lock.lock();
        put(queue, item);
    };
    rejected(exam(under_both, take), Violated, "deadlock");
    rejected(exam(under_both, take_or_sleep), Violated, "blocking");
}

#[test]
fn each_end_has_its_lock() {
    let unlocked_take = |queue: &Queue| advance(queue, await_item(queue));
    rejected(exam(put, unlocked_take), Violated, "{1} take() | take()");

    let reads_before_it_locks = |queue: &Queue, item| {
        let (last, element) = (queue.last(), queue.new_element(item));
        let _held = queue.last_lock.lock();
        last.set_next(element);
        queue.set_last(element);
        queue.last_lock.notify_one();
    };
    let exam = exam(reads_before_it_locks, take);
    rejected(exam, Violated, "not linearizable");
}

#[test]
fn last_is_never_left_on_a_removed_element() {
    let as_on_the_slide = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        let oldest = await_item(queue);
        queue.first().set_next(oldest.next());
        oldest.item()
    };
    rejected(exam(put, as_on_the_slide), Violated, "put(1)");

    let resets_last_unlocked = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        let (dummy, oldest) = (queue.first(), await_item(queue));
        dummy.set_next(oldest.next());
        if queue.last() == oldest {
            queue.set_last(dummy);
        }
        oldest.item()
    };
    let exam = exam(put, resets_last_unlocked);
    rejected(exam, Violated, "not linearizable");
}

#[test]
fn takers_sleep_and_are_woken() {
    let polls = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        loop {
            match queue.first().next() {
                Some(oldest) => return advance(queue, oldest),
                None => spin(),
            }
        }
    };
    rejected(exam(put, polls), OffLesson, "sleeps in `wait`");

    let misses_the_notice = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        while queue.first().next().is_none() {
            drop(queue.last_lock.wait(queue.last_lock.lock()));
        }
        advance(queue, await_item(queue))
    };
    rejected(exam(put, misses_the_notice), Violated, "deadlock");

    let waits_once = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        if queue.first().next().is_none() {
            let held = queue.last_lock.lock();
            if queue.first().next().is_none() {
                drop(queue.last_lock.wait(held));
            }
        }
        advance(queue, queue.first().next().expect("it was woken"))
    };
    rejected(exam(put, waits_once), Violated, "it was woken");

    let wakes_only_for_the_first_item = |queue: &Queue, item| {
        let _held = queue.last_lock.lock();
        let old_last = queue.last();
        append(queue, item);
        if queue.first() == old_last {
            queue.last_lock.notify_one();
        }
    };
    let exam = exam(wakes_only_for_the_first_item, take_or_sleep);
    rejected(exam, Violated, "deadlock");
}

#[test]
#[ignore = "deep"]
fn no_call_gives_up() {
    // No other taker can get past `first_lock`, so only wake-ups without a cause use up its tries.
    let tires = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        let oldest = queue.first().next().or_else(|| {
            let mut held = queue.last_lock.lock();
            for _ in 0..100 {
                match queue.first().next() {
                    None => held = queue.last_lock.wait(held),
                    oldest => return oldest,
                }
            }
            None
        });
        advance(queue, oldest.expect("it has waited long enough"))
    };
    rejected(exam(put, tires), Violated, "long enough");
}

#[test]
#[ignore = "deep"]
fn right_answers_pass() {
    let notifies_outside = |queue: &Queue, item| {
        let held = queue.last_lock.lock();
        append(queue, item);
        drop(held);
        queue.last_lock.notify_all();
    };
    accepted(exam(notifies_outside, take_or_sleep));

    let keeps_its_dummy = |queue: &Queue| {
        let _taking = queue.first_lock.lock();
        let (dummy, oldest) = (queue.first(), await_item(queue));
        let _putting = oldest.next().is_none().then(|| queue.last_lock.lock());
        let rest = oldest.next();
        dummy.set_next(rest);
        if rest.is_none() {
            queue.set_last(dummy);
        }
        oldest.item()
    };
    accepted(exam(put, keeps_its_dummy));
}
