//! For each exercise, a function from an answer's code to the searches that it has to pass.

mod exam;
mod lists;
mod small;

pub use exam::{Exam, Failure};
pub use lists::{
    coarse_list, hand_over_hand, lazy_list, lock_free_list, optimistic_list, skip_list, stack,
};
pub use small::{
    check_then_act, lock_order, lost_increment, monitor, publish, spin_lock, ticket_lock,
};
