//! Runs real code, and turns what it does into the machine's actions and effects.
//!
//! [`Checked`]'s atomics, locks and nodes are numbers in a `World`: one execution's machine and
//! threads. The threads are coroutines, of shuttle (`stage`) or of loom. Before each access a thread
//! announces it and waits for its turn; then the machine carries it out (`turn`).
//!
//! | Files | Are about |
//! |---|---|
//! | `backend`, `handle`, `atomic`, `mutex`, `plain`, `nodes`, `describe`, `borrows` | what users' code calls |
//! | `monitor`; `condvar`, `rw_lock`, `owners`, `spurious` | the block that compound types are built from; some of those |
//! | `pointers`, `pointees`, `allocator` | raw memory |
//! | `family`, `strays`, `names`, `binding` | a closure's threads, and the names of what it makes |
//! | `program`, `lifecycle`, `world`, `current`, `thread`, `turn`, `halting`, `unwinding`, `remains` | one execution |
//! | `position`, `record`, `likeness`, `transcript`, `lock_notes` | what the engines, lockstep and pictures get to see of it |
//! | `hints`, `rounds`, `probe` | loops that wait |
//! | `watch`, `hidden_writes`, `raw` | state that the checker was not told of |
//! | `stage`, `execution`, `tasks`; `loom`, `claims`, `oracle` | who hands out the turns |

mod allocator;
mod atomic;
mod backend;
mod binding;
mod borrows;
#[cfg(feature = "loom")]
mod claims;
mod condvar;
mod current;
mod describe;
mod execution;
pub(crate) mod family;
mod halting;
mod handle;
mod hidden_writes;
mod hints;
mod lifecycle;
mod likeness;
mod lock_notes;
#[cfg(feature = "loom")]
mod loom;
mod monitor;
mod mutex;
mod names;
mod nodes;
#[cfg(feature = "loom")]
mod oracle;
mod owners;
mod plain;
mod pointees;
mod pointers;
mod position;
mod probe;
mod program;
mod raw;
mod record;
mod remains;
mod rounds;
mod rw_lock;
mod slots;
mod spurious;
mod stage;
mod strays;
mod tasks;
mod thread;
mod transcript;
mod turn;
mod unwinding;
mod watch;
mod world;

#[cfg(feature = "loom")]
pub(super) use self::loom::explore_under_loom;
pub use allocator::Quarantine;
pub(crate) use atomic::Atomic;
#[cfg(feature = "loom")]
pub use backend::Loom;
pub use backend::{Checked, Shuttle};
pub(crate) use condvar::Condvar;
pub(super) use execution::Execution;
pub(crate) use hidden_writes::exempt_in_box;
pub(super) use lifecycle::is_endless;
pub(super) use likeness::likeness;
pub(crate) use monitor::{Guarded, Inside, Monitor, token};
pub(crate) use mutex::{Held, Lock};
pub(crate) use names::name;
pub(crate) use owners::Counts;
pub(crate) use plain::{Access, Plain, exempt};
pub(crate) use pointers::Raw;
pub(super) use position::Position;
pub(super) use program::{Mode, Needs, Program};
pub(super) use record::{Boundary, Deed, Event, Fault, Halt, Next, Record, Repetition, Transition};
pub(super) use rounds::Count;
pub(crate) use rw_lock::{Reading, RwLock, Writing};
pub(crate) use spurious::{Spurious, happens};
pub(super) use stage::Stage;
