//! The course: each exercise fails as handed out and passes when solved, and wrong answers are
//! rejected for the right reason. `.ci/course` tries the commands that need a build of their own.
#![allow(mismatched_lifetime_syntaxes, reason = "as in a course's checks")]

mod answers;
mod field;
mod find;
mod own_exams;
mod rules;
mod rw_lock;
mod stall;
mod two_locks;
mod wrong_early;
mod wrong_lists;

use handoverhand::check::Progress;
use handoverhand_models::course::exams::{self, Exam};
use handoverhand_models::course::{Mark, kit};

/// The finding has this mark, and these words in its reason or its trace.
#[track_caller]
fn rejected(exam: Exam, mark: Mark, words: &str) {
    let finding = exam
        .sit(&Progress::default())
        .expect_err("it passed")
        .finding;
    assert!(
        finding.mark == mark && finding.to_string().contains(words),
        "{:?}: {finding}",
        finding.mark
    );
}

#[track_caller]
fn accepted(exam: Exam) {
    if let Err(failure) = exam.sit(&Progress::default()) {
        panic!("{}", failure.finding);
    }
}

macro_rules! exercises {
    ($($name:ident($($function:ident),*) in $handout:literal, $solution:literal fails with $words:literal;)*) => {
        #[allow(dead_code, unused_variables, reason = "some functions are still to be written")]
        #[path = "."]
        mod handouts {
            $(#[path = $handout] pub mod $name;)*
        }

        #[path = "."]
        mod solutions {
            $(#[path = $solution] pub mod $name;)*
        }

        mod fails_as_handed_out {
            use super::*;
            $(#[test]
            fn $name() {
                rejected(exams::$name($(handouts::$name::$function),*), Mark::Violated, $words);
            })*
        }

        mod passes_when_solved {
            use super::*;
            $(#[test]
            #[ignore = "deep"]
            fn $name() {
                accepted(exams::$name($(solutions::$name::$function),*));
            })*
        }
    };
}

exercises! {
    lost_increment(increment) in "../../course/exercises/01_lost_increment.rs", "../../course/solutions/01_lost_increment.rs" fails with "not linearizable";
    check_then_act(withdraw) in "../../course/exercises/02_check_then_act.rs", "../../course/solutions/02_check_then_act.rs" fails with "withdraw(2) | withdraw(2)";
    lock_order(transfer) in "../../course/exercises/03_lock_order.rs", "../../course/solutions/03_lock_order.rs" fails with "deadlock";
    monitor(put, take) in "../../course/exercises/04_monitor.rs", "../../course/solutions/04_monitor.rs" fails with "todo!";
    spin_lock(lock, unlock) in "../../course/exercises/05_spin_lock.rs", "../../course/solutions/05_spin_lock.rs" fails with "two threads are inside";
    ticket_lock(lock, unlock) in "../../course/exercises/06_ticket_lock.rs", "../../course/solutions/06_ticket_lock.rs" fails with "starvation";
    publish(send, receive) in "../../course/exercises/07_publish.rs", "../../course/solutions/07_publish.rs" fails with "data race";
    coarse_list(insert, remove, contains) in "../../course/exercises/08_coarse_list.rs", "../../course/solutions/08_coarse_list.rs" fails with "insert(1) | insert(1)";
    hand_over_hand(insert, remove, contains) in "../../course/exercises/09_hand_over_hand.rs", "../../course/solutions/09_hand_over_hand.rs" fails with "todo!";
    optimistic_list(insert, remove, contains) in "../../course/exercises/10_optimistic_list.rs", "../../course/solutions/10_optimistic_list.rs" fails with "todo!";
    lazy_list(insert, remove, contains) in "../../course/exercises/11_lazy_list.rs", "../../course/solutions/11_lazy_list.rs" fails with "todo!";
    stack(push, pop) in "../../course/exercises/12_stack.rs", "../../course/solutions/12_stack.rs" fails with "todo!";
    lock_free_list(insert, remove, contains) in "../../course/exercises/13_lock_free_list.rs", "../../course/solutions/13_lock_free_list.rs" fails with "not linearizable";
    skip_list(insert, remove, contains) in "../../course/exercises/14_skip_list.rs", "../../course/solutions/14_skip_list.rs" fails with "todo!";
    field(enter, leave) in "../../course/exercises/15_field.rs", "../../course/solutions/15_field.rs" fails with "data race";
    rw_lock(start_read, end_read, start_write, end_write) in "../../course/exercises/16_rw_lock.rs", "../../course/solutions/16_rw_lock.rs" fails with "deadlock, in {} start_read() | start_read()";
    two_lock_buffer(put, take) in "../../course/exercises/17_two_lock_buffer.rs", "../../course/solutions/17_two_lock_buffer.rs" fails with "blocking";
    lock_free_find(find) in "../../course/exercises/18_lock_free_find.rs", "../../course/solutions/18_lock_free_find.rs" fails with "livelock";
}
