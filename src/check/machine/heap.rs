//! The cells and nodes of one execution, with their newest values.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use super::ids::{CellId, NodeId};
use super::locks::Locks;
use crate::check::key::Key;
use crate::sync::primitives::WordKind;
use crate::sync::shape::Label;

/// A structure's memory at one instant, under the names that [`Describe`](crate::sync::Describe)
/// gave it. [`Display`](std::fmt::Display) draws it.
#[derive(Clone, Default, Hash)]
pub struct Heap {
    /// Sorted by number, as the nodes are.
    pub(super) cells: Vec<Cell>,
    pub(super) nodes: Vec<Node>,
    pub(super) structure: Arc<Description>,
    /// The order of allocation, where anybody can tell. It would keep equal states apart.
    pub(super) oldest_first: Option<Vec<NodeId>>,
    /// The keys of each plain list, as of the last unlock of its lock.
    pub(super) sketches: Vec<(CellId, Arc<[Key]>)>,
    pub(crate) locks: Locks,
}

/// An atomic, a lock, a plain cell or a monitor.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub id: CellId,
    pub kind: CellKind,
    pub owner: Option<NodeId>,
    /// A number, or a pointer as [`pack`] gives it. Of a lock its holder, and of a plain cell its
    /// last writer, each plus one. Of a monitor its conditions, and above those its choices.
    pub value: u64,
    /// Stands for data that the checker cannot see: a hash of all that its last writer had read.
    pub version: u64,
    /// The threads asleep on it as a futex, one bit each.
    pub sleepers: u32,
    pub tenure: Tenure,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tenure {
    Shared,
    /// Its value may since have been changed through `&mut`.
    Borrowed,
    Dropped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CellKind {
    Word(WordKind),
    Lock,
    Plain,
    Monitor,
    /// The monitor that counts an `Arc`'s owners.
    Owners,
    /// An allocation that a raw pointer leads to.
    Block,
    /// The runtime's own, which is never dropped: a thread's monitor, a message, any other pointee.
    Token,
}

impl CellKind {
    /// Whether it lies in users' memory, and goes when that does.
    pub fn has_a_home(self) -> bool {
        !matches!(self, Self::Owners | Self::Block | Self::Token)
    }
}

#[derive(Clone, Hash)]
pub(super) struct Node {
    pub id: NodeId,
    pub description: Arc<Description>,
    /// Its name, if it is a sentinel.
    pub root: Option<&'static str>,
    pub life: Life,
    /// The threads whose guards keep a retired node alive, one bit each.
    pub protectors: u32,
}

/// Where a node is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Life {
    /// No link has held it yet.
    Private,
    /// A link holds it, or once did.
    Shared,
    /// To be freed when the guards that protect it are gone.
    Retired,
    /// Any use is now a violation.
    Freed,
}

/// What a node, or the structure, says about itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Description {
    pub keys: Vec<Key>,
    /// In a map: one for each key.
    pub values: Vec<Key>,
    pub name: Option<String>,
    /// In the order of their creation.
    pub fields: Vec<(CellId, Label)>,
    pub roots: Vec<(NodeId, &'static str)>,
    /// How many earlier nodes have the same name. Counted only for a trace.
    pub namesakes: usize,
    /// Whether there is more to it than it describes.
    pub hides_data: bool,
    /// A digest of the keys and the name that it was shared with.
    pub identity: u64,
    /// Equal for two nodes only if no code can tell their unchanging parts apart.
    pub version: u64,
}

/// Stands in for a freed node that [`Heap::forget_garbage`] has dropped.
static FORGOTTEN: LazyLock<Node> = LazyLock::new(|| Node {
    life: Life::Freed,
    ..Node::new(0)
});

pub(crate) fn pack(node: Option<NodeId>, marked: bool) -> u64 {
    u64::from(node.unwrap_or(0)) << 1 | u64::from(marked)
}

pub(crate) fn unpack(value: u64) -> (Option<NodeId>, bool) {
    let node = (value >> 1) as NodeId;
    ((node != 0).then_some(node), value & 1 == 1)
}

/// A raw pointer is kept as the cell that stands for its pointee, above this many bits of tag.
pub(crate) const TAG_BITS: u32 = 12;

pub(crate) fn pack_raw(pointee: Option<CellId>, tag: u64) -> u64 {
    u64::from(pointee.unwrap_or(0)) << TAG_BITS | tag
}

pub(crate) fn unpack_raw(value: u64) -> (Option<CellId>, u64) {
    let pointee = (value >> TAG_BITS) as CellId;
    ((pointee != 0).then_some(pointee), value % (1 << TAG_BITS))
}

impl Heap {
    pub(super) fn find_cell(&self, id: CellId) -> Option<&Cell> {
        let index = self.cells.binary_search_by_key(&id, |cell| cell.id);
        Some(&self.cells[index.ok()?])
    }

    pub(super) fn find_cell_mut(&mut self, id: CellId) -> Option<&mut Cell> {
        let index = self.cells.binary_search_by_key(&id, |cell| cell.id);
        Some(&mut self.cells[index.ok()?])
    }

    pub(super) fn record(&self, id: NodeId) -> &Node {
        let index = self.nodes.binary_search_by_key(&id, |node| node.id);
        index.map_or_else(|_| &*FORGOTTEN, |index| &self.nodes[index])
    }

    pub(super) fn record_mut(&mut self, id: NodeId) -> Option<&mut Node> {
        let index = self.nodes.binary_search_by_key(&id, |node| node.id);
        Some(&mut self.nodes[index.ok()?])
    }

    pub(super) fn create(&mut self, id: CellId, kind: CellKind, value: u64) {
        let cell = Cell {
            id,
            kind,
            owner: None,
            value,
            version: 0,
            sleepers: 0,
            tenure: Tenure::Shared,
        };
        let place = self.cells.partition_point(|other| other.id < id);
        self.cells.insert(place, cell);
        self.share(cell.target(value));
    }

    pub(super) fn describe(&mut self, node: Option<NodeId>, description: &Arc<Description>) {
        for &(cell, _) in &description.fields {
            if let Some(cell) = self.find_cell_mut(cell) {
                cell.owner = node;
            }
        }
        for &(root, name) in &description.roots {
            self.share(Some(root));
            if let Some(root) = self.record_mut(root) {
                root.root = Some(name);
            }
        }
        let Some(id) = node else {
            let so_far = std::mem::replace(&mut self.structure, description.clone());
            (so_far.fields.iter()).for_each(|&(cell, label)| self.name(cell, label));
            return;
        };
        match self.nodes.binary_search_by_key(&id, |node| node.id) {
            Ok(known) => self.nodes[known].description = description.clone(),
            Err(place) => {
                self.nodes.insert(place, Node::described(id, description));
                self.oldest_first.iter_mut().for_each(|all| all.push(id));
            }
        }
    }

    pub(super) fn list_keys(&mut self, node: NodeId, listed: &Description) {
        if let Some(node) = self.record_mut(node) {
            let about = Arc::make_mut(&mut node.description);
            (about.keys, about.values) = (listed.keys.clone(), listed.values.clone());
            (about.name, about.namesakes) = (listed.name.clone(), listed.namesakes);
        }
    }

    pub(super) fn name(&mut self, cell: CellId, label: Label) {
        Arc::make_mut(&mut self.structure)
            .fields
            .push((cell, label));
    }

    pub(crate) fn is_live(&self, id: CellId) -> bool {
        (self.find_cell(id)).is_some_and(|cell| cell.tenure != Tenure::Dropped)
    }

    pub(crate) fn describes(&self, node: NodeId, cell: CellId) -> bool {
        (self.record(node).description.fields.iter()).any(|field| field.0 == cell)
    }

    pub(crate) fn kind(&self, id: CellId) -> Option<CellKind> {
        self.find_cell(id).map(|cell| cell.kind)
    }

    /// The cells outside the nodes that have not been dropped, with their kinds.
    pub(crate) fn survivors(&self) -> impl Iterator<Item = (CellId, CellKind)> {
        let live = self.cells.iter().filter(|c| c.tenure != Tenure::Dropped);
        live.filter(|cell| cell.owner.is_none())
            .map(|cell| (cell.id, cell.kind))
    }

    /// A node counts as shared from the first time that a link holds it.
    pub(super) fn share(&mut self, node: Option<NodeId>) {
        if let Some(node) = node.and_then(|node| self.record_mut(node))
            && node.life == Life::Private
        {
            node.life = Life::Shared;
        }
    }

    /// Drops the freed nodes, which no correct thread can tell from each other. One that a link
    /// still holds stays, so that an invariant can name it.
    pub(super) fn forget_garbage(&mut self) {
        let freed = self.nodes.iter().filter(|node| node.life == Life::Freed);
        let mut garbage = Vec::from_iter(freed.map(|node| node.id));
        if garbage.is_empty() {
            return;
        }
        let is_garbage = |owner: Option<NodeId>| owner.is_some_and(|id| garbage.contains(&id));
        self.cells.retain(|cell| !is_garbage(cell.owner));
        let is_linked = |&id: &NodeId| {
            let mut cells = self.cells.iter();
            cells.any(|cell| cell.target(cell.value) == Some(id))
        };
        garbage.retain(|id| !is_linked(id));
        self.nodes.retain(|node| !garbage.contains(&node.id));
    }

    /// Drops these nodes, which are sorted, from a copy that is only to be drawn.
    pub(crate) fn leave_out(&mut self, nodes: &[NodeId]) {
        let stays = |id: &NodeId| nodes.binary_search(id).is_err();
        self.cells
            .retain(|cell| cell.owner.as_ref().is_none_or(stays));
        self.nodes.retain(|node| stays(&node.id));
        self.oldest_first
            .iter_mut()
            .for_each(|all| all.retain(stays));
    }

    /// Any use of a dropped cell is a fault, whatever it held.
    pub(super) fn forget_dropped(&mut self) {
        let is_dropped = |cell: &&mut Cell| cell.tenure == Tenure::Dropped;
        for cell in self.cells.iter_mut().filter(is_dropped) {
            (cell.value, cell.version) = (0, 0);
        }
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.cells.shrink_to_fit();
        self.nodes.shrink_to_fit();
    }

    /// An estimate of the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.nodes[..])
    }
}

impl Cell {
    /// The node that it would point to if it held `value`.
    pub fn target(&self, value: u64) -> Option<NodeId> {
        let is_link = self.kind == CellKind::Word(WordKind::Pointer);
        unpack(value).0.filter(|_| is_link)
    }
}

impl Node {
    fn new(id: NodeId) -> Self {
        Self::described(id, &Arc::default())
    }

    fn described(id: NodeId, description: &Arc<Description>) -> Self {
        Self {
            id,
            description: description.clone(),
            root: None,
            life: Life::Private,
            protectors: 0,
        }
    }
}

impl Hash for Cell {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let place = u64::from(self.id) << 32 | u64::from(self.owner.unwrap_or(0));
        (place, self.value, self.version).hash(state);
        (self.sleepers, self.kind, self.tenure).hash(state);
    }
}

impl Hash for Description {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.version, self.namesakes).hash(state);
    }
}
