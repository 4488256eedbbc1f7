//! A raw pointer as the value of an atomic.

use std::alloc::Layout;
use std::any::type_name;
use std::ptr;

use super::allocator;
use super::atomic::Encoded;
use super::names::name_as;
use super::watch::MOST_WATCHED;
use super::world::World;
use crate::check::machine::{CellKind, Effect, Site, TAG_BITS, pack_raw, unpack_raw};
use crate::sync::primitives::WordKind;

/// The bits of an address in which code may keep a mark.
const MARKS: usize = 7;

pub(crate) struct Raw<T>(pub *mut T);

impl<T> Encoded for Raw<T> {
    const KIND: WordKind = WordKind::Raw;

    fn encode(self) -> u64 {
        let address = self.0.expose_provenance();
        if address >> TAG_BITS == 0 {
            return pack_raw(None, address as u64);
        }
        let (start, tag) = (address & !MARKS, address & MARKS);
        let is_block = allocator::block_size(start).is_some();
        let pointee = World::with(|world| {
            world.pointees.cell_at(start).unwrap_or_else(|| {
                let cell = world.create(
                    if is_block {
                        CellKind::Block
                    } else {
                        CellKind::Token
                    },
                    0,
                );
                let layout = (!allocator::is_installed()).then(Layout::new::<T>);
                world.pointees.add(start, cell, layout);
                let path = type_name::<T>().split('<').next().unwrap_or_default();
                name_as(world, cell, path.rsplit("::").next().unwrap_or_default());
                cell
            })
        });
        pack_raw(Some(pointee), tag as u64)
    }

    /// Whoever reads the pointer can read what this thread has written behind it.
    fn publish(self) -> u64 {
        let bits = self.encode();
        if let (Some(pointee), _) = unpack_raw(bits) {
            World::with(|world| {
                let version = world.me().version();
                world.apply(Effect::Revise(pointee, version));
            });
        }
        bits
    }

    /// The checker sees no access to a plain field, so from now on none may change.
    fn share(self, at: Site) {
        let start = self.0.addr() & !MARKS;
        let Some(size) = allocator::block_size(start).filter(|&size| size <= MOST_WATCHED) else {
            return;
        };
        // SAFETY: the allocator holds it back, and ends the watch, when it is freed. If a thread of
        // std's frees it unseen, the bytes are only compared, or the read faults.
        World::with(|world| unsafe { world.watch.add_box(at, start..start + size) });
    }

    fn decode(bits: u64) -> Self {
        let (pointee, tag) = unpack_raw(bits);
        let start = pointee.map_or(0, |cell| {
            World::with(|world| world.pointees.address_of(cell))
        });
        Self(ptr::with_exposed_provenance_mut(start | tag as usize))
    }
}

impl<T> Clone for Raw<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Raw<T> {}
