//! The block set with both its ends.

use std::collections::BTreeSet;

use super::adapters::{apply_to_set, drain};
use super::checker::Checker;
use super::invariant::block_tree;
use super::key::Key;
use super::runtime::Checked;
use super::spec::{Op, Signature, Spec, Value};
use crate::BlockSet;

/// A block holds three keys here, the fewest with which one can be sparse and merge.
pub(super) fn block_ends() -> Checker {
    let apply = |set: &BlockSet<Key, Checked>, op: Op| match op.name() {
        "first" => set.first().into(),
        "last" => set.last().into(),
        "pop_first" => set.pop_first().into(),
        "pop_last" => set.pop_last().into(),
        "clear" => {
            set.clear();
            Value::Unit
        }
        _ => apply_to_set(set, op),
    };
    // Popping the final contents also shows a mark that was left behind, which would stop a later update.
    let contents = |set: &BlockSet<Key, Checked>, scenario: &_| drain(scenario, || set.pop_first());
    let checker = Checker::new::<OrderedSet, _>(apply, contents);
    checker.invariant(block_tree).widen(1)
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct OrderedSet(BTreeSet<Key>);

impl Spec for OrderedSet {
    const OPERATIONS: &[Signature] = &[
        Signature::new("insert", 1).aliases(&["add"]),
        Signature::new("remove", 1),
        Signature::new("contains", 1).aliases(&["has"]),
        Signature::new("first", 0),
        Signature::new("last", 0),
        Signature::new("pop_first", 0),
        Signature::new("pop_last", 0),
        Signature::new("clear", 0),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        Some(match op.parts() {
            ("insert", &[key]) => self.0.insert(key).into(),
            ("remove", [key]) => self.0.remove(key).into(),
            ("contains", [key]) => self.0.contains(key).into(),
            ("first", _) => self.0.first().copied().into(),
            ("last", _) => self.0.last().copied().into(),
            ("pop_first", _) => self.0.pop_first().into(),
            ("pop_last", _) => self.0.pop_last().into(),
            _ => {
                self.0.clear();
                Value::Unit
            }
        })
    }

    fn contents(&self) -> Vec<Key> {
        self.0.iter().copied().collect()
    }
}
