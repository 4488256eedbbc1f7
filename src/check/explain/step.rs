//! One line of a trace.

use serde::Serialize;

use crate::check::machine::{Action, CellId, Content, Heap, HeapField, HeapNode, Site};
use crate::check::spec::Value;

/// One line of a trace.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Who took it: 0 for thread A, and so on.
    pub thread: usize,
    /// What happened, such as `reads 2.next = 3`.
    pub text: String,
    /// The source file. A return or an unlock has the place of the access before it.
    pub file: &'static str,
    /// The line in that file.
    pub line: u32,
    /// What sort of step it is.
    #[serde(skip)]
    pub kind: StepKind,
    /// Memory just after it.
    #[serde(skip)]
    pub heap: Heap,
    #[serde(skip)]
    pub(super) cell: Option<CellId>,
    /// The links that a walk followed before `cell`.
    #[serde(skip)]
    pub(super) passed: Vec<CellId>,
    /// The value that a load, or a stale compare-and-swap, found.
    #[serde(skip)]
    pub(super) found: Option<u64>,
    #[serde(skip)]
    pub(super) turn: usize,
    #[serde(skip)]
    pub(super) action: Option<Action>,
    #[serde(skip)]
    pub(super) missed: Option<usize>,
    /// Whether `file` and `line` are a neighbour's, because its own are the checker's.
    #[serde(skip)]
    pub(super) borrows_line: bool,
    /// Whether it is part of a round that can repeat for ever.
    #[serde(skip)]
    pub(super) repeats: bool,
}

/// The sorts of [`Step`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// The thread's next operation begins.
    Call,
    /// It ends.
    Return(Value),
    /// A load, a walk over several links, or a compare-and-swap that fails.
    Read,
    /// A load, or a compare-and-swap that fails, that missed a newer store.
    StaleRead {
        /// The index of the step whose store it read; `None` for the initial value, and in a graph.
        from: Option<usize>,
    },
    /// A store, or an update that succeeds.
    Write,
    /// A mutex is taken.
    Lock,
    /// A mutex is released.
    Unlock,
    /// The step that the thread cannot take, or must not.
    Attempt,
    /// Anything else: sleeping, waking, a choice, retiring, freeing or a note.
    Other,
}

impl Step {
    /// A step that accesses no field.
    pub(super) fn new(
        thread: usize,
        kind: StepKind,
        text: String,
        at: Site,
        heap: Heap,
        turn: usize,
    ) -> Self {
        Self {
            thread,
            text,
            file: at.file(),
            line: at.line(),
            kind,
            heap,
            cell: None,
            passed: Vec::new(),
            found: None,
            turn,
            action: None,
            missed: None,
            borrows_line: false,
            repeats: false,
        }
    }

    /// The field that it accesses, as it is afterwards.
    pub fn field(&self) -> Option<HeapField<'_>> {
        self.cell.map(|cell| self.heap.cell(cell))
    }

    /// The node that it arrives at, if it reads a link.
    pub fn reaches(&self) -> Option<HeapNode<'_>> {
        match self.field()?.interpret(self.found?) {
            Content::Link { to, .. } => to,
            _ => None,
        }
    }

    /// Under weak memory, the index of an earlier step whose store it did not see, or is ordered
    /// before. Of several, it is the first in the field's modification order.
    pub fn missed(&self) -> Option<usize> {
        self.missed
    }

    /// Every field that it accesses, in order.
    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = CellId> {
        self.passed.iter().copied().chain(self.cell)
    }
}
