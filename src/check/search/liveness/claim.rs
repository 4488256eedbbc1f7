//! Which calls a guarantee is claimed of, and how to run the code in order to test it.

use std::fmt;

use crate::check::machine::Guarantee;
use crate::check::runtime::{Execution, Mode, Program};

impl Guarantee {
    pub(super) const ALL: [Self; 3] = [Self::ObstructionFree, Self::StarvationFree, Self::WaitFree];

    pub(super) fn is_made(self, program: &Program) -> bool {
        let mut calls = program.scenario.threads.iter().flatten();
        calls.any(|op| self.operations(program).contains(&op.name()))
    }

    /// Whether it is made of the call that `thread` is in, or is about to make.
    pub(super) fn covers(self, execution: &Execution<'_>, thread: usize) -> bool {
        let position = execution.position(thread);
        let name = operation_name(execution.program, thread, position.operation);
        position.pending.is_some() && self.operations(execution.program).contains(&name)
    }

    /// How to run the code in order to test it. Every load sees the newest store.
    pub(super) fn mode(self, mode: &Mode) -> Mode {
        Mode {
            is_endless: self != Self::ObstructionFree,
            weak_memory: false,
            ..mode.clone()
        }
    }

    fn operations(self, program: &Program) -> &[&'static str] {
        match self {
            Self::ObstructionFree => &program.settings.obstruction_free,
            Self::StarvationFree => &program.settings.starvation_free,
            Self::WaitFree => &program.settings.wait_free,
        }
    }
}

/// The operation of the thread's call number `call`, if it repeats its operations.
pub(super) fn operation_name(program: &Program, thread: usize, call: usize) -> &'static str {
    let ops = &program.scenario.threads[thread];
    ops[call % ops.len()].name()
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

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ObstructionFree => "obstruction-free",
            Self::StarvationFree => "starvation-free",
            Self::WaitFree => "wait-free",
        })
    }
}
