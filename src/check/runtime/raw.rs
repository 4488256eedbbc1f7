//! Reading bytes as the processor has them, padding and all, which Rust itself cannot do.
//!
//! They are only ever hashed and compared. On other processors than these two there is nothing to
//! read, and what depends on it stays unproved.

use std::ops::Range;
use std::ptr;

cfg_select! {
    target_arch = "x86_64" => {
        /// # Safety
        /// `address` must be mapped.
        #[inline]
        pub(super) unsafe fn byte(address: usize) -> u8 {
            let byte: u32;
            // SAFETY: the caller's promise; the instruction only reads.
            unsafe {
                std::arch::asm!(
                    "movzx {:e}, byte ptr [{}]", lateout(reg) byte, in(reg) address,
                    options(nostack, readonly, preserves_flags),
                );
            }
            byte as u8
        }

        /// Puts every register that survives a call on the stack, and gives `then` the stack's end.
        #[unsafe(naked)]
        extern "sysv64" fn spill(context: &mut Context<'_>, then: extern "sysv64" fn(&mut Context<'_>, usize)) {
            std::arch::naked_asm!(
                "push rbx", "push rbp", "push r12", "push r13", "push r14", "push r15", "push 0",
                "mov rax, rsi", "mov rsi, rsp", "call rax",
                "add rsp, 56", "ret",
            )
        }

        extern "sysv64" fn resume(context: &mut Context<'_>, end: usize) {
            context(end);
        }
    }
    target_arch = "aarch64" => {
        /// # Safety
        /// `address` must be mapped.
        #[inline]
        pub(super) unsafe fn byte(address: usize) -> u8 {
            let byte: u32;
            // SAFETY: the caller's promise; the instruction only reads.
            unsafe {
                std::arch::asm!(
                    "ldrb {:w}, [{}]", lateout(reg) byte, in(reg) address,
                    options(nostack, readonly, preserves_flags),
                );
            }
            byte as u8
        }

        /// Puts every register that survives a call on the stack, and gives `then` the stack's end.
        #[unsafe(naked)]
        extern "C" fn spill(context: &mut Context<'_>, then: extern "C" fn(&mut Context<'_>, usize)) {
            std::arch::naked_asm!(
                "stp x29, x30, [sp, #-160]!",
                "stp x19, x20, [sp, #16]", "stp x21, x22, [sp, #32]", "stp x23, x24, [sp, #48]",
                "stp x25, x26, [sp, #64]", "stp x27, x28, [sp, #80]", "stp d8, d9, [sp, #96]",
                "stp d10, d11, [sp, #112]", "stp d12, d13, [sp, #128]", "stp d14, d15, [sp, #144]",
                "mov x2, x1", "mov x1, sp", "blr x2",
                "ldp x29, x30, [sp], #160", "ret",
            )
        }

        extern "C" fn resume(context: &mut Context<'_>, end: usize) {
            context(end);
        }
    }
    _ => {
        /// # Safety
        /// None needed.
        pub(super) unsafe fn byte(_address: usize) -> u8 {
            0
        }

        fn spill(_: &mut Context<'_>, _: fn()) {}

        fn resume() {}
    }
}

/// Far less than a coroutine's stack, so code that has moved to another stack is not read.
const MAX_DEPTH: usize = 256 << 10;

type Context<'a> = &'a mut dyn FnMut(usize);

/// Shows `visit` the words of the calling thread's stack, from here up to `base`, with its registers.
///
/// # Safety
/// `base` must be the address of a variable in a frame that encloses this call.
#[inline(always)]
pub(super) unsafe fn with_stack(base: usize, visit: fn(Vec<u64>)) {
    let mut read = |end: usize| {
        if !(base.saturating_sub(MAX_DEPTH)..base).contains(&end) {
            return;
        }
        // SAFETY: the stack is mapped between a live variable and its own end.
        let word = |start: usize| std::array::from_fn(|index| unsafe { byte(start + index) });
        let starts = (end..base.saturating_sub(7)).step_by(8);
        visit(starts.map(word).map(u64::from_ne_bytes).collect());
    };
    spill(&mut (&mut read as Context<'_>), resume);
}

/// Zeroes the stack below the caller.
#[inline(never)]
pub(super) fn wipe_stack() {
    std::hint::black_box(&mut [0_u8; 8 << 10]);
}

/// The addresses of a `T`.
pub(super) fn place<T: ?Sized>(value: &T) -> Range<usize> {
    let start = ptr::from_ref(value).cast::<u8>().expose_provenance();
    start..start + size_of_val(value)
}
