//! The cell that is written once: a monitor that says how far that has come.

use std::fmt;

use crate::check::machine::Entry;
use crate::check::runtime::{Guarded, Monitor, exempt, name};

const NOT_RUNNING: u32 = 1;
const SET: u32 = 2;

/// As [`std::sync::OnceLock`]. An initializer that needs its own result is a deadlock.
pub struct OnceLock<T> {
    stage: Monitor<Stage>,
    value: std::sync::OnceLock<T>,
}

#[derive(Clone, Copy, PartialEq, Hash)]
enum Stage {
    Empty,
    Running,
    /// With what stands for the value.
    Set(u64),
}

impl Guarded for Stage {
    fn conditions(&self) -> u32 {
        match self {
            Self::Empty => NOT_RUNNING,
            Self::Running => 0,
            Self::Set(_) => NOT_RUNNING | SET,
        }
    }
}

/// Ends an initializer's run, even if that panics.
struct Run<'a, T>(&'a OnceLock<T>);

impl<T> OnceLock<T> {
    /// An empty one.
    #[track_caller]
    pub fn new() -> Self {
        let mut stage = Monitor::new(Stage::Empty);
        stage.is_read_on_drop(std::mem::needs_drop::<T>());
        name(stage.id(), "OnceLock");
        Self {
            stage,
            value: std::sync::OnceLock::new(),
        }
    }

    /// The value, if it has been set.
    #[track_caller]
    pub fn get(&self) -> Option<&T> {
        self.look(Entry::to("read {}"))
    }

    /// Waits until the value has been set.
    #[track_caller]
    pub fn wait(&self) -> &T {
        self.look(Entry::to("read {}").when(SET))
            .expect("it has been set")
    }

    /// The value, which `make` gives unless another thread got there first.
    #[track_caller]
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        let entry = Entry::to("read or set {}").when(NOT_RUNNING);
        let found = self.stage.enter(entry, |stage, inside| match *stage {
            Stage::Empty => {
                inside.says("begins to set {}").takes();
                std::mem::replace(stage, Stage::Running)
            }
            set => {
                inside.says("reads {}").takes();
                set
            }
        });
        let _run = (found == Stage::Empty).then(|| Run(self));
        exempt(&self.value);
        self.value.get_or_init(make)
    }

    /// Sets the value, or gives it back if there is one.
    #[track_caller]
    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.get_or_init(|| value.take().expect("it is called once"));
        value.map_or(Ok(()), Err)
    }

    /// The value. It is a data race if another thread may still be using it.
    #[track_caller]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.stage.own(|_| ());
        self.value.get_mut()
    }

    /// Takes the value, and leaves it empty.
    #[track_caller]
    pub fn take(&mut self) -> Option<T> {
        self.stage.own(|stage| *stage = Stage::Empty);
        self.value.take()
    }

    /// Takes the value out.
    #[track_caller]
    pub fn into_inner(mut self) -> Option<T> {
        self.take()
    }

    #[track_caller]
    fn look(&self, entry: Entry) -> Option<&T> {
        let version = self.stage.enter(entry, |stage, inside| {
            let Stage::Set(version) = *stage else {
                inside.says("finds {} empty");
                return None;
            };
            inside.says("reads {}").takes();
            Some(version)
        });
        version.and(self.value.get())
    }
}

impl<T> Drop for Run<'_, T> {
    fn drop(&mut self) {
        let is_set = self.0.value.get().is_some();
        self.0
            .stage
            .enter_on_drop(Entry::to("set {}"), |stage, inside| {
                inside
                    .says(if is_set { "sets {}" } else { "leaves {} empty" })
                    .gives();
                *stage = if is_set {
                    Stage::Set(inside.version)
                } else {
                    Stage::Empty
                };
            });
    }
}

impl<T> Default for OnceLock<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        let once = Self::new();
        once.get_or_init(|| value);
        once
    }
}

impl<T> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OnceLock").finish_non_exhaustive()
    }
}
