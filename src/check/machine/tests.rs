//! The machine alone, with no thread and no coroutine: turns are handed to it one by one.

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use super::{
    Action, Cause, CellId, CellKind, Effect, Entry, Life, Machine, Move, NodeId, Pending,
    Precision, Rules, SOLO, Update,
};
use crate::check::digest::digest;
use crate::sync::primitives::WordKind;

const X: CellId = 1;
const Y: CellId = 2;
const DATA: CellId = 3;
const NODE: NodeId = 4;

/// Two threads, with two atomics that hold 0, a plain cell and a node.
struct Pair(Machine);

impl Pair {
    fn new() -> Self {
        let mut pair = Self(Machine::new(false));
        let number = CellKind::Word(WordKind::Number);
        for (cell, kind) in [(X, number), (Y, number), (DATA, CellKind::Plain)] {
            pair.apply(SOLO, Effect::Create(cell, kind, 0)).unwrap();
        }
        pair.apply(SOLO, Effect::Describe(Some(NODE), Arc::default()))
            .unwrap();
        let precision = Precision {
            stale_stores: true,
            fences: true,
            node_uses: true,
            cell_uses: true,
        };
        pair.0.fork(2, precision);
        pair
    }

    fn apply(&mut self, thread: usize, effect: Effect) -> Result<(), Cause> {
        self.0.apply(thread, &effect, &Rules::default())
    }

    fn take(&mut self, turn: Move, action: Action, pinned: bool) -> &mut Self {
        let pending = Pending {
            action,
            at: Location::caller(),
            calls: false,
            pinned,
        };
        self.0.objection(turn.mover(), action).unwrap();
        self.0.step(turn, pending, &Rules::default()).unwrap();
        self
    }

    fn does(&mut self, thread: usize, action: Action) -> &mut Self {
        self.take(Move::of(thread), action, false)
    }

    fn stores(&mut self, thread: usize, cell: CellId, value: u64, order: Ordering) -> &mut Self {
        self.does(thread, Action::Update(cell, Update::Store(value), order))
    }

    fn reads(&mut self, thread: usize, cell: CellId, value: u64, order: Ordering) -> &mut Self {
        let load = Action::Load(cell, order);
        let finds = |&turn: &Move| self.0.preview(turn, load).value == value;
        let turn = self.0.alternatives(thread, load).find(finds);
        self.take(turn.expect("the value can be read"), load, false)
    }

    /// The values that a load could find, newest first.
    fn can_read(&self, thread: usize, cell: CellId, order: Ordering) -> Vec<u64> {
        let load = Action::Load(cell, order);
        let turns = self.0.alternatives(thread, load);
        turns.map(|turn| self.0.preview(turn, load).value).collect()
    }
}

#[test]
fn an_acquire_of_a_release_leaves_older_stores_behind() {
    let after = |store, load| {
        let mut pair = Pair::new();
        pair.stores(0, X, 1, Relaxed)
            .stores(0, Y, 1, store)
            .reads(1, Y, 1, load);
        pair.can_read(1, X, Relaxed)
    };
    assert_eq!(after(Release, Acquire), [1]);
    assert_eq!(after(Release, Relaxed), [1, 0]);
    assert_eq!(after(Relaxed, Acquire), [1, 0]);
}

#[test]
fn only_seq_cst_keeps_two_threads_from_missing_each_other() {
    let after = |store, load, fence| {
        let mut pair = Pair::new();
        pair.stores(0, X, 1, store)
            .does(0, Action::Fence(fence))
            .reads(0, Y, 0, load);
        pair.stores(1, Y, 1, store)
            .does(1, Action::Fence(fence))
            .can_read(1, X, load)
    };
    assert_eq!(after(SeqCst, SeqCst, Acquire), [1]);
    assert_eq!(after(Relaxed, Relaxed, SeqCst), [1]);
    assert_eq!(after(Release, SeqCst, Release), [1, 0]);
}

#[test]
fn a_store_may_be_ordered_before_one_that_ran_earlier_but_not_inside_an_update() {
    let places = |first| {
        let mut pair = Pair::new();
        pair.does(0, Action::Update(X, first, Relaxed));
        pair.0
            .alternatives(1, Action::Update(X, Update::Store(2), Relaxed))
            .count()
    };
    assert_eq!((places(Update::Store(1)), places(Update::Swap(1))), (2, 1));
}

#[test]
fn plain_data_and_frees_race_unless_an_acquire_orders_them() {
    let read = Action::Plain {
        cell: DATA,
        writes: false,
    };
    let write = Action::Plain {
        cell: DATA,
        writes: true,
    };
    for (first, second) in [(read, write), (Action::Peek(NODE), Action::Free(NODE))] {
        let after = |load| {
            let mut pair = Pair::new();
            pair.does(0, first)
                .stores(0, X, 1, Release)
                .reads(1, X, 1, load);
            pair.0.objection(1, second)
        };
        assert!(matches!(
            (after(Acquire), after(Relaxed)),
            (Ok(()), Err(Cause::Race(_)))
        ));
    }
}

#[test]
fn a_retired_node_lives_until_its_last_protector_unpins() {
    let mut pair = Pair::new();
    pair.take(Move::of(1), Action::Idle, true);
    pair.apply(0, Effect::Retire(NODE)).unwrap();
    pair.apply(0, Effect::Unpin).unwrap();
    assert_eq!(pair.0.heap().node(NODE).life(), Life::Retired);
    pair.apply(1, Effect::Unpin).unwrap();
    assert!(matches!(
        pair.apply(0, Effect::Use(NODE)),
        Err(Cause::UseAfterFree(NODE))
    ));
}

#[test]
fn stores_that_nobody_can_read_leave_no_trace() {
    let after = |first, is_read: bool| {
        let mut pair = Pair::new();
        pair.stores(0, X, first, SeqCst).stores(0, X, 7, SeqCst);
        if is_read {
            pair.reads(1, X, 7, SeqCst);
        }
        pair.0.tidy();
        digest(&pair.0)
    };
    assert_eq!(after(1, true), after(2, true));
    assert_ne!(after(1, false), after(2, false));
}

#[test]
fn a_monitor_admits_on_its_conditions_and_orders_only_what_is_given() {
    const MONITOR: CellId = 9;
    let enter = |until| Action::Enter {
        cell: MONITOR,
        entry: Entry::to("").when(until),
    };
    let touch = Action::Plain {
        cell: DATA,
        writes: true,
    };
    let mut pair = Pair::new();
    pair.apply(1, Effect::Create(MONITOR, CellKind::Monitor, 0))
        .unwrap();
    assert!(!pair.0.is_enabled(1, enter(0b10)));
    let settle = Effect::Settle {
        cell: MONITOR,
        version: 1,
        conditions: 0b10,
        choices: 0,
    };
    pair.does(0, touch).apply(0, settle).unwrap();
    pair.apply(0, Effect::Give(MONITOR)).unwrap();
    assert!(pair.0.is_enabled(1, enter(0b10)) && !pair.0.is_enabled(1, enter(0b11)));
    assert!(pair.does(1, enter(0b10)).0.objection(1, touch).is_err());
    pair.apply(1, Effect::Take(MONITOR)).unwrap();
    assert!(pair.0.objection(1, touch).is_ok());
}

#[test]
fn dropping_a_cell_is_a_write_to_where_it_lies() {
    let mut pair = Pair::new();
    pair.does(0, Action::Load(X, Relaxed));
    assert!(matches!(
        pair.apply(1, Effect::Destroy(X)),
        Err(Cause::Race(_))
    ));
    pair.apply(0, Effect::Destroy(X)).unwrap();
    assert!(matches!(
        pair.0.objection(1, Action::Load(X, SeqCst)),
        Err(Cause::UseAfterDrop(X))
    ));
    assert!(matches!(
        pair.apply(0, Effect::Destroy(X)),
        Err(Cause::DoubleDrop(Some(X)))
    ));
}
