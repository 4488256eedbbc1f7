//! A set of your own, checked in a few lines: `cargo run --example own_set --features shuttle`.
//!
//! It is an unsorted list that only grows at the front. Each key gets one node for good, with a
//! flag that says whether the key is in the set.

use std::borrow::Borrow;
use std::sync::atomic::Ordering::SeqCst;

use handoverhand::ConcurrentSet;
use handoverhand::check::{Checked, Checker, Engine, Key, Sweep};
use handoverhand::sync::{Atomic, Backend, Describe, Guard, Link, Owned, Ref, Shape, Std};

struct FlagSet<T: 'static, B: Backend = Std> {
    first: Link<Node<T, B>, B>,
}

struct Node<T, B: Backend> {
    key: T,
    present: Atomic<bool, B>,
    next: Link<Self, B>,
}

impl<T: Ord, B: Backend> ConcurrentSet<T> for FlagSet<T, B> {
    fn insert(&self, key: T) -> bool {
        let guard = &B::pin();
        let mut node = Owned::new(Node {
            key,
            present: Atomic::new(true),
            next: Link::default(),
        });
        loop {
            let first = self.first.load(guard);
            if let Some(old) = find(first, &node.key, guard) {
                return !old.present.swap(true, SeqCst);
            }
            node.next.set(first);
            // The CAS fails if a node was added since the search, perhaps for this very key.
            match self.first.try_link(first, node) {
                Ok(()) => return true,
                Err(unlinked) => node = unlinked,
            }
        }
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let node = find(self.first.load(guard), key, guard);
        node.is_some_and(|node| node.present.swap(false, SeqCst))
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let node = find(self.first.load(guard), key, guard);
        node.is_some_and(|node| node.present.load(SeqCst))
    }
}

fn find<'g, T: Borrow<Q> + 'static, Q: Ord + ?Sized, B: Backend>(
    mut next: Option<Ref<'g, Node<T, B>, B>>,
    key: &Q,
    guard: &'g Guard<B>,
) -> Option<Ref<'g, Node<T, B>, B>> {
    while let Some(node) = next.filter(|node| node.key.borrow() != key) {
        next = node.next.load(guard);
    }
    next
}

impl<T, B: Backend> Default for FlagSet<T, B> {
    fn default() -> Self {
        Self {
            first: Link::default(),
        }
    }
}

impl<T, B: Backend> Drop for FlagSet<T, B> {
    fn drop(&mut self) {
        let guard = &B::pin();
        let mut next = self.first.load(guard);
        while let Some(node) = next {
            next = node.next.load(guard);
            // SAFETY: `&mut self` rules out other threads, and each node is in the list once.
            unsafe { node.free() };
        }
    }
}

// The names that traces use.
impl<T, B: Backend> Describe for FlagSet<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("first", &self.first);
    }
}

impl<T: 'static, B: Backend> Describe for Node<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .key(&self.key)
            .field("present", &self.present)
            .field("next", &self.next);
    }
}

fn main() -> Result<(), handoverhand::check::Error> {
    // On real threads.
    let set = FlagSet::<&str>::default();
    std::thread::scope(|threads| {
        threads.spawn(|| set.insert("a"));
        threads.spawn(|| set.insert("b"));
    });
    assert!(set.contains("a") && set.contains("b"));

    // The same code under the checker: one scenario, then all of one size.
    let checker =
        Checker::set::<FlagSet<Key, Checked>>().non_blocking(&["insert", "remove", "contains"])?;
    println!(
        "{}",
        checker.assert_holds(Engine::Exhaustive, "{1} remove(1); insert(2) | insert(2)")
    );
    let sweep = checker.sweep(Engine::Exhaustive, Sweep::new(2, 2, 2))?;
    sweep.assert_holds();
    println!("{sweep}");
    Ok(())
}
