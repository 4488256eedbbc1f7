//! All that happens before some point. A release hands a view on, and an acquire takes it.

use super::marks::Marks;
use super::seq_cst::Past;
use crate::check::machine::cause::Access;
use crate::check::machine::ids::CellId;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct View {
    /// For each atomic, the oldest store that can still be read.
    pub stores: Marks<CellId>,
    /// The plain accesses, each with a 1.
    pub accesses: Marks<Access>,
    pub seq_cst: Past,
}

impl View {
    pub fn join(&mut self, other: &Self) {
        self.stores.join(&other.stores);
        self.accesses.join(&other.accesses);
        self.seq_cst.join(&other.seq_cst);
    }

    pub fn knows(&self, access: Access) -> bool {
        self.accesses.get(access) > 0
    }

    /// An estimate of the memory behind it.
    pub fn bytes(&self) -> usize {
        self.stores.bytes() + self.accesses.bytes() + self.seq_cst.bytes()
    }
}
