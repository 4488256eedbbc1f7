//! The stores of each atomic, in modification order.

use super::seq_cst::Visitors;
use super::view::View;
use crate::check::machine::ids::CellId;

/// Sorted by cell. One that is left out has a single store, which carries nothing.
#[derive(Clone, Default, Hash)]
pub(super) struct Locations(Vec<Location>);

#[derive(Clone, Hash)]
pub(super) struct Location {
    cell: CellId,
    /// In modification order, from the oldest that some thread can read.
    pub stores: Vec<Store>,
    /// The kernel orders a futex's calls, so no wait reads from before what a waker had seen.
    pub woken_at: u32,
}

#[derive(Clone, Default, Hash)]
pub(super) struct Store {
    pub value: u64,
    /// What an acquiring reader learns.
    pub view: View,
    /// Whether it is a read-modify-write of the store before it, so that nothing can come between.
    pub is_attached: bool,
    pub visitors: Visitors,
}

impl Locations {
    pub fn find(&self, cell: CellId) -> Option<&Location> {
        self.0.iter().find(|location| location.cell == cell)
    }

    pub fn find_mut(&mut self, cell: CellId) -> Option<&mut Location> {
        self.0.iter_mut().find(|location| location.cell == cell)
    }

    /// The location of a cell whose newest value is `value`.
    pub fn at(&mut self, cell: CellId, value: u64) -> &mut Location {
        let place = self.0.partition_point(|other| other.cell < cell);
        if self.0.get(place).is_none_or(|found| found.cell != cell) {
            let stores = vec![Store {
                value,
                ..Store::default()
            }];
            self.0.insert(
                place,
                Location {
                    cell,
                    stores,
                    woken_at: 0,
                },
            );
        }
        &mut self.0[place]
    }

    pub fn stores_mut(&mut self) -> impl Iterator<Item = &mut Store> {
        self.0.iter_mut().flat_map(|location| &mut location.stores)
    }

    pub fn stale_stores(&self) -> usize {
        self.0
            .iter()
            .map(|location| location.newest() as usize)
            .sum()
    }

    /// Drops each cell's stores before its `oldest` readable one, or else before its newest.
    /// Returns how many went from each.
    pub fn drop_unreadable(
        &mut self,
        oldest: impl Fn(CellId) -> Option<u32>,
    ) -> Vec<(CellId, u32)> {
        let drop = |location: &mut Location| {
            let count = oldest(location.cell).unwrap_or(location.newest());
            (count > 0).then(|| (location.cell, location.drop_oldest(count)))
        };
        self.0.iter_mut().filter_map(drop).collect()
    }

    pub fn drop_blank(&mut self, exists: impl Fn(CellId) -> bool) {
        self.0.retain(|location| {
            !location.is_blank() && (exists(location.cell) || location.newest() > 0)
        });
    }

    pub fn renumber(&mut self, new_position: impl Fn(CellId, u32) -> u32) {
        for location in &mut self.0 {
            location.woken_at = new_position(location.cell, location.woken_at);
        }
    }

    /// An estimate of the memory behind them.
    pub fn bytes(&self) -> usize {
        let stores = self.0.iter().flat_map(|location| &location.stores);
        stores
            .map(|store| 2 * size_of::<Store>() + store.view.bytes())
            .sum()
    }
}

impl Location {
    pub fn newest(&self) -> u32 {
        self.stores.len() as u32 - 1
    }

    fn drop_oldest(&mut self, count: u32) -> u32 {
        let gone = Vec::from_iter(self.stores.drain(..count as usize));
        let oldest = &mut self.stores[0];
        oldest.is_attached = false;
        (gone.iter()).for_each(|store| oldest.visitors.inherit(&store.visitors));
        count
    }

    fn is_blank(&self) -> bool {
        matches!(&self.stores[..], [only]
            if only.view == View::default() && only.visitors == Visitors::default())
    }
}
