//! The epochs themselves under the checker, which elsewhere puts ideal ones in their place.

use super::epochs::Epochs;
use super::garbage::Garbage;
use crate::check::{Checked, Checker, Engine, Key, Kind, Op, Signature, Spec, Value};
use crate::sync::primitives::Primitives;
use crate::sync::{Backend, Describe, Link, Owned, Shape};

/// One node at a time, which `write` replaces and `read` looks at.
struct Register {
    link: Link<Content, Checked>,
    epochs: Epochs<Checked>,
}

struct Content(Key);

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    SweepsItsOwnEpoch,
    ReadsBeforeEntering,
}

impl Register {
    fn apply(&self, op: Op, fault: Option<Fault>) -> Value {
        // It only lends its lifetime: a node that is freed is gone, whoever is pinned.
        let guard = &Checked::pin();
        let early = (fault == Some(Fault::ReadsBeforeEntering)).then(|| self.link.load(guard));
        let (mut claim, _) = self.epochs.enter(0);
        let ("write", &[key]) = op.parts() else {
            let node = early.unwrap_or_else(|| self.link.load(guard));
            return node.map(|node| node.0).into();
        };
        let new = Owned::new(Content(key)).share(guard);
        if let Some(old) = self.link.swap(new, guard).node {
            let address = old.address;
            // SAFETY: the checker releases no memory, and reports a node that is freed too soon.
            let garbage = unsafe { Garbage::new(move || Checked::free::<Content>(address)) };
            self.epochs.retire(&mut claim, garbage);
        }
        claim.stop_reading();
        let horizon = self.epochs.advance() + u64::from(fault == Some(Fault::SweepsItsOwnEpoch));
        // SAFETY: that is what the checker is asked.
        (claim.bin().due(horizon)).for_each(|node| unsafe { node.free_now() });
        Value::Unit
    }
}

fn check(scenario: &str, fault: Option<Fault>) -> Option<Kind> {
    let apply = move |register: &Register, op| register.apply(op, fault);
    let checker = Checker::new::<Latest, Register>(apply, |_, _| Vec::new()).garbage_collected();
    let report = checker.shrink(false).check(Engine::Weak, scenario).unwrap();
    assert!(
        report.violation.is_some() || report.limit.is_none(),
        "{report}"
    );
    report.violation.map(|violation| violation.kind)
}

#[test]
fn no_node_is_freed_under_a_reader() {
    for scenario in [
        "{1} write(2); write(3) | read; read",
        "{1} write(2) | write(3); read",
    ] {
        assert_eq!(check(scenario, None), None, "{scenario}");
    }
}

#[test]
fn a_wrong_horizon_or_a_late_entry_is_caught() {
    for fault in [Fault::SweepsItsOwnEpoch, Fault::ReadsBeforeEntering] {
        assert_eq!(
            check("{1} write(2) | read", Some(fault)),
            Some(Kind::UseAfterFree)
        );
    }
}

impl Default for Register {
    fn default() -> Self {
        let epochs = Epochs::default();
        // The checker would not see the segments grow.
        (0..2).for_each(|_| epochs.grow());
        let link = Link::default();
        Self { link, epochs }
    }
}

impl Describe for Register {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("link", &self.link);
    }
}

impl Describe for Content {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.key(&self.0);
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Latest(Option<Key>);

impl Spec for Latest {
    const OPERATIONS: &[Signature] = &[Signature::new("write", 1), Signature::new("read", 0)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        Some(match op.parts() {
            ("write", &[key]) => self.0.replace(key).map_or(Value::Unit, |_| Value::Unit),
            _ => self.0.into(),
        })
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}
