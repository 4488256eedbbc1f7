//! The real memory behind the nodes.
//!
//! Nothing is really dropped or freed before the execution ends, so a use after free is a verdict
//! and never undefined behaviour.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::NonNull;

use rustc_hash::FxHashMap;

use crate::check::machine::NodeId;
use crate::sync::Node;
use crate::sync::node::Allocation;

pub(super) const OUTLIVED: &str = "a `Checked` value outlived the execution that created it";

/// A search of the list is quicker up to this length.
const FEW: usize = 24;

pub(super) type Destructor = unsafe fn(NonNull<u8>);

#[derive(Default)]
pub(super) struct Remains {
    /// Oldest first.
    bodies: Vec<Body>,
    /// For all but the first few, their places in that list, by address and by number.
    by_address: FxHashMap<usize, usize>,
    by_number: FxHashMap<NodeId, usize>,
}

struct Body {
    node: NodeId,
    address: NonNull<u8>,
    size: usize,
    /// `None` once it has begun.
    destructor: Option<Destructor>,
    memory: ManuallyDrop<Allocation>,
}

impl Remains {
    /// # Safety
    /// `value` must be a new allocation at `address`, which nothing else will release.
    pub unsafe fn adopt<N: Node + ?Sized>(
        &mut self,
        node: NodeId,
        address: NonNull<u8>,
        value: &N,
    ) {
        if self.bodies.len() >= FEW {
            let index = self.bodies.len();
            self.by_address.insert(address.addr().get(), index);
            self.by_number.insert(node, index);
        }
        self.bodies.push(Body {
            node,
            address,
            size: size_of_val(value),
            destructor: Some(destructor::<N>),
            // SAFETY: the caller's promise.
            memory: ManuallyDrop::new(unsafe { Allocation::of(address, value) }),
        });
    }

    /// An `Owned` can be coerced to a supertype, and then given a value that only that type's
    /// destructor may drop. So this is called each time that it is given up.
    pub fn retype<N: Node + ?Sized>(&mut self, address: NonNull<u8>) -> Option<NodeId> {
        let index = self.find(address.addr().get())?;
        let body = &mut self.bodies[index];
        body.destructor = body.destructor.and(Some(destructor::<N>));
        Some(body.node)
    }

    pub fn node_at(&self, address: usize) -> NodeId {
        self.bodies[self.find(address).expect(OUTLIVED)].node
    }

    pub fn address_of(&self, node: NodeId) -> usize {
        self.body(node).address.expose_provenance().get()
    }

    /// Whether the node's destructor has begun, so that looking at it would be real harm.
    pub fn is_dropped(&self, node: NodeId) -> bool {
        self.body(node).destructor.is_none()
    }

    pub fn count(&self) -> usize {
        self.bodies.len()
    }

    /// Where the newest nodes are, of those after the first `older`.
    pub fn newest_places(&self, older: usize) -> Vec<Range<usize>> {
        let place = |body: &Body| body.address.addr().get()..body.address.addr().get() + body.size;
        self.bodies[older..]
            .iter()
            .rev()
            .take(FEW)
            .map(place)
            .collect()
    }

    /// Hands out the destructor of the first node, from the `start`th on, that `is_due`.
    pub fn take_destructor(
        &mut self,
        start: usize,
        is_due: impl Fn(NodeId) -> bool,
    ) -> Option<(usize, NodeId, NonNull<u8>, Destructor)> {
        let mut bodies = self.bodies.iter_mut().enumerate().skip(start);
        let (index, body) = bodies.find(|(_, b)| b.destructor.is_some() && is_due(b.node))?;
        Some((index, body.node, body.address, body.destructor.take()?))
    }

    /// Frees the memory of the nodes that have been dropped.
    ///
    /// # Safety
    /// Nothing may refer to those any more.
    pub unsafe fn release(self) {
        let dropped = self.bodies.into_iter().filter(|b| b.destructor.is_none());
        dropped.for_each(|body| drop(ManuallyDrop::into_inner(body.memory)));
    }

    fn find(&self, address: usize) -> Option<usize> {
        let mut first = self.bodies.iter().take(FEW);
        (first.position(|body| body.address.addr().get() == address))
            .or_else(|| self.by_address.get(&address).copied())
    }

    fn body(&self, node: NodeId) -> &Body {
        let mut first = self.bodies.iter().take(FEW);
        (first.find(|body| body.node == node))
            .unwrap_or_else(|| &self.bodies[self.by_number[&node]])
    }
}

/// # Safety
/// `address` must hold an `N` that nothing refers to.
unsafe fn destructor<N: Node + ?Sized>(address: NonNull<u8>) {
    // SAFETY: the caller's promise.
    unsafe { N::widen(address).drop_in_place() }
}
