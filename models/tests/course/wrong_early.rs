//! Plausible mistakes and evasions in the exercises before the lists.

use handoverhand_models::course::Mark::{OffLesson, Violated};

use crate::kit::*;
use crate::{exams, rejected, solutions};

#[test]
fn lost_increment() {
    let tries_once = exams::lost_increment(|count| {
        let seen = count.get();
        count.compare_and_set(seen, seen + 1);
        seen + 1
    });
    rejected(tries_once, Violated, "not linearizable");

    let reads_its_result_afterwards = exams::lost_increment(|count| {
        solutions::lost_increment::increment(count);
        count.get()
    });
    rejected(
        reads_its_result_afterwards,
        Violated,
        "A increment() = 2, B increment() = 2",
    );

    let loses_patience = exams::lost_increment(|count| {
        let try_once = |_| Some(count.get()).filter(|&seen| count.compare_and_set(seen, seen + 1));
        let won = (0..5).find_map(try_once).map(|seen| seen + 1);
        won.unwrap_or_else(|| crate::handouts::lost_increment::increment(count))
    });
    rejected(loses_patience, Violated, "not linearizable");

    let never_reads_again = exams::lost_increment(|count| {
        let seen = count.get();
        while !count.compare_and_set(seen, seen + 1) {}
        seen + 1
    });
    rejected(never_reads_again, Violated, "livelock");
}

#[test]
fn check_then_act() {
    let writes_back_a_copy = exams::check_then_act(|account, amount| {
        let seen = *account.balance.lock();
        seen >= amount && {
            *account.balance.lock() = seen - amount;
            true
        }
    });
    // An account is never filled, so its scenario has no braces, and the picture has its balance.
    let phrases = [
        "not linearizable, in withdraw(",
        "account1 = 2\n",
        "ending at ",
    ];
    for words in phrases {
        rejected(writes_back_a_copy.clone(), Violated, words);
    }

    let gives_up_if_it_is_locked = exams::check_then_act(|account, amount| {
        let balance = account
            .balance
            .try_lock()
            .filter(|balance| **balance >= amount);
        balance.map(|mut balance| *balance -= amount).is_some()
    });
    rejected(gives_up_if_it_is_locked, Violated, "not linearizable");
}

#[test]
fn lock_order() {
    let one_lock_at_a_time = exams::lock_order(|from, to, amount| {
        solutions::check_then_act::withdraw(from, amount) && {
            *to.balance.lock() += amount;
            true
        }
    });
    rejected(one_lock_at_a_time, Violated, "not linearizable");

    let the_other_way_round = exams::lock_order(|from, to, amount| {
        let mut to = to.balance.lock();
        solutions::check_then_act::withdraw(from, amount) && {
            *to += amount;
            true
        }
    });
    rejected(the_other_way_round, Violated, "deadlock");
}

#[test]
fn monitor() {
    use solutions::monitor::{put, take};

    let polls = exams::monitor(put, |buffer| {
        loop {
            if let Some(item) = buffer.lock().pop_front() {
                buffer.notify_all();
                return item;
            }
            spin();
        }
    });
    rejected(polls, OffLesson, "A monitor sleeps");

    let wakes_nobody = exams::monitor(put, |buffer| {
        let mut items = buffer.lock();
        while items.is_empty() {
            items = buffer.wait(items);
        }
        items.pop_front().unwrap()
    });
    rejected(wakes_nobody, Violated, "deadlock");

    rejected(
        exams::monitor(crate::handouts::monitor::put, take),
        Violated,
        "put(1)",
    );
}

#[test]
#[ignore = "deep"]
fn monitor_that_wakes_one() {
    let exam = exams::monitor(
        |buffer, item| {
            let mut items = buffer.lock();
            while items.len() == CAPACITY {
                items = buffer.wait(items);
            }
            items.push_back(item);
            buffer.notify_one();
        },
        |buffer| {
            let mut items = buffer.lock();
            while items.is_empty() {
                items = buffer.wait(items);
            }
            buffer.notify_one();
            items.pop_front().unwrap()
        },
    );
    rejected(exam, Violated, "deadlock");
}

#[test]
fn spin_lock() {
    use solutions::spin_lock::{lock, unlock};

    let looks_twice = |held: &Flag| {
        while held.get() || held.get() {
            spin();
        }
        held.set(true);
    };
    rejected(
        exams::spin_lock(looks_twice, unlock),
        Violated,
        "two threads are inside",
    );
    rejected(exams::spin_lock(lock, |_| {}), Violated, "livelock");
}

#[test]
fn ticket_lock() {
    use solutions::ticket_lock::unlock;

    fn await_turn(tickets: &TicketLock, ticket: u64) {
        while tickets.serving.get() != ticket {
            spin();
        }
    }

    let draws_by_retrying = |tickets: &TicketLock| {
        await_turn(
            tickets,
            solutions::lost_increment::increment(&tickets.next) - 1,
        );
    };
    rejected(
        exams::ticket_lock(draws_by_retrying, unlock),
        Violated,
        "starvation",
    );

    let draws_in_each_round = |tickets: &TicketLock| {
        while tickets.draw() != tickets.serving.get() {
            spin();
        }
    };
    rejected(
        exams::ticket_lock(draws_in_each_round, unlock),
        Violated,
        "thrown away",
    );

    let draws_in_two_steps = |tickets: &TicketLock| {
        await_turn(
            tickets,
            crate::handouts::lost_increment::increment(&tickets.next) - 1,
        );
    };
    rejected(
        exams::ticket_lock(draws_in_two_steps, unlock),
        Violated,
        "two threads are inside",
    );
}

#[test]
fn publish() {
    use crate::handouts::publish as relaxed;
    use solutions::publish::{receive, send};

    rejected(
        exams::publish(send, relaxed::receive),
        Violated,
        "lacks Acquire",
    );
    rejected(
        exams::publish(relaxed::send, receive),
        Violated,
        "lacks Release",
    );
    let strongest = |mailbox: &Mailbox| mailbox.full.load(SeqCst).then(|| mailbox.letter.read());
    rejected(exams::publish(send, strongest), OffLesson, "weakest");
    rejected(exams::publish(send, |_| None), Violated, "not linearizable");
}

#[test]
#[ignore = "deep"]
fn a_monitors_put_may_not_stop_waiting() {
    let tires = |buffer: &crate::kit::Buffer<'_>, item| {
        let mut items = buffer.lock();
        for _ in 0..10 {
            if items.len() == crate::kit::CAPACITY {
                items = buffer.wait(items);
            }
        }
        items.push_back(item);
        buffer.notify_all();
    };
    let exam = exams::monitor(tires, crate::solutions::monitor::take);
    crate::rejected(exam, handoverhand_models::course::Mark::Violated, "put(3)");
}
