//! Executions under shuttle, one after another, on tasks that last for all of them.

use std::panic::{self, AssertUnwindSafe};

use super::execution::Execution;
use super::program::{Mode, Program};
use super::tasks;
use super::world::World;
use crate::check::panics::{message, quietly};

/// Where a program's executions run, one after another.
pub(crate) struct Stage<'p> {
    pub program: &'p Program,
}

impl<'p> Stage<'p> {
    /// # Panics
    /// If `engine` does.
    pub fn open<R>(program: &'p Program, engine: impl FnOnce(&mut Self) -> R) -> R {
        let (mut engine, mut result) = (Some(engine), None);
        let mut direction = || {
            let run = || engine.take().map(|engine| engine(&mut Self { program }));
            let caught = panic::catch_unwind(AssertUnwindSafe(run));
            result = Some(caught.map_err(|payload| message(Some(&*payload))));
            if World::try_with(|_| ()).is_some() {
                drop(Execution { program });
            }
        };
        let finished = quietly(|| tasks::run(program, &mut direction));
        match finished.and_then(|()| result.expect("it ran")) {
            Ok(result) => result.expect("it ran once"),
            Err(panic) => panic!("the specification or the checker itself {panic}"),
        }
    }

    /// Runs the setup up to its first choice, or else each thread up to its first step.
    pub fn start(&mut self, mode: &Mode) -> Execution<'_> {
        Execution::start(self.program, mode)
    }
}
