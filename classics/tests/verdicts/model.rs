//! Each program's closure under `shim::model`.

use handoverhand_classics::on_shim::CASES;

use crate::support::{case, finds, holds, quick};

/// Tests each program: the correct version holds, and each bug's trace has the given words.
macro_rules! programs {
    ($($program:ident { $($bug:ident: $words:expr,)* })*) => {
        $(#[test]
        fn $program() {
            let correct = case(stringify!($program));
            holds(&quick(&correct), correct.test);
            $(finds(&format!("{correct}::{}", stringify!($bug)), &$words);)*
        })*

        const TESTED: &[&str] = &[$(
            stringify!($program),
            $(concat!(stringify!($program), "::", stringify!($bug)),)*
        )*];
    };
}

programs! {
    spin_lock {
        LoadThenStore: ["reads locked = false", "writes value"],
        RelaxedUnlock: ["writes locked = false [Relaxed]", "lacks Release"],
    }
    one_shot {
        RelaxedFlag: ["writes message", "writes ready = true [Relaxed]", "lacks Release"],
        WakesTooEarly: ["reads ready = false", "waits to be unparked"],
    }
    arc {
        RelaxedDecrement: ["owners", "lacks Release"],
        NoAcquireFence: ["owners", "lacks Acquire"],
    }
    rw_lock {
        RelaxedReadUnlock: ["state", "reads value", "lacks Release"],
        ReaderWakesNobody: ["sleeps on state"],
    }
    bounded_buffer {
        IfForWhile: ["locks items", "waits on changed", "the buffer is not empty"],
        NotifyOne: ["locks items", "notifies one who waits on changed"],
    }
    treiber {
        RelaxedPush: ["CAS top", "next", "lacks Release"],
        PushWithoutCas: ["writes top"],
        FreesAtOnce: ["CAS top", "drops next"],
    }
    list {
        VictimUnlocked: ["locks head", "next", "has been dropped"],
        UnlocksEarly: ["locks head", "tries to lock next"],
        FreesTwice: ["locks head", "a second time"],
    }
    chase_lev {
        NoFenceInPush: ["reads slots", "stale", "lacks Release"],
        NoFenceInPop: ["reads top", "writes bottom", "store buffering"],
        LastWithoutCas: ["CAS top", "writes bottom"],
    }
}

#[test]
fn only_the_leak_is_left_to_the_tests_of_the_allocator() {
    let names = CASES.iter().map(ToString::to_string);
    let untested = Vec::from_iter(names.filter(|name| !TESTED.contains(&name.as_str())));
    assert_eq!(untested, ["list::LeaksVictim"]);
}
