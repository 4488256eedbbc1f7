//! The playground Field: tiles that hold one player each, with a semaphore made for each tile the
//! first time that someone enters it.
//!
//! Traces call the semaphore of tile 1 `sem1`, and a second one for the same tile `sem1'`.

use std::collections::BTreeSet;
use std::rc::Rc;

use handoverhand::check::{Checked, Checker, Key, Op, Signature, Spec, Value};
use handoverhand::lock::Semaphore;
use handoverhand::sync::{Backend, Describe, Link, Mutex, Owned, Ref, Shape, UnsafeCell};

use super::Guard;

/// What the variants share. Those with a thread-safe map leave the mutex alone.
#[derive(Default)]
pub struct Field<M> {
    pub tiles: M,
    pub mutex: Mutex<(), Checked>,
}

/// Binary, so that leaving a tile which nobody is on changes nothing.
pub type Gate = Rc<Semaphore<Checked>>;

/// From tiles to their semaphores.
pub trait Map: Default + Describe + 'static {
    #[track_caller]
    fn get(&self, tile: Key) -> Option<Gate>;

    /// Gives `tile` a new semaphore with one permit, which hides any that it has.
    #[track_caller]
    fn put(&self, tile: Key);

    /// Gets a semaphore that has been put.
    #[track_caller]
    fn semaphore(&self, tile: Key) -> Gate {
        self.get(tile).expect("no entry is ever removed")
    }
}

/// A checker for the Field that these two operations make.
pub fn checker<M: Map>(
    enter: impl Fn(&Field<M>, Key) + Send + Sync + 'static,
    leave: impl Fn(&Field<M>, Key) + Send + Sync + 'static,
) -> Checker {
    Checker::new::<Occupied, Field<M>>(
        move |field, op| {
            match op.name() {
                "enter" => enter(field, op.parts().1[0]),
                _ => leave(field, op.parts().1[0]),
            }
            Value::Unit
        },
        |field, scenario| {
            let mut tiles = scenario.keys();
            tiles.retain(|&tile| {
                field
                    .tiles
                    .get(tile)
                    .is_some_and(|gate| !gate.try_acquire())
            });
            tiles
        },
    )
    .garbage_collected()
}

/// Gives back the tile's permit, without touching the mutex.
pub fn leave<M: Map>(field: &Field<M>, tile: Key) {
    if let Some(semaphore) = field.tiles.get(tile) {
        semaphore.release();
    }
}

/// [`leave`], under the mutex.
pub fn leave_locked<M: Map>(field: &Field<M>, tile: Key) {
    let _held = field.mutex.lock();
    leave(field, tile);
}

/// The specification: the tiles that someone is on. Entering one of them waits.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Occupied(BTreeSet<Key>);

impl Spec for Occupied {
    const OPERATIONS: &[Signature] = &[Signature::new("enter", 1), Signature::new("leave", 1)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let tile = op.parts().1[0];
        if op.name() == "enter" {
            return self.0.insert(tile).then_some(Value::Unit);
        }
        self.0.remove(&tile);
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.iter().copied().collect()
    }
}

/// Java's `HashMap`: plain memory, so a `put` that overlaps any other call is a data race.
#[derive(Default)]
pub struct PlainMap(UnsafeCell<Vec<Owned<Entry, Checked>>, Checked>);

impl Map for PlainMap {
    fn get(&self, tile: Key) -> Option<Gate> {
        // SAFETY: the checker runs one thread at a time, and the borrow ends before the next step.
        let entries = unsafe { &*self.0.read() };
        let newest = entries.iter().rfind(|entry| entry.tile == tile);
        newest.map(|entry| entry.gate.clone())
    }

    fn put(&self, tile: Key) {
        let entry = Entry::new(tile, None);
        // SAFETY: as in `get`.
        unsafe { &mut *self.0.write() }.push(entry);
    }
}

/// Java's thread-safe maps: each call is atomic. Its entries form a list, newest first.
#[derive(Default)]
pub struct SafeMap(Link<Entry, Checked>);

impl SafeMap {
    /// [`Map::put`] unless the tile has a semaphore, as one atomic step.
    #[track_caller]
    pub fn put_if_absent(&self, tile: Key) {
        let guard = &Checked::pin();
        loop {
            let first = self.0.load(guard);
            if find(first, tile, guard).is_some() {
                return;
            }
            if self
                .0
                .try_link(first, Entry::new(tile, Some(Link::new(first))))
                .is_ok()
            {
                return;
            }
        }
    }
}

impl Map for SafeMap {
    fn get(&self, tile: Key) -> Option<Gate> {
        let guard = &Checked::pin();
        find(self.0.load(guard), tile, guard)
    }

    fn put(&self, tile: Key) {
        let guard = &Checked::pin();
        loop {
            let first = self.0.load(guard);
            if self
                .0
                .try_link(first, Entry::new(tile, Some(Link::new(first))))
                .is_ok()
            {
                return;
            }
        }
    }
}

#[track_caller]
fn find<'g>(
    mut next: Option<Ref<'g, Entry, Checked>>,
    tile: Key,
    guard: &'g Guard,
) -> Option<Gate> {
    loop {
        let entry = next?;
        if entry.tile == tile {
            return Some(entry.gate.clone());
        }
        next = entry.next.as_ref()?.load(guard);
    }
}

struct Entry {
    tile: Key,
    gate: Gate,
    /// Only in a [`SafeMap`].
    next: Option<Link<Entry, Checked>>,
}

impl Entry {
    fn new(tile: Key, next: Option<Link<Self, Checked>>) -> Owned<Self, Checked> {
        let gate = Rc::new(Semaphore::binary(true));
        Owned::new(Self { tile, gate, next })
    }
}

impl Describe for Entry {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.gate
            .describe(shape.name(format_args!("sem{}", self.tile)));
        if let Some(next) = &self.next {
            shape.field("next", next);
        }
    }
}

impl Describe for PlainMap {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("tiles", &self.0);
    }
}

impl Describe for SafeMap {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("tiles", &self.0);
    }
}

impl<M: Map> Describe for Field<M> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.tiles.describe(shape.field("mutex", &self.mutex));
    }
}
