//! The tree's memory, and the way from its head to a leaf.

use std::iter;

use super::node::{Block, BlockRef, Front};
use super::rank::MAX_KEYS;
use crate::sync::{Backend, Collector, Describe, Guard, Lease, Link, Root, Shape, prefetch};
use crate::teardown::FirstPanic;

/// Owns every block that can be reached from the head, and their keys and values. What leaves the
/// tree is retired by the thread that takes it out.
pub(super) struct Tree<K: 'static, V: 'static, B: Backend> {
    /// A block with no keys, whose one link leads to the root.
    head: Root<Block<K, V, B>, B>,
    collector: Collector<B>,
}

/// How one try at a leaf has gone.
pub(super) enum Attempt<R> {
    Done(R),
    /// The leaf was out of date, so the search starts again.
    Stale,
}

impl<R> Attempt<R> {
    #[inline]
    pub fn done_if(was_current: bool, answer: R) -> Self {
        if was_current {
            Self::Done(answer)
        } else {
            Self::Stale
        }
    }
}

/// A link that a search followed, and the steps that came before it. The last step's child is a leaf.
pub(super) struct Step<'s, 'g, K: 'static, V: 'static, B: Backend> {
    pub parent: BlockRef<'g, K, V, B>,
    pub index: usize,
    pub child: BlockRef<'g, K, V, B>,
    /// `None` if `parent` is the head.
    pub above: Option<&'s Self>,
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

    /// The leaf that `route` leads to, by picking a child of each index block.
    #[inline(always)]
    pub fn leaf<'g>(
        &self,
        route: impl Fn(&Block<K, V, B>) -> usize,
        guard: &'g Guard<B>,
    ) -> &'g Block<K, V, B> {
        let mut block = self.head(guard).child(0, guard).get();
        while !block.is_leaf() {
            block.prefetch_links();
            block = block.child(route(block), guard).get();
        }
        block
    }

    /// Follows `route` and shows `attempt` the step into its leaf, until that is done.
    #[inline]
    pub fn retry_at_leaf<'g, R>(
        &self,
        route: impl Fn(&Block<K, V, B>) -> usize,
        guard: &'g Guard<B>,
        mut attempt: impl FnMut(&Step<'_, 'g, K, V, B>) -> Attempt<R>,
    ) -> R {
        loop {
            let first = Step::new(self.head(guard), 0, None, guard);
            if let Attempt::Done(answer) = first.descend(&route, guard, &mut attempt) {
                return answer;
            }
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
            let (keys, values) = (block.keys().column, block.values());
            rest.extend((block.children.iter().rev()).filter_map(|link| link.load(guard)));
            // SAFETY: the caller's promise. One link leads to each block, and one block has each item.
            unsafe {
                for index in 0..keys.len() {
                    let key = keys.take(index);
                    match block.is_leaf() {
                        true => visit(key, values.take(index), &mut panic),
                        false => _ = panic.catch(|| drop(key)),
                    }
                }
                block.free();
            }
        }
    }
}

impl<'s, 'g, K, V, B: Backend> Step<'s, 'g, K, V, B> {
    #[inline]
    pub fn link(&self) -> &'g Link<Block<K, V, B>, B> {
        &self.parent.get().children[self.index]
    }

    /// This step and those before it, back to the head.
    pub fn upwards(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |step| step.above)
    }

    #[inline]
    fn new(
        parent: BlockRef<'g, K, V, B>,
        index: usize,
        above: Option<&'s Self>,
        guard: &'g Guard<B>,
    ) -> Self {
        Self {
            parent,
            index,
            child: parent.child(index, guard),
            above,
        }
    }

    /// Recursion keeps the path on the stack, with no allocation and no limit on the height.
    fn descend<R>(
        &self,
        route: &impl Fn(&Block<K, V, B>) -> usize,
        guard: &'g Guard<B>,
        at_leaf: &mut impl FnMut(&Step<'_, 'g, K, V, B>) -> R,
    ) -> R {
        if self.child.is_leaf() {
            return at_leaf(self);
        }
        self.child.prefetch_links();
        Step::new(self.child, route(&self.child), Some(self), guard).descend(route, guard, at_leaf)
    }
}

impl<K, V, B: Backend> Front<K, V, B> {
    #[inline(always)]
    #[track_caller]
    pub fn child<'g>(&self, index: usize, guard: &'g Guard<B>) -> BlockRef<'g, K, V, B> {
        self.prefetch_child(index);
        (self.children[index].load(guard)).expect("a block is linked before it is shared")
    }

    #[inline(always)]
    pub fn prefetch_child(&self, index: usize) {
        self.children[index].prefetch(0..Block::<K, V, B>::leaf_bytes());
    }

    /// The links load while the separators are compared.
    #[inline(always)]
    pub fn prefetch_links(&self) {
        prefetch(self.children.as_ptr(), 0..MAX_KEYS * size_of::<usize>());
    }
}

impl<K, V, B: Backend> Default for Tree<K, V, B> {
    fn default() -> Self {
        let mut head = Block::keyless(1);
        head.children[0].set(Block::keyless(0).share(&B::pin()));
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
