//! Code that students write, and that a checker could get wrong.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use std::time::Duration;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Sweep, Value, Verdict, specs};
use handoverhand::lock::RawLock;
use handoverhand::sync::{Atomic, Backend, Describe, Link, Mutex, Owned, Shape};

use crate::support::{complete_engines, fails, holds, stopped_by, structure};
use crate::workbench::{Anything, Bare, bare, running};

#[test]
fn a_field_on_the_default_backend_is_pointed_out() {
    #[derive(Default)]
    struct Mixed(Atomic<u32, Checked>, Mutex<u32>);
    impl Describe for Mixed {
        fn describe(&self, shape: &mut Shape<'_>) {
            shape.field("seen", &self.0).field("forgotten", &self.1);
        }
    }
    let described = Checker::new::<Anything, Mixed>(|_, _| Value::Unit, |_, _| Vec::new());
    let unnamed = bare(|count: &Mutex<u32>, _| *count.lock() += 1);
    for (checker, words) in [
        (described, "cannot see `forgotten`"),
        (unnamed, "none of the fields"),
    ] {
        let report = checker.check(Engine::Loom, "run(0) | run(1)").unwrap();
        assert!(report.to_string().contains(words), "{report}");
    }
}

/// Mellor-Crummey and Scott's queue lock, whose unlock may wait for the next thread to link itself.
#[derive(Default)]
struct QueueLock<const PUBLISHES: bool> {
    tickets: Atomic<usize, Checked>,
    tail: Atomic<usize, Checked>,
    holder: Atomic<usize, Checked>,
    next: [Atomic<usize, Checked>; 8],
    may_enter: [Atomic<bool, Checked>; 8],
}

impl<const PUBLISHES: bool> Describe for QueueLock<PUBLISHES> {
    fn describe(&self, _: &mut Shape<'_>) {}
}

// SAFETY: it runs only under the checker, which turns its fault into a verdict.
unsafe impl<const PUBLISHES: bool> RawLock for QueueLock<PUBLISHES> {
    type Backend = Checked;

    fn lock(&self) {
        let me = self.tickets.fetch_add(1, Relaxed) + 1;
        let ahead = self.tail.swap(me, SeqCst);
        if ahead != 0 {
            self.next[ahead].store(me, SeqCst);
            while !self.may_enter[me].load(Acquire) {
                Checked::spin();
            }
        }
        self.holder.store(me, SeqCst);
    }

    fn try_lock(&self) -> bool {
        false
    }

    unsafe fn unlock(&self) {
        let me = self.holder.load(SeqCst);
        if self.tail.compare_exchange(me, 0, SeqCst, SeqCst).is_err() {
            while self.next[me].load(SeqCst) == 0 {
                Checked::spin();
            }
            let order = if PUBLISHES { Release } else { Relaxed };
            self.may_enter[self.next[me].load(SeqCst)].store(true, order);
        }
    }
}

#[test]
fn an_unlock_that_waits_survives_a_halt() {
    holds(
        &Checker::lock::<QueueLock<true>>(),
        Engine::Exhaustive,
        "inc | inc",
    );
    let broken = Checker::lock::<QueueLock<false>>().executions(300);
    for engine in [Engine::Exhaustive, Engine::Loom, Engine::Random] {
        fails(&broken, engine, "inc | inc | inc", Kind::DataRace);
    }
}

#[test]
fn a_collected_nodes_destructor_never_sees_a_dropped_neighbour() {
    struct Node(String, Link<Node, Checked>);
    impl Describe for Node {
        fn describe(&self, _: &mut Shape<'_>) {}
    }
    thread_local!(static SEEN: Cell<u32> = const { Cell::new(0) });
    impl Drop for Node {
        fn drop(&mut self) {
            let guard = &Checked::pin();
            let older = self.1.load(guard).map(|older| older.0.clone());
            SEEN.set(SEEN.get() + u32::from(older.is_some()));
        }
    }
    let pushing = bare(|top: &Link<Node, Checked>, key| {
        let guard = &Checked::pin();
        top.store(Owned::new(Node(key.to_string(), Link::new(top.load(guard)))).share(guard));
    });
    pushing
        .garbage_collected()
        .assert_holds(Engine::Exhaustive, "run(1); run(2)");
    assert_eq!(SEEN.get(), 0);
}

#[test]
fn a_change_through_a_shared_borrow_counts_after_a_spin_loop_too() {
    let checker = bare(
        |(done, last): &(Atomic<u32, Checked>, Mutex<Cell<u32>, Checked>), key| {
            done.load(SeqCst);
            Checked::spin();
            if let writer @ 1.. = key {
                last.lock().set(writer as u32);
                done.fetch_add(1, SeqCst);
            } else if done.load(SeqCst) == 2 {
                assert_eq!(last.lock().get(), 2);
            }
        },
    );
    fails(
        &checker,
        Engine::Exhaustive,
        "run(1) | run(2) | run(0)",
        Kind::Panic,
    );
}

#[test]
fn polling_under_a_mutex_holds_if_it_looks_before_it_takes() {
    let polling = |looks_first: bool| {
        let apply = move |queue: &Bare<Mutex<VecDeque<Key>, Checked>>,
                          op: handoverhand::check::Op| loop {
            let mut items = queue.0.lock();
            if let &[key] = op.parts().1 {
                items.push_back(key);
                return Value::Unit;
            } else if !(looks_first && items.is_empty())
                && let Some(key) = items.pop_front()
            {
                return key.into();
            }
            drop(items);
            Checked::spin();
        };
        Checker::new::<specs::Queue, _>(apply, |queue, _| queue.0.lock().clone().into())
    };
    holds(&polling(true), Engine::Exhaustive, "put(1) | take | take");
    for engine in complete_engines() {
        holds(&polling(true), engine, "put(1) | take");
        let report = polling(false).check(engine, "take").unwrap();
        stopped_by(&report, "mutably");
    }
}

#[test]
fn a_load_hoisted_out_of_its_loop_is_a_livelock() {
    let checker = running(|bench, _| {
        let is_raised = bench.is_raised(0);
        std::iter::repeat_n((), usize::MAX)
            .take_while(|()| !is_raised)
            .for_each(|()| Checked::spin());
    });
    fails(&checker, Engine::Exhaustive, "run(0)", Kind::Livelock);
}

#[test]
fn a_seq_cst_load_can_overtake_a_release_store() {
    let excluding = |store: Ordering| {
        running(move |bench, me| {
            bench.flags[me].store(true, store);
            if !bench.is_raised(1 - me) {
                bench.data.write();
            }
        })
    };
    holds(&excluding(SeqCst), Engine::Loom, "run(0) | run(1)");
    fails(
        &excluding(Release),
        Engine::Loom,
        "run(0) | run(1)",
        Kind::DataRace,
    );
}

#[test]
fn a_futex_can_miss_a_release_store_unless_it_is_woken() {
    let signalling = |always_wakes: bool| {
        running(move |bench, n| {
            if n == 0 {
                bench.word.store(1, Release);
                (always_wakes || bench.is_raised(0)).then(|| bench.word.wake_one());
            } else {
                bench.raise(0);
                bench.word.wait(0);
            }
        })
    };
    holds(&signalling(true), Engine::Loom, "run(0) | run(1)");
    fails(
        &signalling(false),
        Engine::Loom,
        "run(0) | run(1)",
        Kind::Deadlock,
    );
}

#[test]
fn a_history_with_too_many_orders_is_given_up_on() {
    let thread = |t| String::from_iter((0..32).map(|n| format!("push({});", 32 * t + n)));
    let scenario = Vec::from_iter((0..16).map(thread)).join("|");
    let report = structure("stack")
        .executions(4)
        .check(Engine::Random, scenario)
        .unwrap();
    stopped_by(&report, "too many possible orders");
}

#[test]
fn sixteen_overlapping_calls_replay() {
    let scenario = Vec::from_iter((0..16).map(|key| format!("push({key})"))).join("|");
    let error = structure("stack")
        .replay(scenario, "ABCDEFGHIJKLMNOP")
        .unwrap_err();
    assert!(error.to_string().contains("need more"));
}

#[test]
#[should_panic(expected = "time limit")]
fn a_sample_that_ran_out_of_time_does_not_pass() {
    let hurried = structure("lazy").time_limit(Duration::ZERO);
    let report = hurried
        .sweep(Engine::Exhaustive, Sweep::new(2, 1, 1).sample(5))
        .unwrap();
    assert_eq!(report.verdict, Verdict::Incomplete);
    report.assert_holds();
}
