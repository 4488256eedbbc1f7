//! The list `head -> 2 -> 4 -> tail`, for tests to write to as they please. Nodes go by their
//! place: 0 is the head.

use handoverhand::check::{Checked, Checker};
use handoverhand::sync::{Backend, Describe, Guard, Link, Owned, Ref, Root, Shape, Target};

use crate::workbench::Anything;

pub struct Chain(Root<Node, Checked>);

pub struct Node {
    key: Option<u32>,
    pub next: Link<Node, Checked>,
}

type NodeRef<'g> = Ref<'g, Node, Checked>;

/// A checker whose one operation, `run(n)`, is `code`.
pub fn doing(code: fn(&Chain)) -> Checker {
    let apply = move |chain: &Chain, _| {
        code(chain);
        ().into()
    };
    Checker::new::<Anything, Chain>(apply, |_, _| Vec::new()).garbage_collected()
}

pub fn node<'g>(
    key: u32,
    next: impl Into<Target<'g, Node, Checked>>,
    guard: &'g Guard<Checked>,
) -> NodeRef<'g> {
    Owned::new(Node {
        key: Some(key),
        next: Link::new(next),
    })
    .share(guard)
}

impl Chain {
    pub fn at<'g>(&self, place: usize, guard: &'g Guard<Checked>) -> Option<NodeRef<'g>> {
        (0..place).try_fold(self.0.get(guard), |node, _| node.next.load(guard))
    }

    pub fn link(&self, pred: usize, key: u32, succ: usize) {
        let guard = &Checked::pin();
        self.at(pred, guard)
            .unwrap()
            .next
            .store(node(key, self.at(succ, guard), guard));
    }

    pub fn mark(&self, place: usize) {
        let guard = &Checked::pin();
        self.at(place, guard)
            .unwrap()
            .next
            .store(Target::marked(self.at(place + 1, guard)));
    }

    pub fn point(&self, from: usize, to: usize) {
        let guard = &Checked::pin();
        self.at(from, guard).unwrap().next.store(self.at(to, guard));
    }
}

impl Default for Chain {
    fn default() -> Self {
        let guard = &Checked::pin();
        let next = Link::new(node(2, node(4, None, guard), guard));
        Self(Root::new(Owned::new(Node { key: None, next })))
    }
}

impl Describe for Chain {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.0);
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.keys(&self.key).field("next", &self.next);
    }
}
