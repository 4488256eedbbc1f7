//! The programs, and what a checker should find in each version.

use handoverhand::check::Kind;

use super::imports;
use crate::Case;

pub mod arc;
pub mod bounded_buffer;
pub mod chase_lev;
pub mod list;
pub mod one_shot;
pub mod rw_lock;
pub mod spin_lock;
pub mod treiber;

macro_rules! cases {
    ($($program:ident { $($bug:ident: $($kind:ident)|+),* $(,)? })*) => {
        &[$(
            Case {
                program: stringify!($program),
                bug: None,
                test: || $program::test(None),
            },
            $(Case {
                program: stringify!($program),
                bug: Some((stringify!($bug), &[$(Kind::$kind),+])),
                test: || $program::test(Some($program::Bug::$bug)),
            },)*
        )*]
    };
}

/// Each program's correct version, followed by its broken ones.
pub const CASES: &[Case] = cases! {
    spin_lock { LoadThenStore: DataRace, RelaxedUnlock: DataRace }
    one_shot { RelaxedFlag: DataRace, WakesTooEarly: Deadlock }
    arc { RelaxedDecrement: DataRace, NoAcquireFence: DataRace }
    rw_lock { RelaxedReadUnlock: DataRace, ReaderWakesNobody: Deadlock }
    bounded_buffer { IfForWhile: Panic, NotifyOne: Deadlock }
    treiber {
        RelaxedPush: DataRace,
        PushWithoutCas: Panic | Leak | UseAfterFree,
        FreesAtOnce: UseAfterFree | DataRace,
    }
    list {
        LeaksVictim: Leak,
        VictimUnlocked: UseAfterFree,
        UnlocksEarly: UseAfterFree,
        FreesTwice: DoubleFree,
    }
    chase_lev { NoFenceInPush: Panic, NoFenceInPop: Panic, LastWithoutCas: Panic }
};
