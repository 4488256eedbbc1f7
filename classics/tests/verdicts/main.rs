//! The programs on real threads and under the checker, with the system's allocator.

mod model;
mod set;
#[path = "../support/mod.rs"]
mod support;

#[test]
fn the_correct_versions_run_on_real_threads() {
    for case in handoverhand_classics::on_std::correct_cases() {
        (0..100).for_each(|_| (case.test)());
    }
}
