//! What the checker gains from `shim::Quarantine` as the allocator.

mod support;

use std::ptr::null_mut;

use handoverhand::check::{Kind, Report, Verdict};
use handoverhand::shim::model::Builder;
use handoverhand::shim::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use handoverhand::shim::sync::atomic::{AtomicPtr, AtomicU32};
use handoverhand::shim::sync::{Arc, Mutex};
use handoverhand::shim::{Quarantine, thread};
use handoverhand_classics::on_shim::CASES;

use support::{fails, finds, holds, quick};

#[global_allocator]
static ALLOCATOR: Quarantine = Quarantine;

fn boxed<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

fn free<T>(pointer: *mut T) {
    // SAFETY: it came from `boxed`, and the allocator turns a second free into a verdict.
    drop(unsafe { Box::from_raw(pointer) });
}

#[test]
fn the_correct_versions_still_hold() {
    for case in CASES.iter().filter(|case| case.bug.is_none()) {
        holds(&quick(case), case.test);
    }
}

#[test]
fn the_misuses_of_memory_are_all_found() {
    finds("list::LeaksVictim", &["next"]);
    finds("list::VictimUnlocked", &["next"]);
    finds("list::UnlocksEarly", &["next"]);
    finds("list::FreesTwice", &["next"]);
    finds("treiber::FreesAtOnce", &["CAS top"]);
}

#[test]
fn a_lock_in_a_box_that_is_never_freed_is_a_leak() {
    let leak = || {
        let lock = Mutex::new(0);
        boxed(lock);
    };
    fails(&Builder::new(), leak, &[Kind::Leak], &["lock"]);
    holds(&Builder::new().allow_leaks(), leak);
    holds(&Builder::new(), || free(boxed(Mutex::new(0))));
}

#[test]
fn so_is_a_plain_box_that_an_atomic_pointer_held() {
    fn replace<const FREES_OLD: bool>() {
        let slot = AtomicPtr::new(boxed(1_u64));
        let old = slot.swap(boxed(2), AcqRel);
        if FREES_OLD {
            free(old);
        }
        free(slot.swap(null_mut(), AcqRel));
    }
    holds(&Builder::new(), replace::<true>);
    fails(&Builder::new(), replace::<false>, &[Kind::Leak], &["slot"]);
}

#[test]
fn a_plain_box_freed_twice_is_a_double_free() {
    let in_one_thread = || {
        // An optimiser may remove an allocation that nothing sees.
        let number = std::hint::black_box(boxed(1_u64));
        free(number);
        free(number);
    };
    fails(&Builder::new(), in_one_thread, &[Kind::DoubleFree], &[]);

    let in_a_race = || {
        let slot = AtomicPtr::new(boxed(1_u64));
        let slot = Arc::new(slot);
        let clear = |slot: &AtomicPtr<u64>| {
            // The load and the swap should be one step.
            let found = slot.load(Acquire);
            if !found.is_null() {
                slot.swap(null_mut(), AcqRel);
                free(found);
            }
        };
        let theirs = slot.clone();
        let other = thread::spawn(move || clear(&theirs));
        clear(&slot);
        other.join().unwrap();
    };
    fails(&Builder::new(), in_a_race, &[Kind::DoubleFree], &["slot"]);
}

#[test]
fn a_box_is_gone_even_if_its_value_lives_on() {
    fn unlink<const FREES_EARLY: bool, const READER_SPAWNS: bool>() {
        let head = AtomicPtr::new(boxed((7, AtomicU32::new(0))));
        // SAFETY: it came from `boxed`, and the allocator turns a misuse into a verdict.
        let take = || Some(*unsafe { Box::from_raw(head.swap(null_mut(), AcqRel)) });
        // SAFETY: as above.
        let find = || unsafe { head.load(Acquire).as_ref() };
        let write = || find().iter().for_each(|node| node.1.store(1, Relaxed));
        let early = || FREES_EARLY.then(take).flatten();
        let kept = thread::scope(|scope| match READER_SPAWNS {
            true => (scope.spawn(early), write()).0.join().unwrap(),
            false => (scope.spawn(write), early()).1,
        });
        drop(kept.or_else(take));
    }
    let kinds = [Kind::UseAfterFree, Kind::DataRace];
    fails(&Builder::new(), unlink::<true, true>, &kinds, &["head"]);
    fails(&Builder::new(), unlink::<true, false>, &kinds, &["head"]);
    holds(&Builder::new(), unlink::<false, true>);
    holds(&Builder::new(), unlink::<false, false>);
}

#[test]
fn so_is_the_buffer_of_a_vector_that_has_grown() {
    let stale = || {
        let mut slots = vec![AtomicU32::new(0)];
        let first = slots.as_ptr();
        slots.reserve(100);
        // SAFETY: the allocator turns this into a verdict.
        unsafe { (*first).load(Relaxed) };
    };
    fails(
        &Builder::new(),
        stale,
        &[Kind::UseAfterFree],
        &["slots", "moved"],
    );
}

#[test]
fn reading_a_freed_box_does_no_harm() {
    holds(&Builder::new(), || {
        let old = std::hint::black_box(boxed([7_u64; 4]));
        free(old);
        // The system's allocator would hand the same block out again.
        let new = std::hint::black_box(boxed([8_u64; 4]));
        // SAFETY: the allocator keeps the block as it was until the execution ends.
        assert_eq!(unsafe { old.read_volatile() }, [7; 4]);
        free(new);
    });
}

/// One thread publishes a `Box` with `publish` and another reads it, with the threads in each order.
fn reading_what(publish: fn(&AtomicPtr<u32>, *mut u32)) -> [Report; 2] {
    [0, 1].map(|first| {
        Builder::new().report(move || {
            let slot = AtomicPtr::new(null_mut());
            let write = || publish(&slot, boxed(0));
            // SAFETY: it is null or came from `boxed`, and the threads take turns.
            let read = || assert_ne!(unsafe { slot.load(Acquire).as_ref() }, Some(&0));
            let roles: [&(dyn Fn() + Sync); 2] = [&write, &read];
            thread::scope(|scope| {
                scope.spawn(roles[1 - first]);
                roles[first]();
            });
            free(slot.into_inner());
        })
    })
}

fn fill(pointer: *mut u32) {
    // SAFETY: it came from `boxed`, and the threads take turns.
    unsafe { *pointer = 7 };
}

#[track_caller]
fn names_a_box(report: &Report) {
    assert_eq!(report.verdict, Verdict::Incomplete, "{report}");
    for words in [
        "of the `Box` published at classics/tests/quarantine.rs",
        "each plain field that changes in an `UnsafeCell`",
    ] {
        assert!(report.to_string().contains(words), "{report}");
    }
}

#[test]
fn a_plain_write_to_a_published_box_never_holds() {
    let ways: [fn(&AtomicPtr<u32>, *mut u32); 3] = [
        |slot, new| {
            slot.store(new, Release);
            fill(new);
        },
        |slot, new| {
            slot.swap(new, AcqRel);
            fill(new);
        },
        |slot, new| {
            _ = slot.compare_exchange(null_mut(), new, AcqRel, Acquire);
            fill(new);
        },
    ];
    ways.into_iter()
        .flat_map(reading_what)
        .for_each(|report| names_a_box(&report));
}

/// Two threads run, and one of them does `change` to what is in the slot.
fn changing<T: 'static>(slot: fn() -> AtomicPtr<T>, change: fn(*mut T)) -> Report {
    Builder::new().report(move || {
        let slot = slot();
        thread::scope(|scope| _ = scope.spawn(|| change(slot.load(Acquire))));
        free(slot.into_inner());
    })
}

#[test]
fn replacing_an_arc_in_a_published_box_is_a_plain_write() {
    // SAFETY: it came from `boxed`, and the threads take turns.
    let replace = |arc: *mut Arc<u32>| unsafe { *arc = Arc::new(2) };
    names_a_box(&changing(|| AtomicPtr::new(boxed(Arc::new(1))), replace));
}

#[test]
fn a_box_put_in_through_get_mut_is_published() {
    let slot = || {
        let mut slot = AtomicPtr::new(null_mut());
        *slot.get_mut() = boxed(0);
        slot
    };
    names_a_box(&changing(slot, fill));
}

#[test]
fn an_atomic_in_a_published_box_may_change_through_get_mut() {
    // SAFETY: it came from `boxed`, and no other thread uses it.
    let set = |word: *mut AtomicU32| *unsafe { &mut *word }.get_mut() = 1;
    let report = changing(|| AtomicPtr::new(boxed(AtomicU32::new(0))), set);
    assert_eq!(report.verdict, Verdict::Holds, "{report}");
}

#[test]
fn a_box_may_change_until_its_compare_and_swap_succeeds() {
    let reports = reading_what(|slot, new| {
        assert!(slot.compare_exchange(new, new, AcqRel, Acquire).is_err());
        fill(new);
        slot.store(new, Release);
    });
    for report in reports {
        assert_eq!(report.verdict, Verdict::Holds, "{report}");
    }
}

#[test]
fn a_published_box_may_change_while_there_is_one_thread_and_as_it_is_dropped() {
    holds(&Builder::new(), || {
        let node = boxed((0, Arc::new(()), Arc::new(()), AtomicU32::new(0)));
        let slot = AtomicPtr::new(node);
        // SAFETY: no other thread is running.
        let bump = || unsafe { (*node).0 += 1 };
        bump();
        thread::scope(|scope| _ = scope.spawn(|| slot.load(Acquire).is_null()));
        bump();
        thread::scope(|scope| _ = scope.spawn(|| free(slot.load(Acquire))));
    });
}
