//! Ideal epochs: a retired node counts as freed the moment no guard could protect it.
//!
//! Nothing is really dropped or freed before the execution ends, so a use after free is a verdict
//! and never undefined behaviour.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::ptr::NonNull;

use super::memory::NodeId;
use super::{Cause, Deed, Halt, Life, Place, World, halting, turn};
use crate::sync::Node;
use crate::sync::node::Allocation;

/// The real memory behind a node.
pub(super) struct Remains {
    address: NonNull<u8>,
    destructor: Option<unsafe fn(NonNull<u8>)>,
    memory: ManuallyDrop<Allocation>,
}

impl World {
    /// # Safety
    /// `node` must be a new allocation at `address`, which nothing else will release.
    pub(super) unsafe fn adopt<N: Node + ?Sized>(&mut self, address: NonNull<u8>, node: &N) {
        let id = self.add_node();
        self.remains.push(Remains {
            address,
            // SAFETY: `bury` calls this once, with this address.
            destructor: Some(|address| unsafe { N::widen(address).drop_in_place() }),
            // SAFETY: the caller's promise.
            memory: ManuallyDrop::new(unsafe { Allocation::of(address, node) }),
        });
        self.describe_node(id, node);
    }

    pub(super) fn find_node(&self, address: usize) -> Option<NodeId> {
        let mut remains = self.remains.iter();
        remains.position(|node| node.address.addr().get() == address)
    }

    pub(super) fn node_at(&self, address: usize) -> NodeId {
        self.find_node(address).expect(turn::OUTLIVED)
    }

    pub(super) fn address_of(&self, node: NodeId) -> usize {
        self.remains[node].address.expose_provenance().get()
    }

    pub(super) fn objection_to_using(&self, node: NodeId) -> Option<Cause> {
        let record = &self.heap.nodes[node];
        if record.life == Life::Freed {
            return Some(Cause::UseAfterFree(node));
        }
        (!self.follows(record.written)).then_some(Cause::Race {
            place: Place::Node(node),
            writes: false,
            other: record.written.thread,
            other_did: "created",
        })
    }

    pub(super) fn retire(&mut self, node: NodeId, at: &'static Location<'static>) {
        let pinned = self.all_threads().filter(|(_, thread)| thread.pinned);
        let protectors = pinned.fold(0, |bits, (thread, _)| bits | 1 << thread);
        self.heap.nodes[node].protectors = protectors | 1 << self.current;
        self.end_life(node, Life::Retired, at, Deed::Retire(node));
    }

    pub(super) fn free(&mut self, node: NodeId, at: &'static Location<'static>) {
        self.end_life(node, Life::Freed, at, Deed::Free(node));
    }

    fn end_life(&mut self, node: NodeId, end: Life, at: &'static Location<'static>, deed: Deed) {
        let life = self.heap.nodes[node].life;
        if life != Life::Freed {
            self.heap.nodes[node].life = end;
        }
        if life != Life::Private {
            self.log(at, deed);
        }
        match life {
            Life::Private => {}
            Life::Shared => self.check_invariant(),
            Life::Retired | Life::Freed => self.fail(Cause::DoubleFree(node)),
        }
    }

    pub(super) fn drop_guard(&mut self) {
        let me = self.me();
        me.guards = me.guards.saturating_sub(1);
        if me.guards > 0 {
            return;
        }
        me.pinned = false;
        for node in 0..self.heap.nodes.len() {
            let record = &mut self.heap.nodes[node];
            record.protectors &= !(1 << self.current);
            if record.life == Life::Retired && record.protectors == 0 {
                record.life = Life::Freed;
                self.log_after_step(Deed::Reclaim(node));
            }
        }
    }

    /// Really drops and frees the nodes, once the structure is gone. Unless `collected`, any that
    /// the structure left behind are a leak.
    pub(crate) fn bury(collected: bool) {
        // A destructor may free further nodes.
        while Self::drop_one(|life| life == Life::Freed) {}
        let verdict = Self::with(|world| {
            let nodes = world.heap.nodes.iter().enumerate();
            let leaked = nodes.filter(|(_, node)| node.life != Life::Freed);
            let leaked = Vec::from_iter(leaked.map(|(id, _)| id));
            if !collected && !leaked.is_empty() {
                world.fail(Cause::Leak(leaked));
            }
            world.halt.replace(Halt::Abandoned)
        });
        // The structure never asked for these destructors, so what they do is not held against it.
        // A private node may still have its `Owned`.
        while Self::drop_one(|life| life != Life::Private) {}
        Self::with(|world| {
            world.halt = verdict;
            if !world.has_guard_left() {
                let dropped = world
                    .remains
                    .drain(..)
                    .filter(|node| node.destructor.is_none());
                dropped.for_each(|node| drop(ManuallyDrop::into_inner(node.memory)));
            }
        });
    }

    /// Whether the node's destructor has begun, so that looking at it would be real harm.
    pub(super) fn is_dropped(&self, node: NodeId) -> bool {
        self.remains[node].destructor.is_none()
    }

    /// References may outlive the execution through a guard that was never dropped.
    fn has_guard_left(&mut self) -> bool {
        self.all_threads().any(|(_, thread)| thread.guards > 0)
    }

    fn drop_one(is_due: impl Fn(Life) -> bool) -> bool {
        let due = Self::with(|world| {
            if world.has_guard_left() {
                return None;
            }
            let mut nodes = world.remains.iter_mut().zip(&mut world.heap.nodes);
            let (remains, record) = nodes
                .find(|(remains, record)| remains.destructor.is_some() && is_due(record.life))?;
            // Its destructor may read its own fields.
            record.life = Life::Retired;
            Some((remains.destructor.take()?, remains.address))
        });
        let Some((destructor, address)) = due else {
            return false;
        };
        // SAFETY: the node is whole, and with no guard and no `Owned` left, nothing refers to it.
        halting::guarded(|| unsafe { destructor(address) });
        Self::with(|world| {
            let node = world.node_at(address.addr().get());
            world.heap.nodes[node].life = Life::Freed;
        });
        true
    }
}
