//! Mutexes and read/write locks.

use std::panic::catch_unwind;

use handoverhand::check::Kind;
use handoverhand::shim::sync::atomic::AtomicBool;
use handoverhand::shim::sync::atomic::Ordering::SeqCst;
use handoverhand::shim::sync::{Arc, Mutex, RwLock, RwLockWriteGuard};
use handoverhand::shim::{hint, model, thread};

use crate::support::{Data, both, fails, gives, says};

#[test]
fn a_mutex_s_data_is_seen_in_every_order() {
    gives([vec![1, 2], vec![2, 1]], || {
        let log = Mutex::new(Vec::new());
        both(
            || log.lock().unwrap().push(1),
            || log.lock().unwrap().push(2),
        );
        log.into_inner().unwrap()
    });
}

#[test]
fn opposite_orders_deadlock() {
    let report = fails(Kind::Deadlock, || {
        let (left, right) = (Mutex::new(()), Mutex::new(()));
        both(
            || drop((left.lock(), right.lock())),
            || drop((right.lock(), left.lock())),
        );
    });
    says(
        &report,
        &[
            "A holds right and waits for left, held by B",
            "B holds left and",
        ],
    );
}

#[test]
fn an_attempt_can_fail_just_after_the_holder_s_last_step() {
    gives(
        [(false, false), (false, true), (true, false), (true, true)],
        || {
            let (lock, is_done) = (Mutex::new(()), AtomicBool::new(false));
            let hold = || {
                let _held = lock.lock();
                is_done.store(true, SeqCst);
            };
            both(hold, || (is_done.load(SeqCst), lock.try_lock().is_ok())).1
        },
    );
}

#[test]
fn trying_again_and_again_ends_and_orders() {
    gives([2], || {
        let (lock, data) = (Mutex::new(()), Data::new());
        let bump = || loop {
            if let Ok(_held) = lock.try_lock() {
                return data.bump();
            }
            hint::spin_loop();
        };
        both(bump, bump);
        data.get()
    });
}

#[test]
fn a_panic_poisons_the_lock_and_no_other() {
    gives([false, true], || {
        let locks = Arc::new((Mutex::new(0), Mutex::new(0), RwLock::new(0)));
        let theirs = locks.clone();
        let other = thread::spawn(move || {
            let _held = (theirs.0.lock(), theirs.2.write());
            panic!("on purpose");
        });
        drop(locks.1.lock());
        let was_poisoned = locks.0.lock().is_err();
        assert!(other.join().is_err());
        assert!(locks.0.is_poisoned() && locks.2.read().is_err() && !locks.1.is_poisoned());
        locks.0.clear_poison();
        assert!(locks.0.lock().is_ok());
        was_poisoned
    });
    model(|| {
        let lock = Mutex::new(0);
        let caught = catch_unwind(|| lock.lock().map(|_held| panic!("on purpose")).is_ok());
        assert!(caught.is_err() && lock.into_inner().is_err());
    });
}

#[test]
fn readers_share_and_a_writer_is_alone() {
    gives([0, 2], || {
        let lock = RwLock::new(0);
        let write = || {
            let mut value = lock.write().unwrap();
            *value += 1;
            assert!(lock.try_read().is_err());
            *value += 1;
            assert_eq!(*RwLockWriteGuard::downgrade(value), 2);
        };
        both(write, || *lock.read().unwrap()).1
    });
    let under = |writes| {
        move || {
            let (lock, data) = (RwLock::new(()), Data::new());
            both(
                || lock.read().map(|_held| data.bump()).is_ok(),
                || match writes {
                    true => lock.write().map(|_held| data.get()).is_ok(),
                    false => lock.read().map(|_held| data.get()).is_ok(),
                },
            );
        }
    };
    model(under(true));
    fails(Kind::DataRace, under(false));
}

#[test]
fn reading_twice_deadlocks_with_a_writer() {
    let report = fails(Kind::Deadlock, || {
        let lock = RwLock::new(0);
        both(|| drop(lock.write()), || drop((lock.read(), lock.read())));
    });
    says(
        &report,
        &["A waits to lock lock for reading", "keeps new readers out"],
    );
}
