//! The two promises of progress that are about one call.

use std::fmt;

use crate::check::runtime::{Execution, Mode, Program};
use crate::check::verdict::Kind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Claim {
    ObstructionFree,
    StarvationFree,
}

impl Claim {
    pub const ALL: [Self; 2] = [Self::ObstructionFree, Self::StarvationFree];

    pub fn kind(self) -> Kind {
        match self {
            Self::ObstructionFree => Kind::NotObstructionFree,
            Self::StarvationFree => Kind::Starvation,
        }
    }

    pub fn is_made(self, program: &Program) -> bool {
        let mut calls = program.scenario.threads.iter().flatten();
        calls.any(|op| self.operations(program).contains(&op.name()))
    }

    /// Whether it is made of the call that `thread` is in, or is about to make.
    pub fn covers(self, execution: &Execution<'_>, thread: usize) -> bool {
        let (program, position) = (execution.program, execution.position(thread));
        let ops = &program.scenario.threads[thread];
        let op = ops[position.operation % ops.len()];
        position.pending.is_some() && self.operations(program).contains(&op.name())
    }

    /// How to run the code in order to test it. Every load sees the newest store.
    pub fn mode(self, mode: &Mode) -> Mode {
        Mode {
            is_endless: self == Self::StarvationFree,
            weak_memory: false,
            ..mode.clone()
        }
    }

    fn operations(self, program: &Program) -> &[&'static str] {
        match self {
            Self::ObstructionFree => &program.settings.obstruction_free,
            Self::StarvationFree => &program.settings.starvation_free,
        }
    }
}

/// Whether the thread of an endless execution has been through its operations, and not begun again.
pub(super) fn may_stop(execution: &Execution<'_>, thread: usize) -> bool {
    let Some(ops) = execution.program.scenario.threads.get(thread) else {
        return false;
    };
    let position = execution.position(thread);
    position.operation > 0
        && position.operation.is_multiple_of(ops.len())
        && position.pending.is_some_and(|next| next.calls)
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ObstructionFree => "obstruction-free",
            Self::StarvationFree => "starvation-free",
        })
    }
}
