//! [`Checked`] as a backend: each primitive becomes a step, or a note in the [`World`].

use std::marker::PhantomData;
use std::panic::Location;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release};

use super::halting::unwind;
use super::lock::{Held, Lock};
use super::memory::CellKind;
use super::turn::{OUTLIVED, hint, step};
use super::{Action, Cause, Checked, Deed, Halt, Life, Needs, Phase, Update, World};
use crate::sync::primitives::{CellId, Primitives, Word, WordKind};
use crate::sync::{Backend, Integer, Node};

/// Each extra height multiplies the search, and four levels show all that more would.
const MAX_HEIGHT: usize = 4;

/// A cell of one execution.
pub struct Handle {
    pub(super) world: u64,
    pub(super) cell: CellId,
}

pub struct Pin {
    world: u64,
    local: PhantomData<*mut ()>,
}

impl Handle {
    pub(super) fn new(kind: CellKind, value: u64) -> Self {
        World::with(|world| {
            let cell = world.add_cell(kind, value);
            world.note_stored(cell);
            Self {
                world: world.id,
                cell,
            }
        })
    }

    pub(super) fn id(&self) -> CellId {
        assert!(World::is_current(self.world), "{OUTLIVED}");
        self.cell
    }

    #[track_caller]
    fn update<V: Word>(&self, update: Update, order: Ordering) -> V {
        decode(step(Action::Update(self.id(), update, order)))
    }
}

fn encode<V: Word>(value: V) -> u64 {
    match V::KIND {
        WordKind::Pointer => World::with(|world| world.pointer_value(value.to_bits())),
        _ => value.to_bits(),
    }
}

fn decode<V: Word>(value: u64) -> V {
    V::from_bits(match V::KIND {
        WordKind::Pointer => World::with(|world| world.pointer_address(value)),
        _ => value,
    })
}

/// Runs a destructor's work, unless its execution is over.
pub(super) fn on_drop<R>(owner: u64, work: impl FnOnce(&mut World) -> R) -> Option<R> {
    World::is_current(owner).then(|| {
        World::with(|world| {
            world.notice_panic();
            work(world)
        })
    })
}

impl Backend for Checked {
    fn spin() {
        hint();
        let at = Location::caller();
        let stalls = World::with(|world| world.end_round(at));
        if stalls {
            step(Action::Spin);
        }
    }

    fn pause(_rounds: u32) {
        hint();
    }

    fn random_height(max: usize) -> usize {
        match max {
            0 | 1 => 1,
            _ => step(Action::Choose(max.min(MAX_HEIGHT) as u8)) as usize + 1,
        }
    }

    fn bound(_production: usize, checked: usize) -> usize {
        checked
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
        let (cell, value) = (cell.id(), encode(value));
        World::with(|world| world.overwrite(cell, value));
    }

    fn load<V: Word>(cell: &Handle, order: Ordering) -> V {
        assert!(
            !matches!(order, Release | AcqRel),
            "a load cannot be {order:?}"
        );
        decode(step(Action::Load(cell.id(), order)))
    }

    fn store<V: Word>(cell: &Handle, value: V, order: Ordering) {
        assert!(
            !matches!(order, Acquire | AcqRel),
            "a store cannot be {order:?}"
        );
        step(Action::Update(
            cell.id(),
            Update::Store(encode(value)),
            order,
        ));
    }

    fn swap<V: Word>(cell: &Handle, value: V, order: Ordering) -> V {
        cell.update(Update::Swap(encode(value)), order)
    }

    fn compare_exchange<V: Word>(
        cell: &Handle,
        current: V,
        new: V,
        success: Ordering,
        on_failure: Ordering,
    ) -> Result<V, V> {
        let update = Update::Exchange {
            current: encode(current),
            new: encode(new),
            on_failure,
        };
        let found: V = cell.update(update, success);
        if found.to_bits() == current.to_bits() {
            Ok(found)
        } else {
            Err(found)
        }
    }

    fn fetch_add<V: Integer>(cell: &Handle, amount: V, order: Ordering) -> V {
        let (amount, mask) = (amount.to_bits(), V::from_bits(u64::MAX).to_bits());
        cell.update(Update::Add { amount, mask }, order)
    }

    fn wait(cell: &Handle, expected: u32) {
        if step(Action::Wait(cell.id(), expected.into())) == expected.into() {
            step(Action::Sleep(cell.id()));
        }
    }

    fn wake_one(cell: &Handle) {
        step(Action::Wake {
            cell: cell.id(),
            all: false,
        });
    }

    fn wake_all(cell: &Handle) {
        step(Action::Wake {
            cell: cell.id(),
            all: true,
        });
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
            world.me().guards += 1;
            Pin {
                world: world.id,
                local: PhantomData,
            }
        })
    }

    unsafe fn retire<N: Node + Send + ?Sized>(_pin: &Pin, node: NonNull<u8>) {
        let at = Location::caller();
        World::with(|world| world.retire(world.node_at(node.addr().get()), at));
    }

    unsafe fn free<N: Node + ?Sized>(node: NonNull<u8>) {
        let at = Location::caller();
        // An `Owned` that outlived its execution is left alone.
        let Some(Some(node)) = World::try_with(|world| world.find_node(node.addr().get())) else {
            return;
        };
        let others_may_look = World::with(|world| {
            world.notice_panic();
            let shared =
                world.phase == Phase::Running && world.heap.nodes[node].life != Life::Private;
            if shared && !world.rules.needs.peeks {
                world.stop(Halt::Restart(Needs {
                    peeks: true,
                    ..world.rules.needs
                }));
            }
            shared
        });
        if others_may_look {
            step(Action::Free(node));
        }
        World::with(|world| world.free(node, at));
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

    fn on_plain_access(cell: &Handle, writes: bool) {
        step(Action::Plain {
            cell: cell.id(),
            writes,
        });
    }

    unsafe fn on_allocate<N: Node + ?Sized>(address: NonNull<u8>, node: &N) {
        // SAFETY: the caller's promise; this backend's `free` and `retire` release nothing.
        World::with(|world| unsafe { world.adopt(address, node) });
    }

    fn on_offer<N: Node + ?Sized>(address: NonNull<u8>, node: &N) {
        World::with(|world| world.describe_node(world.node_at(address.addr().get()), node));
    }

    fn on_dereference(address: NonNull<u8>) {
        let at = Location::caller();
        let node = World::with(|world| world.node_at(address.addr().get()));
        if World::with(|world| world.is_dropped(node)) {
            World::with(|world| world.fail(Cause::UseAfterFree(node)));
            unwind();
        }
        let peek = World::with(|world| {
            let peek = Action::Peek(node);
            let record = &world.heap.nodes[node];
            if world.rules.needs.peeks && record.life != Life::Private && !record.sentinel {
                let just_looked = world.me().last.is_some_and(|last| last.action == peek);
                return (!just_looked).then_some(peek);
            }
            if let Some(cause) = world.objection_to_using(node) {
                world.log(at, Deed::Attempt(peek));
                world.fail(cause);
            }
            None
        });
        if let Some(peek) = peek {
            step(peek);
        }
    }

    fn on_protect(pin: &Pin) {
        assert!(World::is_current(pin.world), "{OUTLIVED}");
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        on_drop(self.world, World::drop_guard);
    }
}
