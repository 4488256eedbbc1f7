//! What there is to draw in a heap, before anything has a position.

use handoverhand::check::Key;

/// One heap. Equal scenes give equal pictures.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Scene(pub(super) Vec<Figure>);

/// What a figure is known by in every scene, and so what keeps its place.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Id {
    /// A node's first name, and how many older nodes have it too.
    Node(String, usize),
    /// One of the structure's own links, such as a stack's `top`.
    Pointer(String),
    /// Any other field of the structure.
    Variable(String),
    Tail,
}

/// A box.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Figure {
    pub id: Id,
    pub label: String,
    pub key: Option<Key>,
    pub look: Look,
    pub marked: bool,
    pub holder: Option<usize>,
    pub ports: Vec<Port>,
    pub notes: Vec<Note>,
    /// Set if its links lead down a tree: the keys that stand between them, if any do.
    pub separators: Option<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Look {
    /// A sentinel, or a link of the structure.
    Anchor,
    Plain,
    /// Not linked yet, or no longer.
    Apart,
    Freed,
}

/// The cell that an arrow starts from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Port {
    pub field: String,
    /// What a tower writes in the cell: its level, or else its name.
    pub tag: String,
    /// The level that it continues, if it is a `next` link.
    pub level: Option<usize>,
    pub target: Target,
    pub marked: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Figure(Id),
    Null,
    /// The tail has no links, and those of a freed node mean nothing.
    Nothing,
}

/// A line under a figure.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Note {
    Remark(String),
    Value(String),
    Marked,
    Lock(String, usize),
}

/// What a step did to the picture.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Touch {
    pub(super) thread: usize,
    pub(super) manner: Manner,
    pub(super) figure: Id,
    pub(super) field: String,
    /// Where the thread stands afterwards.
    pub(super) spot: Id,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Manner {
    Read,
    /// With the end of the arrow that the thread saw, if it read a link.
    Stale(Target),
    Write,
    Attempt,
}

impl Scene {
    /// This scene without the freed nodes that were not in the one `before`, if it has any. They
    /// came and went unseen, as in the setup, and would only take up room.
    pub fn without_strangers(&self, before: &Self) -> Option<Self> {
        let is_stranger = |figure: &Figure| {
            figure.look == Look::Freed
                && before.figure(&figure.id).is_none()
                && !self
                    .0
                    .iter()
                    .flat_map(Figure::targets)
                    .any(|id| *id == figure.id)
        };
        let known = self.0.iter().filter(|figure| !is_stranger(figure));
        self.0
            .iter()
            .any(is_stranger)
            .then(|| Self(known.cloned().collect()))
    }

    pub(super) fn figure(&self, id: &Id) -> Option<&Figure> {
        self.0.iter().find(|figure| figure.id == *id)
    }
}

impl Figure {
    pub fn new(id: Id, label: String, look: Look) -> Self {
        Self {
            id,
            label,
            key: None,
            look,
            marked: false,
            holder: None,
            ports: Vec::new(),
            notes: Vec::new(),
            separators: None,
        }
    }

    /// Whether its links are stacked above it, rather than one cell at its side.
    pub fn is_tower(&self) -> bool {
        let has_levels = self.ports.iter().any(|port| port.field.ends_with(']'));
        self.separators.is_none() && (self.ports.len() > 1 || has_levels)
    }

    pub fn targets(&self) -> impl Iterator<Item = &Id> {
        self.ports.iter().filter_map(|port| match &port.target {
            Target::Figure(id) => Some(id),
            _ => None,
        })
    }
}

impl Note {
    pub fn text(&self) -> &str {
        match self {
            Self::Remark(text) | Self::Value(text) | Self::Lock(text, _) => text,
            Self::Marked => "marked",
        }
    }
}
