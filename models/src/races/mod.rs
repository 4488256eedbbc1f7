//! The races, one to a file. To add one, write a file with a `RACE` and add its line below.
//! An entry that holds also has a `CLOSE_CALL`, which picks the run that its trace shows.

use crate::catalogue::{CloseCall, Race};

pub(crate) struct Entry {
    pub race: Race,
    pub file: &'static str,
    pub source: &'static str,
    /// One if the entry holds, and otherwise none.
    pub close_calls: &'static [CloseCall],
}

macro_rules! catalogue {
    ($($module:ident $(with $close_call:ident)?,)*) => {
        $(mod $module;)*

        pub(crate) static CATALOGUE: &[Entry] = &[$(Entry {
            race: $module::RACE,
            file: concat!("models/src/races/", stringify!($module), ".rs"),
            source: include_str!(concat!(stringify!($module), ".rs")),
            close_calls: &[$($module::$close_call)?],
        }),*];
    };
}

// In teaching order.
catalogue! {
    unsynchronized,
    lock_after_find,
    hash_as_key,
    single_lock,
    read_before_lock,
    insert_one_lock with CLOSE_CALL,
    skip_reachability,
    skip_adjacency,
    lock_order,
    unlocked_contains with CLOSE_CALL,
    free_at_once,
    relaxed_publish,
    naive_cas,
    separate_mark,
    attempt_mark,
    store_buffering,
    half_linked,
    lost_increment,
    aba_stack,
    stale_tail,
    waiting_flag,
    field_unguarded,
    field_read_outside,
    field_wait_inside,
    field_fixed with CLOSE_CALL,
    field_safe_map,
    field_put_if_absent with CLOSE_CALL,
}
