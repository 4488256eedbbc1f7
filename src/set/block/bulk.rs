//! Filling a tree from sorted entries, and taking one apart, while no other thread has it.

use std::ops::{Bound, ControlFlow, Range};

use super::column::{Held, Item};
use super::node::Block;
use super::rebuild::adopt;
use super::run::Run;
use super::tree::Tree;
use crate::set::IntoIter;
use crate::set::batches::End;
use crate::sync::Backend;

impl<K: Item, V: Item, B: Backend> Tree<K, V, B> {
    /// Fills an empty tree level by level. The keys are sorted and distinct, and each has its value.
    pub(super) fn fill(&mut self, mut keys: IntoIter<K>, mut values: IntoIter<V>) {
        if keys.len() == 0 {
            return;
        }
        // Nothing after these clones can panic.
        let leaves = groups(keys.len(), Block::<K, V, B>::leaf_capacity());
        let separator = |leaf: &Range<usize>| Held::new(keys.0[leaf.start].clone());
        let separators = Vec::from_iter(leaves[1..].iter().map(separator));

        let lease = self.lease();
        let mut level = Vec::from_iter(leaves.into_iter().map(|leaf| {
            let keys = Vec::from_iter(keys.by_ref().take(leaf.len()).map(Held::new));
            let values = Vec::from_iter(values.by_ref().take(leaf.len()).map(Held::new));
            let entry = |(key, value)| Run::held(key, Some(value));
            let entries = Vec::from_iter(keys.iter().zip(&values).map(entry));
            let block = Block::leaf(&entries, Block::<K, V, B>::few_spare_slots(leaf.len()));
            keys.iter().for_each(Held::give_up);
            values.iter().for_each(Held::give_up);
            block.share(&lease)
        }));
        let mut between = Vec::from_iter(separators.iter().map(|key| Run::held(key, None)));
        while level.len() > 1 {
            let parents = groups(level.len(), Block::<K, V, B>::index_capacity() + 1);
            let mut children = level.into_iter();
            let parent = |own: &Range<usize>| Block::index(&between[own.start..own.end - 1]);
            level = Vec::from_iter(
                (parents.iter()).map(|own| adopt(parent(own), &mut children, &lease)),
            );
            between = Vec::from_iter(parents[1..].iter().map(|own| between[own.start - 1]));
        }
        separators.iter().for_each(Held::give_up);
        let empty = self.head(&lease).children()[0].swap(level[0], &lease).node;
        // SAFETY: it is unlinked, and `&mut self` rules out readers.
        empty.into_iter().for_each(|leaf| unsafe { leaf.free() });
    }
}

impl<K: Item + Ord, V: Item, B: Backend> Clone for Tree<K, V, B> {
    fn clone(&self) -> Self {
        let (mut keys, mut values) = (IntoIter::default(), IntoIter::default());
        self.scan::<K, ()>(
            (Bound::Unbounded, Bound::Unbounded),
            End::First,
            |key, value| {
                keys.0.push_back(key.clone());
                values.0.push_back(value.clone());
                ControlFlow::Continue(())
            },
        );
        let mut clone = Self::default();
        clone.fill(keys, values);
        clone
    }
}

impl<K, V, B: Backend> Tree<K, V, B> {
    /// Leaves the tree fit only to be dropped.
    pub(super) fn take_entries(&mut self) -> (IntoIter<K>, IntoIter<V>) {
        let (mut keys, mut values) = (IntoIter::default(), IntoIter::default());
        let lease = self.lease();
        if let Some(root) = self.head(&lease).children()[0].swap(None, &lease).node {
            // SAFETY: the root is unlinked, and `&mut self` rules out readers.
            unsafe {
                Self::dismantle(root, &lease, |key, value, _| {
                    keys.0.push_back(key);
                    values.0.push_back(value);
                });
            }
        }
        (keys, values)
    }
}

/// Divides `len` things evenly into blocks that have a little room to spare.
fn groups(len: usize, capacity: usize) -> Vec<Range<usize>> {
    let count = len.div_ceil(capacity - capacity / 8);
    let start = |group: usize| group * (len / count) + group.min(len % count);
    Vec::from_iter((0..count).map(|group| start(group)..start(group + 1)))
}
