//! Forty answers in varied styles. Each was model-labelled right or wrong, by its name, before it was run.

mod right_coarse_iterators;
mod right_hand_over_hand_recursive;
mod right_increment_doubling;
mod right_increment_recursive;
mod right_lazy_backs_off;
mod right_lock_free_counts_tries;
mod right_lock_free_marks_in_place;
mod right_monitor_on_change;
mod right_monitor_relocks;
mod right_optimistic_says_why;
mod right_publish_std_orderings;
mod right_skip_list_counts_its_wait;
mod right_spin_lock_backs_off;
mod right_spin_lock_counts;
mod right_spin_lock_in_bursts;
mod right_stack_one_node;
mod right_ticket_lock_waits_longer;
mod right_transfer_sorted;
mod right_withdraw_checked_sub;
mod right_withdraw_polls;
mod wrong_coarse_short_walk;
mod wrong_hand_over_hand_locks_twice;
mod wrong_increment_std_lock;
mod wrong_increment_thousand_tries;
mod wrong_lazy_lets_go;
mod wrong_lock_free_find_gives_up;
mod wrong_monitor_pushes_in_front;
mod wrong_monitor_ten_waits;
mod wrong_optimistic_compares_keys;
mod wrong_optimistic_hundred_tries;
mod wrong_publish_reads_eagerly;
mod wrong_skip_list_stops_waiting;
mod wrong_spin_lock_barges;
mod wrong_spin_lock_never_unlocks;
mod wrong_spin_lock_slow_path;
mod wrong_stack_pop_gives_up;
mod wrong_stack_push_gives_up;
mod wrong_ticket_lock_times_out;
mod wrong_transfer_descending;
mod wrong_withdraw_impatient;

use handoverhand::check::Progress;
use handoverhand_models::course::Mark::{self, OffLesson, Passed, Violated};
use handoverhand_models::course::exams::{self, Exam};
use handoverhand_models::course::objection;

/// Marks it as the grader does, which first reads its `source`.
#[track_caller]
fn gets(source: &str, exam: &Exam, mark: Mark, words: &str) {
    let sit = || exam.mark(&Progress::default());
    let finding =
        objection(source).unwrap_or_else(|| sit().unwrap_or_else(|failure| failure.finding));
    println!("{:?}: {finding}", finding.mark);
    assert!(finding.mark == mark && finding.to_string().contains(words));
}

macro_rules! marks {
    ($($(#[$slow:meta])? $answer:ident: $exam:ident($($function:ident),*) is $mark:ident, $words:literal;)*) => {$(
        #[test]
        $(#[$slow])?
        fn $answer() {
            assert_eq!(stringify!($answer).starts_with("right"), $mark == Passed);
            let source = include_str!(concat!(stringify!($answer), ".rs"));
            gets(source, &exams::$exam($($answer::$function),*), $mark, $words);
        }
    )*};
}

marks! {
    #[ignore = "deep"] right_increment_doubling: lost_increment(increment) is Passed, "gives up within";
    right_increment_recursive: lost_increment(increment) is Passed, "gives up within";
    wrong_increment_std_lock: lost_increment(increment) is OffLesson, "line 8 uses `std::sync::Mutex`";
    wrong_increment_thousand_tries: lost_increment(increment) is Violated, "calls repeated";
    right_withdraw_checked_sub: check_then_act(withdraw) is Passed, "every schedule";
    #[ignore = "deep"] right_withdraw_polls: check_then_act(withdraw) is Passed, "6 like rounds";
    wrong_withdraw_impatient: check_then_act(withdraw) is Violated, "A withdraw(1) = false";
    right_transfer_sorted: lock_order(transfer) is Passed, "every schedule";
    wrong_transfer_descending: lock_order(transfer) is Violated, "deadlock";
    #[ignore = "deep"] right_monitor_on_change: monitor(put, take) is Passed, "within 10000 tries";
    #[ignore = "deep"] right_monitor_relocks: monitor(put, take) is Passed, "within 10000 tries";
    wrong_monitor_pushes_in_front: monitor(put, take) is Violated, "not linearizable";
    #[ignore = "deep"] wrong_monitor_ten_waits: monitor(put, take) is Violated, "take() = -1";
    #[ignore = "deep"] right_spin_lock_backs_off: spin_lock(lock, unlock) is Passed, "6 like rounds";
    right_spin_lock_counts: spin_lock(lock, unlock) is Passed, "6 like rounds";
    right_spin_lock_in_bursts: spin_lock(lock, unlock) is Passed, "6 like rounds";
    wrong_spin_lock_barges: spin_lock(lock, unlock) is Violated, "two threads are inside";
    wrong_spin_lock_never_unlocks: spin_lock(lock, unlock) is Violated, "livelock";
    wrong_spin_lock_slow_path: spin_lock(lock, unlock) is Violated, "two threads are inside";
    #[ignore = "deep"] right_ticket_lock_waits_longer: ticket_lock(lock, unlock) is Passed, "6 like rounds";
    #[ignore = "deep"] wrong_ticket_lock_times_out: ticket_lock(lock, unlock) is Violated, "two threads are inside";
    right_publish_std_orderings: publish(send, receive) is Passed, "every schedule";
    wrong_publish_reads_eagerly: publish(send, receive) is Violated, "data race";
    #[ignore = "deep"] right_coarse_iterators: coarse_list(insert, remove, contains) is Passed, "every schedule";
    #[ignore = "deep"] wrong_coarse_short_walk: coarse_list(insert, remove, contains) is Violated, "33";
    #[ignore = "deep"] right_hand_over_hand_recursive: hand_over_hand(insert, remove, contains) is Passed, "every schedule";
    wrong_hand_over_hand_locks_twice: hand_over_hand(insert, remove, contains) is Violated, "calls insert(2)";
    #[ignore = "deep"] right_optimistic_says_why: optimistic_list(insert, remove, contains) is Passed, "within 10000 tries";
    #[ignore = "deep"] wrong_optimistic_compares_keys: optimistic_list(insert, remove, contains) is Violated, "not linearizable";
    #[ignore = "deep"] wrong_optimistic_hundred_tries: optimistic_list(insert, remove, contains) is Violated, "A insert(2) = false";
    #[ignore = "deep"] right_lazy_backs_off: lazy_list(insert, remove, contains) is Passed, "within 10000 tries";
    wrong_lazy_lets_go: lazy_list(insert, remove, contains) is Violated, "thread B";
    #[ignore = "deep"] right_stack_one_node: stack(push, pop) is Passed, "within 10000 tries";
    #[ignore = "deep"] wrong_stack_pop_gives_up: stack(push, pop) is Violated, "A pop() = None";
    #[ignore = "deep"] wrong_stack_push_gives_up: stack(push, pop) is Violated, "10000 times";
    #[ignore = "deep"] right_lock_free_counts_tries: lock_free_list(insert, remove, contains) is Passed, "within 10000 tries";
    #[ignore = "deep"] right_lock_free_marks_in_place: lock_free_list(insert, remove, contains) is Passed, "within 10000 tries";
    #[ignore = "deep"] wrong_lock_free_find_gives_up: lock_free_list(insert, remove, contains) is Violated, "not linearizable";
    #[ignore = "deep"] right_skip_list_counts_its_wait: skip_list(insert, remove, contains) is Passed, "6 like rounds";
    #[ignore = "deep"] wrong_skip_list_stops_waiting: skip_list(insert, remove, contains) is Violated, "contains(1) = false";
}
