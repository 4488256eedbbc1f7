//! Three algorithms that take their order from fences. Each needs every fence at just the strength
//! that it has, so the engine must pass the algorithm and fail each weaker version of it.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::{Checked, Checker, Engine, Kind};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Owned, Shape, UnsafeCell};

use crate::engine::roles;

const BOTH_ORDERS: [&str; 2] = ["run(0) | run(1)", "run(1) | run(0)"];

/// The algorithm holds with these orderings. If any one is weaker, the search finds a violation of
/// this kind, which replays.
#[track_caller]
fn needs_exactly<const N: usize>(
    algorithm: impl Fn([Ordering; N]) -> Checker,
    orders: [Ordering; N],
    scenarios: &[&str],
    kind: Kind,
) {
    for scenario in scenarios {
        algorithm(orders).assert_holds(Engine::Weak, scenario);
        for place in 0..N {
            for &weaker in weaker_than(orders[place]) {
                let mut orders = orders;
                orders[place] = weaker;
                let checker = algorithm(orders);
                let report = checker.check(Engine::Weak, scenario).unwrap();
                let Some(violation) = &report.violation else {
                    panic!("with {orders:?}: {report}");
                };
                assert_eq!(violation.kind, kind, "with {orders:?}: {report}");
                let again = checker.replay(scenario, &violation.schedule).unwrap();
                let replayed = again.violation.map(|violation| violation.kind);
                assert_eq!(replayed, Some(kind), "replaying with {orders:?}: {report}");
            }
        }
    }
}

fn weaker_than(order: Ordering) -> &'static [Ordering] {
    match order {
        SeqCst => &[AcqRel, Acquire, Release, Relaxed],
        AcqRel => &[Acquire, Release, Relaxed],
        Acquire | Release => &[Relaxed],
        _ => &[],
    }
}

/// `Relaxed` stands for no fence.
#[track_caller]
fn fence(order: Ordering) {
    if order != Relaxed {
        Checked::fence(order);
    }
}

#[derive(Default)]
struct Peterson {
    wants: [Atomic<bool, Checked>; 2],
    turn: Atomic<u64, Checked>,
    data: UnsafeCell<u64, Checked>,
}

fn peterson([after_wanting, after_yielding, on_entry, on_exit]: [Ordering; 4]) -> Checker {
    roles(move |lock: &Peterson, me| {
        let other = 1 - me;
        lock.wants[me].store(true, Relaxed);
        // The thread that yields last must see that the other wants the lock. The two stores to
        // `turn` do not read each other, so only a pair of `SeqCst` fences can see to that: this
        // one in the thread that yields first, and the next one in the thread that yields last.
        fence(after_wanting);
        lock.turn.store(other as u64, Relaxed);
        fence(after_yielding);
        while lock.wants[other].load(Relaxed) && lock.turn.load(Relaxed) == other as u64 {
            Checked::spin();
        }
        fence(on_entry);
        // SAFETY: the lock is held. If that is not enough, the checker reports the race.
        unsafe { *lock.data.write() += 1 };
        fence(on_exit);
        lock.wants[me].store(false, Relaxed);
    })
}

const PETERSON: [Ordering; 4] = [SeqCst, SeqCst, Acquire, Release];

#[test]
fn petersons_lock_needs_each_of_its_fences() {
    needs_exactly(peterson, PETERSON, &BOTH_ORDERS, Kind::DataRace);
}

/// A waiter that misses the lowered flag is let in by the other's next store to `turn`.
#[test]
#[ignore = "deep"]
fn petersons_lock_can_be_taken_again() {
    let scenarios = ["run(0); run(0) | run(1)", "run(1) | run(0); run(0)"];
    needs_exactly(peterson, PETERSON, &scenarios, Kind::DataRace);
}

#[derive(Default)]
struct Seqlock {
    /// Odd while the writer is at work.
    version: Atomic<u64, Checked>,
    halves: [Atomic<u64, Checked>; 2],
}

/// Thread 0 writes and thread 1 reads. The fences make two pairs. By one, a reader that
/// sees any new data also sees that the version has changed. By the other, a reader that starts
/// from the new version sees all the new data.
fn seqlock([before_stores, after_stores, before_loads, after_loads]: [Ordering; 4]) -> Checker {
    let write = move |lock: &Seqlock| {
        lock.version.store(1, Relaxed);
        fence(before_stores);
        lock.halves[0].store(7, Relaxed);
        lock.halves[1].store(7, Relaxed);
        fence(after_stores);
        lock.version.store(2, Relaxed);
    };
    let read = move |lock: &Seqlock| loop {
        let version = lock.version.load(Relaxed);
        fence(before_loads);
        let halves = lock.halves.each_ref().map(|half| half.load(Relaxed));
        fence(after_loads);
        if version.is_multiple_of(2) && lock.version.load(Relaxed) == version {
            return halves;
        }
        Checked::spin();
    };
    roles(move |lock: &Seqlock, role| {
        if role == 0 {
            write(lock);
        } else {
            let [left, right] = read(lock);
            assert_eq!(left, right, "the read is torn");
        }
    })
}

#[test]
fn a_seqlock_needs_each_of_its_fences() {
    let orders = [Release, Release, Acquire, Acquire];
    needs_exactly(seqlock, orders, &BOTH_ORDERS, Kind::Panic);
}

struct Counted {
    owners: Atomic<u64, Checked>,
    data: UnsafeCell<u64, Checked>,
}

struct Shared<const OWNERS: u64>(Link<Counted, Checked>);

/// Each owner lets go, and the last one frees the node. A release fence before a relaxed decrement
/// would not do: the decrement touches the node too, and would come after the fence.
fn reference_count<const OWNERS: u64>([decrement, before_free]: [Ordering; 2]) -> Checker {
    roles(move |Shared(link): &Shared<OWNERS>, owner| {
        let guard = &Checked::pin();
        let node = link.load(guard).unwrap();
        if owner == 0 {
            // SAFETY: no other owner touches the data, except to free it.
            unsafe { *node.data.write() = 7 };
        }
        if node.owners.fetch_sub(1, decrement) == 1 {
            fence(before_free);
            // SAFETY: the other owners have let go. The checker says whether that is enough.
            unsafe { node.free() };
        }
    })
}

#[test]
fn a_reference_count_needs_its_release_and_its_fence() {
    let orders = [Release, Acquire];
    needs_exactly(reference_count::<2>, orders, &BOTH_ORDERS, Kind::DataRace);
    // The first owner's release reaches the last through the decrement between them.
    let three = ["run(0) | run(1) | run(2)", "run(2) | run(1) | run(0)"];
    needs_exactly(reference_count::<3>, orders, &three, Kind::DataRace);
}

impl<const OWNERS: u64> Default for Shared<OWNERS> {
    fn default() -> Self {
        let node = Owned::new(Counted {
            owners: Atomic::new(OWNERS),
            data: UnsafeCell::new(0),
        });
        Self(Link::new(node.share(&Checked::pin())))
    }
}

impl Describe for Peterson {
    fn describe(&self, shape: &mut Shape<'_>) {
        let [first, second] = &self.wants;
        shape.field("wants0", first).field("wants1", second);
        shape.field("turn", &self.turn).field("data", &self.data);
    }
}

impl Describe for Seqlock {
    fn describe(&self, shape: &mut Shape<'_>) {
        let [left, right] = &self.halves;
        shape.field("version", &self.version);
        shape.field("left", left).field("right", right);
    }
}

impl Describe for Counted {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.name("node").field("owners", &self.owners);
        shape.field("data", &self.data);
    }
}

impl<const OWNERS: u64> Describe for Shared<OWNERS> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("link", &self.0);
    }
}
