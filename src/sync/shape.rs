//! How a structure tells the checker what its parts are called.

use std::any::{Any, type_name};
use std::fmt::Display;
use std::ptr::{self, NonNull};

use super::lock_data::{LockData, LockField, Printer};
use super::primitives::CellId;
use super::{
    Atomic, Backend, Condvar, Latch, Link, Mutex, Root, RwLock, Scalar, UnsafeCell, Watches,
};

/// Names the parts of a node or a structure, for traces, pictures and invariants.
///
/// Only the checker calls it. It must not touch shared memory. Searches are shorter if a node holds
/// nothing but the keys and fields that it describes: equal nodes then count as the same.
///
/// ```
/// use handoverhand::sync::{Backend, Describe, Link, Mutex, Shape};
///
/// struct Node<B: Backend> {
///     key: u32,
///     next: Link<Self, B>,
///     lock: Mutex<(), B>,
/// }
///
/// impl<B: Backend> Describe for Node<B> {
///     fn describe(&self, shape: &mut Shape<'_>) {
///         shape.key(&self.key).field("next", &self.next).field("lock", &self.lock);
///     }
/// }
/// ```
pub trait Describe {
    /// Lists the key, if there is one, and the shared fields.
    fn describe(&self, shape: &mut Shape<'_>);
}

/// Collects a description. See [`Describe`].
pub struct Shape<'a> {
    listener: &'a mut dyn Listener,
    part: &'static str,
}

impl Shape<'_> {
    /// The node's key, which names it.
    pub fn key(&mut self, key: &impl Any) -> &mut Self {
        self.keys([key])
    }

    /// The keys of a node that may have none (an `Option`) or several (a slice).
    pub fn keys<'k, K: Any>(&mut self, keys: impl IntoIterator<Item = &'k K>) -> &mut Self {
        let is_option = std::any::type_name_of_val(&keys) == type_name::<&Option<K>>();
        let size = if is_option {
            size_of::<Option<K>>()
        } else {
            size_of::<K>()
        };
        let mut keys = keys.into_iter().peekable();
        if is_option && keys.peek().is_none() {
            self.listener.no_key(size);
        }
        for key in keys {
            self.listener.key(key, size);
        }
        self
    }

    /// The values that go with those keys, in the same order.
    pub(crate) fn values<'v, V: Any>(&mut self, values: impl Iterator<Item = &'v V>) -> &mut Self {
        if size_of::<V>() > 0 {
            values.for_each(|value| self.listener.value(value));
        }
        self
    }

    /// A name for a node that its key does not name.
    pub fn name(&mut self, name: impl Display) -> &mut Self {
        self.listener.name(name.to_string());
        self
    }

    /// A link, an atomic, a lock, a condition variable or a plain cell.
    ///
    /// Pictures show the data under a lock as of its last unlock, if that is a number, a `bool`, a
    /// `String` or a key, or an `Option`, `Vec` or `VecDeque` of those. A condition variable that has
    /// the name of a mutex is drawn with it, as one monitor.
    pub fn field(&mut self, name: &'static str, field: &impl Field) -> &mut Self {
        self.add(name, None, field, Role::Plain)
    }

    /// A mutex round a collection that has room for `capacity` items, which pictures show.
    pub fn buffer<T, B: Backend>(
        &mut self,
        name: &'static str,
        mutex: &Mutex<T, B>,
        capacity: usize,
    ) -> &mut Self {
        self.add(name, None, mutex, Role::Buffer(capacity))
    }

    /// A mutex whose data pictures show as `show` writes it, which must not touch shared memory.
    ///
    /// ```
    /// use handoverhand::sync::{Backend, Condvar, Describe, Mutex, Shape};
    ///
    /// struct Room<B: Backend> {
    ///     inside: Mutex<(u32, bool), B>,
    ///     changed: Condvar<B>,
    /// }
    ///
    /// impl<B: Backend> Describe for Room<B> {
    ///     fn describe(&self, shape: &mut Shape<'_>) {
    ///         shape.shown("room", &self.inside, |(readers, _)| format!("{readers} readers"));
    ///         shape.field("room", &self.changed);
    ///     }
    /// }
    /// ```
    pub fn shown<T: 'static, B: Backend>(
        &mut self,
        name: &'static str,
        mutex: &Mutex<T, B>,
        show: impl Fn(&T) -> String + 'static,
    ) -> &mut Self {
        self.listener
            .printer(watched(name, mutex.id()), Printer::new(show));
        self.field(name, mutex)
    }

    /// The link at one level of a tower, 0 being the lowest.
    pub fn level(&mut self, name: &'static str, level: usize, link: &impl Field) -> &mut Self {
        self.add(name, Some(level), link, Role::Plain)
    }

    /// The flag that says the node has been removed.
    pub fn mark<B: Backend>(&mut self, name: &'static str, flag: &Atomic<bool, B>) -> &mut Self {
        self.add(name, None, flag, Role::Mark)
    }

    /// An atomic whose values have names: `names[0]` for 0 or `false`, and so on.
    pub fn states<V: Scalar, B: Backend>(
        &mut self,
        name: &'static str,
        field: &Atomic<V, B>,
        names: &'static [&'static str],
    ) -> &mut Self {
        self.add(name, None, field, Role::States(names))
    }

    /// An atomic that only counts upwards, such as a lock's tickets. It promises that the code acts
    /// only on how the values that it has read compare with those that its counters have now, and never
    /// on their size. A search for starvation can then see that a run has come round.
    pub fn counter<B: Backend>(&mut self, name: &'static str, count: &Atomic<u64, B>) -> &mut Self {
        self.add(name, None, count, Role::Counter)
    }

    /// A mutex round a plain list, which the checker looks into at each unlock.
    pub(crate) fn list_under<L: PlainList, B: Backend>(
        &mut self,
        mutex: &Mutex<L, B>,
    ) -> &mut Self {
        // A thread "locks the list", or in a part called `waiting` it "locks waiting.lock".
        let name = if self.part.is_empty() {
            "the list"
        } else {
            "lock"
        };
        // SAFETY: whoever calls a `Sketcher` passes the data of that mutex.
        let sketcher: Sketcher = |list, visit| unsafe { &*list.cast::<L>() }.each_key(visit);
        self.listener.sketcher(watched(name, mutex.id()), sketcher);
        self.field(name, mutex)
    }

    /// A structure inside this one, whose fields appear as `name.field`.
    pub fn part(&mut self, name: &'static str, part: &impl Describe) -> &mut Self {
        part.describe(&mut Shape {
            listener: self.listener,
            part: name,
        });
        self
    }

    /// A sentinel, such as a list's head. It takes `name`, and pictures start from it.
    pub fn root<N: ?Sized, B: Backend>(
        &mut self,
        name: &'static str,
        root: &Root<N, B>,
    ) -> &mut Self {
        watched(name, B::plain_id(&root.origin));
        self.listener.root(name, root.address);
        self.implied(root)
    }

    /// A node's spare slots, all under one name.
    pub(crate) fn slots<B: Backend>(
        &mut self,
        name: &'static str,
        slots: &Watches<B>,
    ) -> &mut Self {
        for cell in B::watch_ids(&slots.0) {
            self.add(name, None, &Slot(cell), Role::Slot);
        }
        self
    }

    /// A part that never changes, and that the rest of the description determines.
    pub(crate) fn implied<T>(&mut self, part: &T) -> &mut Self {
        self.listener
            .implied(ptr::from_ref(part).addr(), size_of::<T>());
        self
    }

    /// Says that the keys and fields determine all else in the node, such as an enum's tag.
    pub(crate) fn nothing_else(&mut self) -> &mut Self {
        self.listener.nothing_else();
        self
    }

    fn add(
        &mut self,
        name: &'static str,
        level: Option<usize>,
        field: &impl Field,
        role: Role,
    ) -> &mut Self {
        let label = Label {
            part: self.part,
            name,
            level,
            role,
        };
        let address = ptr::from_ref(field).addr();
        let size = (!field.holds_data()).then_some(size_of_val(field));
        let cell = watched(name, field.id());
        self.listener.field(cell, label, address, size);
        if let Some(lock) = field.as_lock() {
            self.listener.lock(cell, lock);
        }
        self
    }
}

/// A list that has nothing in it but its keys.
pub(crate) trait PlainList {
    fn each_key(&self, visit: &mut dyn FnMut(&dyn Any));
}

/// [`PlainList::each_key`], given the address of a mutex's data by the thread that holds it.
pub(crate) type Sketcher = unsafe fn(*const (), &mut dyn FnMut(&dyn Any));

/// The backend parameter defaults to `Std`, so it is easy to forget.
fn watched(name: &str, id: Option<CellId>) -> CellId {
    id.unwrap_or_else(|| {
        panic!("the checker cannot see `{name}`: its type needs the backend, as in `Mutex<T, B>`")
    })
}

/// A [`Link`], [`Atomic`], [`Mutex`], [`RwLock`], [`Condvar`] or [`UnsafeCell`].
pub trait Field: Identified {}

impl<F: Identified> Field for F {}

pub trait Identified {
    fn id(&self) -> Option<CellId>;

    /// Whether it has users' data in it.
    fn holds_data(&self) -> bool {
        false
    }

    fn as_lock(&self) -> Option<LockField> {
        None
    }
}

impl<N: ?Sized, B: Backend> Identified for Link<N, B> {
    fn id(&self) -> Option<CellId> {
        B::atomic_id(&self.word)
    }
}

impl<V: Scalar, B: Backend> Identified for Atomic<V, B> {
    fn id(&self) -> Option<CellId> {
        B::atomic_id(&self.0)
    }
}

impl<T, B: Backend> Identified for Mutex<T, B> {
    fn id(&self) -> Option<CellId> {
        B::mutex_id(&self.0)
    }

    fn as_lock(&self) -> Option<LockField> {
        Some(LockField::Mutex(LockData::at(B::mutex_address(&self.0)?)))
    }

    fn holds_data(&self) -> bool {
        true
    }
}

impl<T, B: Backend> Identified for RwLock<T, B> {
    fn id(&self) -> Option<CellId> {
        B::rw_lock_id(&self.0)
    }

    fn as_lock(&self) -> Option<LockField> {
        Some(LockField::RwLock(LockData::at(B::rw_lock_address(
            &self.0,
        )?)))
    }

    fn holds_data(&self) -> bool {
        true
    }
}

impl<B: Backend> Identified for Latch<B> {
    fn id(&self) -> Option<CellId> {
        B::latch_id(&self.0)
    }
}

impl<B: Backend> Identified for Condvar<B> {
    fn id(&self) -> Option<CellId> {
        B::condvar_id(&self.0)
    }

    fn as_lock(&self) -> Option<LockField> {
        Some(LockField::Condvar)
    }
}

impl<T, B: Backend> Identified for UnsafeCell<T, B> {
    fn id(&self) -> Option<CellId> {
        B::plain_id(&self.watch)
    }

    fn holds_data(&self) -> bool {
        true
    }
}

struct Slot(CellId);

impl Identified for Slot {
    fn id(&self) -> Option<CellId> {
        Some(self.0)
    }
}

/// The checker's side of a description.
pub(crate) trait Listener {
    /// `size` is the room that the key takes in its node.
    fn key(&mut self, key: &dyn Any, size: usize);
    fn value(&mut self, value: &dyn Any);
    /// An `Option` of this size holds no key.
    fn no_key(&mut self, size: usize);
    fn name(&mut self, name: String);
    /// It has a `size` unless it holds users' data.
    fn field(&mut self, cell: CellId, label: Label, address: usize, size: Option<usize>);
    fn root(&mut self, name: &'static str, node: NonNull<u8>);
    fn implied(&mut self, address: usize, size: usize);
    fn nothing_else(&mut self);
    fn sketcher(&mut self, lock: CellId, sketcher: Sketcher);
    /// It comes before the `lock` whose data it writes.
    fn printer(&mut self, lock: CellId, printer: Printer);
    /// The lock is borrowed for the length of the call.
    fn lock(&mut self, cell: CellId, lock: LockField);
}

#[cfg(feature = "shuttle")]
pub(crate) fn describe(subject: &(impl Describe + ?Sized), listener: &mut dyn Listener) {
    subject.describe(&mut Shape { listener, part: "" });
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub part: &'static str,
    pub name: &'static str,
    pub level: Option<usize>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Plain,
    Mark,
    Counter,
    /// A spare slot, whose contents show as its node's keys.
    Slot,
    /// With its capacity.
    Buffer(usize),
    States(&'static [&'static str]),
}
