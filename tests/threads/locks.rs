//! One suite for the four locks.

macro_rules! suite {
    ($name:ident: $lock:ident) => {
        mod $name {
            tests!(handoverhand::lock::$lock::new(0) =>
                cases::one_thread_is_inside_at_a_time,
                cases::every_waiter_gets_its_turn,
                cases::try_lock_and_debug_never_wait,
                cases::a_panic_releases_the_lock,
                cases::another_thread_can_unlock,
            );
        }
    };
}

suite!(spin: SpinLock);
suite!(ticket: TicketLock);
suite!(semaphore: SemaphoreLock);
suite!(futex: FutexLock);

mod cases {
    use std::thread;

    use handoverhand::lock::{Lock, RawLock};

    use crate::support::{THREADS, explode, let_others_block, survive, together};

    pub fn one_thread_is_inside_at_a_time(total: Lock<usize, impl RawLock>) {
        const EACH: usize = 10_000;
        together(THREADS, &|_| {
            for step in 0..EACH {
                let mut total = total.lock();
                let seen = *total;
                if step % 500 == 0 {
                    thread::yield_now(); // Invites an intruder, even on one core.
                }
                *total = seen + 1;
            }
        });
        assert_eq!(total.into_inner(), THREADS * EACH);
    }

    /// The holder comes straight back, and so may get in ahead of the waiter that it woke.
    pub fn every_waiter_gets_its_turn(mut turns: Lock<usize, impl RawLock>) {
        thread::scope(|scope| {
            let held = turns.lock();
            for _ in 0..THREADS {
                scope.spawn(|| *turns.lock() += 1);
            }
            let_others_block();
            assert_eq!(*held, 0);
            drop(held);
            *turns.lock() += 1;
        });
        assert_eq!(*turns.get_mut(), THREADS + 1);
    }

    pub fn try_lock_and_debug_never_wait(lock: Lock<usize, impl RawLock>) {
        let held = lock.try_lock().expect("a new lock is free");
        assert!(lock.try_lock().is_none());
        assert_eq!(format!("{lock:?} {held:?}"), "Lock(<held>) 0");
        drop(held);
        assert_eq!(format!("{lock:?}"), "Lock(0)");
    }

    pub fn a_panic_releases_the_lock(lock: Lock<usize, impl RawLock>) {
        survive(|| {
            let mut held = lock.lock();
            *held = 1;
            explode()
        });
        assert_eq!(lock.try_lock().as_deref(), Some(&1));
    }

    pub fn another_thread_can_unlock(lock: Lock<usize, impl RawLock>) {
        thread::scope(|scope| {
            let mut held = lock.lock();
            scope.spawn(move || *held = 1);
            assert_eq!(*lock.lock(), 1);
        });
    }
}
