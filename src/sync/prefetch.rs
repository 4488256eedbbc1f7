//! Hints that start a cache miss early, so that several overlap. They change no result, and the
//! checker does not see them. Only x86-64 acts on them.

use std::ops::Range;

use super::{Backend, Link};

const CACHE_LINE: usize = 64;

/// Asks for the memory at `offsets` from `start`, which need not be valid.
#[inline]
pub(crate) fn prefetch<T>(start: *const T, offsets: Range<usize>) {
    for offset in offsets.step_by(CACHE_LINE) {
        let _line = start.wrapping_byte_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction, and it never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(_line.cast());
        }
    }
}

/// Asks to own the cache line at `address`, which another core may have.
#[inline]
pub(crate) fn prefetch_to_write<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it never faults, and an x86-64 processor that lacks the instruction ignores it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) _address, options(nostack, readonly, preserves_flags));
    }
}

impl<N: ?Sized, B: Backend> Link<N, B> {
    /// Asks for the bytes at `offsets` in whichever node the link leads to.
    #[inline]
    pub(crate) fn prefetch(&self, offsets: Range<usize>) {
        prefetch(B::peek(&self.word), offsets);
    }
}
