//! The memory behind the block set: its blocks, the search, iteration and teardown.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::iter::{self, FusedIterator};
use std::mem::needs_drop;
use std::ops::{Bound, ControlFlow, RangeBounds};

use super::search::{MAX_KEYS, child_index};
use crate::set::collection::{Storage, before_start, past_end};
use crate::sync::{
    Backend, Describe, Flex, Guard, Header, Link, Mutex, Owned, Ref, Root, Shape, prefetch,
};
use crate::teardown::drain;

/// About the size of a full block of small keys: eight cache lines.
const BLOCK_BYTES: usize = 512;

/// The capacity of a leaf whose keys are large, or costly to clone.
const FEWEST_KEYS: usize = 8;

/// Owns every block that can be reached from the head. A block that leaves the tree is retired by
/// the thread that replaces it.
pub(super) struct Tree<T: 'static, B: Backend> {
    /// A block with no keys, whose one link leads to the root.
    head: Root<Flex<Block<T, B>>, B>,
}

/// Followed, in the same allocation, by its keys.
pub(super) struct Block<T: 'static, B: Backend> {
    /// None in a leaf, and otherwise one more than there are keys. They are allocated apart, so
    /// that a write to one does not take the keys out of other cores' caches.
    pub(super) children: Box<[Link<Flex<Self>, B>]>,
    /// Held to replace this index block, or an index block that is its child.
    pub(super) lock: Mutex<(), B>,
}

pub(super) type BlockRef<'g, T, B> = Ref<'g, Flex<Block<T, B>>, B>;
pub(super) type OwnedBlock<T, B> = Owned<Flex<Block<T, B>>, B>;

/// A link that a search followed, and the steps that came before it.
pub(super) struct Step<'s, 'g, T: 'static, B: Backend> {
    pub(super) parent: BlockRef<'g, T, B>,
    pub(super) index: usize,
    pub(super) child: BlockRef<'g, T, B>,
    /// `None` if `parent` is the head.
    pub(super) above: Option<&'s Self>,
}

impl<T, B: Backend> Tree<T, B> {
    /// Searches for `key` and shows `attempt` the step into its leaf, until that gives an answer.
    #[inline]
    pub(super) fn retry_at_leaf<'g, Q: Ord + ?Sized>(
        &self,
        key: &Q,
        guard: &'g Guard<B>,
        attempt: impl Fn(&Step<'_, 'g, T, B>) -> Option<bool>,
    ) -> bool
    where
        T: Borrow<Q>,
    {
        loop {
            let first = Step::new(self.head.get(guard), 0, None, guard);
            if let Some(answer) = first.descend(key, guard, &attempt) {
                return answer;
            }
        }
    }

    /// The keys of the leaf for `key`, or of the first leaf, and the separator where the next
    /// leaf starts.
    #[inline]
    pub(super) fn leaf<'g, Q: Ord + ?Sized>(
        &self,
        key: Option<&Q>,
        guard: &'g Guard<B>,
    ) -> (&'g [T], Option<&'g T>)
    where
        T: Borrow<Q>,
    {
        let mut block = self.head.get(guard).child(0, guard).get();
        let mut fence = None;
        while !block.is_leaf() {
            let index = key.map_or(0, |key| block.route(block.items(), key));
            fence = block.items().get(index).or(fence);
            block = block.child(index, guard).get();
        }
        (block.items(), fence)
    }

    /// The keys from `start` to the end of its leaf, and where to start next.
    ///
    /// Leaves are not linked to each other, so a scan searches once for each. Its pieces cover
    /// ranges that neither overlap nor leave gaps, however the tree changes in between.
    fn piece<'g, Q: Ord + ?Sized>(
        &self,
        start: Bound<&Q>,
        guard: &'g Guard<B>,
    ) -> (&'g [T], Option<&'g T>)
    where
        T: Borrow<Q>,
    {
        let key = match start {
            Bound::Included(key) | Bound::Excluded(key) => Some(key),
            Bound::Unbounded => None,
        };
        let (keys, fence) = self.leaf(key, guard);
        // Only an inconsistent `Ord` gives a fence that is not ahead. Do not go round for ever.
        let fence = fence.filter(|&fence| key.is_none_or(|key| key.cmp(fence.borrow()).is_lt()));
        let end = fence.map_or(Bound::Unbounded, |fence| Bound::Excluded(fence.borrow()));
        (within(keys, &(start, end)), fence)
    }
}

impl<'s, 'g, T, B: Backend> Step<'s, 'g, T, B> {
    #[inline]
    pub(super) fn link(&self) -> &'g Link<Flex<Block<T, B>>, B> {
        &self.parent.get().children[self.index]
    }

    /// This step and those before it, back to the head.
    pub(super) fn upwards(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |step| step.above)
    }

    #[inline]
    fn new(
        parent: BlockRef<'g, T, B>,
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
    fn descend<Q: Ord + ?Sized, R>(
        &self,
        key: &Q,
        guard: &'g Guard<B>,
        at_leaf: &impl Fn(&Step<'_, 'g, T, B>) -> R,
    ) -> R
    where
        T: Borrow<Q>,
    {
        if self.child.is_leaf() {
            return at_leaf(self);
        }
        let index = self.child.route(self.child.items(), key);
        Step::new(self.child, index, Some(self), guard).descend(key, guard, at_leaf)
    }
}

impl<T, B: Backend> Block<T, B> {
    /// The most keys in a leaf. Every update clones them all, so there are fewer if they own
    /// something, as a `String` does.
    #[inline]
    pub(super) fn leaf_capacity() -> usize {
        let fit = (BLOCK_BYTES / size_of::<T>().max(1)).clamp(FEWEST_KEYS, MAX_KEYS);
        B::bound(if needs_drop::<T>() { FEWEST_KEYS } else { fit }, 2)
    }

    /// The most keys in an index block, which is cloned only when a child splits or empties.
    pub(super) fn index_capacity() -> usize {
        B::bound(MAX_KEYS, 2)
    }

    #[inline]
    pub(super) fn with_links(links: usize) -> Self {
        Self {
            children: iter::repeat_with(Link::default).take(links).collect(),
            lock: Mutex::new(()),
        }
    }

    #[inline]
    fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    /// Which child has `key`. The links load while the separators are compared.
    #[inline]
    fn route<Q: Ord + ?Sized>(&self, separators: &[T], key: &Q) -> usize
    where
        T: Borrow<Q>,
    {
        prefetch(self.children.as_ptr(), 0..BLOCK_BYTES);
        child_index(separators, key)
    }

    #[inline]
    #[track_caller]
    fn child<'g>(&self, index: usize, guard: &'g Guard<B>) -> BlockRef<'g, T, B> {
        self.children[index].prefetch(0..BLOCK_BYTES);
        (self.children[index].load(guard)).expect("a block is linked before it is shared")
    }
}

/// The part of `keys` that lies in `range`. That is most often all, so the ends are tried first.
fn within<'k, T: Borrow<Q>, Q: Ord + ?Sized>(
    mut keys: &'k [T],
    range: &impl RangeBounds<Q>,
) -> &'k [T] {
    let too_small = |key: &T| before_start(key.borrow(), range);
    let too_large = |key: &T| past_end(key.borrow(), range);
    if keys.first().is_some_and(too_small) {
        keys = &keys[keys.partition_point(too_small)..];
    }
    if keys.last().is_some_and(too_large) {
        keys = &keys[..keys.partition_point(|key| !too_large(key))];
    }
    keys
}

impl<T, B: Backend> Header for Block<T, B> {
    type Item = T;

    fn describe(&self, keys: &[T], shape: &mut Shape<'_>) {
        shape.keys(keys);
        match (self.is_leaf(), keys) {
            (true, []) => shape.name("[]"),
            (true, _) => shape,
            (false, _) => shape.name("index"),
        };
        for (index, link) in self.children.iter().enumerate() {
            shape.level("child", index, link);
        }
        shape.field("lock", &self.lock).nothing_else();
    }
}

impl<T: Ord + Clone + Send + Sync, B: Backend> Storage<T> for Tree<T, B> {
    fn merge(&mut self, keys: Vec<T>) {
        for key in keys {
            super::insert(self, key);
        }
    }

    fn visit(&self, mut visitor: impl FnMut(&T) -> ControlFlow<()>) -> ControlFlow<()> {
        let guard = &B::pin();
        let mut next = Some(Bound::Unbounded);
        while let Some(start) = next {
            let (keys, fence) = self.piece::<T>(start, guard);
            keys.iter().try_for_each(&mut visitor)?;
            next = fence.map(Bound::Included);
        }
        ControlFlow::Continue(())
    }

    fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
    where
        T: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        let mut ready = VecDeque::new();
        let mut resume: Option<T> = None;
        let mut finished = false;
        let next_key = move || {
            while ready.is_empty() && !finished {
                let guard = &B::pin();
                let resume_at = resume.as_ref().map(|key| Bound::Included(key.borrow()));
                let (keys, fence) = self.piece(resume_at.unwrap_or(range.start_bound()), guard);
                let keys = within(keys, &range).to_vec();
                resume = (fence.filter(|&key| !past_end(key.borrow(), &range))).cloned();
                (ready, finished) = (keys.into(), resume.is_none());
            }
            ready.pop_front()
        };
        iter::from_fn(next_key).fuse()
    }
}

impl<T, B: Backend> Default for Tree<T, B> {
    fn default() -> Self {
        let keyless = |links| Owned::flex(Block::with_links(links), 0, |_| unreachable!());
        let mut head = keyless(1);
        head.children[0].set(keyless(0).share(&B::pin()));
        Self {
            head: Root::new(head),
        }
    }
}

impl<T, B: Backend> Describe for Tree<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.head);
    }
}

impl<T, B: Backend> Drop for Tree<T, B> {
    fn drop(&mut self) {
        let guard = B::pin();
        let mut rest = vec![self.head.get(&guard)];
        drain(|| {
            let block = rest.pop()?;
            rest.extend(block.children.iter().filter_map(|link| link.load(&guard)));
            // SAFETY: one link leads to each block, and `&mut self` rules out readers.
            unsafe { block.free() };
            Some(())
        });
        drop(guard);
        B::collect();
    }
}
