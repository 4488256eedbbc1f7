//! Spawning, joining, panics and thread-locals.

use std::cell::Cell;

use handoverhand::check::{Engine, Kind};
use handoverhand::shim::model::Builder;
use handoverhand::shim::sync::atomic::AtomicU32;
use handoverhand::shim::sync::atomic::Ordering::{Relaxed, SeqCst};
use handoverhand::shim::sync::{Arc, Mutex};
use handoverhand::shim::{model, thread, thread_local};

use crate::support::{Data, both, fails, gives, says};

#[test]
fn spawning_and_joining_order_and_nothing_else_does() {
    let reading = |joins: bool| {
        move || {
            let data = Arc::new(Data::new());
            data.bump();
            let theirs = data.clone();
            let other = thread::spawn(move || theirs.bump());
            if other.is_finished() {
                joins.then(|| other.join());
                assert_eq!(data.get(), 2);
            }
        }
    };
    model(reading(true));
    fails(Kind::DataRace, reading(false));
}

#[test]
fn ends_and_clones_do_not_go_first_if_somebody_looks() {
    gives([false, true], || {
        let other = thread::spawn(|| ());
        AtomicU32::new(0).load(SeqCst);
        other.is_finished()
    });
    gives([1, 2], || {
        let shared = Arc::new(());
        both(|| shared.clone(), || Arc::strong_count(&shared)).1
    });
}

#[test]
fn threads_spawn_threads_and_only_sometimes() {
    gives([1, 2], || {
        let (flag, count) = (AtomicU32::new(0), AtomicU32::new(0));
        thread::scope(|scope| {
            scope.spawn(|| {
                if flag.load(SeqCst) == 1 {
                    scope.spawn(|| count.fetch_add(1, Relaxed));
                }
            });
            flag.store(1, SeqCst);
            scope.spawn(|| count.fetch_add(1, Relaxed));
        });
        count.into_inner()
    });
}

#[test]
fn every_engine_finds_a_lost_update() {
    for engine in [
        Engine::Exhaustive,
        Engine::Weak,
        Engine::Loom,
        Engine::Random,
        Engine::Unpruned,
    ] {
        let counting = |is_atomic| {
            move || {
                let count = AtomicU32::new(0);
                let bump = || match is_atomic {
                    true => _ = count.fetch_add(1, SeqCst),
                    false => count.store(count.load(SeqCst) + 1, SeqCst),
                };
                both(bump, bump);
                assert_eq!(count.load(SeqCst), 2);
            }
        };
        let builder = Builder::new().engine(engine).executions(100);
        builder.check(counting(true));
        assert_eq!(
            builder.report(counting(false)).violation.unwrap().kind,
            Kind::Panic
        );
    }
}

#[test]
fn a_panic_fails_the_check_unless_a_join_takes_it() {
    let fail = || assert_eq!(1 + 1, 3, "on purpose");
    model(move || assert!(thread::spawn(fail).join().is_err()));
    model(move || thread::scope(|scope| assert!(scope.spawn(fail).join().is_err())));
    for report in [
        fails(Kind::Panic, move || thread::spawn(fail).join().unwrap()),
        fails(Kind::Panic, move || drop(thread::spawn(fail))),
        fails(Kind::Panic, move || std::mem::forget(thread::spawn(fail))),
        fails(Kind::Panic, move || {
            thread::scope(|scope| _ = scope.spawn(fail))
        }),
    ] {
        says(
            &report,
            &["B panicked at tests/shim/threads.rs", "on purpose"],
        );
    }
}

#[test]
fn a_scope_outlasts_its_threads_even_in_a_deadlock() {
    struct Borrower<'a>(&'a std::sync::atomic::AtomicBool);
    impl Drop for Borrower<'_> {
        fn drop(&mut self) {
            if !self.0.load(SeqCst) {
                std::process::abort();
            }
        }
    }
    struct Lender(std::sync::atomic::AtomicBool);
    impl Drop for Lender {
        fn drop(&mut self) {
            self.0.store(false, SeqCst);
        }
    }
    fails(Kind::Deadlock, || {
        let (lender, lock) = (Lender(true.into()), Mutex::new(()));
        let _held = lock.lock();
        thread::scope(|scope| _ = scope.spawn(|| drop((Borrower(&lender.0), lock.lock()))));
    });
}

#[test]
fn each_thread_has_its_own_locals_and_drops_them_before_it_is_joined() {
    thread_local! {
        static COUNT: Cell<u32> = const { Cell::new(0) };
        static KEPT: Cell<Option<Arc<()>>> = Cell::new(None);
    }
    gives([(1, 1)], || {
        let shared = Arc::new(());
        let bump = || {
            COUNT.set(COUNT.get() + 1);
            KEPT.set(Some(shared.clone()));
            COUNT.get()
        };
        let counts = both(bump, bump);
        assert_eq!(Arc::strong_count(&shared), 2);
        counts
    });
}

#[test]
fn a_scope_does_not_wait_for_locals_to_be_dropped_and_a_join_does() {
    struct Flush(Arc<AtomicU32>);
    impl Drop for Flush {
        fn drop(&mut self) {
            self.0.store(1, SeqCst);
        }
    }
    thread_local!(static PENDING: Cell<Option<Flush>> = Cell::new(None));
    let flushed = |joins: bool| {
        move || {
            let flag = Arc::new(AtomicU32::new(0));
            thread::scope(|scope| {
                let other = scope.spawn(|| PENDING.set(Some(Flush(flag.clone()))));
                joins.then(|| other.join());
            });
            flag.load(SeqCst)
        }
    };
    gives([0, 1], flushed(false));
    gives([1], flushed(true));
}

#[test]
fn a_loop_may_count_in_a_thread_local_or_on_the_heap() {
    thread_local!(static TRIES: Cell<u32> = Cell::new(0));
    for (limit, is_local) in [4, 9, 21, 100]
        .into_iter()
        .flat_map(|n| [(n, true), (n, false)])
    {
        let wait = move |ready: &AtomicU32| {
            let tries = std::hint::black_box(Box::new(Cell::new(0)));
            let count = |tries: &Cell<u32>| tries.replace(tries.get() + 1) < limit;
            while ready.load(SeqCst) == 0 {
                if !(if is_local {
                    TRIES.with(count)
                } else {
                    count(&tries)
                }) {
                    return false;
                }
                thread::yield_now();
            }
            true
        };
        gives([false], move || wait(&AtomicU32::new(0)));
        gives([false, true], move || {
            let ready = AtomicU32::new(0);
            both(|| ready.store(1, SeqCst), || wait(&ready)).1
        });
    }
}

#[test]
fn a_thread_knows_itself() {
    model(|| {
        let builder = thread::Builder::new().name("worker".to_owned());
        let other = builder.spawn(thread::current).unwrap();
        let id = other.thread().id();
        let itself = other.join().unwrap();
        assert_eq!((itself.id(), itself.name()), (id, Some("worker")));
        assert_ne!(id, thread::current().id());
    });
}

#[test]
fn too_many_threads_are_refused() {
    let report = Builder::new()
        .engine(Engine::Random)
        .executions(1)
        .report(|| {
            (0..16).for_each(|_| thread::spawn(|| ()).join().unwrap());
        });
    says(&report.to_string(), &["at most 16 threads"]);
}
