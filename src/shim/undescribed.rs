//! A structure on the shim's types, for a `Checker`.

use std::borrow::Borrow;
use std::ops::Deref;

use crate::sync::{Describe, Shape};
use crate::{BlockingQueue, ConcurrentQueue, ConcurrentSet, ConcurrentStack};

/// Stands in for [`Describe`]: the shim's types take their names from the lines that make them.
///
/// ```
/// use handoverhand::check::{Checker, Engine, Key};
/// use handoverhand::shim::{Undescribed, sync::Mutex};
///
/// #[derive(Default)]
/// struct Stack {
///     items: Mutex<Vec<Key>>,
/// }
///
/// impl handoverhand::ConcurrentStack<Key> for Stack {
///     fn push(&self, key: Key) {
///         self.items.lock().unwrap().push(key);
///     }
///     fn pop(&self) -> Option<Key> {
///         self.items.lock().unwrap().pop()
///     }
/// }
///
/// Checker::stack::<Undescribed<Stack>>().assert_holds(Engine::Exhaustive, "{1} push(2) | pop");
/// ```
#[derive(Debug, Default)]
pub struct Undescribed<S>(pub S);

impl<S> Describe for Undescribed<S> {
    fn describe(&self, _: &mut Shape<'_>) {}
}

impl<S> Deref for Undescribed<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.0
    }
}

impl<T, S: ConcurrentSet<T>> ConcurrentSet<T> for Undescribed<S> {
    fn insert(&self, key: T) -> bool {
        self.0.insert(key)
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.remove(key)
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.contains(key)
    }
}

impl<T, S: ConcurrentStack<T>> ConcurrentStack<T> for Undescribed<S> {
    fn push(&self, value: T) {
        self.0.push(value);
    }

    fn pop(&self) -> Option<T> {
        self.0.pop()
    }
}

impl<T, S: ConcurrentQueue<T>> ConcurrentQueue<T> for Undescribed<S> {
    fn put(&self, value: T) {
        self.0.put(value);
    }

    fn try_take(&self) -> Option<T> {
        self.0.try_take()
    }
}

impl<T, S: BlockingQueue<T>> BlockingQueue<T> for Undescribed<S> {
    const CAPACITY: usize = S::CAPACITY;

    fn take(&self) -> T {
        self.0.take()
    }
}
