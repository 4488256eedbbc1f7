//! Work at the ends of a set: rising keys, and a priority queue.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use fastrand::Rng;
use handoverhand::sync::{Backend, Std};

use crate::contenders::{self, Calls, Form, Queue, QueueVisitor};
use crate::options::Options;
use crate::results::{Better, Results};
use crate::sets::{BATCH, SIZES};
use crate::timing::throughput;
use crate::trials::{Entrant, compete};
use crate::workload::guarded;

const RISING: &str = "access=rising";
const QUEUE: &str = "access=queue";

/// How far ahead of the key that it popped a thread may push one.
const HORIZON: u64 = 1 << 36;

pub fn measure(options: &Options) -> Results {
    eprintln!("measuring the ends");
    let mut results = Results::default();
    for access in [RISING, QUEUE] {
        let mut cases = Vec::from([1, 2].map(|threads| Case(access, threads)));
        cases.retain(|case| options.wants_case(&case.to_string()));
        let mut field = Field(access, Vec::new());
        contenders::queues(&mut field);
        let Field(_, mut entrants) = field;
        entrants.retain(|Entrant { form, .. }| options.wants_contender(form.name));
        results.extend(compete("ends", &cases, &entrants, Better::More, options));
    }
    results
}

/// A kind of access, and a number of threads.
struct Case(&'static str, usize);

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} threads={}", self.0, self.1)
    }
}

/// The entrants for one kind of access.
struct Field(&'static str, Vec<Entrant<'static, Case>>);

impl QueueVisitor for Field {
    fn visit<S: Queue>(&mut self) {
        if self.0 == QUEUE && !S::POPS {
            return;
        }
        // Every update here changes the set, so a lookup first would be wasted.
        for form in Form::all::<u64, S>().filter(|form| !form.calls.looks_first) {
            let calls = form.calls;
            let sample = Box::new(move |case: &Case, length| sample::<S>(case, calls, length));
            self.1.push(Entrant { form, sample });
        }
    }
}

fn sample<S: Queue>(&Case(access, threads): &Case, calls: Calls, length: Duration) -> f64 {
    // The last sample's garbage would otherwise be freed during this one.
    Std::collect();
    let set = &S::default();
    if access == RISING {
        // Relaxed: it only hands out numbers, as a clock would.
        let clock = AtomicU64::new(0);
        let worker = || {
            guarded(set, calls, |guard| {
                set.insert(&clock.fetch_add(1, Relaxed), guard)
            })
        };
        return throughput(threads, length, BATCH, worker);
    }
    (0..SIZES[1]).for_each(|_| set.insert(&fastrand::u64(..HORIZON), &set.guard()));
    let worker = || {
        let mut rng = Rng::new();
        guarded(set, calls, move |guard| {
            let key = set.pop_first(guard).unwrap_or(0) + rng.u64(..HORIZON);
            set.insert(&key, guard);
        })
    };
    throughput(threads, length, BATCH, worker)
}
