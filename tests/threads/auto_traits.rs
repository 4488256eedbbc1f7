//! Which types may cross threads. A bound that is too loose lets safe code race.

use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::MutexGuard;

use handoverhand::lock::{FutexLock, LockGuard, RawSpinLock, SemaphoreLock, SpinLock};
use handoverhand::*;

/// `Is::<T>::SEND` is the inherent constant if its bound holds, and otherwise the trait's.
struct Is<T>(PhantomData<T>);

trait Otherwise {
    const SEND: bool = false;
    const SYNC: bool = false;
}

impl<T> Otherwise for Is<T> {}

impl<T: Send> Is<T> {
    const SEND: bool = true;
}

impl<T: Sync> Is<T> {
    const SYNC: bool = true;
}

type Both = u8;
type SendOnly = Cell<u8>;
type SyncOnly = MutexGuard<'static, u8>;
type Neither = Rc<u8>;

/// Asserts `(Send, Sync)` of each container around `Both`, `SendOnly`, `SyncOnly` and `Neither`.
macro_rules! check {
    ($($container:ident),* => $expected:expr) => {$(
        let found = [
            check!($container<Both>),
            check!($container<SendOnly>),
            check!($container<SyncOnly>),
            check!($container<Neither>),
        ];
        assert_eq!(found, $expected, stringify!($container));
    )*};
    ($type:ty) => {
        (Is::<$type>::SEND, Is::<$type>::SYNC)
    };
}

const YES: (bool, bool) = (true, true);
const NO: (bool, bool) = (false, false);

#[test]
fn keys_that_threads_read_at_once_must_be_send_and_sync() {
    type Keyed<T> = BlockMap<T, u8>;
    type Valued<T> = BlockMap<u8, T>;
    check!(Keyed, Valued => [YES, NO, NO, NO]);
    check!(FineSet, OptimisticSet, LazySet, LockFreeSet, LazySkipSet, BlockSet => [YES, NO, NO, NO]);
}

#[test]
fn values_that_one_thread_has_at_a_time_need_only_be_send() {
    use sync::Mutex;
    check!(LockedStack, TreiberStack, BackoffStack, TwoLockQueue => [YES, YES, NO, NO]);
    check!(CoarseSet, Mutex, SpinLock, SemaphoreLock, FutexLock => [YES, YES, NO, NO]);
}

#[test]
fn a_lock_guard_is_shared_only_if_its_value_can_be() {
    type Ours<T> = LockGuard<'static, T, RawSpinLock>;
    type Backends<T> = sync::MutexGuard<'static, T>;
    check!(Ours => [YES, (true, false), NO, NO]);
    check!(Backends => [(false, true), NO, (false, true), NO]);
}

#[test]
fn a_pin_and_what_it_protects_stay_on_their_thread() {
    assert_eq!(check!(sync::Guard), NO);
    assert_eq!(check!(sync::Ref<'static, u8>), NO);
}

#[test]
fn a_tree_may_cross_a_caught_panic() {
    let set = BlockSet::<String>::new();
    assert!(std::panic::catch_unwind(|| set.is_empty()).unwrap());
    assert!(std::panic::catch_unwind(move || set.is_empty()).unwrap());
}
