//! The monitor that a read/write lock is made of.

pub use super::waiting::{Locked, Monitor};
#[doc(no_inline)]
pub use super::{note, spin};

/// What the monitor guards. It starts as 0 and false, and only your code reads or changes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// For how many readers are inside.
    pub readers: u32,
    /// For whether a writer is inside.
    pub writing: bool,
    /// For how many writers wait, if you want to let them go first.
    pub waiting_writers: u32,
}
