//! Following an entry from a leaf into its copies.
//!
//! An update calls its closure and then tries to write. If a neighbour was written meanwhile, the
//! leaf may have been copied many times, but the closure's answer is still good. To tell that from a
//! write to the entry itself, a leaf that is replaced links to its *heirs*: the first begins with its
//! first entries, and the last ends with its last.
//!
//! ```text
//! a copy               a split                       a merge
//! [3 8] -> [3 8]       [3 8 20] -> [3 8], [20]       [3] -> [3 8], none      [8] -> none, [3 8]
//! ```

use std::ptr;

use super::leaf::{Entry, Leaf};
use super::node::BlockRef;
use crate::sync::{Backend, Guard};

impl<'g, K, V, B: Backend> Leaf<'g, K, V, B> {
    /// It is called on a frozen leaf, before the store that puts the heirs in the tree.
    pub fn bequeath(self, heirs: [Option<BlockRef<'g, K, V, B>>; 2]) {
        for (link, heir) in self.fields().heirs.iter().flatten().zip(heirs) {
            heir.inspect(|&heir| link.store(heir));
        }
    }
}

impl<'g, K, V, B: Backend> Entry<'g, K, V, B> {
    /// Whether `now`, which was read later, is this entry still: moved perhaps, but never written.
    #[cold]
    pub fn has_become(self, now: Self, guard: &'g Guard<B>) -> bool {
        if self.leaf().fields().heirs.is_none() {
            // A set has no closure to spare, and a key that is costly to clone is in a box.
            return ptr::eq(self.key(), now.key());
        }
        let mut place = Some((self.leaf().node, self.slot()));
        while let Some((node, slot)) = place.filter(|&(node, _)| node != now.leaf().node) {
            place = inherited(Leaf::read(node), slot, guard);
        }
        place.is_some_and(|(_, slot)| slot == now.slot())
    }
}

/// Where the entry in `slot` of a leaf that has left the tree went, if it was still live.
fn inherited<'g, K, V, B: Backend>(
    leaf: Leaf<'g, K, V, B>,
    slot: usize,
    guard: &'g Guard<B>,
) -> Option<(BlockRef<'g, K, V, B>, usize)> {
    let [first, last] = leaf.fields().heirs.as_ref()?;
    let position = |slots: &[u8]| slots.iter().position(|&other| usize::from(other) == slot);
    let index = leaf.entries(|entries| position(entries.slots()))?;
    match first.load(guard) {
        Some(heir) if index < heir.layout.sorted() => Some((heir, index)),
        _ => (last.load(guard)).map(|heir| (heir, heir.layout.sorted() - (leaf.len() - index))),
    }
}
