//! Generated concurrent histories over the API of `BlockSet` and `BlockMap`, judged against `BTreeMap`.
//!
//! Blocks are tiny, so that most updates change the tree's shape. Keys and values panic, lie, call the
//! tree from their `Clone`, `Ord` and `Drop`, and keep accounts of their copies. `.ci/asan` runs this.
//!
//! | Variable | Effect |
//! |---|---|
//! | `HISTORY_SECONDS=600` | goes on to further seeds for so long |
//! | `HISTORY_SEED=n` | starts there. A round with one thread repeats exactly. |

mod broken;
mod calls;
mod items;
mod judge;
mod mischief;
mod rounds;
mod subject;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, thread};

use handoverhand::sync::{Std, Tiny};

use crate::items::{Large, Ledger, Owning, Small};
use crate::rounds::{Kind, Tally, run};
use crate::subject::{map, set};

macro_rules! kinds {
    ($($build:ident::<$($type:ty),*>: $keys:literal,)*) => {
        &[$(Kind {
            name: stringify!($build<$($type),*>),
            is_map: matches!(stringify!($build).as_bytes(), b"map"),
            keys: $keys,
            build: $build::<$($type),*>,
        }),*]
    };
}

/// Each way to hold an item comes as a key and as a value. Blocks merge only if they hold three.
const KINDS: &[Kind] = kinds![
    map::<Small, Owning, Tiny<0>>: 40,
    map::<Owning, Small, Tiny<1>>: 64,
    map::<Small, Small, Tiny<2>>: 64,
    map::<String, Large, Tiny<3>>: 64,
    map::<u64, Small, Std>: 200,
    set::<Owning, Tiny<1>>: 64,
    set::<u64, Tiny<7>>: 128,
];

const ROUNDS: u64 = 420;

/// A round hangs if it outlasts this many naps of a second. A suspended process takes none.
const NAPS: u32 = 120;

#[test]
fn histories_agree_with_a_btree_map() {
    static LEDGER: Ledger = Ledger::new();
    let setting = |name| env::var(name).map_or(0, |text| text.parse().expect(name));
    let first = setting("HISTORY_SEED");
    let deadline = Instant::now() + Duration::from_secs(setting("HISTORY_SECONDS"));
    let kind = |seed: u64| KINDS[seed as usize % KINDS.len()];

    let (report, begun) = mpsc::channel();
    let rounds = thread::spawn(move || {
        let mut tally = Tally::default();
        for seed in (first..).take_while(|seed| seed - first < ROUNDS || Instant::now() < deadline)
        {
            report.send(seed).unwrap();
            if let Err(why) = run(kind(seed), seed, usize::MAX, &LEDGER, &mut tally) {
                panic!("{why}");
            }
        }
        tally
    });
    let (mut seed, mut naps) = (first, 0);
    while naps < NAPS {
        match begun.recv_timeout(Duration::from_secs(1)) {
            Ok(next) => (seed, naps) = (next, 0),
            Err(RecvTimeoutError::Timeout) => naps += 1,
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let place = format!("HISTORY_SEED={seed}, on {}", kind(seed).name);
    assert!(naps < NAPS, "the round hangs at {place}");
    let tally = (rounds.join()).unwrap_or_else(|_| panic!("the round fails at {place}"));

    println!("{tally:?}");
    assert!(tally.undecided < tally.rounds / 20 && tally.lying < tally.rounds / 3);
    assert!(tally.overlapping > tally.calls / 20 && tally.panicked > tally.calls / 200);
}
