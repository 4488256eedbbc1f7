//! The classic litmus tests, under their usual names.
//!
//! Each `?` takes every ordering that is valid there, and `fence ?` may also be no fence. A test
//! says which of those choices forbid its famous outcome, which checks the oracle. On every choice
//! the engine must then find the same outcomes as the oracle, famous or not.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::Engine;

use crate::program::{Behaviour, Outcome, Program, acquires, name_of, releases};
use crate::{engine, oracle};

/// What a test asks about.
#[derive(Clone, Copy, Debug)]
enum Famous {
    /// These values are read, one thread after another.
    Reads(&'static [u64]),
    /// That, and `x`, `y` and so on end with these values.
    ReadsAndEnds(&'static [u64], &'static [u64]),
    Race,
}

use Famous::{Race, Reads, ReadsAndEnds};

impl Famous {
    fn is_part_of(self, behaviour: &Behaviour) -> bool {
        let Behaviour::Outcomes(outcomes) = behaviour else {
            assert!(matches!(self, Race), "a race hides the outcomes");
            return true;
        };
        outcomes.iter().any(|Outcome { reads, finals }| match self {
            Reads(values) => reads.concat() == values,
            ReadsAndEnds(values, ends) => reads.concat() == values && finals.starts_with(ends),
            Race => false,
        })
    }
}

/// `is_forbidden` gets the orderings that stand for the `?`s, from left to right.
#[track_caller]
fn litmus(template: &str, famous: Famous, is_forbidden: impl Fn(&[Ordering]) -> bool) {
    for (text, orders) in choices(template) {
        let program = Program::parse(&text.replace("fence rlx", ""));
        let allowed = oracle::behaviour(&program);
        assert_eq!(
            famous.is_part_of(&allowed),
            !is_forbidden(&orders),
            "whether the oracle allows {famous:?} in\n{program}"
        );
        if let Err(difference) = engine::compare(Engine::Weak, &program, &allowed) {
            panic!("{difference}");
        }
    }
}

/// Each way to fill in the `?`s.
fn choices(template: &str) -> Vec<(String, Vec<Ordering>)> {
    let Some((before, after)) = template.rsplit_once('?') else {
        return vec![(template.to_owned(), Vec::new())];
    };
    let instruction = before.rsplit([';', '|']).next().unwrap();
    let is_failure = instruction.contains("cas") && after.trim_start().starts_with([';', '|']);
    let valid: &[Ordering] = if instruction.contains("load") || is_failure {
        &[Relaxed, Acquire, SeqCst]
    } else if instruction.contains("store") {
        &[Relaxed, Release, SeqCst]
    } else {
        &[Relaxed, Acquire, Release, AcqRel, SeqCst]
    };
    let mut all = Vec::new();
    for (start, orders) in choices(before) {
        for &order in valid {
            let text = format!("{start}{}{after}", name_of(order));
            all.push((text, [&orders[..], &[order]].concat()));
        }
    }
    all
}

fn all_seq_cst(orders: &[Ordering]) -> bool {
    orders.iter().all(|&order| order == SeqCst)
}

/// The pair that passes a message: a release, and then an acquire.
fn synchronize(orders: &[Ordering]) -> bool {
    releases(orders[0]) && acquires(orders[1])
}

fn always(_: &[Ordering]) -> bool {
    true
}

fn never(_: &[Ordering]) -> bool {
    false
}

#[test]
fn sb_store_buffering() {
    for template in [
        "store x 1 ?; load y ? | store y 1 ?; load x ?",
        "store x 1 rlx; fence ?; load y rlx | store y 1 rlx; fence ?; load x rlx",
        "store x 1 ?; load y ? | store y 1 rlx; fence ?; load x rlx",
    ] {
        litmus(template, Reads(&[0, 0]), all_seq_cst);
    }
    // An update is no fence, whatever x86 makes of it.
    let updates = "swap x 1 ?; load y ? | add y 1 ?; load x ?";
    litmus(updates, Reads(&[0, 0, 0, 0]), all_seq_cst);
}

#[test]
fn mp_message_passing() {
    let accesses = "store x 1 ?; store y 1 ? | load y ?; load x ?";
    litmus(accesses, Reads(&[1, 0]), |o| synchronize(&o[1..]));
    for template in [
        "store x 1 rlx; fence ?; store y 1 rlx | load y rlx; fence ?; load x rlx",
        "store x 1 rlx; fence ?; store y 1 rlx | load y ?; load x rlx",
        "store x 1 rlx; store y 1 ? | load y rlx; fence ?; load x rlx",
    ] {
        litmus(template, Reads(&[1, 0]), synchronize);
    }
    let misplaced = "fence ?; store x 1 rlx; store y 1 rlx | load y rlx; load x rlx; fence ?";
    litmus(misplaced, Reads(&[1, 0]), never);
}

/// C++ allows this for relaxed accesses. RC11 gives it up, to rule out values from thin air.
#[test]
fn lb_load_buffering() {
    for template in [
        "load x ?; store y 1 ? | load y ?; store x 1 ?",
        "load x rlx; fence ?; store y 1 rlx | load y rlx; fence ?; store x 1 rlx",
        "load x ?; if 1 store y 1 rlx | load y ?; if 1 store x 1 rlx",
    ] {
        litmus(template, Reads(&[1, 1]), always);
    }
}

#[test]
fn iriw_independent_reads_of_independent_writes() {
    for template in [
        "store x 1 ? | load x ?; load y ? | load y ?; load x ? | store y 1 ?",
        "store x 1 rlx | load x rlx; fence ?; load y rlx
         | load y rlx; fence ?; load x rlx | store y 1 rlx",
    ] {
        litmus(template, Reads(&[1, 0, 1, 0]), all_seq_cst);
    }
}

#[test]
fn two_plus_two_writes() {
    for template in [
        "store x 1 ?; store y 2 ? | store y 1 ?; store x 2 ?",
        "store x 1 rlx; fence ?; store y 2 rlx | store y 1 rlx; fence ?; store x 2 rlx",
    ] {
        litmus(template, ReadsAndEnds(&[], &[1, 1]), all_seq_cst);
    }
}

#[test]
fn r_an_overwritten_flag_passes_no_message() {
    for template in [
        "store x 1 ?; store y 1 ? | store y 2 ?; load x ?",
        "store x 1 rlx; fence ?; store y 1 rlx | store y 2 rlx; fence ?; load x rlx",
    ] {
        litmus(template, ReadsAndEnds(&[0], &[1, 2]), all_seq_cst);
    }
}

#[test]
fn s_a_message_orders_two_stores() {
    let famous = ReadsAndEnds(&[1], &[2]);
    let accesses = "store x 2 ?; store y 1 ? | load y ?; store x 1 ?";
    litmus(accesses, famous, |o| synchronize(&o[1..]));
    let fences = "store x 2 rlx; fence ?; store y 1 rlx | load y rlx; fence ?; store x 1 rlx";
    litmus(fences, famous, synchronize);
}

#[test]
fn wrc_write_to_read_causality() {
    let accesses = "store x 1 ? | load x ?; store y 1 ? | load y ?; load x ?";
    litmus(accesses, Reads(&[1, 1, 0]), |o| synchronize(&o[2..]));
    let fences = "store x 1 rlx | load x rlx; fence ?; store y 1 rlx
                  | load y rlx; fence ?; load x rlx";
    litmus(fences, Reads(&[1, 1, 0]), synchronize);
}

#[test]
fn rwc_read_to_write_causality() {
    for template in [
        "store x 1 ? | load x ?; load y ? | store y 1 ?; load x ?",
        "store x 1 rlx | load x rlx; fence ?; load y rlx | store y 1 rlx; fence ?; load x rlx",
    ] {
        litmus(template, Reads(&[1, 0, 0]), all_seq_cst);
    }
    // W+RWC, where the first store reaches the fence through a message.
    let relayed = "store x 1 rlx; store z 1 ? | load z rlx; fence ?; load y rlx
                   | store y 1 rlx; fence ?; load x rlx";
    let is_forbidden = |o: &[Ordering]| releases(o[0]) && all_seq_cst(&o[1..]);
    litmus(relayed, Reads(&[1, 0, 0]), is_forbidden);
}

/// With a release store to `y` and the rest `SeqCst`, C++11 forbade this, yet Power can do it.
#[test]
fn z6_u() {
    for template in [
        "store x 1 ?; store y 1 ? | add y 1 sc; load y rlx | store y 3 ?; load x ?",
        "store x 1 rlx; fence ?; store y 1 rlx | add y 1 rlx; load y rlx
         | store y 3 rlx; fence ?; load x rlx",
    ] {
        litmus(template, Reads(&[1, 3, 0]), all_seq_cst);
    }
}

/// Between `SeqCst` accesses to different locations, `hb` counts only if its first and last steps
/// stay in the thread and leave the location.
#[test]
fn seq_cst_accesses_are_ordered_through_other_locations() {
    let with = |sender| format!("{sender}; load y sc | store y 1 sc; load x sc");
    let elsewhere = with("store x 1 sc; store z 2 ? | load z ?");
    litmus(&elsewhere, Reads(&[2, 0, 0]), synchronize);
    let in_place = with("store x 1 sc; store x 2 ? | load x acq");
    litmus(&in_place, Reads(&[2, 0, 0]), never);
    let by_a_fence = with("store x 1 sc; fence ?; store x 2 rel | load x acq");
    litmus(&by_a_fence, Reads(&[2, 0, 0]), |o| o[0] != Relaxed);
    let by_a_cell = with("store x 1 sc; write a; store x 2 rel | load x acq");
    litmus(&by_a_cell, Reads(&[2, 0, 0]), always);
}

#[test]
fn only_updates_continue_a_release_sequence() {
    let with = |rest| format!("store x 1 rlx; store y 1 {rest} | load y ?; load x rlx");
    litmus(&with("? | add y 1 rlx"), Reads(&[1, 2, 0]), synchronize);
    litmus(&with("?; swap y 2 rlx"), Reads(&[1, 2, 0]), synchronize);
    let two_updates = with("? | add y 1 rlx | cas y 2 3 rlx rlx");
    litmus(&two_updates, Reads(&[1, 2, 3, 0]), synchronize);
    let interrupted = with("? | load y rlx; store y 2 rlx");
    litmus(&interrupted, Reads(&[1, 2, 0]), never);
    // Before C++20, a store of the same thread continued it too.
    litmus(&with("?; store y 2 rlx"), Reads(&[2, 0]), never);
}

#[test]
fn a_failed_compare_exchange_is_only_a_load() {
    // It may fail on a stale value, although the store that it expects has run.
    let stale = "store x 1 rlx; store y 1 rlx | load y rlx; cas x 1 2 ? ?;";
    litmus(stale, Reads(&[1, 0]), never);
    // Only the ordering of the way that it goes counts.
    let failing = "store x 1 rlx; store y 1 rel | cas y 0 2 ? ?; load x rlx";
    litmus(failing, Reads(&[1, 0]), |o| acquires(o[1]));
    let succeeding = "store x 1 rlx; store y 1 rel | cas y 1 2 ? ?; load x rlx";
    litmus(succeeding, Reads(&[1, 0]), |o| acquires(o[0]));
    let buffering = "store x 1 sc; cas y 1 2 ? ? | store y 1 sc; load x sc";
    litmus(buffering, Reads(&[0, 0]), |o| o[1] == SeqCst);
}

#[test]
fn each_location_is_coherent() {
    let co_rr = "store x 1 ? | load x ?; load x ?";
    litmus(co_rr, Reads(&[1, 0]), always);
    let co_ww = "store x 1 ?; store x 2 ? | load x ?";
    litmus(co_ww, ReadsAndEnds(&[2], &[1]), always);
    let co_wr = "store x 1 ?; load x ? | store x 2 ?";
    litmus(co_wr, ReadsAndEnds(&[2], &[1]), always);
    let co_rw = "load x ?; store x 1 ? | store x 2 ?";
    litmus(co_rw, ReadsAndEnds(&[2], &[2]), always);
    let co_rr2 = "store x 1 rlx | store x 2 rlx | load x ?; load x rlx | load x ?; load x rlx";
    litmus(co_rr2, Reads(&[1, 2, 2, 1]), always);
}

#[test]
fn nothing_comes_between_an_update_and_what_it_read() {
    litmus("add x 1 ? | add x 1 ?", Reads(&[0, 0]), always);
    litmus("swap x 1 ? | store x 2 ?", ReadsAndEnds(&[0], &[1]), always);
    litmus("cas x 0 1 ? rlx | cas x 0 2 ? rlx", Reads(&[0, 0]), always);
}

#[test]
fn plain_data_races_unless_a_message_orders_it() {
    for template in [
        "write a; store x 1 ? | load x ?; if 1 read a",
        "read a; store x 1 ? | load x ?; if 1 write a",
        "write a; fence ?; store x 1 rlx | load x rlx; fence ?; if 1 write a",
        "write a; add x 1 ? | add x 1 rlx | add x 1 ?; if 2 read a",
        "write a; store x 1 ? | load x rlx; fence acqrel; if 1 store y 1 rlx
         | load y ?; if 1 read a",
    ] {
        litmus(template, Race, synchronize);
    }
    let dekker = "store x 1 ?; load y ?; if 0 write a | store y 1 ?; load x ?; if 0 write a";
    litmus(dekker, Race, all_seq_cst);
    litmus("write a; fence ? | fence ?; read a", Race, never);
    litmus("read a; write b | read a", Race, always);
}
