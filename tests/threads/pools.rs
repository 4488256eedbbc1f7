//! One suite for the stacks and the queue, which differ only in which value comes out next.

use std::fmt::Debug;

use handoverhand::{BackoffStack, ConcurrentStack, LockedStack, TreiberStack, TwoLockQueue};

macro_rules! suite {
    ($name:ident: $pool:ty) => {
        mod $name {
            use super::*;

            tests!(&|| Box::new(<$pool>::new()) =>
                cases::values_come_out_in_order,
                cases::every_value_comes_out_once,
                cases::a_taken_value_is_not_dropped_again,
                cases::a_panic_in_teardown_still_drops_every_value,
            );

            #[test]
            fn a_million_values_are_dropped_without_recursion() {
                let pool = <$pool>::new();
                (0..1_000_000).for_each(|value: u32| Pool::put(&pool, value));
                assert!(matches!(Pool::try_take(&pool), Some(0 | 999_999)));
            }
        }
    };
}

suite!(locked: LockedStack<_>);
suite!(treiber: TreiberStack<_>);
suite!(backoff: BackoffStack<_>);
suite!(two_lock: TwoLockQueue<_>);

trait Pool<T>: Debug + Sync {
    fn put(&self, value: T);
    fn try_take(&self) -> Option<T>;
    fn is_fifo(&self) -> bool;
}

macro_rules! pool {
    ($pool:ident, $put:ident, $take:ident, fifo: $fifo:literal) => {
        impl<T: Send> Pool<T> for $pool<T> {
            fn put(&self, value: T) {
                Self::$put(self, value);
            }
            fn try_take(&self) -> Option<T> {
                Self::$take(self)
            }
            fn is_fifo(&self) -> bool {
                $fifo
            }
        }
    };
}

pool!(LockedStack, push, pop, fifo: false);
pool!(TreiberStack, push, pop, fifo: false);
pool!(BackoffStack, push, pop, fifo: false);
pool!(TwoLockQueue, put, try_take, fifo: true);

#[test]
fn debug_names_the_type_and_hides_the_values() {
    let stack = TreiberStack::new();
    stack.push(1);
    assert_eq!(format!("{stack:?}"), "TreiberStack { .. }");
    assert_eq!(
        format!("{:?}", TwoLockQueue::<u8>::new()),
        "TwoLockQueue { .. }"
    );
}

mod cases {
    use std::collections::VecDeque;
    use std::iter;

    use handoverhand::sync::{Backend, Std};
    use proptest::{collection::vec, option};

    use super::Pool;
    use crate::probe::{Ledger, Probe};
    use crate::support::{THREADS, for_all, survive, together};

    type New = dyn Fn() -> Box<dyn Pool<Probe>>;

    pub fn values_come_out_in_order(new: &New) {
        // `Some` puts its value, and `None` takes one.
        for_all(vec(option::of(0..100_usize), 0..60), |steps| {
            let (pool, ledger, mut model) = (new(), Ledger::default(), VecDeque::new());
            for step in steps {
                if let Some(value) = step {
                    pool.put(ledger.probe(value));
                    model.push_back(value);
                } else {
                    let next = if pool.is_fifo() {
                        model.pop_front()
                    } else {
                        model.pop_back()
                    };
                    assert_eq!(pool.try_take().map(|value| value.value()), next);
                }
                assert_eq!(ledger.alive(), model.len());
            }
        });
    }

    /// The pool is nearly empty throughout, which is where its operations meet.
    pub fn every_value_comes_out_once(new: &New) {
        const EACH: usize = 20_000;
        let (pool, ledger) = (new(), Ledger::default());
        let taken = together(THREADS, &|thread| {
            let put_and_take = |step| {
                pool.put(ledger.probe(thread * EACH + step));
                let value = pool.try_take().expect("each take follows a put");
                value.value()
            };
            Vec::from_iter((0..EACH).map(put_and_take))
        });
        if pool.is_fifo() {
            for (values, producer) in taken.iter().flat_map(|v| iter::repeat(v).zip(0..THREADS)) {
                assert!(values.iter().filter(|&v| v / EACH == producer).is_sorted());
            }
        }
        let mut all = taken.concat();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..THREADS * EACH));
        assert!(pool.try_take().is_none());
        ledger.assert_each_dropped_once();
    }

    pub fn a_taken_value_is_not_dropped_again(new: &New) {
        let (pool, ledger) = (new(), Ledger::default());
        (0..3).for_each(|value| pool.put(ledger.probe(value)));
        let taken = [pool.try_take().unwrap(), pool.try_take().unwrap()];
        drop(pool);
        Std::collect();
        assert_eq!(ledger.alive(), 2);
        assert_eq!(taken[1].value(), 1);
        drop(taken);
        ledger.assert_each_dropped_once();
    }

    pub fn a_panic_in_teardown_still_drops_every_value(new: &New) {
        for exploding in 0..3 {
            let (pool, ledger) = (new(), Ledger::default());
            (0..3).for_each(|value| pool.put(ledger.probe(value)));
            ledger.explode_on_drop(exploding);
            assert!(survive(|| drop(pool)).is_none());
            ledger.assert_each_dropped_once();
        }
    }
}

mod blocking_take {
    use std::thread;

    use handoverhand::TwoLockQueue;

    use crate::support::{THREADS, join, let_others_block, together, watchdog};

    #[test]
    fn every_sleeping_taker_is_woken() {
        watchdog(|| {
            let queue = TwoLockQueue::new();
            let mut taken = together(THREADS + 1, &|thread| {
                if thread < THREADS {
                    return queue.take();
                }
                let_others_block();
                (0..THREADS).for_each(|value| queue.put(value));
                THREADS
            });
            taken.sort_unstable();
            assert_eq!(taken, Vec::from_iter(0..=THREADS));
        });
    }

    #[test]
    fn try_take_passes_a_sleeping_taker() {
        watchdog(|| {
            let queue = TwoLockQueue::new();
            thread::scope(|scope| {
                let taker = scope.spawn(|| queue.take());
                let_others_block();
                assert_eq!(queue.try_take(), None);
                queue.put(1);
                assert_eq!(join(taker), 1);
            });
        });
    }

    /// One heap value goes round a ring of queues, so a single lost wake-up stops everyone.
    #[test]
    fn no_wake_up_is_lost_and_values_arrive_whole() {
        const LAPS: usize = 2_000;
        watchdog(|| {
            let queues = [(); THREADS].map(|()| TwoLockQueue::new());
            queues[0].put(vec![0; 8]);
            together(THREADS, &|thread| {
                for hop in (thread..LAPS * THREADS).step_by(THREADS) {
                    assert_eq!(queues[thread].take(), [hop; 8]);
                    queues[(thread + 1) % THREADS].put(vec![hop + 1; 8]);
                }
            });
        });
    }
}
