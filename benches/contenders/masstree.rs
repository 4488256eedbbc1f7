//! masstree, whose keys are bytes. It copies them into its nodes, so an insert needs no `String`.
//! Every value takes a word, so a set gains nothing from `()`.

use ::masstree::{MassTree, RangeBound};
use seize::LocalGuard;

use super::*;

#[derive(Default)]
pub struct Masstree<const MAP: bool>(MassTree<u64>);

impl<K: Key, const MAP: bool> Contender<K> for Masstree<MAP> {
    const NAME: &str = MASSTREE;
    const CALLS: &[Calls] = match MAP {
        true => &[Calls::PLAIN, Calls::HOLDING],
        false => &[Calls::PLAIN, Calls::HOLDING, Calls::HOLDING_AND_LOOKING],
    };

    type Guard<'a> = LocalGuard<'a>;

    fn guard(&self) -> LocalGuard<'_> {
        self.0.guard()
    }
    fn insert(&self, key: &K::Borrowed, guard: &LocalGuard<'_>) {
        (self.0).insert_with_guard(K::bytes(key).as_ref(), value(), guard);
    }
    fn remove(&self, key: &K::Borrowed, guard: &LocalGuard<'_>) {
        _ = self.0.remove_with_guard(K::bytes(key).as_ref(), guard);
    }
    fn contains(&self, key: &K::Borrowed, guard: &LocalGuard<'_>) -> bool {
        black_box(self.0.get_with_guard(K::bytes(key).as_ref(), guard)).is_some()
    }
    fn scan(&self, start: &K::Borrowed, guard: &LocalGuard<'_>) -> usize {
        visit(|reader| {
            self.0.scan_intra_leaf_batch(
                RangeBound::Included(K::bytes(start).as_ref()),
                RangeBound::Unbounded,
                |key, value| reader.read_entry::<MAP, _, _>(key, value).is_continue(),
                guard,
            )
        })
    }
    fn tidy(&self) {
        // The first unlinks the empty leaves, and the second frees them.
        (0..2).for_each(|_| self.0.maintenance(&mut self.0.guard()));
    }
}

/// Its empty leaves stay until `process_coalesce` is called, so each pop would walk over more of
/// them. That call can spin for ever beside another thread's updates.
impl Queue for Masstree<false> {
    const POPS: bool = false;

    fn pop_first(&self, _: &LocalGuard<'_>) -> Option<u64> {
        unreachable!("it has only rising keys")
    }
}
