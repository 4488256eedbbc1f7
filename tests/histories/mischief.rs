//! What hostile items and closures do inside a call, and the recording of calls.
//!
//! A call on the tree from inside another is a preemption at a chosen place. So a round with one
//! thread is concurrent too, and its seed repeats it exactly.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use fastrand::Rng;

use crate::calls::{Answer, Atomic, Call, Mix};
use crate::judge::Event;
use crate::subject::Subject;

/// Where the tree runs its user's code. It is also the payload of a deliberate panic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occasion {
    Clone,
    Compare,
    Drop,
    Closure,
}

/// Each is a chance in a thousand, on each occasion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Temper {
    pub yields: u32,
    pub reenters: u32,
    pub panics: u32,
    pub lies: u32,
}

/// What the threads of a round share.
pub struct Round {
    pub subject: Box<dyn Subject>,
    pub mix: Mix,
    pub temper: Temper,
    pub clock: AtomicU64,
}

/// How often one call may be re-entered, so that its retries come to an end.
const REENTRIES: u32 = 3;

struct Caller {
    round: Arc<Round>,
    rng: Rng,
    events: Vec<Event>,
    reentries_left: u32,
    /// By the innermost call.
    clones: usize,
}

thread_local! {
    static CALLER: RefCell<Option<Caller>> = const { RefCell::new(None) };
}

/// Makes `calls` calls on this thread, and returns them with those made inside them.
pub fn play(round: &Arc<Round>, seed: u64, calls: usize) -> Vec<Event> {
    CALLER.set(Some(Caller {
        round: Arc::clone(round),
        rng: Rng::with_seed(seed),
        events: Vec::new(),
        reentries_left: 0,
        clones: 0,
    }));
    for _ in 0..calls {
        with(|caller| caller.reentries_left = REENTRIES);
        make_a_call();
    }
    CALLER.take().unwrap().events
}

fn make_a_call() {
    let (round, call, outer_clones) = with(|caller| {
        let call = caller.round.mix.call(&mut caller.rng);
        (
            Arc::clone(&caller.round),
            call,
            std::mem::take(&mut caller.clones),
        )
    })
    .unwrap();
    let event = record(&round, call);
    with(|caller| {
        let clones = std::mem::replace(&mut caller.clones, outer_clones);
        assert!(clones <= most_clones(call), "{clones} clones in {event:?}");
        caller.events.push(event);
    });
}

pub fn record(round: &Round, call: Call) -> Event {
    let start = round.clock.fetch_add(1, SeqCst);
    let answer = catch_unwind(AssertUnwindSafe(|| round.subject.call(call)));
    let answer = answer.unwrap_or_else(|panic| match (panic.downcast_ref(), call) {
        (None, _) => resume_unwind(panic),
        (_, Call::Retain(_) | Call::RemoveRange(_)) => {
            let caller = CALLER.take();
            round.subject.call(call);
            CALLER.set(caller);
            Answer::Repeated
        }
        (Some(Occasion::Drop), _) => Answer::Lost,
        _ => Answer::Refused,
    });
    let end = round.clock.fetch_add(1, SeqCst);
    Event {
        start,
        end,
        call,
        answer,
    }
}

/// A lookup clones what it returns, and nothing else.
fn most_clones(call: Call) -> usize {
    use crate::calls::Walk::{Scan, ScanRev};
    match call {
        Call::Atomic(Atomic::Contains(_) | Atomic::GetWith(_) | Atomic::IsEmpty) => 0,
        Call::Walk(Scan | ScanRev, ..) | Call::Len => 0,
        Call::Atomic(Atomic::Get(_)) => 1,
        Call::Atomic(Atomic::GetEntry(_) | Atomic::First | Atomic::Last) => 2,
        _ => usize::MAX,
    }
}

/// Perhaps yields, calls the tree or panics. Outside a round's calls it does nothing.
pub fn make(occasion: Occasion) {
    let Some((yields, calls, panics)) = with(|caller| {
        caller.clones += usize::from(occasion == Occasion::Clone);
        let (temper, rng) = (caller.round.temper, &mut caller.rng);
        // Comparisons are by far the most frequent.
        let odds = if occasion == Occasion::Compare {
            4000
        } else {
            1000
        };
        let reenters = rng.u32(..odds) < temper.reenters && caller.reentries_left > 0;
        caller.reentries_left -= u32::from(reenters);
        let calls = if reenters { rng.u32(1..=6) } else { 0 };
        (
            rng.u32(..odds) < temper.yields,
            calls,
            rng.u32(..odds) < temper.panics,
        )
    }) else {
        return;
    };
    if yields {
        thread::yield_now();
    }
    // A second panic would abort the process.
    if !thread::panicking() {
        (0..calls).for_each(|_| make_a_call());
        if panics {
            resume_unwind(Box::new(occasion));
        }
    }
}

/// Perhaps an answer to give in the place of a comparison's.
pub fn lie() -> Option<Ordering> {
    with(|caller| {
        let lies = caller.rng.u32(..1000) < caller.round.temper.lies;
        lies.then(|| caller.rng.u32(..3).cmp(&1))
    })?
}

fn with<R>(work: impl FnOnce(&mut Caller) -> R) -> Option<R> {
    CALLER.with_borrow_mut(|caller| caller.as_mut().map(work))
}
