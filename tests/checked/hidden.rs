//! State that the checker cannot look into. Where it knows of that state, the verdict is right;
//! where it does not, the verdict is never `holds`.

use std::cell::{Cell, RefCell};
use std::ops::DerefMut;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Op, Verdict, specs};
use handoverhand::lock::{FutexLock, SemaphoreLock, SpinLock};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Mutex, Owned, Shape, UnsafeCell};

use crate::support::{complete_engines, fails, in_every_order, stopped_by};
use crate::workbench::{Bare, bare};

type Number = Atomic<u32, Checked>;

/// A reads a number into a log, and later expects to find 0 there. B may have got in first.
fn logging<L: Default + 'static>(write: fn(&L, &Number), read: fn(&L) -> u32) {
    let checker = bare(move |(log, number): &(L, Number), role| match role {
        0 => write(log, number),
        1 => number.store(1, SeqCst),
        _ => assert_eq!(read(log), 0),
    });
    for engine in complete_engines() {
        for scenario in in_every_order("run(0); run(2) | run(1)") {
            fails(&checker, engine, &scenario, Kind::Panic);
        }
    }
}

/// The borrow begins before the load, so it must count as a write after it.
fn append(mut log: impl DerefMut<Target = Vec<u32>>, number: &Number) {
    log.push(number.load(SeqCst));
}

#[test]
fn data_under_any_lock_is_part_of_the_state() {
    logging::<Mutex<Vec<u32>, Checked>>(|log, n| append(log.lock(), n), |log| log.lock()[0]);
    logging::<SpinLock<Vec<u32>, Checked>>(|log, n| append(log.lock(), n), |log| log.lock()[0]);
    logging::<FutexLock<Vec<u32>, Checked>>(|log, n| append(log.lock(), n), |log| log.lock()[0]);
    logging::<SemaphoreLock<Vec<u32>, Checked>>(
        |log, n| append(log.lock(), n),
        |log| log.lock()[0],
    );
}

#[test]
fn so_is_a_change_through_a_shared_borrow_or_a_kept_pointer() {
    logging::<SpinLock<Cell<u32>, Checked>>(
        |log, n| log.lock().set(n.load(SeqCst)),
        |log| log.lock().get(),
    );
    logging::<UnsafeCell<Vec<u32>, Checked>>(
        // SAFETY: only one thread uses the log.
        |log, n| append(unsafe { &mut *log.write() }, n),
        // SAFETY: as above.
        |log| unsafe { &*log.read() }[0],
    );
}

#[test]
fn so_is_a_field_that_a_node_does_not_describe() {
    struct Entry(u32, u32);
    impl Describe for Entry {
        fn describe(&self, shape: &mut Shape<'_>) {
            shape.key(&self.0);
        }
    }
    let checker = bare(|(log, number): &(Link<Entry, Checked>, Number), role| {
        let guard = &Checked::pin();
        match role {
            0 => log.store(Owned::new(Entry(7, number.load(SeqCst))).share(guard)),
            1 => number.store(1, SeqCst),
            _ => assert_eq!(log.load(guard).unwrap().1, 0),
        }
    });
    for scenario in in_every_order("run(0); run(2) | run(1)") {
        fails(
            &checker.clone().garbage_collected(),
            Engine::Exhaustive,
            &scenario,
            Kind::Panic,
        );
    }
}

/// The search finds a violation, or else says that there is hidden state.
#[track_caller]
fn is_not_passed(checker: &Checker, scenario: &str) {
    for engine in complete_engines() {
        for scenario in in_every_order(scenario) {
            let report = checker.check(engine, &scenario).unwrap();
            let names_it = report
                .limit
                .as_ref()
                .is_some_and(|why| why.contains("hidden state"));
            assert!(
                report.verdict == Verdict::Violated || names_it,
                "{engine}: {report}"
            );
        }
    }
}

type Visit<'a> = &'a mut dyn FnMut(&mut Vec<Key>);

/// A sorted list, whose insert finds its place and fills it in two critical sections.
fn lock_beside<D: Default + 'static>(lend: fn(&D, Visit<'_>)) -> Checker {
    let locked = move |Bare((lock, data)): &Bare<(Mutex<(), Checked>, D)>, code: Visit<'_>| {
        let _held = lock.lock();
        lend(data, code);
    };
    let insert = move |set: &_, op: Op| {
        let (key, mut place) = (op.parts().1[0], 0);
        locked(set, &mut |keys| {
            place = keys.partition_point(|other| *other < key)
        });
        locked(set, &mut |keys| keys.insert(place, key));
        true.into()
    };
    Checker::new::<specs::Set, _>(insert, move |set, _| {
        let mut all = Vec::new();
        locked(set, &mut |keys| all = std::mem::take(keys));
        all
    })
}

#[test]
fn data_beside_its_lock_is_not_passed() {
    thread_local!(static KEYS: RefCell<Vec<Key>> = const { RefCell::new(Vec::new()) });
    struct Global;
    impl Default for Global {
        fn default() -> Self {
            KEYS.take();
            Self
        }
    }
    for checker in [
        lock_beside::<RefCell<Vec<Key>>>(|data, code| code(&mut data.borrow_mut())),
        lock_beside::<Box<RefCell<Vec<Key>>>>(|data, code| code(&mut data.borrow_mut())),
        lock_beside::<std::sync::Mutex<Vec<Key>>>(|data, code| code(&mut data.lock().unwrap())),
        lock_beside::<Global>(|_, code| KEYS.with_borrow_mut(code)),
    ] {
        is_not_passed(&checker, "insert(1) | insert(2)");
    }
}

#[test]
fn a_lock_is_taken_to_guard_whatever_lies_beside_it() {
    // Only one of the 720 orders of the critical sections fails, which no sample is sure to draw.
    let checker = bare(
        |(lock, log): &(Mutex<(), Checked>, Box<RefCell<Vec<usize>>>), role| {
            let _held = lock.lock();
            log.borrow_mut().push(role);
            assert_ne!(*log.borrow(), [3, 1, 5, 0, 4, 2]);
        },
    );
    let scenario = "run(0) | run(1) | run(2) | run(3) | run(4) | run(5)";
    fails(&checker, Engine::Exhaustive, scenario, Kind::Panic);
}

#[test]
fn a_std_atomic_is_named_even_if_no_schedule_shows_its_race() {
    // The checker cannot switch threads between the load and the store.
    let checker =
        bare(|(_, count): &(Number, AtomicU32), _| count.store(count.load(SeqCst) + 1, SeqCst));
    let report = checker
        .check(Engine::Exhaustive, "run(0) | run(1)")
        .unwrap();
    stopped_by(&report, "A changed byte");
    is_not_passed(&checker, "run(0) | run(1)");
}

#[test]
fn waiting_for_a_std_atomic_is_no_livelock() {
    let checker = bare(|(number, flag): &(Number, Box<AtomicU32>), role| {
        number.load(SeqCst);
        flag.fetch_add(role as u32, SeqCst);
        while flag.load(SeqCst) == 0 {
            Checked::spin();
        }
    });
    for scenario in in_every_order("run(0) | run(1)") {
        let report = checker
            .clone()
            .step_limit(10)
            .check(Engine::Exhaustive, scenario)
            .unwrap();
        stopped_by(&report, "hidden state");
    }
}

#[test]
fn a_cell_in_a_node_is_named() {
    struct Visited(Cell<u32>);
    impl Describe for Visited {
        fn describe(&self, shape: &mut Shape<'_>) {
            shape.name("counter");
        }
    }
    let checker = bare(|link: &Link<Visited, Checked>, role| {
        let guard = &Checked::pin();
        match link.load(guard) {
            Some(node) => node.0.set(role as u32),
            None => link.store(Owned::new(Visited(Cell::new(0))).share(guard)),
        }
    });
    let report = checker
        .garbage_collected()
        .check(Engine::Exhaustive, "{0} run(1) | run(2)")
        .unwrap();
    stopped_by(&report, "of node counter");
}

#[test]
fn what_a_thread_keeps_between_its_operations_is_not_passed() {
    let checker = bare(
        |(number, kept): &(Number, Box<Cell<u32>>), role| match role {
            0 => kept.set(number.load(SeqCst)),
            1 => number.store(1, SeqCst),
            _ => assert!(number.load(SeqCst) == 0 || kept.get() == 1),
        },
    );
    is_not_passed(&checker, "run(0); run(2) | run(1)");
}

#[test]
fn a_field_that_never_changes_is_no_hidden_state() {
    let checker =
        bare(|(number, step): &(Number, Cell<u32>), _| _ = number.fetch_add(step.get(), SeqCst));
    complete_engines().for_each(|engine| _ = checker.assert_holds(engine, "run(0) | run(1)"));
}
