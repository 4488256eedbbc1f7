//! Nodes that are written in place, as a tree's leaves are.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::atomic::Atomic;
use super::describe::listing;
use super::plain::Plain;
use super::world::World;
use crate::check::machine::{CellId, Effect, NodeId};
use crate::sync::Shape;

/// A spare slot, which is plain memory. Its readers learn a digest of what was written there.
pub(crate) enum Slot {
    /// In a search that looks for data races, as one does once it has met a weak ordering.
    Plain(Plain),
    /// Otherwise every access is `SeqCst`, and one plain cell would cost the search its reductions.
    /// So this holds the digest, or 0 until it is written.
    Word(Atomic<u64>),
}

impl Slot {
    pub fn new() -> Self {
        match World::with(|world| world.mode.precision().is_some()) {
            true => Self::Plain(Plain::new(false)),
            false => Self::Word(Atomic::new(0)),
        }
    }

    pub fn id(&self) -> CellId {
        match self {
            Self::Plain(cell) => cell.id(),
            Self::Word(cell) => cell.id(),
        }
    }

    #[track_caller]
    pub fn read(&self) {
        match self {
            Self::Plain(cell) => cell.access_once(false),
            Self::Word(cell) => assert!(
                cell.load(SeqCst) != 0,
                "a slot is read before it is written"
            ),
        }
    }

    /// The slot lies somewhere in `addresses`, and `list` gives what goes into it.
    #[track_caller]
    pub fn write(&self, addresses: Range<usize>, list: &dyn Fn(&mut Shape<'_>)) {
        let digest = World::with(|world| {
            world.watch.lend(addresses);
            listing(world, list).version | 1
        });
        match self {
            Self::Plain(cell) => {
                cell.access_once(true);
                World::with(|world| world.apply(Effect::Revise(cell.id(), digest)));
            }
            Self::Word(cell) => cell.store(digest, SeqCst),
        }
    }
}

/// Takes down the keys that a node has after a write in place, for invariants and pictures. Its
/// version stays, since a thread learns of those keys only by reading the node's cells.
pub(super) fn list_keys(world: &mut World, node: NodeId, list: &dyn Fn(&mut Shape<'_>)) {
    let mut listed = listing(world, list);
    if world.mode.tracing && world.probe.is_none() {
        // It takes the fewest primes that no other node of its new name has.
        let (name, others) = (listed.bare_name(), world.machine.heap().nodes());
        let others = others.filter(|other| other.number() != node && other.bare_name() == name);
        let taken = Vec::from_iter(others.map(|other| other.namesakes()));
        while taken.contains(&listed.namesakes) {
            listed.namesakes += 1;
        }
    }
    world.apply(Effect::ListKeys(node, Arc::new(listed)));
}
