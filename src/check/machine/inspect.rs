//! Shared memory as invariants and pictures see it.

use std::fmt;

use super::heap::{Cell, CellKind, Description, Heap, Life, Node, unpack, unpack_raw};
use super::ids::{CellId, MAX_THREADS, NodeId};
use crate::check::digest::digest;
use crate::check::key::Key;
use crate::sync::primitives::WordKind;
use crate::sync::shape::{Label, Role};

/// More namesakes than this get a number instead of primes.
const MAX_PRIMES: usize = 2;

/// A node of a [`Heap`]. It displays as its name, and equal means the same node.
#[derive(Clone, Copy)]
pub struct HeapNode<'a> {
    heap: &'a Heap,
    record: &'a Node,
}

/// A link, atomic, lock or plain cell of a [`Heap`]. It displays as, say, `2.next`.
#[derive(Clone, Copy)]
pub struct HeapField<'a> {
    heap: &'a Heap,
    cell: &'a Cell,
    label: Option<&'a Label>,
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
    /// A signed number below zero.
    Negative(i64),
    /// A raw pointer.
    Pointer {
        /// What a trace calls the thing that it points to.
        to: Option<&'static str>,
        /// Its lowest bits.
        tag: u64,
    },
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
        (0..self.nodes.len()).map(|index| match &self.oldest_first {
            Some(order) => self.node(order[index]),
            None => HeapNode {
                heap: self,
                record: &self.nodes[index],
            },
        })
    }

    /// The first sentinel, such as a list's head.
    pub fn head(&self) -> Option<HeapNode<'_>> {
        self.nodes().find(|node| node.is_sentinel())
    }

    /// The fields of the structure itself, such as a stack's `top`.
    pub fn fields(&self) -> impl Iterator<Item = HeapField<'_>> {
        let fields = self.fields_of(&self.structure);
        fields.filter(|field| field.cell.kind.has_a_home())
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

    pub(crate) fn node(&self, id: NodeId) -> HeapNode<'_> {
        let record = self.record(id);
        HeapNode { heap: self, record }
    }

    pub(crate) fn cell(&self, id: CellId) -> HeapField<'_> {
        let cell = self.find_cell(id).expect("no thread uses a freed cell");
        let owner = cell.owner.map(|node| &self.record(node).description);
        let owners = owner.into_iter().chain([&self.structure]);
        let mut fields = owners.flat_map(|owner| &owner.fields);
        HeapField {
            heap: self,
            cell,
            label: fields.find(|field| field.0 == id).map(|field| &field.1),
        }
    }

    /// Every cell, described or not.
    pub(crate) fn cell_ids(&self) -> impl Iterator<Item = CellId> {
        self.cells.iter().map(|cell| cell.id)
    }

    pub(crate) fn value(&self, cell: CellId) -> Option<u64> {
        self.find_cell(cell).map(|cell| match cell.kind {
            CellKind::Monitor | CellKind::Owners | CellKind::Token => cell.version,
            _ => cell.value,
        })
    }

    fn fields_of<'a>(&'a self, owner: &'a Description) -> impl Iterator<Item = HeapField<'a>> {
        owner.fields.iter().filter_map(|(id, label)| {
            Some(HeapField {
                heap: self,
                cell: self.find_cell(*id)?,
                label: Some(label),
            })
        })
    }
}

impl<'a> HeapNode<'a> {
    /// A number that is this node's in every heap of the same search.
    pub fn id(self) -> u64 {
        digest(&(self.record.id, self.record.description.identity)) as u64
    }

    /// Its keys. Only [`Key`]s, integers and text are recognised.
    pub fn keys(self) -> &'a [Key] {
        &self.record.description.keys
    }

    /// Its first key.
    pub fn key(self) -> Option<Key> {
        self.keys().first().copied()
    }

    /// Where it is in its life.
    pub fn life(self) -> Life {
        self.record.life
    }

    /// Whether the structure named it with [`Shape::root`](crate::sync::Shape::root).
    pub fn is_sentinel(self) -> bool {
        self.record.root.is_some()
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
        self.heap.fields_of(&self.record.description)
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

    pub(crate) fn number(self) -> NodeId {
        self.record.id
    }

    pub(crate) fn namesakes(self) -> usize {
        self.record.description.namesakes
    }

    /// Its name without the primes that tell it from earlier nodes of that name.
    pub(crate) fn bare_name(self) -> String {
        (self.record.root).map_or_else(|| self.record.description.bare_name(), str::to_owned)
    }
}

impl Description {
    pub(crate) fn bare_name(&self) -> String {
        match (&self.name, &self.keys[..]) {
            (Some(name), _) => name.clone(),
            (None, []) => "unnamed".to_owned(),
            (None, keys) if keys.len() == self.values.len() => {
                let entries = keys.iter().zip(&self.values);
                let entries = Vec::from_iter(entries.map(|(key, value)| format!("{key}:{value}")));
                format!("[{}]", entries.join(" "))
            }
            (None, [key]) => key.to_string(),
            (None, keys) => {
                let keys = Vec::from_iter(keys.iter().map(Key::to_string));
                format!("[{}]", keys.join(" "))
            }
        }
    }
}

impl<'a> HeapField<'a> {
    /// Its own name, such as `next`; empty if it was never described.
    pub fn name(self) -> &'static str {
        self.label.map_or("", |label| label.name)
    }

    /// Its name within its owner, such as `next[1]` or `mutex.state`.
    pub fn label(self) -> String {
        let Some(label) = self.label else {
            let kind = match self.cell.kind {
                CellKind::Word(WordKind::Pointer) => "link",
                CellKind::Word(_) => "atomic",
                CellKind::Lock => "lock",
                CellKind::Plain => "cell",
                _ => "object",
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
        self.label?.level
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

    /// If it is the lock of a [`CoarseSet`](crate::CoarseSet), that set's keys as of the last unlock.
    /// Only traces and graphs have them.
    pub fn guarded_keys(self) -> Option<&'a [Key]> {
        let mut sketches = self.heap.sketches.iter();
        sketches
            .find(|(lock, _)| *lock == self.cell.id)
            .map(|(_, keys)| &**keys)
    }

    /// The threads asleep on it as a futex.
    pub fn sleepers(self) -> impl Iterator<Item = usize> {
        let sleepers = self.cell.sleepers;
        (0..MAX_THREADS).filter(move |thread| sleepers >> thread & 1 == 1)
    }

    pub(super) fn id(self) -> CellId {
        self.cell.id
    }

    pub(super) fn heap(self) -> &'a Heap {
        self.heap
    }

    pub(super) fn capacity(self) -> Option<usize> {
        match self.label?.role {
            Role::Buffer(capacity) => Some(capacity),
            _ => None,
        }
    }

    /// The other fields of its owner that have its label.
    pub(super) fn namesakes(self) -> impl Iterator<Item = Self> {
        let owner = (self.owner()).map_or(&self.heap.structure, |node| &node.record.description);
        let name = |field: Self| field.label.map(|l| (l.part, l.name, l.level));
        let fields = self.heap.fields_of(owner);
        fields.filter(move |&other| other.id() != self.id() && name(other) == name(self))
    }

    /// What it would hold with these bits.
    pub(crate) fn interpret(self, value: u64) -> Content<'a> {
        let role = self.label.map_or(Role::Plain, |label| label.role);
        match (self.cell.kind, role) {
            (CellKind::Lock, _) => Content::Lock((value as usize).checked_sub(1)),
            (CellKind::Word(WordKind::Pointer), _) => {
                let (node, marked) = unpack(value);
                let to = node.map(|node| self.heap.node(node));
                Content::Link { to, marked }
            }
            (CellKind::Word(WordKind::Raw), _) => {
                let (pointee, tag) = unpack_raw(value);
                let to = pointee.map(|pointee| self.heap.cell(pointee).name());
                Content::Pointer { to, tag }
            }
            (_, Role::States(names)) if value < names.len() as u64 => {
                Content::State(names[value as usize])
            }
            (_, Role::Slot) => Content::Data,
            (_, Role::Mark) => Content::Mark(value != 0),
            (CellKind::Word(WordKind::Flag), _) => Content::Flag(value != 0),
            (CellKind::Word(WordKind::Signed), _) if value.cast_signed() < 0 => {
                Content::Negative(value.cast_signed())
            }
            (CellKind::Word(_), _) => Content::Number(value),
            _ => Content::Data,
        }
    }
}

impl PartialEq for HeapNode<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.record.id == other.record.id
    }
}

impl Eq for HeapNode<'_> {}

impl fmt::Display for HeapNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.bare_name())?;
        match self.record.description.namesakes {
            _ if self.is_sentinel() => Ok(()),
            few @ ..=MAX_PRIMES => f.write_str(&"'".repeat(few)),
            many => write!(f, "#{}", many + 1),
        }
    }
}

impl fmt::Display for HeapField<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.owner() {
            Some(node) if self.label.is_none() => write!(f, "{} in {node}", self.label()),
            Some(node) => write!(f, "{node}.{}", self.label()),
            None => f.write_str(&self.label()),
        }
    }
}
