//! When two states count as the same: when a 128-bit hash of them is.
//!
//! The *shared* part covers memory, who is pinned, the results so far, and the linearizations that
//! the history still admits. Each thread's *local* part covers what it has read in its current
//! operation, which for deterministic code decides its variables and its next step.

use std::hash::{Hash, Hasher};

use xxhash_rust::xxh3::xxh3_128;

use crate::check::execution::Run;
use crate::check::judge::Frontiers;
use crate::sync::checked::{Move, SOLO, World, mix};

pub(super) struct Fingerprint {
    /// The sum of the parts, so that what a turn adds does not depend on the other threads.
    pub whole: u128,
    shared: u128,
}

impl Fingerprint {
    pub fn of(run: &Run, world: &World, frontiers: &mut Frontiers) -> Self {
        let results = run.results.borrow();
        let frontier = run.with_model(|model, start| {
            frontiers.after(model, start, &run.scenario, &results, &world.boundaries)
        });
        let mut past = Bytes(Vec::with_capacity(256));
        (frontier, &*results).hash(&mut past);
        Self::after(run, world, xxh3_128(&past.0))
    }

    /// With `past` standing for the history.
    pub fn after(run: &Run, world: &World, past: u128) -> Self {
        let shared = mix(world.shared_fingerprint(), past);
        let threads = (0..run.scenario.threads.len()).chain([SOLO]);
        let locals = threads.map(|thread| world.local_fingerprint(thread));
        let whole = locals.fold(shared, u128::wrapping_add);
        Self { whole, shared }
    }

    /// A hash of all that decides what `turn` will do.
    pub fn of_turn(&self, world: &World, turn: Move) -> u128 {
        let local = world.local_fingerprint(turn.thread.into());
        mix(self.shared, local ^ u128::from(turn.choice))
    }
}

/// Collects what `Hash` feeds it, for a hash wider than `Hasher` can give.
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_128(&self.0) as u64
    }
}
