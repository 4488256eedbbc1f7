//! One suite for every set. A new set needs one line here.

mod faults;
mod loops;
mod model;
mod races;
mod stress;
mod subject;

/// The tests that need one thread only.
macro_rules! sequential_tests {
    ($kind:expr) => {
        tests!($kind =>
            model::integers_behave_as_in_a_btree_set,
            model::strings_behave_as_in_a_btree_set,
            model::a_zero_sized_key_behaves_as_in_a_btree_set,
            model::an_equal_key_never_replaces_the_first,
            model::very_many_keys_are_collected_and_dropped,
            faults::a_panic_in_ord_or_clone_leaves_the_set_usable,
            faults::a_panic_in_a_removed_keys_drop_leaves_the_set_usable,
            faults::a_panic_in_teardown_still_drops_every_key,
        );
    };
}

/// All tests for the set type `$set` with keys `K`, and any further ones that it promises to pass.
macro_rules! suite {
    ($name:ident: $set:ty $(, $module:ident::$test:ident)*) => {
        mod $name {
            use handoverhand::*;

            super::subject::concurrent_kind!($set);
            sequential_tests!(&KIND);
            tests!(&KIND =>
                races::a_failed_validation_is_retried,
                races::one_of_two_removers_wins,
                races::one_of_two_inserters_wins,
                races::a_retried_remove_spares_a_new_equal_key,
                races::inserting_an_equal_key_never_hides_it,
                races::no_link_is_left_to_a_removed_node,
                races::the_length_never_underflows,
                stress::successful_updates_balance,
                stress::neighbours_do_not_disturb_each_other,
                stress::readers_always_see_the_keys_that_stay,
                model::an_exhausted_iterator_stays_exhausted,
                faults::an_iterator_and_its_item_outlive_their_nodes,
                faults::an_inconsistent_ord_is_memory_safe,
                $($module::$test),*
            );
        }
    };
}

/// The same for a list or the skip list, whose iterators follow the set as it changes.
macro_rules! linked_suite {
    ($name:ident: $set:ty $(, $module:ident::$test:ident)*) => {
        suite!(
            $name: $set,
            loops::a_loop_sees_its_own_changes,
            loops::a_loop_sees_the_changes_of_a_thread_that_it_waits_for,
            loops::two_iterators_do_not_disturb_each_other,
            loops::a_busy_set_is_not_searched_again_for_every_key,
            loops::reading_ahead_costs_a_share_of_what_is_used,
            loops::an_idle_iterator_holds_up_no_drop
            $(, $module::$test)*
        );
    };
}

suite!(coarse: CoarseSet<K>);
linked_suite!(fine: FineSet<K>);
linked_suite!(optimistic: OptimisticSet<K>);
linked_suite!(lazy: LazySet<K>, races::contains_never_waits);
linked_suite!(lock_free: LockFreeSet<K>, races::contains_never_waits, races::updates_never_wait);
linked_suite!(skip: LazySkipSet<K>, races::contains_never_waits);
suite!(block: BlockSet<K>, races::contains_never_waits);
#[cfg(feature = "parking_lot")]
suite!(lazy_on_parking_lot: LazySet<K, sync::ParkingLot>, races::contains_never_waits);

mod sequential {
    sequential_tests!(&super::subject::SEQUENTIAL);

    /// The suite sees only a copy of this set's keys, so it would miss a restart.
    #[test]
    fn an_exhausted_iterator_stays_exhausted() {
        let set = handoverhand::SequentialSet::from_iter([1]);
        super::model::assert_yields_only_one(&mut set.iter());
        super::model::assert_yields_only_one(&mut set.range(..2));
    }
}
