//! `Debug` for the types that have nothing to show without a step, or only their node. With these,
//! a structure can derive its own.

use std::fmt::{Debug, Formatter, Result};

use super::{Backend, Guard, Link, Node, Owned, Ref, Root, Target, UnsafeCell};

impl<N: ?Sized, B: Backend> Debug for Link<N, B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("Link").finish_non_exhaustive()
    }
}

impl<N: ?Sized, B: Backend> Debug for Root<N, B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("Root").finish_non_exhaustive()
    }
}

impl<T, B: Backend> Debug for UnsafeCell<T, B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("UnsafeCell").finish_non_exhaustive()
    }
}

impl<B: Backend> Debug for Guard<B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("Guard").finish_non_exhaustive()
    }
}

impl<N: Node + Debug + ?Sized, B: Backend> Debug for Owned<N, B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        N::fmt(self, f)
    }
}

impl<N: Node + Debug + ?Sized, B: Backend> Debug for Ref<'_, N, B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        N::fmt(self, f)
    }
}

impl<N: Node + Debug + ?Sized, B: Backend> Debug for Target<'_, N, B> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let mut target = f.debug_struct("Target");
        target
            .field("node", &self.node)
            .field("marked", &self.marked)
            .finish()
    }
}
