//! The two-lock buffer as printed: the dummy stays, and a take unlinks the node after it.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Value, specs};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Mutex, Owned, Shape};

use crate::Race;

struct Buffer {
    first: Link<Node, Checked>,
    first_lock: Mutex<(), Checked>,
    last: Link<Node, Checked>,
    last_lock: Mutex<(), Checked>,
    /// Takers sleep on it, where Java has `wait` and `notify`.
    puts: Atomic<u32, Checked>,
}

#[derive(Default)]
struct Node {
    item: Option<Key>,
    next: Link<Node, Checked>,
}

impl Buffer {
    fn try_take(&self) -> Option<Key> {
        let guard = &Checked::pin();
        let _held = self.first_lock.lock();
        let dummy = self.first.load(guard)?;
        let node = dummy.next.load(guard)?;
        // BUG: unlinks `node`, though `last` may point to it.
        dummy.next.store(node.next.load(guard));
        node.item
    }

    fn take(&self) -> Key {
        loop {
            let puts = self.puts.load(SeqCst);
            match self.try_take() {
                Some(item) => return item,
                None => self.puts.wait(puts),
            }
        }
    }

    fn put(&self, item: Key) {
        let guard = &Checked::pin();
        let (item, next) = (Some(item), Link::default());
        let node = Owned::new(Node { item, next }).share(guard);
        let _held = self.last_lock.lock();
        let last = self.last.load(guard).expect("there is always a node");
        last.next.store(node);
        self.last.store(node);
        self.puts.fetch_add(1, SeqCst);
        self.puts.wake_one();
    }
}

impl Default for Buffer {
    fn default() -> Self {
        let guard = &Checked::pin();
        let dummy = Owned::new(Node::default()).share(guard);
        Self {
            first: Link::new(dummy),
            first_lock: Mutex::default(),
            last: Link::new(dummy),
            last_lock: Mutex::default(),
            puts: Atomic::new(0),
        }
    }
}

impl Describe for Buffer {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("first", &self.first)
            .field("first_lock", &self.first_lock)
            .field("last", &self.last)
            .field("last_lock", &self.last_lock)
            .field("puts", &self.puts);
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        match &self.item {
            Some(item) => shape.key(item),
            None => shape.name("dummy"),
        }
        .field("next", &self.next);
    }
}

fn checker() -> Checker {
    Checker::new::<specs::Queue, Buffer>(
        |buffer, op| match op.parts() {
            ("put", &[item]) => {
                buffer.put(item);
                Value::Unit
            }
            ("take", _) => buffer.take().into(),
            _ => buffer.try_take().into(),
        },
        |buffer, _| std::iter::from_fn(|| buffer.try_take()).collect(),
    )
    .garbage_collected()
}

pub const RACE: Race = Race {
    name: "stale-tail",
    summary: "leaves last on the node that a take removed",
    scenario: "{} put(1); take(); put(2); take()",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Deadlock),
    why: "Taking the only item unlinks node 1, and last still points to it. The next put hangs 2 \
          on that node, where first does not lead. The second take finds the buffer empty and \
          sleeps for ever. It takes no second thread.",
    fix: "Unlink nothing, and move the front of the buffer on instead. The node that was emptied \
          becomes the dummy, so last may stay on it.",
    twin: "queue",
    build: || checker(),
};
