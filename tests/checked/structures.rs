//! The stacks, the counter and the queue, and for each check a flaw that makes it fail.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use handoverhand::TwoLockQueue;
use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Signature, Sweep, Value, specs};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Mutex, Owned, Shape, UnsafeCell};

use crate::support::{fails, holds, holds_under_all, structure};

const STACKS: [&str; 3] = ["locked-stack", "stack", "backoff-stack"];

#[test]
fn the_stacks_hold() {
    for stack in STACKS.map(structure) {
        for scenario in [
            "{} push(1) | push(2)",
            "{} push(1) | pop",
            "{1} pop | pop",
            "{1} push(2); pop | pop; push(3)",
            "{1,2} pop | pop; pop; push(2)",
        ] {
            holds_under_all(&stack, scenario);
        }
        holds(
            &stack,
            Engine::Exhaustive,
            "{1} push(2); pop | pop; push(3) | pop",
        );
    }
}

#[test]
fn a_stack_that_stores_its_top_without_a_cas_fails() {
    let stack = Checker::new::<specs::Stack, Parts>(
        |parts, op| match op.parts() {
            ("push", &[item]) => {
                parts.push(item);
                Value::Unit
            }
            _ => parts.pop().into(),
        },
        |parts, _| {
            let mut items = Vec::from_iter(std::iter::from_fn(|| parts.pop()));
            items.reverse();
            items
        },
    )
    .garbage_collected();
    holds_under_all(&stack, "{1} push(2); pop; pop; pop");
    for engine in [Engine::Loom, Engine::Exhaustive] {
        fails(
            &stack,
            engine,
            "{} push(1) | push(2)",
            Kind::NotLinearizable,
        );
        fails(&stack, engine, "{1} pop | pop", Kind::NotLinearizable);
    }
}

#[test]
fn the_counter_holds() {
    let counter = structure("counter");
    holds_under_all(&counter, "inc; get | inc; inc");
    holds(
        &counter,
        Engine::Exhaustive,
        "inc; inc | inc; get | get; inc",
    );
}

#[test]
fn a_counter_that_does_not_retry_fails() {
    let counter = Checker::new::<specs::Counter, Parts>(
        |Parts { word, .. }, op| {
            let mut count = word.load(SeqCst);
            if op.name() == "increment" {
                let _ = word.compare_exchange(count, count + 1, SeqCst, SeqCst);
                count += 1;
            }
            u64::from(count).into()
        },
        |parts, _| vec![Key::Number(parts.word.load(SeqCst).into())],
    );
    holds_under_all(&counter, "inc | get");
    for engine in [Engine::Loom, Engine::Exhaustive] {
        fails(&counter, engine, "inc | inc", Kind::NotLinearizable);
    }
}

#[test]
fn only_the_structures_without_a_lock_are_non_blocking() {
    let claiming = |name| {
        let checker = structure(name);
        let all = Vec::from_iter(checker.operations().iter().map(Signature::name));
        checker.non_blocking(&all).unwrap()
    };
    let (stacking, counting) = ("{1} push(2); pop | pop | push(3)", "inc; get | inc | inc");
    holds(&claiming("stack"), Engine::Exhaustive, stacking);
    holds(&claiming("backoff-stack"), Engine::Exhaustive, stacking);
    holds(&claiming("counter"), Engine::Exhaustive, counting);
    fails(
        &claiming("locked-stack"),
        Engine::Exhaustive,
        stacking,
        Kind::Blocking,
    );
    fails(
        &claiming("spin-lock"),
        Engine::Exhaustive,
        counting,
        Kind::Blocking,
    );
}

#[test]
fn the_queue_holds() {
    let queue = structure("queue");
    for scenario in [
        "{} put(1) | put(2)",
        "{} put(1) | try_take",
        "{} put(1) | take",
        "{1} take | take",
        "{1} put(2) | try_take; try_take",
        "{} put(1); take; put(2); take",
    ] {
        holds_under_all(&queue, scenario);
    }
    for scenario in [
        "{} put(1); put(2) | take | take",
        "{} put(1) | put(2) | take; try_take",
    ] {
        holds(&queue, Engine::Exhaustive, scenario);
    }
}

#[test]
fn a_taker_gets_none_or_the_whole_of_a_heap_value() {
    // The checker watches the cell, so a read that the put does not precede is a data race.
    type Queue = TwoLockQueue<Box<UnsafeCell<Key, Checked>>, Checked>;
    // SAFETY: the box has one owner.
    let open = |parcel: Box<UnsafeCell<Key, Checked>>| unsafe { *parcel.read() };
    let queue = Checker::new::<specs::Queue, Queue>(
        move |queue, op| match op.parts() {
            ("put", &[item]) => {
                queue.put(Box::new(UnsafeCell::new(item)));
                Value::Unit
            }
            ("take", _) => open(queue.take()).into(),
            _ => queue.try_take().map(open).into(),
        },
        move |queue, _| std::iter::from_fn(|| queue.try_take().map(open)).collect(),
    );
    let report = holds(&queue, Engine::Loom, "{} put(7) | try_take");
    let taken = Vec::from_iter(report.outcomes.iter().map(|end| end.results[1][0].clone()));
    assert_eq!(taken, [Value::None, Value::Key(Key::Number(7))]);
}

#[test]
fn a_queue_whose_link_does_not_publish_has_a_data_race() {
    holds_under_all(&queue_with(None), "{} put(1) | try_take");
    let queue = queue_with(Some(Flaw::RelaxedLink));
    fails(&queue, Engine::Loom, "{} put(1) | try_take", Kind::DataRace);
}

#[test]
fn a_queue_whose_put_leaves_the_futex_word_alone_loses_a_wake_up() {
    holds_under_all(&queue_with(None), "{} put(1) | take");
    for engine in [Engine::Loom, Engine::Exhaustive] {
        let queue = queue_with(Some(Flaw::WordUnchanged));
        fails(&queue, engine, "{} put(1) | take", Kind::Deadlock);
    }
}

#[test]
#[ignore = "deep"]
fn sweeps_hold() {
    for name in STACKS.into_iter().chain(["counter", "queue", "semaphore"]) {
        for size in [Sweep::new(2, 2, 2), Sweep::new(3, 1, 2)] {
            let report = structure(name).sweep(Engine::Exhaustive, size);
            report.unwrap().assert_holds();
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    RelaxedLink,
    WordUnchanged,
}

fn queue_with(flaw: Option<Flaw>) -> Checker {
    Checker::new::<specs::Queue, Parts>(
        move |parts, op| match op.parts() {
            ("put", &[item]) => {
                parts.put(item, flaw);
                Value::Unit
            }
            ("take", _) => parts.take().into(),
            _ => parts.try_take().into(),
        },
        |parts, _| std::iter::from_fn(|| parts.try_take()).collect(),
    )
    .garbage_collected()
}

/// Enough for a small stack, counter or queue. The queue's nodes stay linked from `first`.
#[derive(Default)]
struct Parts {
    first: Link<Node, Checked>,
    last_taken: Link<Node, Checked>,
    put_lock: Mutex<(), Checked>,
    take_lock: Mutex<(), Checked>,
    word: Atomic<u32, Checked>,
}

struct Node {
    item: Key,
    next: Link<Node, Checked>,
}

impl Parts {
    fn push(&self, item: Key) {
        let guard = &Checked::pin();
        let next = Link::new(self.first.load(guard));
        self.first
            .store(Owned::new(Node { item, next }).share(guard));
    }

    fn pop(&self) -> Option<Key> {
        let guard = &Checked::pin();
        let top = self.first.load(guard)?;
        self.first.store(top.next.load(guard));
        Some(top.item)
    }

    fn put(&self, item: Key, flaw: Option<Flaw>) {
        let guard = &Checked::pin();
        let _held = self.put_lock.lock();
        let mut end = &self.first;
        while let Some(node) = end.load(guard) {
            end = &node.get().next;
        }
        let next = Link::default();
        let node = Owned::new(Node { item, next }).share(guard);
        let order = if flaw == Some(Flaw::RelaxedLink) {
            Relaxed
        } else {
            SeqCst
        };
        // SAFETY: if `order` is too weak, the checker stops the reader before it uses the node.
        unsafe { end.store_with(node, order) };
        if flaw != Some(Flaw::WordUnchanged) {
            self.word.fetch_add(1, SeqCst);
        }
        self.word.wake_one();
    }

    fn try_take(&self) -> Option<Key> {
        let guard = &Checked::pin();
        let _held = self.take_lock.lock();
        let taken = self.last_taken.load(guard);
        let node = taken
            .map_or(&self.first, |node| &node.get().next)
            .load(guard)?;
        self.last_taken.store(node);
        Some(node.item)
    }

    fn take(&self) -> Key {
        loop {
            let puts = self.word.load(SeqCst);
            match self.try_take() {
                Some(item) => return item,
                None => self.word.wait(puts),
            }
        }
    }
}

impl Describe for Parts {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("first", &self.first)
            .field("last_taken", &self.last_taken)
            .field("put_lock", &self.put_lock)
            .field("take_lock", &self.take_lock)
            .field("word", &self.word);
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.key(&self.item).field("next", &self.next);
    }
}
