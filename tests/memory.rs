//! Memory use, by a counting allocator. It sees the whole process, so there is one test.

#[path = "../benches/counting.rs"]
mod counting;

use counting::Meter;
use handoverhand::sync::{Backend, Std};
use handoverhand::{
    BlockMap, BlockSet, CoarseSet, ConcurrentSet, FineSet, LazySet, LazySkipSet, LockFreeSet,
    OptimisticSet,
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
    an_iterator_holds_none(&BlockSet::<u64>::from_iter(0..100), |set| {
        Box::new(set.iter())
    });
    an_iterator_holds_none(&LazySkipSet::<u64>::from_iter(0..100), |set| {
        Box::new(set.iter())
    });
    an_iterator_holds_none(&LazySet::<u64>::from_iter(0..100), |set| {
        Box::new(set.iter())
    });
    a_scan_that_writes_holds_little();
    large_keys_are_kept_once();
    an_update_that_starts_again_holds_little();
    an_iterator_clones_few_large_values();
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
        assert!((8.0..=14.0).contains(&per_key), "{per_key} bytes per key");
        assert!((0..KEYS).all(|n| n % 64 == 0 || set.remove(&order(n))));
        let per_key = meter.settled() / (KEYS / 64) as f64;
        assert!(per_key <= 16.0, "{per_key} bytes per key after thinning");
        assert!((0..KEYS).step_by(64).all(|n| set.remove(&order(n))));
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

type Keys<'a> = Box<dyn Iterator<Item = u64> + 'a>;

fn an_iterator_holds_none<S: ConcurrentSet<u64>>(set: &S, iter: fn(&S) -> Keys<'_>) {
    let mut keys = iter(set);
    assert_eq!(keys.next(), Some(0));
    let (short, long) = peaks(set);
    assert!(is_flat(short, long), "{short} bytes, then {long}");
}

/// Its removals retire leaves and their parents, and together those would take several MiB.
fn a_scan_that_writes_holds_little() {
    let set = BlockSet::<u64>::from_iter(0..200_000);
    let peak = Meter::start().peak_during(|| set.retain(|key| key % 100 == 0));
    assert!(peak < 2e5, "{peak} bytes");
    assert_eq!(set.len(), 2000);
}

/// They are on the heap, or in the key itself.
fn large_keys_are_kept_once() {
    const SIZE: usize = 16 << 10;
    fn churn<T: Ord + Clone + Send + Sync + 'static>(key: fn(u8) -> T) {
        let set = BlockSet::new();
        let peak = Meter::start().peak_during(|| {
            for n in (0..1000_u32).map(|n| (n * 77 % 200) as u8) {
                set.remove(&key(n));
                set.insert(key(n));
            }
        });
        assert!(peak < 1.25 * 200.0 * SIZE as f64, "{peak} bytes");
    }
    churn(|n| vec![n; SIZE]);
    churn(|n| [n; SIZE]);
}

/// Each run of the closure writes its own key, and retires leaves that would come to 10 MiB in all.
fn an_update_that_starts_again_holds_little() {
    let (map, mut runs) = (
        BlockMap::<u64, u64>::from_iter((0..40).map(|key| (key, 0))),
        0,
    );
    let interfere = |&old: &u64| {
        runs += 1;
        let writes = if runs < 2000 { 100 } else { 0 };
        (0..writes).for_each(|value| _ = map.insert(30, value));
        old
    };
    let peak = Meter::start().peak_during(|| _ = map.update(&30, interfere));
    assert!(runs == 2000 && peak < 1e6, "{peak} bytes in {runs} runs");
}

fn an_iterator_clones_few_large_values() {
    const SIZE: usize = 64 << 10;
    let map: BlockMap<u8, _> = (0..=255).map(|key| (key, vec![key; SIZE])).collect();
    let peak = Meter::start().peak_during(|| assert_eq!(map.values().count(), 256));
    assert!(peak < 2.0 * SIZE as f64, "{peak} bytes");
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
