//! Hoefler's experiment: threads push and pop on one stack, locked, lock-free or with backoff.

use std::hint::black_box;
use std::time::Duration;

use handoverhand::{BackoffStack, ConcurrentStack, LockedStack, TreiberStack};

use crate::options::Options;
use crate::results::Results;
use crate::timing::{interleave, throughput};

type Sampler = fn(usize, Duration) -> f64;

pub fn measure(options: &Options) -> Results {
    let mut stacks: Vec<(_, Sampler)> = vec![
        ("LockedStack", sample::<LockedStack<u64>>),
        ("TreiberStack", sample::<TreiberStack<u64>>),
        ("BackoffStack", sample::<BackoffStack<u64>>),
    ];
    stacks.retain(|(name, _)| options.wants_contender(name));
    let mut results = Results::default();
    eprintln!("measuring stacks");
    for threads in [1, 2, 4, 8, 32] {
        let case = format!("threads={threads}");
        if options.wants_case(&case) {
            let sample = |stack: &Sampler, _: &String| stack(threads, options.sample);
            results.extend(interleave("stacks", &[case], &stacks, options, sample));
        }
    }
    results
}

/// A push and a pop count as two operations.
fn sample<S: ConcurrentStack<u64> + Default + Sync>(threads: usize, length: Duration) -> f64 {
    let stack = S::default();
    let push_and_pop = || {
        stack.push(1);
        black_box(stack.pop());
    };
    2.0 * throughput(threads, length, 256, || push_and_pop)
}
