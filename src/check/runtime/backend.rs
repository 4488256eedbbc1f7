//! [`Checked`] as a backend: each primitive becomes a step, or an effect.

use std::marker::PhantomData;
use std::panic::Location;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release};

use super::borrows::end_borrow;
use super::describe::describe;
use super::halting::unwind;
use super::handle::{Handle, on_drop, place};
use super::hints;
use super::mutex::{Held, Lock};
use super::nodes::{Look, decode, encode, end_life, life, look_at, unpin};
use super::record::Deed;
use super::remains::OUTLIVED;
use super::thread::Loan;
use super::turn::step;
use super::world::{Phase, World};
use crate::check::machine::{Action, CellId, CellKind, Effect, Life, Update};
use crate::sync::primitives::{Primitives, Word};
use crate::sync::{Backend, Integer, Node};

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
    type Atomic<V: Word> = Handle;
    type Mutex<T> = Lock<T>;
    type MutexGuard<'a, T: 'a> = Held<'a, T>;
    type Plain = Handle;
    type Pin = Pin;

    fn atomic<V: Word>(value: V) -> Handle {
        Handle::new(CellKind::Word(V::KIND), encode(value))
    }

    fn set<V: Word>(cell: &mut Handle, value: V) {
        let effect = Effect::Set(cell.id(), encode(value));
        World::with(|world| world.apply(effect));
    }

    fn load<V: Word>(cell: &Handle, order: Ordering) -> V {
        assert!(
            !matches!(order, Release | AcqRel),
            "a load cannot be {order:?}"
        );
        decode(step(Action::Load(cell.accessed(), order)))
    }

    fn store<V: Word>(cell: &Handle, value: V, order: Ordering) {
        assert!(
            !matches!(order, Acquire | AcqRel),
            "a store cannot be {order:?}"
        );
        update::<u64>(cell, Update::Store(encode(value)), order);
    }

    fn swap<V: Word>(cell: &Handle, value: V, order: Ordering) -> V {
        update(cell, Update::Swap(encode(value)), order)
    }

    fn compare_exchange<V: Word>(
        cell: &Handle,
        current: V,
        new: V,
        success: Ordering,
        on_failure: Ordering,
    ) -> Result<V, V> {
        assert!(
            !matches!(on_failure, Release | AcqRel),
            "a compare-and-swap that fails only loads, so it cannot be {on_failure:?}"
        );
        let exchange = Update::Exchange {
            current: encode(current),
            new: encode(new),
            on_failure,
        };
        let found: V = update(cell, exchange, success);
        if found.to_bits() == current.to_bits() {
            Ok(found)
        } else {
            Err(found)
        }
    }

    fn fetch_add<V: Integer>(cell: &Handle, amount: V, order: Ordering) -> V {
        let (amount, mask) = (amount.to_bits(), V::from_bits(u64::MAX).to_bits());
        update(cell, Update::Add { amount, mask }, order)
    }

    fn wait(cell: &Handle, expected: u32) {
        if step(Action::Wait(cell.accessed(), expected.into())) == expected.into() {
            step(Action::Sleep(cell.id()));
        }
    }

    fn wake_one(cell: &Handle) {
        let cell = cell.accessed();
        step(Action::Wake { cell, all: false });
    }

    fn wake_all(cell: &Handle) {
        let cell = cell.accessed();
        step(Action::Wake { cell, all: true });
    }

    fn mutex<T>(value: T) -> Lock<T> {
        Lock::new(value)
    }

    fn mutex_data<T>(mutex: &mut Lock<T>) -> &mut T {
        mutex.data.get_mut()
    }

    fn lock<T>(lock: &Lock<T>) -> Held<'_, T> {
        lock.lock()
    }

    fn plain() -> Handle {
        Handle::new(CellKind::Plain, 0)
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

    fn atomic_id<V: Word>(cell: &Handle) -> Option<CellId> {
        Some(cell.id())
    }

    fn mutex_id<T>(mutex: &Lock<T>) -> Option<CellId> {
        Some(mutex.handle.id())
    }

    fn plain_id(cell: &Handle) -> Option<CellId> {
        Some(cell.id())
    }

    fn on_plain_access<T>(cell: &Handle, data: *const T, writes: bool) {
        let cell = cell.accessed();
        step(Action::Plain { cell, writes });
        World::with(|world| {
            world.watch.lend(place(data));
            let before = world.machine.newest(cell).version;
            let loans = &mut world.me().loans;
            match loans.iter_mut().find(|loan| loan.cell == cell) {
                Some(loan) => loan.is_mutable |= writes,
                None => loans.push(Loan {
                    cell,
                    before,
                    is_mutable: writes,
                }),
            }
            if writes {
                end_borrow(world, cell, before, true);
            }
        });
    }

    fn on_plain_release(cell: &Handle) {
        on_drop(cell.world, |world| {
            let loans = &mut world.me().loans;
            if let Some(index) = loans.iter().position(|loan| loan.cell == cell.id()) {
                let loan = loans.remove(index);
                end_borrow(world, loan.cell, loan.before, loan.is_mutable);
            }
        });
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

#[track_caller]
fn update<V: Word>(cell: &Handle, update: Update, order: Ordering) -> V {
    decode(step(Action::Update(cell.accessed(), update, order)))
}
