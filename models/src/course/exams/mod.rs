//! For each exercise, a function from an answer's code to the searches that it has to pass.

mod exam;
mod field;
mod find;
mod lists;
mod rw_lock;
mod small;
mod two_locks;

pub use exam::{Exam, Failure};
pub use field::field;
pub use find::lock_free_find;
pub use lists::{
    coarse_list, hand_over_hand, lazy_list, lock_free_list, optimistic_list, skip_list, stack,
};
pub use rw_lock::rw_lock;
pub use small::{
    check_then_act, lock_order, lost_increment, monitor, publish, spin_lock, ticket_lock,
};
pub use two_locks::two_lock_buffer;
