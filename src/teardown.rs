//! Dropping many things: in a loop, so that their number costs no stack, and to the end however many
//! of their destructors panic.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::{mem, thread};

use crate::sync::{Backend, Node, Ref};

/// Keeps the first panic of some destructors, and passes it on when it is dropped. A second panic
/// that escaped during unwinding would abort the process.
#[derive(Default)]
pub(crate) struct FirstPanic(Option<Box<dyn Any + Send>>);

impl FirstPanic {
    /// `None` if `work` panics.
    #[inline]
    pub(crate) fn catch<R>(&mut self, work: impl FnOnce() -> R) -> Option<R> {
        let keep = |panic| match self.0 {
            None => self.0 = Some(panic),
            Some(_) => dismiss(panic),
        };
        catch_unwind(AssertUnwindSafe(work)).map_err(keep).ok()
    }
}

impl Drop for FirstPanic {
    fn drop(&mut self) {
        match self.0.take() {
            Some(panic) if thread::panicking() => dismiss(panic),
            Some(panic) => resume_unwind(panic),
            None => {}
        }
    }
}

/// Runs destructors inside some other operation, which should not fail because they do. The panic
/// hook still reports a panic.
#[inline]
pub(crate) fn contain(destructors: impl FnOnce()) {
    catch_unwind(AssertUnwindSafe(destructors)).unwrap_or_else(dismiss);
}

/// A value that is dropped by [`contain`], so that it can be dropped beside another that panics.
pub(crate) struct Contained<T>(Option<T>);

impl<T> Contained<T> {
    #[inline]
    pub(crate) fn new(value: T) -> Self {
        Self(Some(value))
    }

    #[inline]
    pub(crate) fn get(&self) -> &T {
        self.0.as_ref().expect("it goes only with `self`")
    }

    #[inline]
    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("it goes only with `self`")
    }

    #[inline]
    pub(crate) fn take(mut self) -> T {
        self.0.take().expect("it goes only with `self`")
    }
}

impl<T> Drop for Contained<T> {
    #[inline]
    fn drop(&mut self) {
        contain(|| self.0 = None);
    }
}

/// A panic's payload has a destructor too.
#[cold]
fn dismiss(panic: Box<dyn Any + Send>) {
    catch_unwind(AssertUnwindSafe(|| drop(panic))).unwrap_or_else(mem::forget);
}

/// Calls `drop_one` until it returns `None`.
pub(crate) fn drain(mut drop_one: impl FnMut() -> Option<()>) {
    let mut panic = FirstPanic::default();
    while panic.catch(&mut drop_one) != Some(None) {}
}

/// Frees `first` and every node that `next` leads to from there.
///
/// # Safety
/// Each node of the chain must meet the contract of [`Ref::free`].
pub(crate) unsafe fn free_chain<'g, N: Node + ?Sized, B: Backend>(
    first: Option<Ref<'g, N, B>>,
    next: impl Fn(&N) -> Option<Ref<'g, N, B>>,
) {
    let mut rest = first;
    drain(|| {
        let node = rest.take()?;
        rest = next(&node);
        // SAFETY: the caller's promise.
        unsafe { node.free() };
        Some(())
    });
}
