//! The process that checks one answer. Whatever the answer does, it ends only this process.

use std::alloc::System;
use std::path::Path;
use std::time::Duration;
use std::{env, fs, process, thread};

use cap::Cap;
use handoverhand::check::Progress;

use super::exams::{Exam, Failure};
use super::finding::{Finding, Mark};
use super::stall::stalls;
use crate::Page;
use crate::page::check_replaceable;

pub(super) const MEMORY_LIMIT: usize = 2 << 30;

/// How long the page of a failure may take.
const PAGE_TIME: Duration = Duration::from_secs(6);

/// Refuses to go past the limit on memory, which ends the process.
pub type Allocator = Cap<System>;

/// For the check's `#[global_allocator]`.
pub const fn allocator() -> Allocator {
    Cap::new(System, MEMORY_LIMIT)
}

pub(super) const SCENARIO_FLAG: &str = "--scenario";

/// The `main` of a check. Its arguments are any number of `--scenario TEXT`, which are then checked
/// instead of the exam's own; the file for the finding; and, if a page is wanted, the file for that.
pub fn examine(exam: &Exam) {
    let (mut files, mut scenarios) = (env::args_os().skip(1).peekable(), Vec::new());
    while files.next_if_eq(SCENARIO_FLAG).is_some() {
        scenarios.extend(files.next().map(|text| text.to_string_lossy().into_owned()));
    }
    let Some(result) = files.next() else {
        eprintln!("To check your work, use `cargo run`.");
        process::exit(2);
    };
    let write = move |finding: &Finding| {
        let json = serde_json::to_string(finding).expect("a finding is plain data");
        fs::write(&result, json).expect("the workshop's folder can be written");
    };
    let exam = &match scenarios.is_empty() {
        true => exam.clone(),
        false => match exam.also(&scenarios) {
            Ok(exam) => exam,
            Err(mistake) => return write(&Finding::new(Mark::ExamError, mistake)),
        },
    };
    let progress = Progress::default();
    let outcome = thread::scope(|scope| {
        let sitting = scope.spawn(|| exam.mark(&progress));
        if stalls(&progress, || sitting.is_finished()) {
            let reason = "it never returns: some loop goes round without touching shared memory";
            write(&Finding::new(Mark::TimedOut, reason));
            process::exit(0);
        }
        sitting
            .join()
            .expect("the checker catches the answer's panics")
    });
    match outcome {
        Ok(pass) => write(&pass),
        Err(failure) => {
            write(&failure.finding);
            files
                .next()
                .inspect(|page| _ = write_page(&failure, Path::new(page)));
        }
    }
}

/// There is none if the scenario has too many states, or some other file is in the way.
fn write_page(failure: &Failure, file: &Path) -> Option<()> {
    let (checker, engine, scenario) = failure.search.as_ref()?;
    let name = file.file_stem()?.to_string_lossy();
    let checker = checker.clone().named(name).time_limit(PAGE_TIME);
    let page = Page::new(&checker, *engine, scenario).ok()?;
    check_replaceable(file).ok()?;
    fs::write(file, page.html().replace("checks/../", "")).ok()
}
