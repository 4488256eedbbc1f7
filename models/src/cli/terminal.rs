//! What a long search shows on standard error, if that is a terminal, and Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use handoverhand::check::Progress;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

/// A search that is over by then shows nothing.
const REFRESH: Duration = Duration::from_millis(250);

/// What a shell gives for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Ctrl-C will end the search with its figures so far. A second one ends the process, since users'
/// code may be in a loop that the checker cannot stop.
pub fn interruptible() -> Progress {
    let progress = Progress::default();
    let shared = progress.clone();
    // If there can be no handler, Ctrl-C still ends the process.
    let _ = ctrlc::set_handler(move || match shared.is_interrupted() {
        true => std::process::exit(INTERRUPTED),
        false => shared.interrupt(),
    });
    progress
}

/// Runs `search`, and meanwhile shows how far it has come.
pub fn with_figures<R>(progress: &Progress, search: impl FnOnce() -> R) -> R {
    let (line, started) = (ProgressBar::new_spinner(), Instant::now());
    if line.is_hidden() {
        return search();
    }
    std::thread::scope(|scope| {
        let (_searching, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            while done.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                line.set_message(figures(progress, started.elapsed()));
            }
            line.finish_and_clear();
        });
        search()
    })
}

pub fn bar(things: &str) -> ProgressBar {
    let template = format!("{{wide_bar}} {{human_pos}}/{{human_len}} {things}, {{eta}} left");
    let style = ProgressStyle::with_template(&template).expect("the template is well formed");
    ProgressBar::no_length().with_style(style)
}

fn figures(progress: &Progress, time: Duration) -> String {
    let (count, what) = match progress.states() {
        0 => (progress.executions(), "executions"),
        states => (states, "states"),
    };
    let rate = HumanCount((count as f64 / time.as_secs_f64()) as u64);
    let (count, seconds) = (HumanCount(count), time.as_secs());
    format!("{count} {what} in {seconds} s, {rate} a second. Ctrl-C stops.")
}
