//! Scans, which take effect at no one instant and so have no place in a sequential order.
//!
//! A scan is given two instants instead: one at which its window opens, and one at which it closes,
//! both between its call and its return. The specification keeps, for each open window, the keys
//! that have been there throughout and those that have been there at all.

use std::collections::{BTreeMap, BTreeSet};

use super::adapters::apply_to_set;
use super::checker::Checker;
use super::invariant::block_tree;
use super::key::Key;
use super::model::{Interned, Model, StateId};
use super::runtime::Checked;
use super::spec::{Op, Signature, Spec, Value};
use super::specs;
use super::subject::Subject;
use crate::sync::Describe;
use crate::{BlockSet, ConcurrentSet};

impl Checker {
    /// [`Self::set`] with one more operation. `scan(from,to)` calls `scan`, which returns the keys
    /// from `from` to `to`, both included. They are to fall if `from` is the larger.
    ///
    /// A scan need not be a snapshot. It must give keys in order, none twice, each that was there
    /// from its call to its return, and none that was never there in that time. So a search may see
    /// more than [`Self::sequential_outcomes`].
    ///
    /// ```
    /// use handoverhand::LazySet;
    /// use handoverhand::check::{Checked, Checker, Engine, Key};
    ///
    /// let scan = |set: &LazySet<Key, Checked>, from, to| set.range(from..=to).collect();
    /// Checker::scans(scan).assert_holds(Engine::Exhaustive, "{1,3} scan(1,3) | remove(1); insert(2)");
    /// ```
    pub fn scans<S: ConcurrentSet<Key> + Default + Describe + 'static>(
        scan: impl Fn(&S, Key, Key) -> Vec<Key> + Send + Sync + 'static,
    ) -> Self {
        let apply = move |set: &S, op: Op| match op.parts() {
            (SCAN, &[from, to]) => scan(set, from, to).into(),
            _ => apply_to_set(set, op),
        };
        let subject = Subject::new::<Scanned, S>(apply, |set, scenario| {
            let keys = scenario.keys().into_iter();
            keys.filter(|key| set.contains(key)).collect()
        });
        Self::of::<S>(Subject {
            model: || Box::new(Windows(Interned::new())),
            ..subject
        })
    }
}

pub(super) fn block_scans() -> Checker {
    let scan = |set: &BlockSet<Key, Checked>, from, to| match from <= to {
        true => set.range(from..=to).collect(),
        false => set.range(to..=from).rev().collect(),
    };
    Checker::scans(scan).invariant(block_tree)
}

const SCAN: &str = "scan";

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Scanned {
    set: specs::Set,
    /// By thread.
    windows: BTreeMap<usize, Window>,
}

/// What an unfinished scan has had before it, within its bounds.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Window {
    scan: Op,
    always: BTreeSet<Key>,
    ever: BTreeSet<Key>,
}

impl Spec for Scanned {
    const OPERATIONS: &[Signature] = &[
        specs::Set::OPERATIONS[0],
        specs::Set::OPERATIONS[1],
        specs::Set::OPERATIONS[2],
        Signature::new(SCAN, 2),
    ];

    /// A scan that runs alone is a snapshot.
    fn apply(&mut self, op: Op) -> Option<Value> {
        if op.name() == SCAN {
            return Some(in_order(op, &within(op, &self.set)).into());
        }
        let result = self.set.apply(op);
        for window in self.windows.values_mut() {
            let present = within(window.scan, &self.set);
            window.always.retain(|key| present.contains(key));
            window.ever.extend(present);
        }
        result
    }

    fn contents(&self) -> Vec<Key> {
        self.set.contents()
    }
}

impl Window {
    fn allows(&self, keys: &[Key]) -> bool {
        let distinct = BTreeSet::from_iter(keys.iter().copied());
        in_order(self.scan, &distinct) == keys
            && self.always.is_subset(&distinct)
            && distinct.is_subset(&self.ever)
    }
}

fn ends(scan: Op) -> (Key, Key) {
    let (_, keys) = scan.parts();
    (keys[0], keys[1])
}

fn within(scan: Op, set: &specs::Set) -> BTreeSet<Key> {
    let (from, to) = ends(scan);
    let bounds = from.min(to)..=from.max(to);
    BTreeSet::from_iter((set.contents().into_iter()).filter(|key| bounds.contains(key)))
}

fn in_order(scan: Op, keys: &BTreeSet<Key>) -> Vec<Key> {
    match ends(scan) {
        (from, to) if from <= to => keys.iter().copied().collect(),
        _ => keys.iter().copied().rev().collect(),
    }
}

struct Windows(Interned<Scanned>);

impl Model for Windows {
    fn apply(&mut self, state: StateId, op: Op) -> Option<(StateId, Value)> {
        self.0.apply(state, op)
    }

    fn contents(&self, state: StateId) -> Vec<Key> {
        self.0.contents(state)
    }

    fn bytes(&self) -> usize {
        // A window holds the contents twice more.
        3 * self.0.bytes()
    }

    fn is_scan(&self, op: Op) -> bool {
        op.name() == SCAN
    }

    fn open(&mut self, state: StateId, thread: usize, scan: Op) -> Option<StateId> {
        let mut next = self.0.state(state).clone();
        let always = within(scan, &next.set);
        let ever = always.clone();
        let earlier = next.windows.insert(thread, Window { scan, always, ever });
        earlier.is_none().then(|| self.0.intern(next))
    }

    fn close(&mut self, state: StateId, thread: usize, result: &Value) -> Option<StateId> {
        let mut next = self.0.state(state).clone();
        let window = next.windows.remove(&thread)?;
        matches!(result, Value::Keys(keys) if window.allows(keys)).then(|| self.0.intern(next))
    }
}
