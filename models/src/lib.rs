//! The lectures' broken structures as real code, the catalogue of their races, and a [`course`].
//!
//! The broken code runs only under the checker, and none of it is exported.
//!
//! ```
//! let race = handoverhand_models::race("naive-cas-remove")?;
//! assert!(race.run().is_as_expected());
//! # Ok::<(), handoverhand::check::Error>(())
//! ```

mod catalogue;
mod command;
pub mod course;
mod page;
mod races;
mod slide;

pub use catalogue::{Race, Reproduction, checker, race, races};
pub use command::replay_command;
pub use page::{Page, write_site};
