//! What an answer may use, and what it can put into a trace.

use handoverhand_models::course::objection;

use crate::kit::*;
use crate::{Mark, exams, handouts, rejected};

#[test]
fn a_harmless_part_of_std_may_be_spelt_in_any_way() {
    for source in [
        "use std::{cmp, mem};",
        "use {std::cmp::{self, max as larger}, ::core::mem::*};",
        "use std::{collections::{BTreeMap, VecDeque}, sync::atomic::Ordering::{self, *}};",
        "use std::sync::{Arc, atomic::{self, Ordering}}; const O: Ordering = atomic::Ordering::Relaxed;",
        "use std::sync::atomic::*; const O: Ordering = Ordering::Acquire;",
        "use std as s; use s::{self as t}; fn f() { t::hint::spin_loop() }",
        "use std::*; fn f(time: u64, path: u64) { mem::drop(cmp::min(time, path)); panic!() }",
        "use std::thread; fn f() { thread::yield_now(); let thread = 1; }",
        "fn f() -> i64 { std::println!(); std::panic!(); std::i64::MAX }",
        "impl std::fmt::Debug for X {} fn f(_: &'static std::cell::Cell<u8>) {}",
        "fn f(core: u8, include: bool) -> u64 { let alloc = core as u64; u64::MAX - alloc }",
        "// std::sync::Mutex\nmod helpers { const S: &str = \"static unsafe\"; }",
    ] {
        assert!(objection(source).is_none(), "{source}");
    }
}

#[test]
fn no_spelling_reaches_what_threads_could_share() {
    for (source, name) in [
        ("use std::{cmp, sync::Mutex};", "std::sync::Mutex"),
        ("use std::sync::atomic::{Ordering, AtomicU64};", "AtomicU64"),
        (
            "use std::sync::atomic::*; fn f(_: AtomicBool) {}",
            "AtomicBool",
        ),
        (
            "use std::sync::atomic::*; fn f() { fence(Release) }",
            "fence",
        ),
        ("use std::sync::*;", "std::sync::*"),
        (
            "fn f() { u::fs::read(1) } use t as u; use std::{self as t};",
            "std::fs",
        ),
        ("use std::*; fn f() { env::var(1) }", "std::env"),
        ("use std::*; use process as p;", "std::process"),
        (
            "mod m { pub use std::thread; } fn f() { m::thread::spawn(f) }",
            "spawn",
        ),
        (
            "use std::time::{self}; fn f() { time::Instant::now() }",
            "Instant",
        ),
        ("fn f() { r#std :: r#io::stdout() }", "std::io"),
        ("fn f() { std::panic::catch_unwind(f) }", "std::panic"),
        ("use include as i;", "include"),
        ("fn f() { include_str!(\"x\") }", "include_str"),
        ("static N: u8 = 0;", "static"),
        ("mod other;", "mod"),
    ] {
        let finding = objection(source).expect(source);
        assert_eq!(finding.mark, Mark::OffLesson);
        assert!(
            finding.reason.contains(&format!("{name}`")),
            "{source}: {finding}"
        );
    }
}

#[test]
fn a_note_shows_a_value_on_one_line() {
    let says_what_it_got = exams::lost_increment(|count| {
        let got = handouts::lost_increment::increment(count);
        note(format!("got\n{got}"));
        got
    });
    rejected(says_what_it_got, Mark::Violated, "got 1");
}
