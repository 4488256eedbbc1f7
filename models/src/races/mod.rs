//! The races, one to a file. To add one, write a file with a `RACE` and add its line below.

use crate::Race;

pub(crate) struct Entry {
    pub race: Race,
    pub file: &'static str,
}

macro_rules! catalogue {
    ($($module:ident,)*) => {
        $(mod $module;)*

        pub(crate) static CATALOGUE: &[Entry] = &[$(Entry {
            race: $module::RACE,
            file: concat!("models/src/races/", stringify!($module), ".rs"),
        }),*];
    };
}

// In teaching order.
catalogue! {
    single_lock,
    naive_cas,
}
