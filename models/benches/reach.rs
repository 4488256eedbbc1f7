//! How far each engine gets, as the tables in docs/checker.md: `cargo bench --bench reach`.
//!
//! Each search runs in a process of its own, so that its peak memory is its own. The large ones are
//! timed beside Spin on `lock_free.pml`, if `spin` and `cc` are installed.

use std::error::Error;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use handoverhand::check::{Engine, Verdict, builtin};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A name, a scenario, and the sets to run it on.
type Case = (&'static str, &'static str, &'static [&'static str]);

const ENGINES: [Engine; 3] = [Engine::Exhaustive, Engine::Loom, Engine::Unpruned];

/// For the engines that run every execution. The exhaustive one has its default limits.
const TIME_LIMIT: Duration = Duration::from_secs(5);

const SMALL: [Case; 2] = [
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

/// Each with the number of threads that picks it in the model.
const LARGE: [(Case, usize); 2] = [
    (
        (
            "3 x 3",
            "{1,3} remove(1); insert(2); contains(3) | insert(2); remove(3); insert(1) \
             | contains(2); insert(1); remove(2)",
            &["lazy", "lock-free", "block", "skip"],
        ),
        3,
    ),
    (
        (
            "4 x 1",
            "{1,2,3,4} remove(1) | remove(2) | remove(3) | remove(4)",
            &["lock-free"],
        ),
        4,
    ),
];

fn main() -> Result<()> {
    if let [_, set, scenario, engine] = &Vec::from_iter(env::args())[..] {
        print!(
            "{}",
            measure(set, scenario, ENGINES[engine.parse::<usize>()?])?
        );
        return Ok(());
    }
    println!("| Scenario | Set | exhaustive | loom | unpruned |\n|---|---|---|---|---|");
    for (size, scenario, sets) in SMALL {
        for set in sets {
            let cells = (0..ENGINES.len()).map(|engine| Ok(search(set, scenario, engine)?.0));
            let cells: Vec<String> = cells.collect::<Result<_>>()?;
            println!("| {size} | {set} | {} |", cells.join(" | "));
        }
    }
    println!("\n| Scenario | Set | exhaustive | Spin | Ours over Spin |\n|---|---|---|---|---|");
    for ((size, scenario, sets), threads) in LARGE {
        let spin = spin(threads);
        for set in sets {
            let (ours, seconds) = search(set, scenario, 0)?;
            let beside = match &spin {
                Ok(theirs) => format!("{theirs:.1} s | {:.2}", seconds / theirs),
                Err(error) => format!("not run: {error} | "),
            };
            println!("| {size} | {set} | {ours} | {beside} |");
        }
    }
    Ok(())
}

/// One search in a new process: its cell of the table, and the seconds that the process took.
fn search(set: &str, scenario: &str, engine: usize) -> Result<(String, f64)> {
    timed(Command::new(env::current_exe()?).args([set, scenario, &engine.to_string()]))
}

/// The seconds that Spin's verifier takes, once it has been generated and compiled.
fn spin(threads: usize) -> Result<f64> {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let model = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/lock_free.pml");
    let run =
        |program: &str, args: &[&str]| timed(Command::new(program).args(args).current_dir(folder));
    run("spin", &[&format!("-DTHREADS={threads}"), "-a", model])?;
    run("cc", &["-O2", "-DSAFETY", "pan.c", "-o", "pan"])?;
    let (output, seconds) = run(&format!("{folder}/pan"), &["-m100000", "-w24"])?;
    output
        .contains("errors: 0")
        .then_some(seconds)
        .ok_or(output.into())
}

fn timed(command: &mut Command) -> Result<(String, f64)> {
    let started = Instant::now();
    let output = command.output()?;
    let seconds = started.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok((String::from_utf8(output.stdout)?, seconds))
}

fn measure(set: &str, scenario: &str, engine: Engine) -> Result<String> {
    let mut checker = builtin::checker(set)?;
    if engine != Engine::Exhaustive {
        checker = checker.time_limit(TIME_LIMIT);
    }
    let started = Instant::now();
    let report = checker.check(engine, scenario)?;
    let (seconds, runs) = (started.elapsed().as_secs_f64(), report.executions);
    Ok(match report.verdict {
        Verdict::Holds if engine == Engine::Exhaustive => {
            let memory = peak_mebibytes().map(|size| format!(", {size} MiB"));
            let (states, memory) = (report.states, memory.unwrap_or_default());
            format!("{seconds:.3} s, {states} states, {runs} runs{memory}")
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
