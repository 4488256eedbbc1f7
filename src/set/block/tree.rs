//! The tree's memory, and the way from its head to a leaf.

use std::mem::MaybeUninit;
use std::ops::Deref;
use std::sync::atomic::Ordering::SeqCst;

use super::leaf::{Entry, Leaf};
use super::node::{Block, BlockLink, BlockRef, Front};
use super::rank::MAX_KEYS;
use super::search::{Goal, with_vectors};
use super::vector::Vectors;
use crate::sync::{Backend, Collector, Describe, Guard, Lease, Root, Shape, prefetch};
use crate::teardown::FirstPanic;

/// Each level takes at least twice the splits of the one below, so no tree grows this tall.
const MAX_HEIGHT: usize = 64;

/// Owns every block that can be reached from the head, and their keys and values. What leaves the
/// tree is retired by the thread that takes it out.
pub(super) struct Tree<K: 'static, V: 'static, B: Backend> {
    /// An index block with no keys, whose one link leads to the root.
    head: Root<Block<K, V, B>, B>,
    collector: Collector<B>,
}

/// A link that a search followed.
pub(super) struct Step<'g, K: 'static, V: 'static, B: Backend> {
    pub parent: BlockRef<'g, K, V, B>,
    pub index: usize,
    pub child: BlockRef<'g, K, V, B>,
}

/// The steps from the head to a leaf.
pub(super) struct Path<'g, K: 'static, V: 'static, B: Backend> {
    len: usize,
    steps: [MaybeUninit<Step<'g, K, V, B>>; MAX_HEIGHT],
}

impl<K, V, B: Backend> Tree<K, V, B> {
    /// Begins an operation.
    #[inline]
    pub fn lease(&self) -> Lease<'_, B> {
        self.collector.lease()
    }

    #[inline]
    pub fn head<'g>(&self, guard: &'g Guard<B>) -> BlockRef<'g, K, V, B> {
        self.head.get(guard)
    }

    /// The entry that `goal` is for, and the `path` to it.
    #[inline(always)]
    pub fn find<'g>(
        &self,
        goal: impl Goal<K>,
        path: &mut Path<'g, K, V, B>,
        guard: &'g Guard<B>,
    ) -> Option<Entry<'g, K, V, B>> {
        with_vectors::<K, _>(
            #[inline(always)]
            move |vectors| {
                let leaf = self.descend(goal, Some(path), vectors, guard);
                leaf.entry(goal.slots(leaf, vectors))
            },
        )
    }

    /// The root is in the cache, so this asks for none of it.
    #[inline]
    #[track_caller]
    pub fn step_to_root<'g>(&self, guard: &'g Guard<B>) -> Step<'g, K, V, B> {
        Step::without_prefetch(self.head(guard), 0, guard)
    }

    /// Reads the leaf that `goal` leads to.
    #[inline(always)]
    pub fn descend<'g, G: Goal<K>>(
        &self,
        goal: G,
        mut path: Option<&mut Path<'g, K, V, B>>,
        vectors: Vectors,
        guard: &'g Guard<B>,
    ) -> Leaf<'g, K, V, B> {
        let (mut step, mut depth) = (self.step_to_root(guard), 0);
        loop {
            if let Some(path) = &mut path {
                path.steps[depth].write(step);
                depth += 1;
                path.len = depth;
            }
            let block = step.child.get();
            if block.is_leaf() {
                return Leaf::read(step.child);
            }
            let index = goal.child(block, vectors);
            step = match G::IS_KEY {
                true => Step::new(step.child, index, guard),
                false => Step::without_prefetch(step.child, index, guard),
            };
        }
    }

    /// Frees every block from `top` down, and hands each entry to `visit` in order.
    ///
    /// # Safety
    /// No link that is followed afterwards leads to these blocks, and no other thread is among them.
    pub unsafe fn dismantle<'g>(
        top: BlockRef<'g, K, V, B>,
        guard: &'g Guard<B>,
        mut visit: impl FnMut(K, V, &mut FirstPanic),
    ) {
        let (mut rest, mut panic) = (vec![top], FirstPanic::default());
        while let Some(block) = rest.pop() {
            let parts = block.parts();
            rest.extend((block.children().iter().rev()).filter_map(|link| link.load(guard)));
            // SAFETY: the caller's promise. One link leads to each block, and one live slot has each item.
            unsafe {
                if block.is_leaf() {
                    Leaf::read(block).entries(|entries| {
                        for slot in entries.slots().iter().map(|&slot| usize::from(slot)) {
                            visit(parts.keys.take(slot), parts.values.take(slot), &mut panic);
                        }
                    });
                } else {
                    for index in 0..block.layout.sorted() {
                        panic.catch(|| drop(parts.keys.take(index)));
                    }
                }
                block.free();
            }
        }
    }
}

impl<'g, K, V, B: Backend> Step<'g, K, V, B> {
    #[inline]
    #[track_caller]
    pub fn new(parent: BlockRef<'g, K, V, B>, index: usize, guard: &'g Guard<B>) -> Self {
        parent.get().prefetch_child(index);
        Self::without_prefetch(parent, index, guard)
    }

    #[inline]
    #[track_caller]
    fn without_prefetch(parent: BlockRef<'g, K, V, B>, index: usize, guard: &'g Guard<B>) -> Self {
        let child = parent.get().children()[index].load(guard);
        let child = child.expect("a block is linked before it is shared");
        Self {
            parent,
            index,
            child,
        }
    }

    #[inline]
    pub fn link(self) -> &'g BlockLink<K, V, B> {
        &self.parent.get().children()[self.index]
    }

    /// Whether the link is still in the tree, and still leads to the child.
    #[inline]
    #[track_caller]
    pub fn is_current(self, guard: &'g Guard<B>) -> bool {
        !self.parent.marked().load(SeqCst) && self.link().load(guard) == Some(self.child)
    }
}

impl<K, V, B: Backend> Clone for Step<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: Backend> Copy for Step<'_, K, V, B> {}

impl<'g, K, V, B: Backend> Path<'g, K, V, B> {
    #[inline]
    pub fn new() -> Self {
        Self {
            len: 0,
            steps: [const { MaybeUninit::uninit() }; MAX_HEIGHT],
        }
    }

    /// The step into the leaf.
    #[inline]
    pub fn last(&self) -> Step<'g, K, V, B> {
        self[self.len - 1]
    }

    #[inline]
    pub fn ends_at_root(&self) -> bool {
        self.len == 1
    }
}

impl<'g, K, V, B: Backend> Deref for Path<'g, K, V, B> {
    type Target = [Step<'g, K, V, B>];

    #[inline]
    fn deref(&self) -> &Self::Target {
        // SAFETY: `descend` has written that many.
        unsafe { self.steps[..self.len].assume_init_ref() }
    }
}

impl<K, V, B: Backend> Front<K, V, B> {
    #[inline]
    pub fn prefetch_child(&self, index: usize) {
        let (link, index_bytes) = (&self.children()[index], Block::<K, V, B>::index_bytes());
        link.prefetch(0..index_bytes);
        if self.layout.is_above_leaves {
            link.prefetch(index_bytes..Block::<K, V, B>::leaf_bytes());
        }
    }

    /// The links load while the separators are compared.
    #[inline]
    pub fn prefetch_links(&self) {
        prefetch(self.children().as_ptr(), 0..MAX_KEYS * size_of::<usize>());
    }
}

impl<K, V, B: Backend> Default for Tree<K, V, B> {
    fn default() -> Self {
        let mut head = Block::head();
        head.children_mut()[0].set(Block::empty_leaf().share(&B::pin()));
        Self {
            head: Root::new(head),
            collector: Collector::default(),
        }
    }
}

impl<K, V, B: Backend> Describe for Tree<K, V, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.head);
    }
}

impl<K, V, B: Backend> Drop for Tree<K, V, B> {
    fn drop(&mut self) {
        let guard = &self.lease();
        let drop_both = |key, value, panic: &mut FirstPanic| {
            panic.catch(|| drop(key));
            panic.catch(|| drop(value));
        };
        // SAFETY: `&mut self` rules out readers.
        unsafe { Self::dismantle(self.head(guard), guard, drop_both) };
    }
}
