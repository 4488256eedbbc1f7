//! Catches shared state that the checker was not told of, such as a `RefCell` or a `std` atomic
//! beside a lock, by watching the bytes of the structure, its nodes, what an `Arc` holds, and the
//! boxes that an `AtomicPtr` has pointed to.

use std::ops::Range;

use super::raw;
use crate::check::machine::{CellId, Heap, Life, NodeId, Site};

/// A larger `Arc` or `Box` would cost too much to compare after each turn.
pub(super) const MOST_WATCHED: usize = 1024;

#[derive(Default)]
pub(super) struct Watch {
    regions: Vec<Region>,
    /// The data in mutexes and plain cells, which is free to change.
    lent: Vec<Range<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Structure,
    Node(NodeId),
    /// With the line that made it.
    Arc(CellId, Site),
    /// With the line that published it.
    Box(Site),
}

struct Region {
    owner: Owner,
    place: Range<usize>,
    /// As they were when it was first shared.
    bytes: Option<Vec<u8>>,
}

impl Watch {
    /// # Safety
    /// `place` must stay allocated until it is removed, or [`Self::change`] is no longer called.
    pub unsafe fn add(&mut self, owner: Owner, place: Range<usize>) {
        if self.regions.iter().rev().all(|known| known.owner != owner) {
            let bytes = None;
            self.regions.push(Region {
                owner,
                place,
                bytes,
            });
        }
    }

    /// Watches a `Box` from this moment, and not from the end of the turn.
    ///
    /// # Safety
    /// As for [`Self::add`].
    pub unsafe fn add_box(&mut self, at: Site, place: Range<usize>) {
        if !self.has_box_around(place.start) {
            // SAFETY: the caller's promise.
            let bytes = place.clone().map(|at| unsafe { raw::byte(at) }).collect();
            self.regions.push(Region {
                owner: Owner::Box(at),
                place,
                bytes: Some(bytes),
            });
        }
    }

    pub fn has_box_around(&self, address: usize) -> bool {
        (self.regions.iter()).any(|region| region.is_box() && region.place.contains(&address))
    }

    pub fn remove_box_around(&mut self, address: usize) {
        (self.regions).retain(|region| !(region.is_box() && region.place.contains(&address)));
    }

    /// Takes the boxes as they are at the next look.
    pub fn forgive_boxes(&mut self) {
        let boxes = self.regions.iter_mut().filter(|region| region.is_box());
        boxes.for_each(|region| region.bytes = None);
    }

    pub fn remove_arc(&mut self, arc: CellId) {
        (self.regions).retain(|region| !matches!(region.owner, Owner::Arc(cell, _) if cell == arc));
    }

    pub fn lend(&mut self, data: Range<usize>) {
        if !data.is_empty() && !self.lent.contains(&data) {
            self.lent.push(data);
        }
    }

    /// Whether `address` is in something that holds more than it describes.
    pub fn covers(&self, address: usize) -> bool {
        self.regions
            .iter()
            .any(|region| region.place.contains(&address))
    }

    /// The shared node that `address` is a part of for good.
    pub fn node_around(&self, address: usize, heap: &Heap) -> Option<NodeId> {
        let region = self.regions.iter().find(|r| r.place.contains(&address))?;
        let is_fixed = region.is_shared(heap) && !is_lent(&self.lent, address);
        region.node().filter(|_| is_fixed)
    }

    /// That in which a byte has changed, and the byte's offset.
    pub fn change(&mut self, heap: &Heap) -> Option<(Owner, usize)> {
        // SAFETY: `add`'s caller keeps the place allocated.
        let read = |address| unsafe { raw::byte(address) };
        let mut shared = self.regions.iter_mut().filter(|r| r.is_shared(heap));
        shared.find_map(
            |Region {
                 owner,
                 place,
                 bytes,
             }| {
                let before = bytes.get_or_insert_with(|| place.clone().map(read).collect());
                let mut pairs = place.clone().zip(before);
                let offset =
                    pairs.position(|(at, old)| read(at) != *old && !is_lent(&self.lent, at));
                Some((*owner, offset?))
            },
        )
    }
}

impl Region {
    fn is_box(&self) -> bool {
        matches!(self.owner, Owner::Box(_))
    }

    fn node(&self) -> Option<NodeId> {
        match self.owner {
            Owner::Node(node) => Some(node),
            _ => None,
        }
    }

    fn is_shared(&self, heap: &Heap) -> bool {
        self.node()
            .is_none_or(|node| heap.node(node).life() != Life::Private)
    }
}

fn is_lent(lent: &[Range<usize>], address: usize) -> bool {
    lent.iter().any(|data| data.contains(&address))
}
