//! One round from its seed: a tree is built, threads call it, and the judge and the ledger have their say.

use std::fmt::Write;
use std::ops::Bound::Unbounded;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use fastrand::Rng;

use crate::calls::{Answer, Atomic, Call, Mix, Walk, Walked};
use crate::items::Ledger;
use crate::judge::{Event, Verdict, judge};
use crate::mischief::{Round, Temper, play, record};
use crate::subject::Build;

/// What is under test.
#[derive(Clone, Copy)]
pub struct Kind {
    pub name: &'static str,
    pub is_map: bool,
    /// The most keys of a round. It should make several levels.
    pub keys: u32,
    pub build: Build,
}

/// What rounds have done, to show that they test something.
#[derive(Debug, Default)]
pub struct Tally {
    pub rounds: usize,
    /// The rounds in which `Ord` lied, so that only memory was checked.
    pub lying: usize,
    pub undecided: usize,
    pub calls: usize,
    pub overlapping: usize,
    pub panicked: usize,
    pub copies: usize,
}

/// Plays a round, with at most `threads`. An error says what was wrong, and has the history.
pub fn run(
    kind: Kind,
    seed: u64,
    threads: usize,
    ledger: &'static Ledger,
    tally: &mut Tally,
) -> Result<(), String> {
    let rng = &mut Rng::with_seed(seed);
    let (mix, temper) = (mix(kind, rng), temper(rng));
    let (threads, calls) = (rng.usize(1..=4).min(threads), rng.usize(2..=24));
    let mut initial = Vec::from_iter((0..mix.keys).map(|key| mix.entry(key, rng)));
    if rng.bool() {
        rng.shuffle(&mut initial);
    }
    let density = rng.u32(20..=120);
    initial.retain(|_| rng.u32(..100) < density);
    let round = Arc::new(Round {
        subject: (kind.build)(&initial, rng.u32(..), ledger),
        mix,
        temper,
        clock: 0.into(),
    });
    // A tall tree with few keys is the one in which whole subtrees come and go.
    let thinning = [0, 0, 60, 90][rng.usize(..4)];
    initial.retain(|entry| {
        let stays = rng.u32(..100) >= thinning;
        stays
            || matches!(
                round.subject.call(Call::Atomic(Atomic::Remove(entry.key))),
                Answer::Entry(None)
            )
    });

    let Some(mut events) = together(&round, threads, calls, rng) else {
        drop(round);
        return Err(ledger
            .close()
            .err()
            .unwrap_or("a call panicked by itself")
            .to_owned());
    };
    tally.rounds += 1;
    tally.calls += events.len();
    events.sort_by_key(|event| event.start);
    tally.overlapping += events
        .iter()
        .filter(|event| event.end > event.start + 1)
        .count();
    let has_panicked = |event: &&Event| {
        matches!(
            event.answer,
            Answer::Refused | Answer::Lost | Answer::Repeated
        )
    };
    tally.panicked += events.iter().filter(has_panicked).count();

    let verdict = if temper.lies > 0 {
        tally.lying += 1;
        drop(round);
        Verdict::Right
    } else {
        events.push(record(&round, Call::Len));
        let subject = Arc::into_inner(round)
            .expect("the threads have ended")
            .subject;
        let front = catch_unwind(AssertUnwindSafe(|| subject.into_entries(rng.u32(..))));
        events.push(Event {
            start: u64::MAX - 1,
            end: u64::MAX,
            call: Call::Walk(Walk::Iter(0), (Unbounded, Unbounded), usize::MAX),
            answer: Answer::Walked(Walked {
                front: front.map_err(|_| "the tree differs from its copies")?,
                back: vec![],
                is_complete: true,
            }),
        });
        judge(&initial, mix.keys, &events)
    };
    tally.undecided += usize::from(verdict == Verdict::Undecided);
    let why = match (verdict, ledger.close()) {
        (Verdict::Wrong(why), _) => why,
        (_, Err(why)) => why.to_owned(),
        (_, Ok(copies)) => {
            tally.copies += copies;
            return Ok(());
        }
    };
    let mut text = format!("{why}\n{threads} threads, {temper:?}\nfrom {initial:?}\n");
    for Event {
        start,
        end,
        call,
        answer,
    } in events
    {
        writeln!(text, "{start:4}..{end:<4} {call:?} = {answer:?}").unwrap();
    }
    Err(text)
}

fn mix(kind: Kind, rng: &mut Rng) -> Mix {
    let keys = [4, kind.keys / 4, kind.keys / 2, kind.keys][rng.usize(..4)];
    Mix {
        is_map: kind.is_map,
        keys,
        focus: rng.u32(..keys),
        width: 1 << rng.u32(..6),
        inserts: [20, 50, 60, 90][rng.usize(..4)],
    }
}

fn temper(rng: &mut Rng) -> Temper {
    let mut one_of = |chances: &[u32]| chances[rng.usize(..chances.len())];
    Temper {
        yields: one_of(&[0, 0, 10, 50]),
        reenters: one_of(&[0, 10, 50, 200]),
        panics: one_of(&[0, 0, 10, 60]),
        lies: one_of(&[0, 0, 0, 0, 0, 0, 0, 0, 20, 500]),
    }
}

/// `None` if a thread panics.
fn together(round: &Arc<Round>, threads: usize, calls: usize, rng: &mut Rng) -> Option<Vec<Event>> {
    let arrived = &AtomicUsize::new(0);
    thread::scope(|scope| {
        let workers = Vec::from_iter((0..threads).map(|_| {
            let seed = rng.u64(..);
            scope.spawn(move || {
                // A thread that slept at a barrier would wake when the others had finished.
                arrived.fetch_add(1, Relaxed);
                while arrived.load(Relaxed) < threads {
                    thread::yield_now();
                }
                play(round, seed, calls)
            })
        }));
        let logs = Vec::from_iter(workers.into_iter().map(|worker| worker.join().ok()));
        Some(logs.into_iter().collect::<Option<Vec<_>>>()?.concat())
    })
}
