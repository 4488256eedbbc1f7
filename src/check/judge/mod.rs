//! From what an execution did to whether that was right.

mod frontier;
mod history;
mod orders;
mod ruling;
#[cfg(test)]
mod tests;

pub(super) use frontier::{FrontierId, Frontiers};
pub(super) use history::{Fit, History};
pub(super) use orders::{Order, orders, sequential_outcomes};
pub(super) use ruling::{Judge, Ruling, broken, kind_of};
