//! The memory behind the skip list: its nodes, the search, iteration and teardown.

use std::borrow::Borrow;
use std::iter::FusedIterator;
use std::ops::{ControlFlow, Deref, Range, RangeBounds};
use std::sync::atomic::Ordering::SeqCst;

use crate::set::IntoIter;
use crate::set::batches::Bounds;
use crate::set::collection::{Iterable, Storage, before_start, within};
use crate::set::read_ahead::{ReadAhead, Readable, Uses};
use crate::sync::{
    Atomic, Backend, Describe, Flex, Guard, Header, Link, Mutex, Owned, Ref, Root, Shape,
};
use crate::teardown::free_chain;

/// Enough for searches to stay logarithmic up to some tens of millions of keys. The loop in
/// `descend` spells out as many levels.
pub(super) const MAX_HEIGHT: usize = 24;

/// Owns every node of the lowest level. A node that leaves it is retired by its remover.
pub(super) struct Towers<T: 'static, B: Backend> {
    head: Root<Flex<Node<T, B>>, B>,
    uses: Uses,
}

/// Followed, in the same allocation, by its tower: one link for each of its levels.
///
/// An `Option` around the key would say the same, in eight bytes more.
pub(super) enum Node<T, B: Backend> {
    Head(Status<B>),
    Keyed(Status<B>, T),
}

/// What every node dereferences to.
pub(super) struct Status<B: Backend> {
    pub(super) fully_linked: Atomic<bool, B>,
    pub(super) marked: Atomic<bool, B>,
    pub(super) lock: Mutex<(), B>,
}

type NodeRef<'g, T, B> = Ref<'g, Flex<Node<T, B>>, B>;
type Neighbours<'g, T, B> = (NodeRef<'g, T, B>, Option<NodeRef<'g, T, B>>);

/// A key's neighbours at each level: `pred.key < key <= succ.key`, with `None` for the tail.
pub(super) struct Path<'g, T: 'static, B: Backend> {
    pub(super) preds: [NodeRef<'g, T, B>; MAX_HEIGHT],
    pub(super) succs: [Option<NodeRef<'g, T, B>>; MAX_HEIGHT],
    /// The search passed a node that had stopped it one level up, so the key's `Ord` contradicts
    /// itself.
    crossed: bool,
}

/// A `for` loop, written out once for each value.
macro_rules! unrolled {
    (for $name:ident in [$($value:literal)*] $body:block) => { $({
        let $name: usize = $value;
        $body
    })* };
}

impl<T, B: Backend> Towers<T, B> {
    #[inline]
    pub(super) fn random_height() -> usize {
        B::random_height(Self::max_height())
    }

    /// Finds the neighbours of `key` without locking, so they may be out of date at once.
    #[inline]
    pub(super) fn find<'g, Q: Ord + ?Sized>(&self, key: &Q, guard: &'g Guard<B>) -> Path<'g, T, B>
    where
        T: Borrow<Q>,
    {
        self.uses.record();
        let mut preds = [self.head.get(guard); MAX_HEIGHT];
        let mut succs = [None; MAX_HEIGHT];
        let mut crossed = false;
        let passes = |node: NodeRef<'g, T, B>, succ_above| {
            let passes = node.precedes(key);
            crossed |= passes & (Some(node) == succ_above);
            passes
        };
        let record = |level, pred, succ| (preds[level], succs[level]) = (pred, succ);
        self.descend(passes, record, guard);
        Path {
            preds,
            succs,
            crossed,
        }
    }

    /// The last node whose key `precedes` accepts, or else the head, and the node after it.
    #[inline]
    pub(super) fn neighbours<'g>(
        &self,
        precedes: impl Fn(&T) -> bool,
        guard: &'g Guard<B>,
    ) -> Neighbours<'g, T, B> {
        self.descend(
            |node, _| node.key().is_some_and(&precedes),
            |_, _, _| {},
            guard,
        )
    }

    /// At each level from the top, walks past the nodes that `passes` accepts, and tells `record`
    /// between which two it stopped. `passes` also gets the node that stopped the walk above.
    ///
    /// An operation spends nearly all its time here, so this is tuned in three ways, each marked.
    #[inline(always)]
    fn descend<'g>(
        &self,
        mut passes: impl FnMut(NodeRef<'g, T, B>, Option<NodeRef<'g, T, B>>) -> bool,
        mut record: impl FnMut(usize, NodeRef<'g, T, B>, Option<NodeRef<'g, T, B>>),
        guard: &'g Guard<B>,
    ) -> Neighbours<'g, T, B> {
        let (mut pred, mut succ) = (self.head.get(guard), None);
        // Tuning: checking the height would often cost a second cache miss.
        // SAFETY: it is given the head, which has every level, or a node that was found at
        // `level` or above, and no node is linked above its height.
        let next = |node: NodeRef<'g, T, B>, level: usize| unsafe {
            node.get().items().get_unchecked(level)
        };
        // Tuning: with a copy of the walk for each level, its branches are easier to predict.
        unrolled!(for level in [23 22 21 20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0] {
            if level < Self::max_height() {
                let (succ_above, below) = (succ, level.saturating_sub(1));
                loop {
                    succ = next(pred, level).load(guard);
                    let Some(node) = succ else { break };
                    // Tuning: whichever way the comparison goes, the next key is on its way.
                    for link in [next(pred, below), next(node, level), next(node, below)] {
                        link.prefetch(Node::<T, B>::KEY);
                    }
                    if !passes(node, succ_above) {
                        break;
                    }
                    pred = node;
                }
                record(level, pred, succ);
            }
        });
        (pred, succ)
    }

    #[inline]
    fn max_height() -> usize {
        B::bound(MAX_HEIGHT, 2)
    }
}

impl<'g, T: 'static, B: Backend> Path<'g, T, B> {
    /// The node with `key`, if the search ended at one. It need not be in the set.
    #[inline]
    pub(super) fn node_holding<Q: Ord + ?Sized>(&self, key: &Q) -> Option<NodeRef<'g, T, B>>
    where
        T: Borrow<Q>,
    {
        self.succs[0].filter(|node| node.holds(key))
    }

    /// How high a new node may be. On a crossed path a tower would leave two levels in different
    /// orders, and with them the locks.
    #[inline]
    pub(super) fn allow(&self, height: usize) -> usize {
        if self.crossed { 1 } else { height }
    }

    /// Puts a new node between the neighbours, which no other thread may be changing. It goes in
    /// from the bottom up, so that each level stays a sublist of the one below.
    #[inline]
    pub(super) fn link(&self, key: T, height: usize, guard: &'g Guard<B>) -> NodeRef<'g, T, B> {
        let next = |level| Link::new(self.succs[level]);
        let node = Owned::flex(Node::Keyed(Status::new(false), key), height, next).share(guard);
        for (level, pred) in self.preds[..height].iter().enumerate() {
            pred.items()[level].store(node);
        }
        node
    }
}

impl<T, B: Backend> Node<T, B> {
    /// Roughly where the key is in a node: it ends the header, which follows the tower's height.
    const KEY: Range<usize> = size_of::<Self>()..size_of::<Self>() + 1;

    /// Whether a search for `key` must go on past this node.
    #[inline]
    fn precedes<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.key().is_some_and(|own| own.borrow().cmp(key).is_lt())
    }

    #[inline]
    pub(super) fn holds<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.key().is_some_and(|own| own.borrow().cmp(key).is_eq())
    }

    /// Whether the node's key is in the set.
    #[inline]
    pub(super) fn is_present(&self) -> bool {
        self.fully_linked.load(SeqCst) && !self.marked.load(SeqCst)
    }

    #[inline]
    fn key(&self) -> Option<&T> {
        match self {
            Self::Head(_) => None,
            Self::Keyed(_, key) => Some(key),
        }
    }
}

impl<T, B: Backend> Deref for Node<T, B> {
    type Target = Status<B>;

    #[inline]
    fn deref(&self) -> &Status<B> {
        let (Self::Head(status) | Self::Keyed(status, _)) = self;
        status
    }
}

impl<B: Backend> Status<B> {
    #[inline]
    fn new(fully_linked: bool) -> Self {
        Self {
            fully_linked: Atomic::new(fully_linked),
            marked: Atomic::new(false),
            lock: Mutex::new(()),
        }
    }
}

impl<T: 'static, B: Backend> Header for Node<T, B> {
    type Item = Link<Flex<Self>, B>;

    fn describe(&self, tower: &[Self::Item], shape: &mut Shape<'_>) {
        shape.keys(self.key());
        for (level, link) in tower.iter().enumerate() {
            shape.level("next", level, link);
        }
        shape
            .field("fully_linked", &self.fully_linked)
            .mark("marked", &self.marked)
            .field("lock", &self.lock)
            .nothing_else();
    }
}

/// The first node after `node` that is in the set.
#[inline]
fn next_present<'g, T: 'static, B: Backend>(
    mut node: NodeRef<'g, T, B>,
    guard: &'g Guard<B>,
) -> Option<NodeRef<'g, T, B>> {
    loop {
        node = node.items()[0].load(guard)?;
        if node.is_present() {
            return Some(node);
        }
    }
}

impl<T, B: Backend> Storage<T> for Towers<T, B> {
    fn merge(&mut self, keys: IntoIter<T>)
    where
        T: Ord,
    {
        let guard = &B::pin();
        for key in keys {
            let path = self.find(&key, guard);
            if path.node_holding(&key).is_none() {
                let node = path.link(key, path.allow(Self::random_height()), guard);
                node.fully_linked.store(true, SeqCst);
            }
        }
    }

    fn take_keys(&mut self) -> IntoIter<T> {
        let (guard, mut keys) = (&B::pin(), IntoIter::default());
        let take_key = |node: &mut Flex<Node<T, B>>| match std::mem::replace(
            &mut **node,
            Node::Head(Status::new(true)),
        ) {
            Node::Keyed(_, key) => Some(key),
            Node::Head(_) => None,
        };
        let mut node = self.head.get(guard);
        while let Some(next) = next_present(node, guard) {
            node = next;
            // SAFETY: `&mut self` rules out readers.
            keys.0.extend(unsafe { node.with_mut(take_key) });
        }
        keys
    }

    fn visit<X>(&self, visitor: impl FnMut(&T) -> ControlFlow<X>) -> Option<X> {
        let guard = &B::pin();
        visit_after(self.head.get(guard), visitor, guard)
    }

    fn scan<Q: Ord + ?Sized, X>(
        &self,
        bounds: Bounds<'_, Q>,
        visitor: impl FnMut(&T) -> ControlFlow<X>,
    ) -> Option<X>
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let (pred, _) = self.neighbours(|key| before_start(key.borrow(), &bounds), guard);
        // A smaller key may come in behind that node, so the start is checked again.
        visit_after(pred, within(bounds, visitor), guard)?
    }
}

#[inline]
fn visit_after<'g, T: 'static, B: Backend, X>(
    mut node: NodeRef<'g, T, B>,
    mut visitor: impl FnMut(&T) -> ControlFlow<X>,
    guard: &'g Guard<B>,
) -> Option<X> {
    loop {
        node = next_present(node, guard)?;
        if let ControlFlow::Break(result) = node.key().into_iter().try_for_each(&mut visitor) {
            return Some(result);
        }
    }
}

impl<T, B: Backend> Readable<T> for Towers<T, B> {
    const IS_LOGARITHMIC: bool = true;

    fn uses(&self) -> &Uses {
        &self.uses
    }
}

impl<T, B: Backend> Iterable<T> for Towers<T, B> {
    fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
    where
        T: Borrow<Q> + Clone,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        ReadAhead::new::<B>(self, range)
    }
}

impl<T, B: Backend> Default for Towers<T, B> {
    fn default() -> Self {
        let head = Owned::flex(Node::Head(Status::new(true)), Self::max_height(), |_| {
            Link::default()
        });
        Self {
            head: Root::new(head),
            uses: Uses::default(),
        }
    }
}

impl<T, B: Backend> Describe for Towers<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.head);
    }
}

impl<T, B: Backend> Drop for Towers<T, B> {
    fn drop(&mut self) {
        let guard = B::pin();
        let first = Some(self.head.get(&guard));
        // SAFETY: the lowest level holds each node once, and `&mut self` rules out readers.
        unsafe { free_chain(first, |node| node.items()[0].load(&guard)) };
        drop(guard);
        B::collect_after_drop();
    }
}
