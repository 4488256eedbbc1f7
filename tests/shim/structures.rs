//! Structures on the shim's types under a `Checker`, and the generic types that share their core.

use std::collections::VecDeque;
use std::ptr::null_mut;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Sweep, Value};
use handoverhand::shim::Undescribed;
use handoverhand::shim::sync::Mutex;
use handoverhand::sync::{self, Describe, Shape};
use handoverhand::{BlockingQueue, ConcurrentQueue, ConcurrentStack};

use crate::support::says;

const RIGHT: u8 = 0;
const LEAKS: u8 = 1;
const UNLOCKS_EARLY: u8 = 2;

struct Node {
    key: Key,
    next: Mutex<*mut Node>,
}

struct Stack<const FAULT: u8> {
    top: Mutex<*mut Node>,
}

impl<const FAULT: u8> ConcurrentStack<Key> for Stack<FAULT> {
    fn push(&self, key: Key) {
        let mut top = self.top.lock().unwrap();
        *top = Box::into_raw(Box::new(Node {
            key,
            next: Mutex::new(*top),
        }));
    }

    fn pop(&self) -> Option<Key> {
        let mut top = Some(self.top.lock().unwrap());
        let victim = **top.as_ref()?;
        // SAFETY: the checker turns any misuse into a verdict.
        let node = unsafe { victim.as_ref() }?;
        let key = node.key;
        top.take_if(|_| FAULT == UNLOCKS_EARLY);
        let next = *node.next.lock().unwrap();
        *top.unwrap_or_else(|| self.top.lock().unwrap()) = next;
        if FAULT != LEAKS {
            // SAFETY: as above.
            drop(unsafe { Box::from_raw(victim) });
        }
        Some(key)
    }
}

impl<const FAULT: u8> Default for Stack<FAULT> {
    fn default() -> Self {
        Self {
            top: Mutex::new(null_mut()),
        }
    }
}

#[test]
fn a_structure_of_boxes_is_swept_and_its_misuse_of_memory_found() {
    for engine in [Engine::Exhaustive, Engine::Weak] {
        let right = Checker::stack::<Undescribed<Stack<RIGHT>>>();
        assert_eq!(right.name(), "Stack");
        right
            .sweep(engine, Sweep::new(2, 1, 2))
            .unwrap()
            .assert_holds();
        for (checker, kind) in [
            (Checker::stack::<Undescribed<Stack<LEAKS>>>(), Kind::Leak),
            (
                Checker::stack::<Undescribed<Stack<UNLOCKS_EARLY>>>(),
                Kind::UseAfterFree,
            ),
        ] {
            let report = checker.check(engine, "{1,2} pop | pop").unwrap();
            assert_eq!(report.violation.as_ref().unwrap().kind, kind, "{report}");
            says(&report.to_string(), &["locks top", "next"]);
        }
    }
}

#[test]
fn it_has_a_graph_for_its_pages() {
    let checker = Checker::stack::<Undescribed<Stack<UNLOCKS_EARLY>>>();
    let graph = checker.graph("{1} pop | pop", 1000).unwrap();
    let ends = Vec::from_iter(graph.states.iter().filter_map(|state| state.end.as_ref()));
    assert!(ends.iter().any(|end| end.violation.is_none()));
    assert!(
        ends.iter()
            .any(|end| end.violation == Some(Kind::UseAfterFree))
    );
}

/// A one-slot buffer as a monitor.
#[derive(Debug, Default)]
struct Slot<const WAKES_ALL: bool> {
    items: sync::Mutex<VecDeque<Key>, Checked>,
    changed: sync::Condvar<Checked>,
}

impl<const WAKES_ALL: bool> Slot<WAKES_ALL> {
    fn notify(&self) {
        match WAKES_ALL {
            true => self.changed.notify_all(),
            false => self.changed.notify_one(),
        }
    }
}

impl<const WAKES_ALL: bool> ConcurrentQueue<Key> for Slot<WAKES_ALL> {
    fn put(&self, key: Key) {
        self.changed
            .wait_while(self.items.lock(), |items| !items.is_empty())
            .push_back(key);
        self.notify();
    }

    fn try_take(&self) -> Option<Key> {
        let key = self.items.lock().pop_front();
        key.inspect(|_| self.notify())
    }
}

impl<const WAKES_ALL: bool> BlockingQueue<Key> for Slot<WAKES_ALL> {
    const CAPACITY: usize = 1;

    fn take(&self) -> Key {
        let key = self
            .changed
            .wait_while(self.items.lock(), VecDeque::is_empty)
            .pop_front();
        self.notify();
        key.unwrap()
    }
}

impl<const WAKES_ALL: bool> Describe for Slot<WAKES_ALL> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("items", &self.items)
            .field("changed", &self.changed);
    }
}

#[test]
fn a_sweep_starts_a_buffer_with_no_more_than_fits() {
    let checker = Checker::blocking_queue::<Slot<true>>();
    let all = checker
        .sweep(Engine::Exhaustive, Sweep::new(2, 1, 2))
        .unwrap();
    all.assert_holds();
    assert_eq!((all.scenarios, all.total), (30, 30));
    let started_empty = checker.legal(|scenario| scenario.initial().is_empty());
    assert_eq!(
        started_empty
            .sweep(Engine::Exhaustive, Sweep::new(2, 1, 2))
            .unwrap()
            .total,
        10
    );
    assert!(
        started_empty
            .legal(|_| false)
            .sweep(Engine::Exhaustive, Sweep::new(2, 1, 2))
            .is_err()
    );
}

#[test]
fn one_condition_for_both_ends_needs_notify_all() {
    let checker = Checker::blocking_queue::<Slot<false>>()
        .spurious(0)
        .shrink(false);
    let report = checker
        .check(Engine::Exhaustive, "take | take | put(1); put(2)")
        .unwrap();
    assert_eq!(report.violation.unwrap().kind, Kind::Deadlock);
}

#[test]
fn a_queue_is_checked_for_its_order() {
    #[derive(Default)]
    struct Line<const IS_FAIR: bool>(sync::RwLock<VecDeque<Key>, Checked>);
    impl<const IS_FAIR: bool> ConcurrentQueue<Key> for Line<IS_FAIR> {
        fn put(&self, key: Key) {
            self.0.write().push_back(key);
        }
        fn try_take(&self) -> Option<Key> {
            let mut items = self.0.write();
            if IS_FAIR {
                items.pop_front()
            } else {
                items.pop_back()
            }
        }
    }
    let scenario = "{1} enqueue(2); dequeue | dequeue";
    Checker::queue::<Undescribed<Line<true>>>().assert_holds(Engine::Exhaustive, scenario);
    let report = Checker::queue::<Undescribed<Line<false>>>().check(Engine::Exhaustive, scenario);
    assert_eq!(
        report.unwrap().violation.unwrap().kind,
        Kind::NotLinearizable
    );
}

#[test]
fn a_result_is_any_integer_or_a_pair() {
    assert_eq!(Value::from(7_u8), Value::from(7_usize));
    assert_eq!(Value::from((-3_i16, Some(true))).to_string(), "(-3, true)");
    assert_ne!(Value::from(u128::MAX), Value::from(-1_i128));
}
