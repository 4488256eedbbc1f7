//! The catalogue and the command line, as users meet them.

mod bridge;
mod catalogue;
mod cli;
mod layers;
mod layout;
mod notes;
mod page;
mod released;
mod weak;
