//! Memory use, by a counting allocator. It sees the whole process, so there is one test.

#[path = "../benches/counting.rs"]
mod counting;

use counting::Meter;
use handoverhand::sync::{Backend, Std};
use handoverhand::{
    BlockSet, CoarseSet, ConcurrentSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
};

#[test]
fn memory_stays_in_bounds() {
    blocks_are_compact_and_given_back();
    peak_is_flat::<CoarseSet<u64>>();
    peak_is_flat::<FineSet<u64>>();
    peak_is_flat::<OptimisticSet<u64>>();
    peak_is_flat::<LazySet<u64>>();
    peak_is_flat::<LockFreeSet<u64>>();
    peak_is_flat::<LazySkipSet<u64>>();
    peak_is_flat::<BlockSet<u64>>();
    a_stalled_guard_holds_memory_until_it_goes();
    a_block_iterator_holds_none();
}

/// What the collector keeps for itself, and the sentinels.
const SLACK: f64 = 16_384.0;

fn blocks_are_compact_and_given_back() {
    const KEYS: u64 = 1 << 20;
    let orders: [fn(u64) -> u64; 2] = [|n| n, scramble];
    for order in orders {
        let meter = Meter::start();
        let set = BlockSet::new();
        assert!((0..KEYS).all(|n| set.insert(order(n))));
        let per_key = meter.settled() / KEYS as f64;
        assert!((8.0..=20.0).contains(&per_key), "{per_key} bytes per key");
        assert!((0..KEYS).all(|n| set.remove(&order(n))));
        let left = meter.settled();
        assert!(left < SLACK, "{left} bytes in an empty set");
    }
}

fn peak_is_flat<S: ConcurrentSet<u64> + Default>() {
    let (short, long) = peaks(&S::default());
    let name = std::any::type_name::<S>();
    assert!(is_flat(short, long), "{name}: {short} bytes, then {long}");
}

/// This is also the leak that shows `is_flat` can fail.
fn a_stalled_guard_holds_memory_until_it_goes() {
    let set = LazySet::new();
    let guard = Std::pin();
    let (short, long) = peaks(&set);
    assert!(!is_flat(short, long), "{short} bytes, then {long}");

    let meter = Meter::start();
    drop(guard);
    assert!(-meter.settled() > long - SLACK);
}

fn a_block_iterator_holds_none() {
    let set = BlockSet::<u64>::from_iter(0..100);
    let mut keys = set.iter();
    assert_eq!(keys.next(), Some(0));
    let (short, long) = peaks(&set);
    assert!(is_flat(short, long), "{short} bytes, then {long}");
}

fn is_flat(short: f64, long: f64) -> bool {
    long <= 1.5 * short + SLACK
}

/// The peak during some updates, and then during ten times as many. The keys move through the
/// range, so that the structure has to give up its old parts, and 200 are in the set at a time.
fn peaks(set: &impl ConcurrentSet<u64>) -> (f64, f64) {
    let slide = |steps: std::ops::Range<u64>| {
        for step in steps {
            set.insert(step + 200);
            set.remove(&step);
        }
    };
    let meter = Meter::start();
    let short = meter.peak_during(|| slide(0..10_000));
    (short, meter.peak_during(|| slide(10_000..110_000)))
}

/// A one-to-one mixing of the bits.
fn scramble(number: u64) -> u64 {
    let number = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (number ^ number >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}
