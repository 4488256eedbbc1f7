//! The distinct machines of one search, numbered. All cores add to them.
//!
//! Which number a machine gets depends on timing, so nothing may depend on their order.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::state::MachineId;
use crate::check::digest::digest;
use crate::check::machine::Machine;

#[derive(Default)]
pub(super) struct Machines(Mutex<Table>);

#[derive(Default)]
struct Table {
    all: Vec<Arc<Machine>>,
    ids: FxHashMap<u128, MachineId>,
    bytes: usize,
}

impl Machines {
    pub fn get(&self, id: MachineId) -> Arc<Machine> {
        self.table().all[id as usize].clone()
    }

    pub fn number(&self, mut machine: Machine) -> MachineId {
        machine.tidy();
        let digest = digest(&machine);
        machine.shrink_to_fit();
        let Table { all, ids, bytes } = &mut *self.table();
        *ids.entry(digest).or_insert_with(|| {
            *bytes += machine.bytes() + 160;
            all.push(Arc::new(machine));
            all.len() as MachineId - 1
        })
    }

    /// An estimate of the memory held.
    pub fn bytes(&self) -> usize {
        self.table().bytes
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
