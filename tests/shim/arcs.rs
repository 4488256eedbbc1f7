//! Shared ownership.

use handoverhand::check::{Kind, Verdict};
use handoverhand::shim::model::Builder;
use handoverhand::shim::sync::atomic::Ordering::{Acquire, Relaxed};
use handoverhand::shim::sync::atomic::{AtomicBool, fence};
use handoverhand::shim::sync::{Arc, Mutex};
use handoverhand::shim::{model, thread};

use crate::support::{Data, both, fails, gives, says};

#[test]
fn the_last_owner_sees_all_and_is_one_of_them() {
    gives([(None, Some(1)), (Some(1), None)], || {
        let data = Arc::new(Data::new());
        let theirs = data.clone();
        let last = |data| Arc::into_inner(data).map(|data: Data| data.get());
        let write = move || {
            theirs.bump();
            last(theirs)
        };
        both(write, || last(data))
    });
}

/// Reads what another owner wrote, if this says that the other is gone.
fn reading_if(is_alone: fn(&mut Arc<Data>) -> bool) -> impl Fn() + Clone + Send + Sync {
    move || {
        let mut data = Arc::new(Data::new());
        let theirs = data.clone();
        thread::spawn(move || theirs.bump());
        if is_alone(&mut data) {
            assert_eq!(data.get(), 1);
        }
    }
}

fn then_fence(answer: bool) -> bool {
    fence(Acquire);
    answer
}

#[test]
fn a_count_orders_nothing_but_get_mut_does() {
    model(reading_if(|data| Arc::get_mut(data).is_some()));
    let counting = reading_if(|data| Arc::strong_count(data) == 1);
    says(&fails(Kind::DataRace, counting), &["lacks Acquire"]);
}

#[test]
fn a_fence_after_a_count_acquires_and_one_before_it_does_not() {
    model(reading_if(|data| then_fence(Arc::strong_count(data) == 1)));
    let too_early = reading_if(|data| then_fence(true) && Arc::strong_count(data) == 1);
    fails(Kind::DataRace, too_early);
}

#[test]
fn a_failed_upgrade_and_a_finished_thread_are_relaxed_loads() {
    let upgrading = |then: fn(bool) -> bool| {
        move || {
            let (data, strong) = (Data::new(), Arc::new(()));
            let weak = Arc::downgrade(&strong);
            both(
                || (data.bump(), drop(strong)),
                || then(weak.upgrade().is_none()).then(|| data.get()),
            );
        }
    };
    let looking = |then: fn(bool) -> bool| {
        move || {
            let data = Data::new();
            thread::scope(|scope| {
                then(scope.spawn(|| data.bump()).is_finished()).then(|| data.get())
            });
        }
    };
    model(upgrading(then_fence));
    model(looking(then_fence));
    fails(Kind::DataRace, upgrading(|answer| answer));
    fails(Kind::DataRace, looking(|answer| answer));
}

#[test]
fn a_dropped_weak_is_seen_only_through_its_own_count() {
    let reading_if = |is_gone: fn(&mut Arc<()>) -> bool| {
        move || {
            let (data, is_done, mut strong) = (Data::new(), AtomicBool::new(false), Arc::new(()));
            let weak = Arc::downgrade(&strong);
            both(
                || (data.bump(), drop(weak), is_done.store(true, Relaxed)),
                || (is_done.load(Relaxed) && is_gone(&mut strong)).then(|| data.get()),
            );
        }
    };
    model(reading_if(|arc| Arc::get_mut(arc).is_some()));
    model(reading_if(|arc| then_fence(Arc::weak_count(arc) == 0)));
    let by_the_other = reading_if(|arc| then_fence(Arc::strong_count(arc) == 1));
    fails(Kind::DataRace, by_the_other);
}

#[test]
fn either_thread_may_be_the_first_to_downgrade() {
    model(|| {
        let strong = Arc::new(());
        let downgrade = || {
            let weak = Arc::downgrade(&strong);
            Data::new().bump();
            drop(weak);
        };
        both(downgrade, downgrade);
    });
}

#[test]
fn a_weak_pointer_may_come_too_late() {
    gives([None, Some(4)], || {
        let strong = Arc::new(4);
        let weak = Arc::downgrade(&strong);
        both(|| drop(strong), || weak.upgrade().map(|value| *value)).1
    });
}

#[test]
fn a_cycle_is_a_leak_unless_that_is_allowed() {
    struct Ring(Mutex<Option<Arc<Ring>>>);
    let tie = || {
        let ring = Arc::new(Ring(Mutex::new(None)));
        *ring.0.lock().unwrap() = Some(ring.clone());
    };
    says(&fails(Kind::Leak, tie), &["the Arc ring", "allow_leaks"]);
    Builder::new().allow_leaks().check(tie);
}

#[test]
fn a_share_survives_being_a_pointer() {
    model(|| {
        let mut shared = Arc::new(1);
        let pointer = Arc::into_raw(shared.clone());
        *Arc::make_mut(&mut shared) = 2;
        // SAFETY: the pointer holds one share.
        let old = unsafe {
            Arc::increment_strong_count(pointer);
            Arc::decrement_strong_count(pointer);
            Arc::from_raw(pointer)
        };
        assert_eq!(
            (Arc::try_unwrap(old), Arc::unwrap_or_clone(shared)),
            (Ok(1), 2)
        );
    });
}

#[test]
fn a_std_atomic_in_one_is_named() {
    use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
    let report = Builder::new().report(|| {
        let count = Arc::new(AtomicU32::new(0));
        let bump = || count.store(count.load(SeqCst) + 1, SeqCst);
        both(bump, bump);
    });
    assert_eq!(report.verdict, Verdict::Incomplete);
    says(
        &report.to_string(),
        &["hidden state", "the `Arc` made at tests/shim/arcs.rs"],
    );
}
