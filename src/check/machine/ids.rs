//! The numbers of threads, cells and nodes.
//!
//! A cell or node is numbered by the thread and operation that made it, and by how many that
//! operation had made before. So it has the same number in every schedule.

pub(crate) use crate::sync::primitives::CellId;

pub(crate) type NodeId = u32;

pub(crate) const MAX_THREADS: usize = 16;

/// The thread that builds the structure before the others start, and drops it when they end.
pub(crate) const SOLO: usize = MAX_THREADS;

const COUNT_BITS: u32 = 21;
const OPERATION_BITS: u32 = 6;

/// The number of the first thing that this operation makes. The setup's come first, and none is 0.
pub(crate) fn first_id(thread: usize, operation: usize) -> u32 {
    let creator = (thread + 1) % (SOLO + 1);
    ((creator << OPERATION_BITS | operation) << COUNT_BITS | 1) as u32
}

/// Whether one operation made both.
pub(crate) fn share_a_creator(one: u32, other: u32) -> bool {
    one >> COUNT_BITS == other >> COUNT_BITS
}

/// `A` for thread 0, `B` for thread 1, and so on.
pub fn thread_name(thread: usize) -> char {
    if thread >= SOLO {
        'S'
    } else {
        char::from(b'A' + thread as u8)
    }
}
