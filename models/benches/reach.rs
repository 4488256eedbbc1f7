//! How far each engine gets, as the table in docs/checker.md: `cargo bench --bench reach`.
//!
//! Each search runs in a process of its own, so that its peak memory is its own.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use handoverhand::check::{Engine, Verdict, builtin};

const TIME_LIMIT: Duration = Duration::from_secs(10);
const ENGINES: [Engine; 3] = [Engine::Exhaustive, Engine::Loom, Engine::Unpruned];
const CASES: [(&str, &str, &[&str]); 2] = [
    (
        "3 x 1",
        "{1,2,3} remove(1) | remove(2) | remove(3)",
        &["coarse", "fine", "optimistic", "lazy", "lock-free"],
    ),
    (
        "3 x 2",
        "{1,3} remove(1); insert(2) | insert(2); remove(3) | contains(2); insert(1)",
        &["lazy", "lock-free"],
    ),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if let [_, set, scenario, engine] = &Vec::from_iter(env::args())[..] {
        print!(
            "{}",
            measure(set, scenario, ENGINES[engine.parse::<usize>()?])?
        );
        return Ok(());
    }
    println!("| Scenario | Set | exhaustive | loom | unpruned |\n|---|---|---|---|---|");
    for (size, scenario, sets) in CASES {
        for set in sets {
            print!("| {size} | {set} |");
            for engine in 0..ENGINES.len() {
                let cell = Command::new(env::current_exe()?)
                    .args([set, scenario, &engine.to_string()])
                    .output()?;
                print!(
                    " {} |",
                    String::from_utf8_lossy(&[cell.stdout, cell.stderr].concat())
                );
            }
            println!();
        }
    }
    Ok(())
}

fn measure(
    set: &str,
    scenario: &str,
    engine: Engine,
) -> Result<String, handoverhand::check::Error> {
    let started = Instant::now();
    let report = builtin::checker(set)?
        .time_limit(TIME_LIMIT)
        .check(engine, scenario)?;
    let (seconds, runs) = (started.elapsed().as_secs_f64(), report.executions);
    Ok(match report.verdict {
        Verdict::Holds if engine == Engine::Exhaustive => {
            let memory = peak_mebibytes()
                .map(|size| format!(", {size} MiB"))
                .unwrap_or_default();
            format!("{seconds:.3} s, {} states{memory}", report.states)
        }
        Verdict::Holds => format!("{seconds:.3} s, {runs} runs"),
        verdict => format!("{verdict} after {runs} runs"),
    })
}

/// Known on Linux only.
fn peak_mebibytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()?.div_ceil(1024))
}
