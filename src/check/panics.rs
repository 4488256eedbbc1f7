//! Users' panics are verdicts, so during a search they are noted and not printed.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Arc, Once};

thread_local! {
    static SEARCHING: Cell<bool> = const { Cell::new(false) };
    /// What the panic hook would have printed.
    static LAST_PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
    /// The latest two, for when the second aborts the process.
    static LATEST: RefCell<[String; 2]> = const { RefCell::new([String::new(), String::new()]) };
}

/// Runs a search, during which panics on this OS thread print nothing. One that gets out comes
/// back as its message.
pub(super) fn quietly<R>(search: impl FnOnce() -> R) -> Result<R, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    assert!(
        !SEARCHING.replace(true),
        "a check cannot run inside a check"
    );
    LAST_PANIC.take();
    let result = panic::catch_unwind(AssertUnwindSafe(search));
    SEARCHING.set(false);
    result.map_err(|payload| message(Some(&*payload)))
}

/// What a panic on this OS thread said, and where, if that has not been asked before.
pub(super) fn take_latest() -> Option<String> {
    LAST_PANIC.take()
}

/// What the latest panic said, and where.
pub(super) fn message(payload: Option<&(dyn Any + Send)>) -> String {
    let text = payload.and_then(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        text.or(payload.downcast_ref::<&str>().copied())
    });
    let fallback = || format!("panicked: {}", text.unwrap_or("no message"));
    LAST_PANIC.take().unwrap_or_else(fallback)
}

/// Shuttle's first run installs a hook for the whole process, which reports every later panic as
/// a failed schedule. This gets that run over with, and puts ours in that hook's place.
fn install_hook() {
    let previous = Arc::new(panic::take_hook());
    let install = || {
        let previous = previous.clone();
        panic::set_hook(Box::new(move |panic| match SEARCHING.get() {
            true => note(panic),
            false => previous(panic),
        }));
    };
    install();
    shuttle::check_dfs(|| (), Some(1));
    install();
}

fn note(panic: &PanicHookInfo<'_>) {
    let text = panic.to_string().replacen(":\n", ": ", 1);
    LATEST.with_borrow_mut(|latest| {
        if panic.payload_as_str() == Some("panic in a destructor during cleanup") {
            // Past the test harness, whose buffer the abort would lose.
            let [first, second] = latest;
            let _ = writeln!(
                io::stderr(),
                "handoverhand: a destructor panicked while its thread was unwinding, so Rust \
                 aborts. The latest panics were:\n  {first}\n  {second}"
            );
        }
        latest.swap(0, 1);
        latest[1].clone_from(&text);
    });
    LAST_PANIC.set(Some(text));
}
