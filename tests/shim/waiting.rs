//! Condition variables, parking, barriers, cells that are set once, and the futex.

use std::time::Duration;

use handoverhand::check::Kind;
use handoverhand::shim::model::Builder;
use handoverhand::shim::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use handoverhand::shim::sync::atomic::{AtomicBool, AtomicU32};
use handoverhand::shim::sync::{Barrier, Condvar, Mutex, OnceLock};
use handoverhand::shim::{futex, model, thread};

use crate::support::{Data, both, fails, gives, says};

const A_WHILE: Duration = Duration::from_secs(3600);

fn announce(ready: &Mutex<bool>, changed: &Condvar) {
    *ready.lock().unwrap() = true;
    changed.notify_one();
}

#[test]
fn a_wait_may_end_for_no_reason() {
    let waiting = |loops| {
        move || {
            let (ready, changed) = (Mutex::new(false), Condvar::new());
            both(
                || announce(&ready, &changed),
                || {
                    let mut held = ready.lock().unwrap();
                    if loops {
                        held = changed.wait_while(held, |ready| !*ready).unwrap();
                    } else if !*held {
                        held = changed.wait(held).unwrap();
                    }
                    assert!(*held);
                },
            );
        }
    };
    model(waiting(true));
    says(&fails(Kind::Panic, waiting(false)), &["for no reason"]);
    Builder::new().spurious(0).check(waiting(false));
}

#[test]
fn a_lost_wake_up_is_still_a_deadlock() {
    let report = fails(Kind::Deadlock, || {
        let pair = (Mutex::new(false), Condvar::new());
        both(
            || announce(&pair.0, &pair.1),
            || {
                while !*pair.0.lock().unwrap() {
                    drop(pair.1.wait(pair.0.lock().unwrap()));
                }
            },
        );
    });
    says(
        &report,
        &[
            "on which nobody waits",
            "A waits to be notified through pair.condvar",
        ],
    );
}

#[test]
fn notify_one_wakes_any_waiter() {
    let first_woken = |expected| {
        Builder::new().spurious(0).report(move || {
            let (log, changed, arrived) = (Mutex::new(Vec::new()), Condvar::new(), Condvar::new());
            let wait = |me| {
                let mut held = log.lock().unwrap();
                held.push(0);
                arrived.notify_one();
                changed.wait(held).unwrap().push(me);
                changed.notify_one();
            };
            thread::scope(|scope| {
                scope.spawn(|| wait(1));
                scope.spawn(|| wait(2));
                drop(arrived.wait_while(log.lock().unwrap(), |log| log.len() < 2));
                changed.notify_one();
            });
            assert_eq!(log.into_inner().unwrap()[2], expected);
        })
    };
    for waiter in [1, 2] {
        assert_eq!(first_woken(waiter).violation.unwrap().kind, Kind::Panic);
    }
}

#[test]
fn a_timeout_may_come_at_any_moment() {
    gives([(false, true), (true, false)], || {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        let wait = || {
            let (held, result) = changed
                .wait_timeout_while(ready.lock().unwrap(), A_WHILE, |ready| !*ready)
                .unwrap();
            (*held, result.timed_out())
        };
        both(|| announce(&ready, &changed), wait).1
    });
}

#[test]
fn a_loop_of_timeouts_ends_only_if_its_condition_comes() {
    let polling = |comes| {
        move || {
            let (ready, changed) = (Mutex::new(false), Condvar::new());
            both(
                || *ready.lock().unwrap() = comes,
                || {
                    let mut held = ready.lock().unwrap();
                    while !*held {
                        held = changed.wait_timeout(held, A_WHILE).unwrap().0;
                    }
                },
            );
        }
    };
    model(polling(true));
    fails(Kind::Livelock, polling(false));
}

#[test]
fn parking_keeps_one_token_and_needs_a_loop() {
    let parking = |wait: fn(&AtomicBool)| {
        move || {
            let (data, ready, main) = (Data::new(), AtomicBool::new(false), thread::current());
            let publish = || {
                data.bump();
                ready.store(true, Release);
                main.unpark();
            };
            both(publish, || {
                wait(&ready);
                data.get()
            });
        }
    };
    model(parking(|ready| {
        while !ready.load(Acquire) {
            thread::park()
        }
    }));
    model(parking(|ready| {
        while !ready.load(Acquire) {
            thread::park_timeout(A_WHILE)
        }
    }));
    fails(Kind::DataRace, parking(|_| thread::park()));
    Builder::new()
        .spurious(0)
        .check(parking(|_| thread::park()));
    fails(
        Kind::Deadlock,
        parking(|ready| {
            ready.load(Relaxed);
            (0..2).for_each(|_| thread::park());
        }),
    );
}

#[test]
fn a_barrier_orders_and_has_one_leader() {
    gives([(false, true), (true, false)], || {
        let (barrier, data) = (Barrier::new(2), Data::new());
        let early = || {
            data.bump();
            barrier.wait();
            barrier.wait().is_leader()
        };
        both(early, || {
            barrier.wait();
            assert_eq!(data.get(), 1);
            barrier.wait().is_leader()
        })
    });
    says(
        &fails(Kind::Deadlock, || _ = Barrier::new(2).wait()),
        &["waits to pass Barrier@waiting.rs:"],
    );
}

#[test]
fn one_initializer_runs_and_publishes() {
    gives([(1, 1), (2, 2)], || {
        let (once, runs) = (OnceLock::new(), Data::new());
        let get = |own| {
            let value = *once.get_or_init(|| {
                runs.bump();
                own
            });
            assert_eq!(runs.get(), 1);
            value
        };
        both(|| get(1), || get(2))
    });
    gives([(None, 5), (Some(5), 5)], || {
        let once = OnceLock::new();
        both(|| once.set(5), || (once.get().copied(), *once.wait())).1
    });
}

#[test]
fn a_futex_needs_its_wake() {
    let sleeping = |wakes| {
        move || {
            let word = AtomicU32::new(0);
            let open = || {
                word.store(1, Release);
                if wakes {
                    futex::wake_one(&word);
                }
            };
            both(open, || {
                while word.load(Acquire) == 0 {
                    futex::wait(&word, 0)
                }
            });
        }
    };
    model(sleeping(true));
    fails(Kind::Deadlock, sleeping(false));
}
