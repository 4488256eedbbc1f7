//! Real threads: `std::sync`, crossbeam-epoch and the operating system's futex.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::mem::{MaybeUninit, needs_drop};
use std::ops::DerefMut;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering};
use std::sync::{
    PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError, TryLockResult,
};
use std::time::Duration;

use super::node::Allocation;
use super::primitives::{Address, Arithmetic, Computable, Primitives, Word};
use super::reclaim::{Garbage, private, shared};
use super::{Backend, Node, futex};

/// The default backend: `std::sync` and crossbeam-epoch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Std;

/// Backends for real threads differ only in their mutex, the condition variable that fits it, and sizes.
pub trait Native: 'static {
    type Lock<T>;
    type Held<'a, T: 'a>: DerefMut<Target = T>;
    type Condition: Default + Send + Sync;

    /// See [`Backend::bound`].
    #[inline]
    fn size(production: usize, _checked: usize) -> usize {
        production
    }

    fn new_lock<T>(value: T) -> Self::Lock<T>;
    fn acquire<T>(lock: &Self::Lock<T>) -> Self::Held<'_, T>;
    fn try_acquire<T>(lock: &Self::Lock<T>) -> Option<Self::Held<'_, T>>;
    fn data<T>(lock: &mut Self::Lock<T>) -> &mut T;
    fn into_data<T>(lock: Self::Lock<T>) -> T;
    fn await_signal<'a, T>(
        condition: &Self::Condition,
        held: Self::Held<'a, T>,
        timeout: Option<Duration>,
    ) -> (Self::Held<'a, T>, bool);
    fn signal(condition: &Self::Condition, all: bool);
}

// Poison is ignored: the algorithms call users' code only while their invariants hold.
impl Native for Std {
    type Lock<T> = std::sync::Mutex<T>;
    type Held<'a, T: 'a> = std::sync::MutexGuard<'a, T>;
    type Condition = std::sync::Condvar;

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
    #[inline]
    fn try_acquire<T>(lock: &Self::Lock<T>) -> Option<Self::Held<'_, T>> {
        unless_busy(lock.try_lock())
    }
    fn into_data<T>(lock: Self::Lock<T>) -> T {
        lock.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
    fn await_signal<'a, T>(
        condition: &Self::Condition,
        held: Self::Held<'a, T>,
        timeout: Option<Duration>,
    ) -> (Self::Held<'a, T>, bool) {
        let Some(timeout) = timeout else {
            return (
                condition.wait(held).unwrap_or_else(PoisonError::into_inner),
                false,
            );
        };
        let woken = condition.wait_timeout(held, timeout);
        let (held, result) = woken.unwrap_or_else(PoisonError::into_inner);
        (held, result.timed_out())
    }
    fn signal(condition: &Self::Condition, all: bool) {
        match all {
            true => condition.notify_all(),
            false => condition.notify_one(),
        }
    }
}

fn unless_busy<G>(attempt: TryLockResult<G>) -> Option<G> {
    match attempt {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// With more threads than cores, the thread waited for may need this one's core.
const SPINS_PER_YIELD: u32 = 32;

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
    fn bound(production: usize, checked: usize) -> usize {
        B::size(production, checked)
    }

    fn collect() {
        shared::collect();
        private::collect();
    }
}

impl<B: Native> Primitives for B {
    type Atomic<V: Word> = V::Native;
    type Mutex<T> = B::Lock<T>;
    type MutexGuard<'a, T: 'a> = B::Held<'a, T>;
    type Latch = AtomicBool;
    type Condvar = B::Condition;
    type RwLock<T> = RwLock<T>;
    type ReadGuard<'a, T: 'a> = RwLockReadGuard<'a, T>;
    type WriteGuard<'a, T: 'a> = RwLockWriteGuard<'a, T>;
    type Plain = ();
    type Watches = ();
    type Pin = crossbeam_epoch::Guard;
    type Collector = private::Collector;
    type Lease<'c> = private::Lease<'c>;

    #[inline]
    fn atomic<V: Word>(value: V) -> V::Native {
        value.native()
    }
    #[inline]
    fn set<V: Word>(cell: &mut V::Native, value: V) {
        *V::get_mut(cell) = value;
    }
    #[inline]
    fn atomic_data<V: Word>(cell: &mut V::Native) -> &mut V {
        V::get_mut(cell)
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
    fn compare_exchange_weak<V: Word>(
        cell: &V::Native,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V> {
        V::compare_exchange_weak(cell, current, new, success, failure)
    }
    #[inline]
    fn fetch<V: Computable>(cell: &V::Native, how: Arithmetic, operand: V, order: Ordering) -> V {
        V::fetch(cell, how, operand, order)
    }

    #[inline]
    fn peek(cell: &AtomicPtr<u8>) -> Address {
        cell.load(Ordering::Relaxed) // Nothing is read through the result.
    }

    #[inline]
    fn wait(cell: &AtomicU32, expected: u32) {
        futex::wait(cell, expected);
    }
    #[inline]
    fn wake_one(cell: &AtomicU32) {
        futex::wake_one(cell);
    }
    #[inline]
    fn wake_all(cell: &AtomicU32) {
        futex::wake_all(cell);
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
    #[inline]
    fn try_lock<T>(mutex: &B::Lock<T>) -> Option<B::Held<'_, T>> {
        B::try_acquire(mutex)
    }
    fn mutex_into_inner<T>(mutex: B::Lock<T>) -> T {
        B::into_data(mutex)
    }

    #[inline]
    fn latch() -> AtomicBool {
        AtomicBool::new(false)
    }
    #[inline]
    fn hold<R>(latch: &AtomicBool, stores: impl FnOnce() -> R) -> R {
        // Acquire pairs with the last holder's Release.
        while latch.swap(true, Ordering::Acquire) {
            while latch.load(Ordering::Relaxed) {
                Self::spin();
            }
        }
        let result = stores();
        latch.store(false, Ordering::Release);
        result
    }

    fn condvar() -> B::Condition {
        B::Condition::default()
    }
    fn await_notice<'a, T>(
        condvar: &B::Condition,
        guard: B::Held<'a, T>,
        timeout: Option<Duration>,
    ) -> (B::Held<'a, T>, bool) {
        B::await_signal(condvar, guard, timeout)
    }
    fn notify(condvar: &B::Condition, all: bool) {
        B::signal(condvar, all);
    }

    fn rw_lock<T>(value: T) -> RwLock<T> {
        RwLock::new(value)
    }
    #[inline]
    fn read<T>(lock: &RwLock<T>, waits: bool) -> Option<RwLockReadGuard<'_, T>> {
        match waits {
            true => Some(lock.read().unwrap_or_else(PoisonError::into_inner)),
            false => unless_busy(lock.try_read()),
        }
    }
    #[inline]
    fn write<T>(lock: &RwLock<T>, waits: bool) -> Option<RwLockWriteGuard<'_, T>> {
        match waits {
            true => Some(lock.write().unwrap_or_else(PoisonError::into_inner)),
            false => unless_busy(lock.try_write()),
        }
    }
    fn rw_lock_data<T>(lock: &mut RwLock<T>) -> &mut T {
        lock.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
    fn rw_lock_into_inner<T>(lock: RwLock<T>) -> T {
        lock.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn plain() {}
    #[inline]
    fn watches(_slots: usize) {}

    #[inline]
    fn enter() -> Self::Pin {
        crossbeam_epoch::pin()
    }

    #[inline]
    unsafe fn retire<N: Node + Send + ?Sized>(pin: &Self::Pin, node: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe { shared::retire(pin, move || garbage::<N, B>(node), needs_drop::<N>()) }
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

    fn collect_after_drop() {
        shared::collect_after_drop();
    }

    #[inline]
    fn lease(collector: &private::Collector) -> private::Lease<'_> {
        collector.lease()
    }
    #[inline]
    fn is_old(lease: &private::Lease<'_>) -> bool {
        lease.is_old()
    }
    #[inline]
    fn leased_pin<'l>(_lease: &'l private::Lease<'_>) -> &'l Self::Pin {
        // SAFETY: the lease protects what is read with it, and nothing is retired through it.
        unsafe { crossbeam_epoch::unprotected() }
    }
    #[inline]
    unsafe fn retire_leased<N: Node + Send + ?Sized>(
        lease: &private::Lease<'_>,
        node: NonNull<u8>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { lease.retire(garbage::<N, B>(node)) }
    }
    #[inline]
    unsafe fn retire_item<T: Send + 'static>(lease: &private::Lease<'_>, item: MaybeUninit<T>) {
        // SAFETY: the caller's promise.
        unsafe { lease.retire(Garbage::new(move || drop(item.assume_init()))) }
    }
}

#[inline]
fn garbage<N: Node + Send + ?Sized, B: Native>(address: NonNull<u8>) -> Garbage {
    // SAFETY: the node is `Send`, and garbage is freed only once no thread can reach it.
    unsafe { Garbage::new(move || <B as Primitives>::free::<N>(address)) }
}
