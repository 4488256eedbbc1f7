//! Shared memory as invariants and pictures see it.

use std::fmt;

use super::Key;
use super::memory::{Cell, CellKind, NodeId, NodeRecord, unpack};
use crate::sync::primitives::{CellId, WordKind};
use crate::sync::shape::Role;

/// A structure's memory at one instant, under the names that [`Describe`](crate::sync::Describe)
/// gave it. [`Display`](fmt::Display) draws it.
#[derive(Clone, Default)]
pub struct Heap {
    pub(super) cells: Vec<Cell>,
    pub(super) nodes: Vec<NodeRecord>,
}

/// A node of a [`Heap`]. It displays as its name, and equal means the same node.
#[derive(Clone, Copy)]
pub struct HeapNode<'a> {
    heap: &'a Heap,
    index: NodeId,
}

/// A link, atomic, lock or plain cell of a [`Heap`]. It displays as, say, `2.next`.
#[derive(Clone, Copy)]
pub struct HeapField<'a> {
    heap: &'a Heap,
    cell: &'a Cell,
}

/// What a field holds.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content<'a> {
    /// A link.
    Link {
        /// The node it points to.
        to: Option<HeapNode<'a>>,
        /// Its mark.
        marked: bool,
    },
    /// The flag that says its node has been removed.
    Mark(bool),
    /// Any other flag.
    Flag(bool),
    /// A number.
    Number(u64),
    /// A value that has a name.
    State(&'static str),
    /// A mutex, with the thread that holds it.
    Lock(Option<usize>),
    /// Plain data, which the checker cannot look into.
    Data,
}

/// Where a node is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// A write that is about to happen.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Write<'a> {
    /// The writer: 0 for thread A, and so on.
    pub thread: usize,
    /// The field, which still holds its old value.
    pub field: HeapField<'a>,
    /// The new value.
    pub value: Content<'a>,
}

impl Heap {
    /// Every node allocated so far, oldest first, freed ones too.
    pub fn nodes(&self) -> impl Iterator<Item = HeapNode<'_>> {
        (0..self.nodes.len()).map(|index| self.node(index))
    }

    /// The first sentinel, such as a list's head.
    pub fn head(&self) -> Option<HeapNode<'_>> {
        self.nodes().find(|node| node.is_sentinel())
    }

    /// The fields of the structure itself, such as a stack's `top`.
    pub fn fields(&self) -> impl Iterator<Item = HeapField<'_>> {
        self.fields_of(None)
    }

    /// The nodes that links lead to from the sentinels and the structure's own fields.
    pub fn reachable(&self) -> Vec<HeapNode<'_>> {
        let mut found = Vec::from_iter(self.nodes().filter(|node| node.is_sentinel()));
        let mut links = Vec::from_iter(self.fields());
        links.extend(found.iter().flat_map(|node| node.fields()));
        while let Some(link) = links.pop() {
            if let Some(node) = link.target().filter(|node| !found.contains(node)) {
                found.push(node);
                links.extend(node.fields());
            }
        }
        found
    }

    /// What a link to nothing is called: `tail` in a list with a head, and otherwise `null`.
    pub fn end_name(&self) -> &'static str {
        if self.head().is_some() {
            "tail"
        } else {
            "null"
        }
    }

    pub(crate) fn node(&self, index: NodeId) -> HeapNode<'_> {
        HeapNode { heap: self, index }
    }

    pub(crate) fn cell(&self, id: CellId) -> HeapField<'_> {
        let cell = &self.cells[usize::from(id)];
        HeapField { heap: self, cell }
    }

    fn fields_of(&self, owner: Option<NodeId>) -> impl Iterator<Item = HeapField<'_>> {
        let cells = self.cells.iter();
        cells
            .filter(move |cell| cell.owner == owner && cell.label.is_some())
            .map(|cell| HeapField { heap: self, cell })
    }
}

impl<'a> HeapNode<'a> {
    /// A number that is this node's in every heap of the same search.
    pub fn id(self) -> u64 {
        self.record().identity as u64
    }

    /// Its keys. Only [`Key`]s, integers and text are recognised.
    pub fn keys(self) -> &'a [Key] {
        &self.record().keys
    }

    /// Its first key.
    pub fn key(self) -> Option<Key> {
        self.keys().first().copied()
    }

    /// Where it is in its life.
    pub fn life(self) -> Life {
        self.record().life
    }

    /// Whether the structure named it with [`Shape::root`](crate::sync::Shape::root).
    pub fn is_sentinel(self) -> bool {
        self.record().sentinel
    }

    /// Whether its mark, or the mark of one of its links, is set.
    pub fn is_marked(self) -> bool {
        self.fields().any(|field| {
            matches!(
                field.content(),
                Content::Mark(true) | Content::Link { marked: true, .. }
            )
        })
    }

    /// Its fields, in the order of their creation.
    pub fn fields(self) -> impl Iterator<Item = HeapField<'a>> {
        self.heap.fields_of(Some(self.index))
    }

    /// The field called `name`; of a tower, the lowest level.
    pub fn field(self, name: &str) -> Option<HeapField<'a>> {
        let named = self.fields().filter(|field| field.name() == name);
        named.min_by_key(|field| field.level())
    }

    /// The link that continues the list at `level`: that of the tower, or at level 0 of a node
    /// without one, the link called `next`.
    pub fn link(self, level: usize) -> Option<HeapField<'a>> {
        let in_tower = self.fields().find(|field| field.level() == Some(level));
        in_tower.or_else(|| self.field("next").filter(|_| level == 0))
    }

    /// The next node at level 0.
    pub fn next(self) -> Option<Self> {
        self.link(0)?.target()
    }

    /// Its name without the primes that tell it from earlier nodes of that name.
    pub(super) fn bare_name(self) -> String {
        match (&self.record().name, self.keys()) {
            (Some(name), _) => name.clone(),
            (None, []) => "unnamed".to_owned(),
            (None, [key]) => key.to_string(),
            (None, keys) => {
                let keys = Vec::from_iter(keys.iter().map(Key::to_string));
                format!("[{}]", keys.join(" "))
            }
        }
    }

    fn record(self) -> &'a NodeRecord {
        &self.heap.nodes[self.index]
    }
}

impl<'a> HeapField<'a> {
    /// Its own name, such as `next`; empty if it was never described.
    pub fn name(self) -> &'static str {
        self.cell.label.map_or("", |label| label.name)
    }

    /// Its name within its owner, such as `next[1]` or `mutex.state`.
    pub fn label(self) -> String {
        let Some(label) = self.cell.label else {
            let kind = match self.cell.kind {
                CellKind::Word(WordKind::Pointer) => "link",
                CellKind::Word(_) => "atomic",
                CellKind::Lock => "lock",
                CellKind::Plain => "cell",
            };
            return format!("an unnamed {kind}");
        };
        let dot = if label.part.is_empty() { "" } else { "." };
        let level = label.level.map(|level| format!("[{level}]"));
        let level = level.unwrap_or_default();
        format!("{}{dot}{}{level}", label.part, label.name)
    }

    /// Its level, if it is part of a tower.
    pub fn level(self) -> Option<usize> {
        self.cell.label?.level
    }

    /// The node it belongs to; `None` for a field of the structure itself.
    pub fn owner(self) -> Option<HeapNode<'a>> {
        self.cell.owner.map(|node| self.heap.node(node))
    }

    /// What it holds.
    pub fn content(self) -> Content<'a> {
        self.interpret(self.cell.value)
    }

    /// The node it points to, if it is a link.
    pub fn target(self) -> Option<HeapNode<'a>> {
        match self.content() {
            Content::Link { to, .. } => to,
            _ => None,
        }
    }

    /// The threads asleep on it as a futex.
    pub fn sleepers(self) -> impl Iterator<Item = usize> {
        let sleepers = self.cell.sleepers;
        (0..super::MAX_THREADS).filter(move |thread| sleepers >> thread & 1 == 1)
    }

    /// What it would hold with these bits.
    pub(crate) fn interpret(self, value: u64) -> Content<'a> {
        let role = self.cell.label.map_or(Role::Plain, |label| label.role);
        match (self.cell.kind, role) {
            (CellKind::Plain, _) => Content::Data,
            (CellKind::Lock, _) => Content::Lock((value as usize).checked_sub(1)),
            (CellKind::Word(WordKind::Pointer), _) => {
                let (node, marked) = unpack(value);
                let to = node.map(|node| self.heap.node(node));
                Content::Link { to, marked }
            }
            (_, Role::States(names)) if value < names.len() as u64 => {
                Content::State(names[value as usize])
            }
            (_, Role::Mark) => Content::Mark(value != 0),
            (CellKind::Word(WordKind::Flag), _) => Content::Flag(value != 0),
            (CellKind::Word(WordKind::Number), _) => Content::Number(value),
        }
    }
}

impl PartialEq for HeapNode<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for HeapNode<'_> {}

impl fmt::Display for HeapNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let primes = "'".repeat(self.record().namesakes);
        write!(f, "{}{primes}", self.bare_name())
    }
}

impl fmt::Display for HeapField<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.owner() {
            Some(node) => write!(f, "{node}.{}", self.label()),
            None => f.write_str(&self.label()),
        }
    }
}
