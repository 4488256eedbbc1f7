//! Takes down what a node or a structure says about itself, and whether that is all there is to it.
//!
//! Two inserts of 2 make the same node, whatever each thread had read before. But a node with a
//! field that it does not describe might hold anything that its maker had read. So the sizes of the
//! described parts are added up, and if they fall short, the maker's history goes into the version.

use std::any::Any;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use super::handle::Handle;
use super::lock_notes::usual_printer;
use super::remains::Remains;
use super::watch::Owner;
use super::world::World;
use crate::check::digest::digest;
use crate::check::key::Key;
use crate::check::machine::{CellId, Description, Effect, Heap, LockKind, NodeId, READABLE};
use crate::sync::lock_data::{LockField, Printer};
use crate::sync::shape::{self, Label, Listener, Sketcher};
use crate::sync::{Describe, Shape};

/// Describes a node, or with `None` the structure.
///
/// # Safety
/// `subject` must stay allocated until the threads have ended.
pub(super) unsafe fn describe(
    world: &mut World,
    node: Option<NodeId>,
    subject: &(impl Describe + ?Sized),
) {
    let start = ptr::from_ref(subject).cast::<u8>().expose_provenance();
    let mut describer = Describer::new(world, start..start + size_of_val(subject));
    shape::describe(subject, &mut describer);
    let is_whole = describer.is_whole(0);
    let looks_whole = describer.is_whole(describer.empty_options);
    let (mut description, place) = (describer.description, describer.place);
    let (sketchers, locks) = (describer.sketchers, describer.locks);
    world.printers.extend(describer.printers);
    for (cell, kind, data) in locks {
        world.machine.locks().describe(cell, kind, data);
    }
    if world.mode.tracing || world.mode.is_endless {
        for (lock, sketcher) in sketchers {
            world.sketchers.push((lock, sketcher));
            // The first unlock corrects this, if the list does not start empty.
            world.machine.sketch(lock, Some(Arc::default()));
        }
    }

    let hidden = (!is_whole).then(|| world.me().history);
    let Description {
        keys,
        values,
        name,
        fields,
        roots,
        ..
    } = &description;
    description.version = digest(&(keys, values, name, fields, roots, hidden)) as u64;
    description.identity = digest(&(&description.keys, &description.name)) as u64;
    description.hides_data = !is_whole;
    description.fields.sort_by_key(|&(cell, _)| cell);
    if let Some(node) = node.filter(|_| world.mode.tracing && world.probe.is_none()) {
        let name = description.bare_name();
        let older = world.machine.heap().nodes();
        let older = older.take_while(|older| older.number() != node);
        description.namesakes = older.filter(|older| older.bare_name() == name).count();
    }
    if !is_whole && !looks_whole && world.probe.is_none() && !world.mode.is_contended {
        // SAFETY: the caller's promise.
        unsafe {
            world
                .watch
                .add(node.map_or(Owner::Structure, Owner::Node), place)
        };
    }
    world.apply(Effect::Describe(node, Arc::new(description)));
}

/// The keys, values and name that `list` gives. The version is a digest of them, or if one cannot be
/// recognised, of all that this thread has read.
pub(super) fn listing(world: &mut World, list: &dyn Fn(&mut Shape<'_>)) -> Description {
    struct Listing<'a>(&'a dyn Fn(&mut Shape<'_>));
    impl Describe for Listing<'_> {
        fn describe(&self, shape: &mut Shape<'_>) {
            self.0(shape);
        }
    }
    let mut describer = Describer::new(world, 0..0);
    shape::describe(&Listing(list), &mut describer);
    let (mut listed, has_unknown_key) = (describer.description, describer.has_unknown_key);
    let hidden = has_unknown_key.then(|| world.me().history);
    listed.version = digest(&(&listed.keys, &listed.values, &listed.name, hidden)) as u64;
    listed
}

/// Takes down the keys under `lock`, if it was described as a list's.
///
/// # Safety
/// The calling thread holds the lock, and `data` is its data.
pub(super) unsafe fn sketch(world: &mut World, lock: CellId, data: *const ()) {
    if let Some(&(_, sketcher)) = world.sketchers.iter().find(|known| known.0 == lock) {
        let mut keys = Vec::new();
        // SAFETY: the caller's promise.
        unsafe { sketcher(data, &mut |key| keys.push(Key::recognise(key))) };
        world.machine.sketch(lock, keys.into_iter().collect());
    }
}

struct Describer<'a> {
    remains: &'a Remains,
    description: Description,
    place: Range<usize>,
    /// The address and size of each part that the description determines.
    parts: Vec<(usize, usize)>,
    /// The size of its `Option`s that hold no key. Whether they lie in the node cannot be told.
    empty_options: usize,
    has_unknown_key: bool,
    has_nothing_else: bool,
    sketchers: Vec<(CellId, Sketcher)>,
    /// Set while tracing. Nothing else needs the fields below.
    traced_heap: Option<&'a Heap>,
    printers: Vec<(CellId, Printer)>,
    locks: Vec<(CellId, LockKind, Option<String>)>,
}

impl<'a> Describer<'a> {
    fn new(world: &'a World, place: Range<usize>) -> Self {
        Self {
            remains: &world.remains,
            description: Description::default(),
            place,
            parts: Vec::with_capacity(8),
            empty_options: 0,
            has_unknown_key: false,
            has_nothing_else: false,
            sketchers: Vec::new(),
            traced_heap: world.mode.tracing.then(|| world.machine.heap()),
            printers: Vec::new(),
            locks: Vec::new(),
        }
    }

    fn is_whole(&self, allowance: usize) -> bool {
        let described: usize = self.parts.iter().map(|&(_, size)| size).sum();
        !self.has_unknown_key
            && (self.has_nothing_else || described + allowance == self.place.len())
    }
}

impl Listener for Describer<'_> {
    fn key(&mut self, key: &dyn Any, size: usize) {
        match Key::recognise(key) {
            Some(known) => self.description.keys.push(known),
            None => self.has_unknown_key = true,
        }
        self.implied(ptr::from_ref(key).addr(), size);
    }

    fn value(&mut self, value: &dyn Any) {
        match Key::recognise(value) {
            Some(known) => self.description.values.push(known),
            None => self.has_unknown_key = true,
        }
    }

    fn no_key(&mut self, size: usize) {
        self.empty_options += size;
    }

    fn name(&mut self, name: String) {
        self.description.name = Some(name);
    }

    /// The data in a mutex or a plain cell is not counted.
    fn field(&mut self, cell: CellId, label: Label, address: usize, size: Option<usize>) {
        self.description.fields.retain(|&(other, _)| other != cell);
        self.description.fields.push((cell, label));
        self.implied(address, size.unwrap_or(size_of::<Handle>()));
    }

    fn root(&mut self, name: &'static str, node: NonNull<u8>) {
        let node = self.remains.node_at(node.addr().get());
        self.description.roots.push((node, name));
    }

    fn implied(&mut self, address: usize, size: usize) {
        let is_new = self.parts.iter().all(|&(other, _)| other != address);
        if is_new && self.place.contains(&address) {
            self.parts.push((address, size));
        }
    }

    fn nothing_else(&mut self) {
        self.has_nothing_else = true;
    }

    fn sketcher(&mut self, lock: CellId, sketcher: Sketcher) {
        self.sketchers.push((lock, sketcher));
    }

    fn printer(&mut self, lock: CellId, printer: Printer) {
        (self.printers).extend(self.traced_heap.map(|_| (lock, printer)));
    }

    fn lock(&mut self, cell: CellId, lock: LockField) {
        let Some(heap) = self.traced_heap else { return };
        let (kind, data) = match lock {
            LockField::Mutex(data) => (LockKind::Mutex, data),
            LockField::RwLock(data) => (LockKind::RwLock, data),
            LockField::Condvar => return self.locks.push((cell, LockKind::Condvar, None)),
        };
        if self.printers.iter().all(|known| known.0 != cell) {
            (self.printers).extend(usual_printer(data).map(|printer| (cell, printer)));
        }
        let printer = self.printers.iter().find(|known| known.0 == cell);
        // Every heap of a graph would have a note for each node of a list.
        if printer.is_some() || kind == LockKind::RwLock {
            let printer = printer.filter(|_| heap.is_live(cell) && heap.lets_in(cell, READABLE));
            // SAFETY: the lock is borrowed for this call, and no thread holds it for writing.
            let text = printer.and_then(|(_, printer)| unsafe { printer.print(data) });
            self.locks.push((cell, kind, text));
        }
    }
}
