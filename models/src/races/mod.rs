//! The races, one to a file. To add one, write a file with a `RACE` and add its line below.
//! An entry that holds also has a `CLOSE_CALL`, which picks the run that its trace shows.

use crate::catalogue::{CloseCall, Race};

pub(crate) struct Entry {
    pub race: Race,
    pub topic: &'static str,
    pub file: &'static str,
    pub source: &'static str,
    /// One if the entry holds, and otherwise none.
    pub close_calls: &'static [CloseCall],
}

macro_rules! catalogue {
    ($($topic:literal { $($module:ident $(with $close_call:ident)?,)* })*) => {
        $($(mod $module;)*)*

        pub(crate) static CATALOGUE: &[Entry] = &[$($(Entry {
            race: $module::RACE,
            topic: $topic,
            file: concat!("models/src/races/", stringify!($module), ".rs"),
            source: include_str!(concat!(stringify!($module), ".rs")),
            close_calls: &[$($module::$close_call)?],
        },)*)*];
    };
}

// In teaching order.
catalogue! {
    "One lock, or none" {
        unsynchronized,
        lock_after_find,
        hash_as_key,
        recursive_lock,
        rw_lock_list with CLOSE_CALL,
        read_then_write,
        locks_do_not_compose,
        one_lock_for_both with CLOSE_CALL,
    }
    "Invariants, and the blame game" {
        blame_game,
        blame_remove,
        keep_duplicates with CLOSE_CALL,
    }
    "Hand-over-hand locking" {
        single_lock,
        read_before_lock,
        insert_one_lock with CLOSE_CALL,
    }
    "Optimistic locking" {
        skip_reachability,
        skip_adjacency,
        lock_order,
        livelock,
        detect_and_retry with CLOSE_CALL,
        starvation,
    }
    "Lazy removal" {
        unlocked_contains with CLOSE_CALL,
        late_mark,
        batched_removal with CLOSE_CALL,
    }
    "What Java does for you" {
        free_at_once,
        relaxed_publish,
    }
    "The lock-free list, and the skip list" {
        naive_cas,
        separate_mark,
        attempt_mark,
        store_buffering,
        helping with CLOSE_CALL,
        half_linked,
    }
    "Counters, stacks and buffers" {
        lost_increment,
        aba_stack,
        monitor_buffer with CLOSE_CALL,
        if_for_while,
        stale_tail,
    }
    "Making a lock" {
        unfair_spin_lock,
        waiting_flag,
    }
    "The Field" {
        field_unguarded,
        field_read_outside,
        field_wait_inside,
        field_fixed with CLOSE_CALL,
        field_safe_map,
        field_put_if_absent with CLOSE_CALL,
        field_compute_if_absent with CLOSE_CALL,
    }
}
