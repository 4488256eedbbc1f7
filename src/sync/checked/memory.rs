//! The cells and nodes of one execution, and the hash that tells one state from another.

use std::any::Any;
use std::ptr::NonNull;

use xxhash_rust::xxh3::xxh3_128;

use super::clock::Stamp;
use super::{Heap, Key, Life, World};
use crate::sync::primitives::{CellId, WordKind};
use crate::sync::shape::{self, Label, Listener};
use crate::sync::{Describe, Node};

pub(crate) type NodeId = usize;

/// An atomic, a lock or a plain cell.
#[derive(Clone)]
pub(super) struct Cell {
    pub kind: CellKind,
    /// A number, a pointer as [`pack`] gives it, or a lock's holder plus one.
    pub value: u64,
    /// The same in every schedule in which the creator had read the same things.
    #[cfg_attr(not(feature = "shuttle"), expect(dead_code))]
    pub identity: u128,
    /// Stands for data that the checker cannot see: the history of the thread that wrote it last.
    pub version: u128,
    pub owner: Option<NodeId>,
    pub label: Option<Label>,
    pub created: Stamp,
    /// The last store or unlock, as an index into the world's stores.
    pub latest: usize,
    /// The threads asleep on it as a futex, one bit each.
    pub sleepers: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CellKind {
    Word(WordKind),
    Lock,
    Plain,
}

#[derive(Clone)]
pub(super) struct NodeRecord {
    /// As for a cell.
    pub identity: u128,
    /// Stands for the fields that never change: the creator's history when it shared the node.
    pub version: u128,
    pub keys: Vec<Key>,
    pub name: Option<String>,
    /// How many earlier nodes have the same name.
    pub namesakes: usize,
    pub sentinel: bool,
    pub life: Life,
    /// The threads whose guards keep a retired node alive, one bit each.
    pub protectors: u32,
    pub written: Stamp,
}

pub(super) fn pack(node: Option<NodeId>, marked: bool) -> u64 {
    node.map_or(0, |node| node as u64 + 1) << 1 | u64::from(marked)
}

pub(super) fn unpack(value: u64) -> (Option<NodeId>, bool) {
    (((value >> 1) as usize).checked_sub(1), value & 1 == 1)
}

pub(crate) fn mix(first: u128, second: u128) -> u128 {
    let pair = [first.to_le_bytes(), second.to_le_bytes()];
    xxh3_128(pair.as_flattened())
}

impl Heap {
    /// `value` as `cell` would hold it, in terms that do not depend on the order of allocation.
    pub(super) fn canonical(&self, cell: &Cell, value: u64) -> u128 {
        match (cell.kind, unpack(value)) {
            (CellKind::Word(WordKind::Pointer), (Some(node), marked)) => {
                self.nodes[node].version ^ u128::from(marked)
            }
            _ => cell.version ^ u128::from(value),
        }
    }

    /// A sum, so that it does not depend on the order of allocation either.
    #[cfg(feature = "shuttle")]
    pub(super) fn fingerprint(&self) -> u128 {
        let is_live = |node: &NodeRecord| node.life != Life::Freed;
        let cells = self.cells.iter();
        let cells = cells
            .filter(|cell| cell.owner.is_none_or(|node| is_live(&self.nodes[node])))
            .map(|cell| {
                let place = cell.identity ^ u128::from(cell.sleepers);
                mix(place, self.canonical(cell, cell.value))
            });
        let nodes = self.nodes.iter().filter(|node| is_live(node)).map(|node| {
            let state = (node.namesakes as u128) << 40 | u128::from(node.protectors) << 8;
            mix(node.version, state | node.life as u128)
        });
        cells.chain(nodes).fold(0, u128::wrapping_add)
    }
}

impl World {
    pub(super) fn add_cell(&mut self, kind: CellKind, value: u64) -> CellId {
        let id = CellId::try_from(self.heap.cells.len());
        let id = id.expect("one execution can create at most 65,536 atomics, locks and cells");
        let cell = Cell {
            kind,
            value,
            identity: self.fresh_identity(),
            version: 0,
            owner: None,
            label: None,
            created: self.now(),
            latest: self.initial_store(value),
            sleepers: 0,
        };
        #[cfg(feature = "loom")]
        if let Some(loom) = &mut self.loom {
            loom.add_cell(kind, cell.latest);
        }
        self.heap.cells.push(cell);
        id
    }

    pub(super) fn add_node(&mut self) -> NodeId {
        let identity = self.fresh_identity();
        self.heap.nodes.push(NodeRecord {
            identity,
            version: identity,
            keys: Vec::new(),
            name: None,
            namesakes: 0,
            sentinel: false,
            life: Life::Private,
            protectors: 0,
            written: self.now(),
        });
        self.heap.nodes.len() - 1
    }

    /// Takes the node's name and fields as they are now, and dates its contents.
    pub(super) fn describe_node<N: Node + ?Sized>(&mut self, id: NodeId, node: &N) {
        self.heap.nodes[id].keys.clear();
        shape::describe(node, &mut Describer(self, Some(id)));
        let namesakes = if self.rules.tracing {
            let name = self.heap.node(id).bare_name();
            let others = self.heap.nodes().take(id);
            others.filter(|other| other.bare_name() == name).count()
        } else {
            0
        };
        let (history, now) = (self.me().history, self.now());
        let record = &mut self.heap.nodes[id];
        record.version = mix(record.identity, history);
        record.written = now;
        record.namesakes = namesakes;
    }

    pub(crate) fn describe_structure(&mut self, structure: &dyn Describe) {
        shape::describe(structure, &mut Describer(self, None));
        assert!(
            !self.heap.cells.is_empty(),
            "the checker can see none of the fields: their types need the backend, as in `Mutex<T, B>`"
        );
    }

    /// Translates a real pointer that is about to be stored or compared.
    pub(super) fn pointer_value(&self, address: u64) -> u64 {
        let node = (address & !1 != 0).then(|| self.node_at(address as usize & !1));
        pack(node, address & 1 == 1)
    }

    pub(super) fn pointer_address(&self, value: u64) -> u64 {
        let (node, marked) = unpack(value);
        node.map_or(0, |node| self.address_of(node) as u64) | u64::from(marked)
    }

    /// A node counts as shared from the first time that a link holds it.
    pub(super) fn note_stored(&mut self, cell: CellId) {
        let cell = &self.heap.cells[usize::from(cell)];
        if let (CellKind::Word(WordKind::Pointer), (Some(node), _)) =
            (cell.kind, unpack(cell.value))
        {
            self.heap.nodes[node].share();
        }
    }
}

impl NodeRecord {
    fn share(&mut self) {
        if self.life == Life::Private {
            self.life = Life::Shared;
        }
    }
}

/// Records the description of a node, or with `None` that of the structure itself.
struct Describer<'a>(&'a mut World, Option<NodeId>);

impl Listener for Describer<'_> {
    fn key(&mut self, key: &dyn Any) {
        if let Some(node) = self.1 {
            self.0.heap.nodes[node].keys.extend(Key::recognise(key));
        }
    }

    fn name(&mut self, name: String) {
        if let Some(node) = self.1 {
            self.0.heap.nodes[node].name = Some(name);
        }
    }

    fn field(&mut self, cell: CellId, label: Label) {
        let cell = &mut self.0.heap.cells[usize::from(cell)];
        (cell.owner, cell.label) = (self.1, Some(label));
    }

    fn root(&mut self, name: &'static str, node: NonNull<u8>) {
        let node = self.0.node_at(node.addr().get());
        let node = &mut self.0.heap.nodes[node];
        (node.name, node.sentinel, node.namesakes) = (Some(name.to_owned()), true, 0);
        node.share();
    }
}
