//! [`Checked`] as a backend: each primitive becomes a step, or an effect.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::panic::Location;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{self, Relaxed};
use std::time::Duration;

use super::atomic::Atomic;
use super::condvar::Condvar;
use super::describe::describe;
use super::halting::unwind;
use super::handle::on_drop;
use super::hints;
use super::mutex::{Held, Lock};
use super::nodes::{Look, end_life, life, look_at, unpin};
use super::plain::Plain;
use super::record::Deed;
use super::remains::OUTLIVED;
use super::rw_lock::{Reading, RwLock, Writing};
use super::slots::{Slot, list_keys};
use super::turn::step;
use super::world::{Phase, World};
use crate::check::key::intern;
use crate::check::machine::{Action, CellId, Effect, Life, Update};
use crate::sync::primitives::{Arithmetic, Computable, Primitives, Word};
use crate::sync::shape::Identified;
use crate::sync::{Backend, Describe, Node, Owned, Shape};
use crate::teardown::Contained;

/// Each extra height multiplies the search, so it tries no more than these.
const MAX_HEIGHT: usize = 4;

/// The backend for every engine of the [checker](crate::check).
///
/// Its types exist only inside a check, and panic anywhere else.
#[derive(Clone, Copy, Debug, Default)]
pub struct Checked;

/// [`Checked`], by the name of the engine that the `loom` feature adds.
#[cfg(feature = "loom")]
pub type Loom = Checked;

/// [`Checked`], by the name of the scheduler that the `shuttle` feature adds.
pub type Shuttle = Checked;

pub(crate) struct Pin {
    world: u64,
    local: PhantomData<*mut ()>,
}

impl Checked {
    /// Adds a line to the calling thread's column of a trace, for something that matters and
    /// accesses no shared memory. It takes no turn, so it changes no search and no schedule.
    #[track_caller]
    pub fn note(text: &'static str) {
        let at = Location::caller();
        World::try_with(|world| {
            if world.mode.tracing && world.is_recording() && world.me().about_to_call {
                world.me().early_notes.push((at, text));
            } else {
                world.log(at, Deed::Note(text));
            }
        });
    }

    /// [`Self::note`], for text that is made at run time. Each distinct text that gets into a trace
    /// is kept for good.
    #[track_caller]
    pub fn note_text(text: &str) {
        if World::try_with(|world| world.mode.tracing) == Some(true) {
            Self::note(intern(text));
        }
    }
}

impl Backend for Checked {
    fn fence(order: Ordering) {
        assert!(order != Relaxed, "a fence cannot be Relaxed");
        step(Action::Fence(order));
    }

    fn spin() {
        hints::spin(Location::caller());
    }

    fn pause(_rounds: u32) {
        hints::pause();
    }

    fn random_height(max: usize) -> usize {
        match max {
            0 | 1 => 1,
            _ => step(Action::Choose(max.min(MAX_HEIGHT) as u8)) as usize + 1,
        }
    }

    fn bound(production: usize, checked: usize) -> usize {
        let extra = World::try_with(|world| world.program.settings.widen).unwrap_or(0);
        checked.saturating_add(extra).min(production).max(checked)
    }

    fn collect() {}
}

impl Primitives for Checked {
    type Atomic<V: Word> = Atomic<V>;
    type Mutex<T> = Lock<T>;
    type MutexGuard<'a, T: 'a> = Held<'a, T>;
    type Latch = crate::sync::Mutex<(), Self>;
    type Condvar = Condvar;
    type RwLock<T> = RwLock<T>;
    type ReadGuard<'a, T: 'a> = Reading<'a, T>;
    type WriteGuard<'a, T: 'a> = Writing<'a, T>;
    type Plain = Plain;
    type Watches = Box<[Slot]>;
    type Pin = Pin;
    type Collector = ();
    type Lease<'c> = Pin;

    fn atomic<V: Word>(value: V) -> Atomic<V> {
        Atomic::new(value)
    }

    fn set<V: Word>(cell: &mut Atomic<V>, value: V) {
        cell.set(value);
    }

    fn atomic_data<V: Word>(cell: &mut Atomic<V>) -> &mut V {
        cell.get_mut()
    }

    fn load<V: Word>(cell: &Atomic<V>, order: Ordering) -> V {
        cell.load(order)
    }

    fn store<V: Word>(cell: &Atomic<V>, value: V, order: Ordering) {
        cell.store(value, order);
    }

    fn swap<V: Word>(cell: &Atomic<V>, value: V, order: Ordering) -> V {
        cell.swap(value, order)
    }

    fn compare_exchange<V: Word>(
        cell: &Atomic<V>,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V> {
        cell.compare_exchange(current, new, success, failure)
    }

    fn compare_exchange_weak<V: Word>(
        cell: &Atomic<V>,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V> {
        cell.compare_exchange_weak(current, new, success, failure)
    }

    fn fetch<V: Computable>(cell: &Atomic<V>, how: Arithmetic, operand: V, order: Ordering) -> V {
        let (operand, width) = (operand.to_bits(), V::WIDTH);
        let update = Update::Fetch {
            how,
            operand,
            width,
        };
        V::from_bits(step(Action::Update(cell.accessed(), update, order)))
    }

    fn wait(cell: &Atomic<u32>, expected: u32) {
        let cell = cell.accessed();
        if step(Action::Wait(cell, expected.into())) == expected.into() {
            step(Action::Sleep(cell));
        }
    }

    fn wake_one(cell: &Atomic<u32>) {
        let cell = cell.accessed();
        step(Action::Wake { cell, all: false });
    }

    fn wake_all(cell: &Atomic<u32>) {
        let cell = cell.accessed();
        step(Action::Wake { cell, all: true });
    }

    fn mutex<T>(value: T) -> Lock<T> {
        Lock::new(value)
    }

    /// It takes no step, as stored schedules expect.
    fn mutex_data<T>(mutex: &mut Lock<T>) -> &mut T {
        mutex.data.get_mut()
    }

    fn lock<T>(lock: &Lock<T>) -> Held<'_, T> {
        lock.lock()
    }

    fn try_lock<T>(lock: &Lock<T>) -> Option<Held<'_, T>> {
        lock.try_lock()
    }

    fn mutex_into_inner<T>(lock: Lock<T>) -> T {
        lock.into_inner()
    }

    fn latch() -> Self::Latch {
        Default::default()
    }

    fn hold<R>(latch: &Self::Latch, stores: impl FnOnce() -> R) -> R {
        let _held = latch.lock();
        stores()
    }

    fn condvar() -> Condvar {
        Condvar::new()
    }

    fn await_notice<'a, T>(
        condvar: &Condvar,
        guard: Self::MutexGuard<'a, T>,
        timeout: Option<Duration>,
    ) -> (Self::MutexGuard<'a, T>, bool) {
        condvar.wait(guard, timeout.is_some())
    }

    fn notify(condvar: &Condvar, all: bool) {
        condvar.notify(all);
    }

    fn rw_lock<T>(value: T) -> RwLock<T> {
        RwLock::new(value)
    }

    fn read<T>(lock: &RwLock<T>, waits: bool) -> Option<Reading<'_, T>> {
        lock.read(waits)
    }

    fn write<T>(lock: &RwLock<T>, waits: bool) -> Option<Writing<'_, T>> {
        lock.write(waits)
    }

    fn rw_lock_data<T>(lock: &mut RwLock<T>) -> &mut T {
        lock.get_mut()
    }

    fn rw_lock_into_inner<T>(lock: RwLock<T>) -> T {
        lock.into_inner()
    }

    fn plain() -> Plain {
        Plain::new(false)
    }

    fn watches(slots: usize) -> Box<[Slot]> {
        (0..slots).map(|_| Slot::new()).collect()
    }

    fn enter() -> Pin {
        World::with(|world| {
            world.guards += 1;
            world.me().guards += 1;
            Pin {
                world: world.id,
                local: PhantomData,
            }
        })
    }

    unsafe fn retire<N: Node + Send + ?Sized>(_pin: &Pin, node: NonNull<u8>) {
        let at = Location::caller();
        World::with(|world| {
            let node = world.remains.node_at(node.addr().get());
            end_life(world, node, Effect::Retire(node), (at, Deed::Retire(node)));
        });
    }

    unsafe fn free<N: Node + ?Sized>(node: NonNull<u8>) {
        let at = Location::caller();
        // An `Owned` that outlived its execution is left alone.
        let Some(Some(node)) = World::try_with(|world| world.remains.retype::<N>(node)) else {
            return;
        };
        let others_may_look = World::with(|world| {
            world.notice_panic();
            world.phase == Phase::Running && life(world, node) != Life::Private
        });
        if others_may_look {
            step(Action::Free(node));
        }
        World::with(|world| end_life(world, node, Effect::Free(node), (at, Deed::Free(node))));
    }

    fn lease((): &()) -> Pin {
        Self::enter()
    }

    fn leased_pin<'l>(lease: &'l Self::Lease<'_>) -> &'l Pin {
        lease
    }

    unsafe fn retire_leased<N: Node + Send + ?Sized>(lease: &Pin, node: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe { Self::retire::<N>(lease, node) }
    }

    unsafe fn retire_item<T: Send + 'static>(_lease: &Pin, item: MaybeUninit<T>) {
        let guard = Self::pin();
        // SAFETY: the caller's promise, and no other thread has the node.
        unsafe {
            let node = Owned::new(Removed(Contained::new(item.assume_init())));
            guard.retire(node.share(&guard));
        }
    }

    fn atomic_id<V: Word>(cell: &Atomic<V>) -> Option<CellId> {
        Some(cell.id())
    }

    fn mutex_id<T>(mutex: &Lock<T>) -> Option<CellId> {
        Some(mutex.id())
    }

    fn mutex_address<T>(mutex: &Lock<T>) -> Option<*const T> {
        Some(mutex.data.get())
    }

    fn rw_lock_address<T>(lock: &RwLock<T>) -> Option<*const T> {
        Some(lock.data.get())
    }

    fn latch_id(latch: &Self::Latch) -> Option<CellId> {
        latch.id()
    }

    fn condvar_id(condvar: &Condvar) -> Option<CellId> {
        Some(condvar.id())
    }

    fn rw_lock_id<T>(lock: &RwLock<T>) -> Option<CellId> {
        Some(lock.id())
    }

    fn plain_id(cell: &Plain) -> Option<CellId> {
        Some(cell.id())
    }

    fn on_plain_access<T>(cell: &Plain, data: *const T, writes: bool) {
        cell.access(data.addr()..data.addr() + size_of::<T>(), writes);
    }

    fn on_plain_release(cell: &Plain) {
        cell.release();
    }

    fn watch_ids(watches: &Box<[Slot]>) -> Vec<CellId> {
        watches.iter().map(Slot::id).collect()
    }

    fn on_slots_read(watches: &Box<[Slot]>, count: usize) {
        for slot in &watches[..count] {
            slot.read();
        }
    }

    fn on_slot_write(
        watches: &Box<[Slot]>,
        slot: usize,
        addresses: Range<usize>,
        list: impl Fn(&mut Shape<'_>),
    ) {
        watches[slot].write(addresses, &list);
    }

    fn on_new_keys(address: NonNull<u8>, list: impl Fn(&mut Shape<'_>)) {
        World::with(|world| list_keys(world, world.remains.node_at(address.addr().get()), &list));
    }

    unsafe fn on_allocate<N: Node + ?Sized>(address: NonNull<u8>, value: &N) {
        World::with(|world| {
            let node = world.me().fresh_id();
            // SAFETY: the caller's promise; this backend's `free` and `retire` release nothing.
            unsafe {
                world.remains.adopt(node, address, value);
                describe(world, Some(node), value);
            }
        });
    }

    fn on_offer<N: Node + ?Sized>(address: NonNull<u8>, value: &N) {
        World::with(|world| {
            let node = world.remains.retype::<N>(address).expect(OUTLIVED);
            // SAFETY: the world keeps a node's memory to the end.
            unsafe { describe(world, Some(node), value) };
        });
    }

    fn on_dereference(address: NonNull<u8>) {
        let at = Location::caller();
        let node = World::with(|world| world.remains.node_at(address.addr().get()));
        match World::with(|world| look_at(world, node, at)) {
            Look::Done => {}
            Look::TakesAStep => _ = step(Action::Peek(node)),
            Look::Refused => unwind(),
        }
    }

    fn on_protect(pin: &Pin) {
        assert!(World::is_current(pin.world), "{OUTLIVED}");
    }
}

/// A node that no link leads to. It owns a removed key or value until its readers have gone.
struct Removed<T>(Contained<T>);

impl<T> Describe for Removed<T> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.name("removed").nothing_else();
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        on_drop(self.world, |world| {
            world.guards -= 1;
            world.me().guards = world.me().guards.saturating_sub(1);
            if world.me().guards == 0 {
                unpin(world);
            }
        });
    }
}
