//! Checks every case under the shim and under plain loom, and prints a Markdown table.
//!
//! Loom can hang or crash, so each run is a child process, which times itself. Both checkers have
//! their default settings. The shim has its `Quarantine`, and its time includes making the trace.
//! Loom has the system's allocator, and its time ends as soon as it panics.
//!
//! An argument keeps only the cases whose names contain it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::{Command, Stdio, exit};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, panic, thread};

use handoverhand::check::{Kind, Verdict};
use handoverhand::shim::{Quarantine, model::Builder};
use handoverhand_classics::{Case, on_loom, on_shim};

const TIME_LIMIT: Duration = Duration::from_secs(15);
/// A cell is the best of this many runs, or of as many as start within `REPEAT_FOR`.
const RUNS: usize = 5;
const REPEAT_FOR: Duration = Duration::from_secs(1);

const HOLDS: &str = "holds";
const GIVES_UP: &str = "gives up";
const CRASHES: &str = "crashes";
const TIMES_OUT: &str = "times out";

/// `Quarantine` in the shim's children, and `System` elsewhere.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;
/// Set once, before a second thread starts.
static IS_SHIM: AtomicBool = AtomicBool::new(false);

// SAFETY: `Quarantine` gets its blocks from `System`, so it can free those from before the switch.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        unsafe {
            match IS_SHIM.load(Relaxed) {
                true => Quarantine.alloc(layout),
                false => System.alloc(layout),
            }
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe {
            match IS_SHIM.load(Relaxed) {
                true => Quarantine.dealloc(block, layout),
                false => System.dealloc(block, layout),
            }
        }
    }
}

/// What one checker made of one case.
struct Cell {
    verdict: String,
    /// `None` if it did not finish.
    time: Option<Duration>,
}

impl Cell {
    fn unfinished(verdict: &str) -> Self {
        let verdict = verdict.to_owned();
        Self {
            verdict,
            time: None,
        }
    }

    /// The time to the right verdict. For a bug that is any violation, since one mistake can show
    /// in several ways.
    fn time_if_right(&self, case: &Case) -> Option<Duration> {
        let is_right = (self.verdict == HOLDS) == case.bug.is_none();
        self.time.filter(|_| is_right)
    }

    fn columns(&self, case: &Case) -> String {
        let Some(time) = self.time else {
            return format!("**{}** | -", self.verdict);
        };
        let milliseconds = time.as_secs_f64() * 1e3;
        match self.time_if_right(case) {
            Some(_) => format!("{} | {milliseconds:.2}", self.verdict),
            None => format!("**{} (wrong)** | {milliseconds:.2}", self.verdict),
        }
    }
}

fn main() {
    let arguments = Vec::from_iter(env::args().skip(1).filter(|word| word != "--bench"));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--shim", name] => run_shim(find(on_shim::CASES, name)),
        ["--loom", name] => run_loom(find(on_loom::CASES, name)),
        [filter] => print_table(filter),
        [] => print_table(""),
        _ => panic!("expected at most one argument: a part of a case's name"),
    }
}

fn find(cases: &[Case], name: &str) -> Case {
    let case = cases.iter().find(|case| case.to_string() == name);
    *case.unwrap_or_else(|| panic!("no case is called {name}"))
}

fn run_shim(case: Case) -> ! {
    IS_SHIM.store(true, Relaxed);
    let start = Instant::now();
    let report = Builder::new().report(case.test);
    match &report.violation {
        Some(violation) => answer(start, &violation.kind.to_string()),
        None if report.verdict == Verdict::Holds => answer(start, HOLDS),
        None => answer(start, GIVES_UP),
    }
}

fn run_loom(case: Case) -> ! {
    let start = Instant::now();
    // Unwinding out of a failed model often aborts, so the first panic is the answer.
    panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        let is_ours = panic
            .location()
            .is_some_and(|at| at.file().contains("programs"));
        eprintln!("{panic}");
        let kind = match message {
            _ if message.contains("maximum number of branches") => answer(start, GIVES_UP),
            _ if message.contains("Causality violation") => Kind::DataRace,
            _ if message.starts_with("deadlock") => Kind::Deadlock,
            _ if message.contains("leaked") => Kind::Leak,
            _ if is_ours => Kind::Panic,
            _ => answer(start, CRASHES),
        };
        answer(start, &kind.to_string())
    }));
    loom::model::Builder::new().check(case.test);
    answer(start, HOLDS)
}

/// Ends a child.
fn answer(start: Instant, verdict: &str) -> ! {
    println!("{} {verdict}", start.elapsed().as_nanos());
    exit(0)
}

fn run_child(checker: &str, case: &Case) -> Cell {
    let mut child = Command::new(env::current_exe().unwrap())
        .args([checker, &case.to_string()])
        .env_clear()
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() {
        if start.elapsed() > TIME_LIMIT {
            child.kill().unwrap();
            child.wait().unwrap();
            return Cell::unfinished(TIMES_OUT);
        }
        thread::sleep(Duration::from_millis(10));
    }
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    match output.trim().split_once(' ') {
        None => Cell::unfinished(CRASHES),
        Some((_, verdict @ (CRASHES | GIVES_UP))) => Cell::unfinished(verdict),
        Some((nanoseconds, verdict)) => Cell {
            verdict: verdict.to_owned(),
            time: Some(Duration::from_nanos(nanoseconds.parse().unwrap())),
        },
    }
}

fn measure(checker: &str, case: &Case) -> Cell {
    let start = Instant::now();
    (0..RUNS)
        .take_while(|&run| run == 0 || start.elapsed() < REPEAT_FOR)
        .map(|_| run_child(checker, case))
        .min_by_key(|cell| cell.time.unwrap_or(Duration::MAX))
        .unwrap()
}

fn print_table(filter: &str) {
    println!("| Program | Bug | Shim | ms | Loom | ms | Loom / shim |");
    println!("|---|---|---|--:|---|--:|--:|");
    let mut ratios = Vec::new();
    for case in on_shim::CASES {
        if !case.to_string().contains(filter) {
            continue;
        }
        let (shim, loom) = (measure("--shim", case), measure("--loom", case));
        let times = loom.time_if_right(case).zip(shim.time_if_right(case));
        let ratio = times.map(|(loom, shim)| loom.div_duration_f64(shim));
        println!(
            "| {} | {} | {} | {} | {} |",
            case.program,
            case.bug.map_or("none", |(name, _)| name),
            shim.columns(case),
            loom.columns(case),
            ratio.map_or("-".to_owned(), two_digits),
        );
        ratios.extend(ratio.map(|ratio| (case, ratio)));
    }
    print_summary(&ratios);
}

fn print_summary(ratios: &[(&Case, f64)]) {
    println!("\nGeometric mean of loom's time over the shim's, where both are right:\n");
    for (label, is_broken) in [
        ("all", None),
        ("correct", Some(false)),
        ("broken", Some(true)),
    ] {
        let rows = ratios
            .iter()
            .filter(|(case, _)| is_broken.is_none_or(|wanted| case.bug.is_some() == wanted));
        let logs = Vec::from_iter(rows.map(|(_, ratio)| ratio.ln()));
        if !logs.is_empty() {
            let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
            println!(
                "- {label} programs: {} ({} rows)",
                two_digits(mean),
                logs.len()
            );
        }
    }
    let lost = ratios.iter().filter(|(_, ratio)| *ratio < 1.0);
    let lost = Vec::from_iter(lost.map(|(case, _)| format!("`{case}`")));
    if !lost.is_empty() {
        println!("\nLoom is faster on {}.", lost.join(", "));
    }
}

/// `ratio` with at least two significant digits, however small it is.
fn two_digits(ratio: f64) -> String {
    let decimals = (1.0 - ratio.log10().floor()).max(0.0) as usize;
    format!("{ratio:.decimals$}")
}
