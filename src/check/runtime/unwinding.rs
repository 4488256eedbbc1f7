//! Which of an execution's threads is panicking, when std knows only that one is.

use std::any::Any;

use super::record::{Deed, Next};
use super::world::World;
use crate::check::machine::Cause;
use crate::check::panics;

impl World {
    /// The current thread's panic has ended it, or with `None` has begun to.
    pub fn panicked(&mut self, payload: Option<&(dyn Any + Send)>) {
        if self.is_model {
            self.notice_panic();
        }
        let (current, panics) = (self.current, &mut self.record.panics);
        let own = panics.iter().rposition(|(thread, _)| *thread == current);
        let own = own
            .filter(|_| self.record.halt.is_none())
            .map(|index| panics.remove(index).1);
        self.end_turn(|_| Next::Panic);
        self.fail(Cause::Panic(
            own.unwrap_or_else(|| panics::message(payload)),
        ));
    }

    /// Halts the execution if the current thread has begun to panic. A closure's check goes on.
    ///
    /// `panicking()` is shared by all coroutines, so it speaks of this one only if the panic is new,
    /// or if no other is known to be unwinding.
    pub fn notice_panic(&mut self) {
        let is_panicking = std::thread::panicking();
        if self.is_model {
            if let Some(message) = panics::take_latest() {
                self.me().unwinding = true;
                self.note_panic(message);
            }
            (self.threads.iter_mut()).for_each(|thread| thread.unwinding &= is_panicking);
        }
        if is_panicking && !self.someone_unwinds() {
            self.me().unwinding = true;
            if !self.is_model {
                self.panicked(None);
            }
        }
    }

    fn note_panic(&mut self, message: String) {
        if self.record.halt.is_none() {
            self.record.panics.push((self.current, message));
            self.log_after_step(Deed::Panic);
        }
    }

    pub fn someone_unwinds(&self) -> bool {
        self.threads.iter().chain([&self.solo]).any(|t| t.unwinding)
    }
}
