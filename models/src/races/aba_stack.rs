//! Treiber's stack, which saves an allocation by keeping a popped node for a later push.
//!
//! A node is reused only for the item it held before, so that it keeps its name in the trace.

use handoverhand::ConcurrentStack;
use handoverhand::check::{Checked, Checker, Engine, Key, Kind};
use handoverhand::sync::{Backend, Describe, Link, Owned, Shape};

use crate::Race;

#[derive(Default)]
struct Stack {
    top: Link<Node, Checked>,
    spare: Link<Node, Checked>,
}

struct Node {
    item: Key,
    next: Link<Node, Checked>,
}

impl ConcurrentStack<Key> for Stack {
    fn pop(&self) -> Option<Key> {
        let guard = &Checked::pin();
        loop {
            let top = self.top.load(guard)?;
            let next = top.next.load(guard);
            if self.top.compare_and_set(top, next) {
                // BUG: offers the node for reuse while another `pop` may still hold it.
                let _ = self.spare.compare_and_set(None, top);
                return Some(top.item);
            }
        }
    }

    fn push(&self, item: Key) {
        let guard = &Checked::pin();
        let node = match self.spare.load(guard) {
            Some(spare) if spare.item == item && self.spare.compare_and_set(spare, None) => spare,
            _ => Owned::new(Node {
                item,
                next: Link::default(),
            })
            .share(guard),
        };
        loop {
            let top = self.top.load(guard);
            node.next.store(top);
            if self.top.compare_and_set(top, node) {
                return;
            }
        }
    }
}

impl Describe for Stack {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("top", &self.top).field("spare", &self.spare);
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.key(&self.item).field("next", &self.next);
    }
}

pub const RACE: Race = Race {
    name: "aba-stack",
    summary: "reuses a popped node at once",
    scenario: "{1,2} pop() | pop(); pop(); push(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "A reads that 2 is on top of 1. B pops both, and pushes 2 again in the same node. A's \
          CAS finds the node it expects and takes that to mean nothing has changed, so it puts 1 \
          on top, which B has already popped.",
    fix: "Do not reuse a node while any thread may hold it. A garbage collector sees to that, \
          and so do epochs.",
    twin: "stack",
    build: || Checker::stack::<Stack>().garbage_collected(),
};
