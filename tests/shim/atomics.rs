//! Atomics and cells.

use std::sync::atomic as real;

use handoverhand::check::Kind;
use handoverhand::shim::cell::{Cell, UnsafeCell};
use handoverhand::shim::model::Builder;
use handoverhand::shim::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use handoverhand::shim::sync::atomic::{self, AtomicBool, AtomicU32, fence};
use handoverhand::shim::{hint, model};

use crate::support::{Data, both, fails, gives, says};

macro_rules! same_as_std {
    ($($atomic:ident($value:ty)),*; $methods:tt) => {$(
        let (low, high) = (<$value>::MIN, <$value>::MAX);
        same_as_std!(@ $atomic, [low, high, 1, high / 3], $methods);
    )*};
    (@ $atomic:ident, $values:expr, [$($method:ident),*]) => {
        let values = $values;
        model(move || {
            for (start, operand) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {$(
                let (ours, theirs) = (atomic::$atomic::new(start), real::$atomic::new(start));
                assert_eq!(ours.$method(operand, SeqCst), theirs.$method(operand, SeqCst));
                // A compare-and-swap sees the machine's bits, which a load would cut to size.
                let result = theirs.into_inner();
                assert_eq!(ours.compare_exchange(result, start, SeqCst, SeqCst), Ok(result));
            )*}
        });
    };
}

#[test]
fn arithmetic_is_std_s() {
    same_as_std!(
        AtomicU8(u8), AtomicI8(i8), AtomicI32(i32), AtomicU64(u64), AtomicIsize(isize);
        [fetch_add, fetch_sub, fetch_max, fetch_min, fetch_and, fetch_nand, fetch_or, fetch_xor]
    );
    same_as_std!(@ AtomicBool, [false, true], [fetch_and, fetch_nand, fetch_or, fetch_xor, swap]);
}

#[test]
fn seq_cst_forbids_store_buffering_and_nothing_weaker_does() {
    let buffering = |store, load| {
        move || {
            let (x, y) = (AtomicU32::new(0), AtomicU32::new(0));
            let write_then_read = |own: &AtomicU32, other: &AtomicU32| {
                own.store(1, store);
                other.load(load)
            };
            both(|| write_then_read(&x, &y), || write_then_read(&y, &x))
        }
    };
    gives([(0, 1), (1, 0), (1, 1)], buffering(SeqCst, SeqCst));
    gives(
        [(0, 0), (0, 1), (1, 0), (1, 1)],
        buffering(Release, Acquire),
    );
}

#[test]
fn a_spin_loop_ends_and_needs_its_fence() {
    let waiting = |is_fenced| {
        move || {
            let data = Data::new();
            let ready = AtomicBool::new(false);
            let publish = || {
                data.bump();
                ready.store(true, Release);
            };
            both(publish, || {
                while !ready.load(Relaxed) {
                    hint::spin_loop();
                }
                if is_fenced {
                    fence(Acquire);
                }
                assert_eq!(data.get(), 1);
            });
        }
    };
    model(waiting(true));
    says(
        &fails(Kind::DataRace, waiting(false)),
        &[
            "A reads data, which B wrote",
            "lacks Acquire",
            "ready = true",
        ],
    );
}

#[test]
fn a_weak_cas_fails_for_no_reason_as_often_as_allowed() {
    let tries = |most| {
        move || {
            let word = AtomicU32::new(0);
            assert!((0..most).any(|_| word.compare_exchange_weak(0, 1, SeqCst, SeqCst).is_ok()));
        }
    };
    says(&fails(Kind::Panic, tries(1)), &["for no reason"]);
    model(tries(2));
    Builder::new().spurious(0).check(tries(1));
    assert!(
        Builder::new()
            .spurious(2)
            .report(tries(2))
            .violation
            .is_some()
    );
}

#[test]
fn any_thread_may_get_the_one_failure() {
    gives([(true, true), (true, false), (false, true)], || {
        let succeeds = || {
            AtomicU32::new(0)
                .compare_exchange_weak(0, 1, SeqCst, SeqCst)
                .is_ok()
        };
        both(succeeds, succeeds)
    });
}

#[test]
fn an_update_loses_nothing() {
    gives([2], || {
        let count = AtomicU32::new(0);
        let _ = both(
            || count.fetch_update(Relaxed, Relaxed, |n| Some(n + 1)),
            || count.update(Relaxed, Relaxed, |n| n + 1),
        );
        count.into_inner()
    });
}

#[test]
fn what_is_written_through_get_mut_is_what_every_thread_reads() {
    gives([(7, 8), (8, 7)], || {
        let mut word = AtomicU32::new(1);
        word.fetch_add(1, Relaxed);
        *word.get_mut() += 5;
        both(|| word.fetch_add(1, Relaxed), || word.fetch_add(1, Relaxed))
    });
}

#[test]
fn an_access_lasts_as_long_as_its_closure() {
    fails(Kind::DataRace, || {
        let shared = &*Box::leak(Box::new((UnsafeCell::new(0), AtomicBool::new(false))));
        let other = handoverhand::shim::thread::spawn(move || {
            shared.0.with_mut(|_| shared.1.store(true, Release))
        });
        if shared.1.load(Acquire) {
            shared.0.with(|_| ());
        }
        other.join().unwrap();
    });
}

#[test]
fn a_cell_is_checked_too() {
    fails(Kind::DataRace, || {
        let count: &Cell<u32> = Box::leak(Box::default());
        handoverhand::shim::thread::spawn(|| count.set(1));
        count.get();
    });
}
