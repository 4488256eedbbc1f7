//! The block set and the skip list with enough keys for several levels of index.

mod model;
mod races;
mod writes;

use handoverhand::{BlockSet, ConcurrentSet, LazySkipSet};

use crate::probe::{Call, Ledger, Probe, interrupt};
use crate::support::{THREADS, explode, survive, together, watchdog};

/// This many make a tree of three levels.
const KEYS: usize = 5_000;

/// Each thread fills and empties every fourth key, so all meet in every split and every removal.
#[test]
fn a_block_set_grows_and_empties_under_all_threads() {
    watchdog(|| {
        let (ledger, set) = (Ledger::default(), BlockSet::new());
        together(THREADS, &|thread| {
            let own = Vec::from_iter((thread..KEYS).step_by(THREADS));
            for _ in 0..2 {
                assert!(own.iter().all(|&key| set.insert(ledger.probe(key))));
                let seen = Vec::from_iter(set.iter().map(|key| key.value()));
                assert!(seen.is_sorted_by(|a, b| a < b));
                assert!((seen.iter().filter(|&key| key % THREADS == thread)).eq(&own));
                assert!(own.iter().all(|&key| set.remove(&ledger.probe(key))));
            }
        });
        assert!(set.is_empty());
        // A tree keeps separators for as long as it has an index, so this shows that it has none.
        ledger.assert_each_dropped_once();
    });
}

/// The `clone` of every split panics once, those that rebuild the root included.
#[test]
fn a_panic_while_blocks_are_rebuilt_changes_nothing() {
    watchdog(|| {
        let (ledger, set) = (Ledger::default(), BlockSet::new());
        let mut panics = 0;
        for (key, adding) in (0..2 * KEYS).map(|step| (step % KEYS, step < KEYS)) {
            let update = || match adding {
                true => set.insert(ledger.probe(key)),
                false => set.remove(&ledger.probe(key)),
            };
            for skip in 0.. {
                if let Some(changed) =
                    survive(|| interrupt(Call::Clone, skip, || explode(), update))
                {
                    assert!(changed);
                    panics += skip;
                    break;
                }
            }
        }
        assert!(panics > 64, "no index block was split");
        assert!(set.is_empty());
        ledger.assert_each_dropped_once();
    });
}

#[test]
fn a_range_starts_without_walking_to_its_first_key() {
    fn starts_quickly(first: impl Fn(Probe) -> Option<Probe>) {
        let start = Ledger::default().probe(KEYS - 10);
        let too_many = || panic!("a search makes some dozens of comparisons");
        let found = interrupt(Call::Compare, 100, too_many, || first(start));
        assert_eq!(found.map(|key| key.value()), Some(KEYS - 10));
    }
    let ledger = Ledger::default();
    let blocks: BlockSet<_> = ledger.probes(0..KEYS).into_iter().collect();
    let towers: LazySkipSet<_> = ledger.probes(0..KEYS).into_iter().collect();
    starts_quickly(|start| blocks.range(start..).next());
    starts_quickly(|start| towers.range(start..).next());
}
