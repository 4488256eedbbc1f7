//! A raw pointer as the value of an atomic.

use std::alloc::Layout;
use std::any::type_name;
use std::ptr;

use super::allocator;
use super::atomic::Encoded;
use super::names::name_as;
use super::world::World;
use crate::check::machine::{CellKind, Effect, TAG_BITS, pack_raw, unpack_raw};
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
        let is_block = allocator::is_block(start);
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
