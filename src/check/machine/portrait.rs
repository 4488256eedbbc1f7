//! A state without its nodes' identities, so that a run which keeps allocating can come round.
//!
//! Nodes are numbered in the order in which the portrait first mentions them, and one that it never
//! mentions is garbage. Counters are counted from the smallest.

use super::action::{Action, Seen, Update};
use super::heap::{Cell, CellKind, Heap, unpack};
use super::ids::{CellId, NodeId};
use super::step::Machine;
use crate::check::digest::digest;
use crate::sync::primitives::WordKind;
use crate::sync::shape::Role;

/// Counts that are this far behind the smallest counter, or further, are all alike.
const LONG_AGO: i64 = -2;

pub(crate) struct Portrait<'a> {
    machine: &'a Machine,
    nodes: Vec<NodeId>,
    counters: Vec<CellId>,
    lowest_count: u64,
    words: Vec<u64>,
    /// The versions of data that the checker cannot see. Equal data need not have equal versions.
    versions: Vec<u64>,
}

impl<'a> Portrait<'a> {
    pub fn of(machine: &'a Machine) -> Self {
        let heap = &machine.heap;
        let fields = heap.structure.fields.iter();
        let counters = fields.filter(|(_, label)| label.role == Role::Counter);
        let counters = Vec::from_iter(counters.map(|&(cell, _)| cell));
        Self {
            machine,
            nodes: Vec::from_iter(heap.structure.roots.iter().map(|&(root, _)| root)),
            lowest_count: (counters.iter().filter_map(|&cell| heap.value(cell)).min()).unwrap_or(0),
            counters,
            words: vec![machine.spurious.into()],
            versions: Vec::new(),
        }
    }

    pub fn add(&mut self, detail: impl std::hash::Hash) {
        self.words.push(digest(&detail) as u64);
    }

    /// Something that a thread has done, and what it saw; or is about to do.
    pub fn add_action(&mut self, thread: usize, action: Action, seen: Option<Seen>) {
        self.add(std::mem::discriminant(&action));
        let Some(cell) = action.cell() else {
            match action {
                Action::Peek(node) | Action::Free(node) => self.add_node(Some(node)),
                Action::Unlock(lock) => self.add_name(lock),
                other => self.add((other, seen)),
            }
            return;
        };
        self.add_name(cell);
        let operands = match action {
            Action::Update(_, Update::Store(new) | Update::Swap(new), _) => vec![new],
            Action::Update(_, Update::Exchange { current, new, .. }, _) => vec![current, new],
            Action::Wait(_, expected) => vec![expected],
            Action::Update(_, fetch, _) => {
                self.add(fetch);
                Vec::new()
            }
            _ => Vec::new(),
        };
        for value in operands.into_iter().chain(seen.map(|seen| seen.value)) {
            self.add_value(cell, value);
        }
        // Once a thread has let go of a list, only the version says what it saw there.
        let still_holds = self.heap().value(cell) == Some(thread as u64 + 1);
        if let Some(seen) = seen.filter(|_| !self.is_link(cell)) {
            match still_holds {
                true => self.add_version(cell, seen.version),
                false => self.versions.push(seen.version),
            }
        }
    }

    /// Adds memory. Returns a digest of all that the checker can see, and one of all the rest.
    pub fn finish(mut self) -> (u128, u128) {
        let heap = self.heap();
        let is_in = |owner| move |cell: &&Cell| cell.owner == owner;
        (heap.cells.iter().filter(is_in(None))).for_each(|cell| self.add_cell(cell));
        self.add(&heap.sketches);
        let mut done = 0;
        while let Some(&id) = self.nodes.get(done) {
            let node = heap.record(id);
            let (about, fields) = (&node.description, &node.description.fields);
            let labels = Vec::from_iter(fields.iter().map(|(_, label)| label));
            self.add((&about.keys, &about.values, &about.name, labels, node.life));
            self.versions
                .extend(about.hides_data.then_some(about.version));
            (heap.cells.iter().filter(is_in(Some(id)))).for_each(|cell| self.add_cell(cell));
            done += 1;
        }
        (digest(&self.words), digest(&self.versions))
    }

    fn add_cell(&mut self, cell: &Cell) {
        self.add_value(cell.id, cell.value);
        self.add_version(cell.id, cell.version);
        self.words.push(cell.sleepers.into());
    }

    /// A node's cell goes by its node, and its place there.
    fn add_name(&mut self, id: CellId) {
        let heap = self.heap();
        let owner = heap.find_cell(id).and_then(|cell| cell.owner);
        let earlier = heap
            .cells
            .iter()
            .filter(|cell| cell.owner == owner && cell.id < id);
        self.words.push(earlier.count() as u64);
        self.add_node(owner);
    }

    fn add_node(&mut self, node: Option<NodeId>) {
        let number = node.map_or(0, |node| {
            let known = self.nodes.iter().position(|&other| other == node);
            self.nodes.extend(known.is_none().then_some(node));
            known.unwrap_or(self.nodes.len() - 1) + 1
        });
        self.words.push(number as u64);
    }

    fn add_value(&mut self, cell: CellId, value: u64) {
        if self.is_link(cell) {
            let (node, marked) = unpack(value);
            self.add_node(node);
            self.words.push(marked.into());
        } else if self.counters.contains(&cell) {
            let ahead = value.wrapping_sub(self.lowest_count).cast_signed();
            self.words.push(ahead.max(LONG_AGO).cast_unsigned());
        } else {
            self.words.push(value);
        }
    }

    /// A link's version is that of its node, and a sketch says more than its list's version.
    fn add_version(&mut self, cell: CellId, version: u64) {
        let is_sketched = self.heap().sketches.iter().any(|sketch| sketch.0 == cell);
        if !self.is_link(cell) && !is_sketched {
            self.versions.push(version);
        }
    }

    fn is_link(&self, cell: CellId) -> bool {
        self.heap().kind(cell) == Some(CellKind::Word(WordKind::Pointer))
    }

    fn heap(&self) -> &'a Heap {
        &self.machine.heap
    }
}
