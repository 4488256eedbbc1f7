//! One line of a trace.

use serde::Serialize;

use crate::check::machine::{CellId, Content, Heap, HeapField, HeapNode};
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
    /// The value that a load found.
    #[serde(skip)]
    pub(super) found: Option<u64>,
    #[serde(skip)]
    pub(super) turn: usize,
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
    /// A load that missed a newer store.
    StaleRead {
        /// The index of the step whose store it read; `None` for the initial value.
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
    /// Anything else: sleeping, waking, a choice, retiring or freeing.
    Other,
}

impl Step {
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

    /// Every field that it accesses, in order.
    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = CellId> {
        self.passed.iter().copied().chain(self.cell)
    }
}
