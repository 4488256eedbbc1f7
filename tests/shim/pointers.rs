//! Raw pointers, without the allocator.

use std::ptr::null_mut;

use handoverhand::check::Kind;
use handoverhand::shim::sync::Mutex;
use handoverhand::shim::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use handoverhand::shim::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32};
use handoverhand::shim::{hint, model};

use crate::support::{Data, both, fails, gives, says};

#[derive(Clone, Copy)]
struct Shared<T>(*mut T);

// SAFETY: the checker turns any misuse into a verdict.
unsafe impl<T> Sync for Shared<T> {}

impl<T> Shared<T> {
    fn new(value: T) -> Self {
        Self(Box::into_raw(Box::new(value)))
    }

    fn get(&self) -> &T {
        // SAFETY: as for `Sync`.
        unsafe { &*self.0 }
    }

    fn free(&self) {
        // SAFETY: as for `Sync`.
        drop(unsafe { Box::from_raw(self.0) });
    }
}

#[test]
fn a_pointer_must_be_published() {
    let publishing = |order: Ordering| {
        move || {
            let slot = AtomicPtr::new(null_mut());
            both(
                || slot.store(Shared::new(Data::new()).0, order),
                || {
                    let found = Shared(slot.load(Acquire));
                    (!found.0.is_null()).then(|| found.get().get())
                },
            );
        }
    };
    model(publishing(Release));
    says(
        &fails(Kind::DataRace, publishing(Relaxed)),
        &["slot = Data#B1", "which B created", "lacks Release"],
    );
}

#[test]
fn what_lies_behind_a_pointer_is_part_of_the_state() {
    gives([None, Some(0), Some(1)], || {
        let (slot, word) = (AtomicPtr::new(null_mut()), AtomicU32::new(0));
        let publish = || slot.store(Shared::new(word.load(SeqCst)).0, SeqCst);
        let read = || {
            word.store(1, SeqCst);
            let found = Shared(slot.load(SeqCst));
            (!found.0.is_null()).then(|| *found.get())
        };
        both(publish, read).1
    });
}

#[test]
fn freed_boxes_may_be_followed_by_new_ones() {
    gives([3], || {
        let slot = AtomicPtr::new(null_mut());
        let send = |number: u64| {
            let letter = Shared::new(number);
            while slot
                .compare_exchange(null_mut(), letter.0, Release, Relaxed)
                .is_err()
            {
                hint::spin_loop();
            }
        };
        let receive = |_| {
            while slot.load(Relaxed).is_null() {
                hint::spin_loop();
            }
            let letter = Shared(slot.swap(null_mut(), Acquire));
            let number = *letter.get();
            letter.free();
            number
        };
        both(
            || (1..=2).for_each(send),
            || (0..2).map(receive).sum::<u64>(),
        )
        .1
    });
}

#[test]
fn a_pointer_keeps_its_marks() {
    gives([(0, 1), (2, 0)], || {
        let mut value = 0_u64;
        let link = AtomicPtr::new(&raw mut value);
        let marks = both(
            || link.fetch_or(1, AcqRel).addr() & 7,
            || link.fetch_or(2, AcqRel).addr() & 7,
        );
        assert_eq!(link.into_inner(), (&raw mut value).wrapping_byte_add(3));
        marks
    });
}

#[test]
fn a_lock_in_a_freed_box_is_a_use_after_free() {
    let report = fails(Kind::UseAfterFree, || {
        let lock = Shared::new(Mutex::new(vec![1]));
        both(|| lock.free(), || drop(lock.get().lock()));
    });
    says(&report, &["uses lock, which has been dropped"]);
    fails(Kind::UseAfterFree, || {
        let word = Shared::new(AtomicU32::new(0));
        word.free();
        word.get().load(SeqCst);
    });
}

#[test]
fn freeing_twice_is_stopped_before_it_does_harm() {
    fails(Kind::DoubleFree, || {
        let word = Shared::new(AtomicU32::new(0));
        both(|| word.free(), || word.free());
    });
    fails(Kind::DoubleFree, || {
        let lock = Shared::new(Mutex::new(String::from("owned")));
        lock.free();
        lock.free();
    });
}

#[test]
fn a_free_must_be_ordered_after_every_use() {
    let counting = |order| {
        move || {
            let owners = Shared::new(AtomicU32::new(2));
            let leave = || (owners.get().fetch_sub(1, order) == 1).then(|| owners.free());
            both(leave, leave);
        }
    };
    model(counting(AcqRel));
    says(
        &fails(Kind::DataRace, counting(Release)),
        &["drops or takes over owners", "lacks Acquire"],
    );
}

#[test]
fn a_bug_that_needs_no_stale_access_is_not_blamed_on_the_orderings() {
    struct Waiter {
        must_wait: AtomicBool,
        next: AtomicPtr<Waiter>,
    }
    let queue_lock = || {
        let (tail, data) = (AtomicPtr::<Waiter>::new(null_mut()), Data::new());
        let pass_through = || {
            let waiter = Waiter {
                must_wait: AtomicBool::new(false),
                next: AtomicPtr::new(null_mut()),
            };
            let me = std::ptr::from_ref(&waiter).cast_mut();
            let before = Shared(tail.swap(me, AcqRel));
            if !before.0.is_null() {
                before.get().next.store(me, Release);
                // Too late: it may have been let in already.
                waiter.must_wait.store(true, Relaxed);
                while waiter.must_wait.load(Acquire) {
                    hint::spin_loop();
                }
            }
            data.bump();
            if tail
                .compare_exchange(me, null_mut(), Release, Relaxed)
                .is_err()
            {
                while waiter.next.load(Acquire).is_null() {
                    hint::spin_loop();
                }
                let after = Shared(waiter.next.load(Acquire));
                after.get().must_wait.store(false, Release);
            }
        };
        both(|| both(pass_through, pass_through), pass_through);
    };
    let report = fails(Kind::Livelock, queue_lock);
    assert!(!report.contains("SeqCst"), "{report}");
}
