//! For each exercise, a function from an answer's code to the searches that it has to pass.
//!
//! `exam` says what is asked, `sitting` runs it, and `failure` words the result. The other files are
//! the stock exams.

mod exam;
mod failure;
mod field;
mod find;
mod lists;
mod monitor;
mod rw_lock;
mod scenarios;
mod sitting;
mod small;
mod two_locks;

pub use exam::Exam;
pub use failure::Failure;
pub use field::field;
pub use find::lock_free_find;
pub use lists::{
    coarse_list, hand_over_hand, lazy_list, lock_free_list, optimistic_list, skip_list, stack,
};
pub use monitor::monitor;
pub use rw_lock::rw_lock;
pub use small::{check_then_act, lock_order, lost_increment, publish, spin_lock, ticket_lock};
pub use two_locks::two_lock_buffer;
