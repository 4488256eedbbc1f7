//! The compare-and-swap counter.

use handoverhand::CasCounter;

use crate::support::{THREADS, together};

/// A round is so short that its threads may run one after another, which shows nothing. So it is
/// repeated until they have interleaved, or a machine with one core has had its chance.
#[test]
fn every_increment_gets_a_number_of_its_own() {
    let mut interruptions = 0;
    for _ in 0..100 {
        interruptions += round();
        if interruptions > 10_000 {
            break;
        }
    }
}

/// Returns how often another thread came between two increments of one thread.
fn round() -> usize {
    const EACH: usize = 100_000;
    let counter = CasCounter::new();
    let numbers = together(THREADS, &|_| {
        let increment = |_| {
            let number = counter.increment();
            assert!(counter.get() >= number);
            number
        };
        Vec::from_iter((0..EACH).map(increment))
    });
    assert!(numbers.iter().all(|own| own.is_sorted()));
    let mut all = numbers.concat();
    all.sort();
    let total = (THREADS * EACH) as u64;
    assert!(all.into_iter().eq(1..=total));
    assert_eq!(format!("{counter:?}"), format!("CasCounter({total})"));

    let pairs = numbers.iter().flat_map(|own| own.windows(2));
    pairs.filter(|pair| pair[1] > pair[0] + 1).count()
}
