//! What the backend abstraction costs, in instructions, which callgrind counts without noise.

use std::env::current_exe;
use std::hint::black_box;
use std::process::Command;

use handoverhand::LazySet;

use crate::Fallible;
use crate::contenders::{Calls, Contender};
use crate::direct::DirectList;
use crate::options::Options;
use crate::results::Results;
use crate::workload::{Access, Keys, Workload, fill};

/// The first argument with which this program runs itself under valgrind.
pub const CHILD: &str = "--counted";

const OPERATIONS: u64 = 100_000;

pub fn measure(options: &Options) -> Fallible<Results> {
    eprintln!("counting instructions");
    let mut results = Results::default();
    for size in [10, 100, 1000] {
        let case = format!("size={size}");
        if !options.wants_case(&case) {
            continue;
        }
        for list in ["LazySet", DirectList::NAME] {
            // A run with no operations counts the start-up and the filling.
            let net = count(list, size, OPERATIONS)? - count(list, size, 0)?;
            results.add("instructions", &case, list, net / OPERATIONS as f64);
        }
    }
    Ok(results)
}

pub fn child(words: &[String]) -> Fallible {
    let [list, size, operations] = words else {
        return Err(format!("{CHILD} takes a list, a size and a number of operations").into());
    };
    let run = match &**list {
        DirectList::NAME => run::<DirectList>,
        _ => run::<LazySet<u64>>,
    };
    run(size.parse()?, operations.parse()?);
    Ok(())
}

fn count(list: &str, size: u64, operations: u64) -> Fallible<f64> {
    let profile = concat!(env!("CARGO_TARGET_TMPDIR"), "/callgrind.out");
    let output = Command::new("valgrind")
        .args([
            "--tool=callgrind",
            &format!("--callgrind-out-file={profile}"),
        ])
        .arg(current_exe()?)
        .args([CHILD, list, &size.to_string(), &operations.to_string()])
        .output()
        .map_err(|error| format!("counting instructions needs valgrind: {error}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    match log.lines().find_map(|line| line.split_once("Collected :")) {
        Some((_, total)) if output.status.success() => Ok(total.trim().parse()?),
        _ => Err(format!("callgrind failed:\n{log}").into()),
    }
}

fn run<S: Contender<u64>>(size: u64, operations: u64) {
    let set = Box::leak(Box::<S>::default());
    fill(set, Keys::U64, size);
    let workload = Workload {
        keys: Keys::U64,
        access: Access::Uniform,
        size,
        updates: 50,
        threads: 1,
    };
    // Called through a pointer, so that neither list is inlined into the loop.
    let operation: &mut dyn FnMut() = &mut workload.operations(set, Calls::PLAIN, 1);
    let operation = black_box(operation);
    (0..operations).for_each(|_| operation());
}
