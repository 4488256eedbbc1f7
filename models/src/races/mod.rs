//! The races, one to a file. To add one, write a file with a `RACE` and add its line below.

use crate::Race;

pub(crate) struct Entry {
    pub race: Race,
    pub file: &'static str,
    pub source: &'static str,
}

macro_rules! catalogue {
    ($($module:ident,)*) => {
        $(mod $module;)*

        pub(crate) static CATALOGUE: &[Entry] = &[$(Entry {
            race: $module::RACE,
            file: concat!("models/src/races/", stringify!($module), ".rs"),
            source: include_str!(concat!(stringify!($module), ".rs")),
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
    insert_one_lock,
    skip_reachability,
    skip_adjacency,
    lock_order,
    unlocked_contains,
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
    field_fixed,
    field_safe_map,
    field_put_if_absent,
}
