//! Users' conditions on memory.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::cause::Cause;
use super::heap::Heap;
use super::inspect::Write;
use crate::check::panics;

type Invariant = dyn Fn(&Heap) -> Result<(), String> + Send + Sync;
type WriteRule = dyn Fn(&Heap, Write<'_>) -> Result<(), String> + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Rules {
    pub invariants: Vec<Arc<Invariant>>,
    pub write_rules: Vec<Arc<WriteRule>>,
    /// Whether a rule might look at locks, at the order of allocation, or at nodes that are
    /// private or freed. The library's own do not, which lets a search skip more.
    pub see_everything: bool,
}

impl Rules {
    pub fn is_empty(&self) -> bool {
        self.invariants.is_empty() && self.write_rules.is_empty()
    }

    pub fn check(&self, heap: &Heap) -> Result<(), Cause> {
        let mut invariants = self.invariants.iter();
        invariants.try_for_each(|invariant| apply(|| invariant(heap)))
    }

    pub(super) fn check_write(&self, heap: &Heap, write: Write<'_>) -> Result<(), Cause> {
        let mut rules = self.write_rules.iter();
        rules.try_for_each(|rule| apply(|| rule(heap, write)))
    }
}

fn apply(rule: impl FnOnce() -> Result<(), String>) -> Result<(), Cause> {
    catch_unwind(AssertUnwindSafe(rule))
        .map_err(|payload| Cause::Panic(panics::message(Some(&*payload))))?
        .map_err(Cause::Invariant)
}
