//! Runs real code, and turns what it does into the machine's actions and effects.
//!
//! [`Checked`]'s atomics, locks and nodes are numbers in a `World`: one execution's machine and
//! threads. The threads are coroutines, of shuttle (`stage`) or of loom. Before each access a thread
//! announces it and waits for its turn; then the machine carries it out (`turn`).
//!
//! | Files | Are about |
//! |---|---|
//! | `backend`, `handle`, `mutex`, `nodes`, `describe`, `borrows` | what users' code calls |
//! | `program`, `lifecycle`, `world`, `thread`, `turn`, `halting`, `remains` | one execution |
//! | `position`, `record` | what the engines get to see of it |
//! | `hints`, `rounds`, `probe` | loops that wait |
//! | `watch`, `raw` | state that the checker was not told of |
//! | `stage`; `loom`, `oracle` | who hands out the turns |

mod backend;
mod borrows;
mod describe;
mod halting;
mod handle;
mod hints;
mod lifecycle;
#[cfg(feature = "loom")]
mod loom;
mod mutex;
mod nodes;
#[cfg(feature = "loom")]
mod oracle;
mod position;
mod probe;
mod program;
mod raw;
mod record;
mod remains;
mod rounds;
mod stage;
mod thread;
mod turn;
mod watch;
mod world;

#[cfg(feature = "loom")]
pub(super) use self::loom::explore_under_loom;
#[cfg(feature = "loom")]
pub use backend::Loom;
pub use backend::{Checked, Shuttle};
pub(super) use position::Position;
pub(super) use program::{Mode, Needs, Program};
pub(super) use record::{Boundary, Deed, Event, Fault, Halt, Next, Record, Transition};
pub(super) use stage::{Execution, Stage};
