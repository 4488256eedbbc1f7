//! The compare-and-swap counter.

use handoverhand::CasCounter;

use crate::support::{THREADS, together};

#[test]
fn every_increment_gets_a_number_of_its_own() {
    const EACH: usize = 50_000;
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
    all.sort_unstable();
    let total = (THREADS * EACH) as u64;
    assert!(all.into_iter().eq(1..=total));
    assert_eq!(format!("{counter:?}"), format!("CasCounter({total})"));
}
