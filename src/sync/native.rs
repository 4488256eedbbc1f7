//! Real threads: `std::sync`, crossbeam-epoch and the operating system's futex.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::ops::DerefMut;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::PoisonError;
use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering};

use super::node::Allocation;
use super::primitives::{Address, Primitives, Word};
use super::{Backend, Integer, Node};

/// The default backend: `std::sync` and crossbeam-epoch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Std;

/// Backends for real threads differ only in their mutex.
pub trait Native: 'static {
    type Lock<T>;
    type Held<'a, T: 'a>: DerefMut<Target = T>;

    fn new_lock<T>(value: T) -> Self::Lock<T>;
    fn acquire<T>(lock: &Self::Lock<T>) -> Self::Held<'_, T>;
    fn data<T>(lock: &mut Self::Lock<T>) -> &mut T;
}

// Poison is ignored: the algorithms call users' code only while their invariants hold.
impl Native for Std {
    type Lock<T> = std::sync::Mutex<T>;
    type Held<'a, T: 'a> = std::sync::MutexGuard<'a, T>;

    #[inline]
    fn new_lock<T>(value: T) -> Self::Lock<T> {
        std::sync::Mutex::new(value)
    }
    #[inline]
    fn acquire<T>(lock: &Self::Lock<T>) -> Self::Held<'_, T> {
        lock.lock().unwrap_or_else(PoisonError::into_inner)
    }
    fn data<T>(lock: &mut Self::Lock<T>) -> &mut T {
        lock.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

/// With more threads than cores, the thread waited for may need this one's core.
const SPINS_PER_YIELD: u32 = 32;

/// A retired node waits for two epochs, and a flush advances one.
const FLUSHES_TO_COLLECT: usize = 3;

thread_local! {
    static SPINS: Cell<u32> = const { Cell::new(0) };
    static RANDOM: Cell<u64> = Cell::new(RandomState::new().hash_one(0) | 1);
}

impl<B: Native> Backend for B {
    #[inline]
    fn fence(order: Ordering) {
        std::sync::atomic::fence(order);
    }

    #[inline]
    fn spin() {
        let spins = SPINS.get().wrapping_add(1);
        SPINS.set(spins);
        if spins.is_multiple_of(SPINS_PER_YIELD) {
            std::thread::yield_now();
        } else {
            std::hint::spin_loop();
        }
    }

    #[inline]
    fn pause(rounds: u32) {
        for _ in 0..rounds {
            std::hint::spin_loop();
        }
    }

    #[inline]
    fn random_height(max: usize) -> usize {
        // Marsaglia's xorshift: each trailing zero is one more coin that came up heads.
        let mut bits = RANDOM.get();
        bits ^= bits << 13;
        bits ^= bits >> 7;
        bits ^= bits << 17;
        RANDOM.set(bits);
        (bits.trailing_zeros() as usize + 1).min(max.max(1))
    }

    #[inline]
    fn bound(production: usize, _checked: usize) -> usize {
        production
    }

    fn collect() {
        for _ in 0..FLUSHES_TO_COLLECT {
            crossbeam_epoch::pin().flush();
        }
    }
}

impl<B: Native> Primitives for B {
    type Atomic<V: Word> = V::Native;
    type Mutex<T> = B::Lock<T>;
    type MutexGuard<'a, T: 'a> = B::Held<'a, T>;
    type Plain = ();
    type Pin = crossbeam_epoch::Guard;

    #[inline]
    fn atomic<V: Word>(value: V) -> V::Native {
        value.native()
    }
    #[inline]
    fn set<V: Word>(cell: &mut V::Native, value: V) {
        V::set(cell, value);
    }
    #[inline]
    fn load<V: Word>(cell: &V::Native, order: Ordering) -> V {
        V::load(cell, order)
    }
    #[inline]
    fn store<V: Word>(cell: &V::Native, value: V, order: Ordering) {
        V::store(cell, value, order);
    }
    #[inline]
    fn swap<V: Word>(cell: &V::Native, value: V, order: Ordering) -> V {
        V::swap(cell, value, order)
    }
    #[inline]
    fn compare_exchange<V: Word>(
        cell: &V::Native,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V> {
        V::compare_exchange(cell, current, new, success, failure)
    }
    #[inline]
    fn fetch_add<V: Integer>(cell: &V::Native, amount: V, order: Ordering) -> V {
        V::fetch_add(cell, amount, order)
    }

    #[inline]
    fn peek(cell: &AtomicPtr<u8>) -> Address {
        cell.load(Ordering::Relaxed) // Nothing is read through the result.
    }

    #[inline]
    fn wait(cell: &AtomicU32, expected: u32) {
        atomic_wait::wait(cell, expected);
    }
    #[inline]
    fn wake_one(cell: &AtomicU32) {
        atomic_wait::wake_one(cell);
    }
    #[inline]
    fn wake_all(cell: &AtomicU32) {
        atomic_wait::wake_all(cell);
    }

    #[inline]
    fn mutex<T>(value: T) -> B::Lock<T> {
        B::new_lock(value)
    }
    fn mutex_data<T>(mutex: &mut B::Lock<T>) -> &mut T {
        B::data(mutex)
    }
    #[inline]
    fn lock<T>(mutex: &B::Lock<T>) -> B::Held<'_, T> {
        B::acquire(mutex)
    }

    fn plain() {}

    #[inline]
    fn enter() -> Self::Pin {
        crossbeam_epoch::pin()
    }

    #[inline]
    unsafe fn retire<N: Node + Send + ?Sized>(pin: &Self::Pin, node: NonNull<u8>) {
        let free = move || {
            // This runs inside some other operation, perhaps of another thread, which should not
            // fail because a key's `Drop` does. The panic hook has reported it.
            // SAFETY: crossbeam waits for every guard that could still reach the node.
            let _ = catch_unwind(AssertUnwindSafe(|| unsafe { Self::free::<N>(node) }));
        };
        // SAFETY: `N` is `Send` and `'static`, so any thread may drop it at any later time.
        unsafe { pin.defer_unchecked(free) }
    }

    #[inline]
    unsafe fn free<N: Node + ?Sized>(address: NonNull<u8>) {
        // SAFETY: the caller has the last use of a live `N`.
        unsafe {
            let node = N::widen(address);
            let _memory = Allocation::of(address, node.as_ref());
            node.drop_in_place();
        }
    }
}
