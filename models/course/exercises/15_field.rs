//! # 15. The Field
//!
//! A playground has tiles without number, and each has room for one player. A tile gets its semaphore when
//! it is first entered, and is free while that has its permit. But the map of semaphores is not thread-safe.
//! Fix this race. A player who waits for a tile must hold up nobody else.
//!
//! `field.lock()` holds the Field's one lock until its result is dropped. Only a player who is on a tile
//! leaves it. In a trace, the tiles in braces have a player on them, and `sem1` is the semaphore of tile 1.

use crate::kit::field::*;

/// Steps onto `tile`, once nobody is on it.
pub fn enter(field: &Field, tile: i64) {
    if field.get(tile).is_none() {
        field.put_new(tile);
    }
    field.get(tile).unwrap().acquire();
}

/// Steps off `tile`.
pub fn leave(field: &Field, tile: i64) {
    field.get(tile).unwrap().release();
}
