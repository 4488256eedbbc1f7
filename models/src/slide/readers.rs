//! The sequential list behind a read/write lock, with the locking left to the variant.

use handoverhand::check::invariant::sorted_list;
use handoverhand::check::{Checked, Checker, Key};
use handoverhand::sync::{Describe, RwLock, Shape};

use super::{Head, List, set_checker};

pub type Lock = RwLock<(), Checked>;
type Operation = fn(&List<'_>, &Lock, Key) -> bool;

#[derive(Default)]
struct Guarded(Head, Lock);

/// A checker for the set that these three operations make.
pub fn checker(insert: Operation, remove: Operation, contains: Operation) -> Checker {
    let apply = move |Guarded(head, lock): &Guarded, name: &str, key| {
        let operation = super::named(name, [insert, remove, contains]);
        head.with_list(|list| operation(list, lock, key))
    };
    set_checker(apply, |guarded| guarded.0.keys()).invariant(sorted_list)
}

impl Describe for Guarded {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.0.describe(shape.field("lock", &self.1));
    }
}
