//! For each reduction, the smallest programs on which a more eager one goes wrong.

use std::cell::Cell;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

use super::compare::{compare, find};
use super::script::Instruction::{self, *};
use super::script::{Disposal, LockKind, Role, Rule, Script, Use};
use crate::check::search::{exhaustive, unpruned};
use crate::check::{Checked, Checker, Kind, builtin, specs};
use crate::sync::{Atomic, Backend, Describe, Shape};

/// Threads of one operation each, whose values all go into the outcome.
fn script(threads: &[&[Instruction]]) -> Script {
    Script {
        threads: Vec::from_iter(
            threads
                .iter()
                .map(|code| vec![(Role::Neither, code.to_vec())]),
        ),
        shows_all: true,
        ..Script::default()
    }
}

/// The engines agree with the unpruned search, and under RC11 that finds `kind`.
#[track_caller]
fn finds(script: &Script, kind: Kind) {
    let truths = compare(script, u64::MAX).unwrap_or_else(|complaint| panic!("{complaint}"));
    assert!(truths[1].kinds.contains(&kind), "{truths:?}");
}

#[track_caller]
fn keeps_every_outcome(script: &Script) {
    finds(script, Kind::NotLinearizable);
}

const LAST: Instruction = Store(2, SeqCst);

/// Appends the register to a log, so that the outcome shows who came when, and with what.
const LOG: Instruction = Locked(LockKind::Mutex(1), Use::Write, Vec::new());

/// Reads `x` only if `first` holds 1, and then says so.
fn second_look(first: usize, order: Ordering) -> [Instruction; 2] {
    [
        Load(first, order),
        IfOdd(vec![Load(0, order), LOG, Add(2, order)]),
    ]
}

#[test]
fn a_late_read_may_still_come_before_the_write() {
    keeps_every_outcome(&script(&[
        &[Store(0, SeqCst), LOG],
        &[Load(0, SeqCst), LOG],
    ]));
}

#[test]
fn a_write_may_come_between_any_two_late_reads() {
    let writer = [Store(0, SeqCst), Clear(0, SeqCst)];
    keeps_every_outcome(&script(&[&writer, &second_look(0, SeqCst)]));
}

#[test]
fn several_late_readers_may_come_before_one_write() {
    let reader = [Load(0, SeqCst), LOG];
    keeps_every_outcome(&script(&[&[Store(0, SeqCst), LOG], &reader, &reader]));
}

#[test]
fn a_read_that_returns_is_not_put_off() {
    // The first read can see the write only too early for the second, which misses it.
    let write = (Role::Write, vec![Store(1, SeqCst), Store(0, SeqCst)]);
    let read = |word| vec![(Role::Read, vec![Load(word, SeqCst)])];
    let threads = vec![vec![write], read(1), read(0)];
    let script = Script {
        threads,
        ..Script::default()
    };
    let truths = compare(&script, u64::MAX).unwrap();
    assert_eq!(
        (&truths[0].kinds[..], &truths[1].kinds[..]),
        (&[Kind::NotLinearizable][..], &[][..])
    );
}

#[test]
fn a_late_read_leads_on_to_a_wait() {
    let lock = |index, body| Locked(LockKind::Mutex(index), Use::Read, body);
    let both = |first: usize| lock(first, vec![Glance(0, SeqCst), lock(1 - first, Vec::new())]);
    finds(&script(&[&[both(0)], &[both(1)]]), Kind::Deadlock);

    let after_a_read = [Glance(0, SeqCst), lock(0, vec![LAST])];
    let claiming = Script {
        claims_non_blocking: true,
        ..script(&[&after_a_read, &after_a_read])
    };
    finds(&claiming, Kind::Blocking);
}

#[test]
fn a_pin_is_not_put_off_where_an_invariant_could_tell() {
    let replacer = [Replace(Disposal::Retire), Store(0, SeqCst)];
    let bystander = [Pinned(vec![Glance(1, SeqCst), LAST])];
    let watched = Script {
        rule: Some(Rule::NoneRetiredWhileSet),
        ..script(&[&replacer, &bystander])
    };
    finds(&watched, Kind::Invariant);
}

#[test]
fn only_a_plain_store_goes_early() {
    keeps_every_outcome(&script(&[
        &[Load(0, Relaxed)],
        &[Swap(0, Relaxed)],
        &[Add(0, Relaxed)],
    ]));
    keeps_every_outcome(&script(&[&[Store(0, Relaxed)], &[Load(0, Relaxed)]]));
}

#[test]
fn no_store_goes_early_where_loads_cannot_miss_it() {
    keeps_every_outcome(&script(&[
        &[Store(1, Relaxed), Store(0, Relaxed)],
        &second_look(1, Relaxed),
    ]));
}

#[test]
fn no_write_goes_early_where_its_thread_may_be_stopped() {
    let holder = [Locked(
        LockKind::Mutex(1),
        Use::Write,
        vec![Store(1, Relaxed), Store(0, Relaxed)],
    )];
    let waiter = [Load(1, Relaxed), IfOdd(vec![LOG])];
    finds(
        &Script {
            claims_non_blocking: true,
            ..script(&[&holder, &waiter])
        },
        Kind::Blocking,
    );
}

#[test]
fn no_pin_goes_early() {
    let reader = [Pinned(vec![
        Fence(SeqCst),
        Visit(None, vec![Glance(0, Relaxed)]),
    ])];
    finds(
        &script(&[&[Replace(Disposal::RetireFirst)], &reader]),
        Kind::UseAfterFree,
    );
}

#[test]
fn an_unpin_may_come_before_any_step_on_a_node_retired_too_early() {
    let threads: [&[Instruction]; 3] = [
        &[Visit(Some(SeqCst), Vec::new())],
        &[Replace(Disposal::RetireFirst)],
        &[Load(0, SeqCst)],
    ];
    let silent = Script {
        shows_all: false,
        ..script(&threads)
    };
    finds(&silent, Kind::UseAfterFree);
}

#[test]
fn a_retirement_may_come_before_an_unrelated_pin() {
    // The reader pins in a turn that shares no cell with the other thread.
    let visit = Visit(None, vec![Glance(0, SeqCst)]);
    let reader = [Pinned(vec![Glance(0, SeqCst), visit])];
    let replacer = [Replace(Disposal::RetireFirst)];
    finds(&script(&[&reader, &replacer]), Kind::UseAfterFree);
}

#[test]
fn no_write_goes_early_if_its_turn_uses_an_unprotected_node() {
    let reader = [Visit(None, vec![Store(0, Relaxed)])];
    finds(
        &script(&[&[Replace(Disposal::RetireFirst)], &reader]),
        Kind::UseAfterFree,
    );
}

#[test]
fn forgetting_a_freed_node_does_not_change_what_freeing_it_again_is_called() {
    let retirer = [Visit(None, Vec::new()), Replace(Disposal::RetireFirst)];
    finds(
        &script(&[&retirer, &[Replace(Disposal::Free)]]),
        Kind::DoubleFree,
    );
}

#[test]
fn no_write_goes_early_where_a_rule_could_tell() {
    let flicker = |word| [Store(word, Relaxed), Clear(word, Relaxed)];
    let watched = Script {
        rule: Some(Rule::NotBothSet),
        ..script(&[&flicker(0), &flicker(1)])
    };
    finds(&watched, Kind::Invariant);
}

#[test]
fn no_call_goes_early() {
    // The write leaves no trace, so a read that is called after it has returned is wrong.
    let write = (Role::Write, vec![Glance(1, Relaxed)]);
    let read = (Role::Read, vec![Fence(SeqCst), Load(0, Relaxed)]);
    let script = Script {
        threads: vec![vec![write], vec![read]],
        ..Script::default()
    };
    assert_eq!(
        compare(&script, u64::MAX).unwrap()[0].kinds,
        [Kind::NotLinearizable]
    );
}

#[test]
fn merging_keeps_every_way_that_a_thread_can_go() {
    let retrier = [Retry(0, 3), Add(1, SeqCst)];
    let flicker = [Store(0, SeqCst), Clear(0, SeqCst), Store(0, SeqCst)];
    let retrying = script(&[&flicker, &[Retry(0, 3), Store(2, SeqCst)], &retrier]);
    let removals = "{1,2,3} remove(1) | remove(2) | remove(3)".to_owned();
    for (checker, scenario) in [
        (retrying.checker(), retrying.scenario(&[0, 1, 2])),
        (builtin::checker("lock-free").unwrap(), removals),
    ] {
        let found = |merging_after| {
            let turns = Cell::new(0);
            let quick =
                |search: &mut _| turns.set(exhaustive::quick_pass_alone(search, merging_after));
            let outcomes = find(&checker, &scenario, false, u64::MAX, quick)
                .unwrap()
                .outcomes;
            (turns.get(), outcomes)
        };
        // The less that is known at the time of merging, the more of the guesses are wrong.
        let unmerged = found(usize::MAX);
        for merging_after in [0, 30, 200] {
            assert_eq!(
                found(merging_after),
                unmerged,
                "{scenario}, {merging_after}"
            );
        }
    }
}

#[test]
fn a_merge_that_turns_out_wrong_is_taken_back() {
    #[derive(Default)]
    struct Meeting {
        arrivals: Atomic<u32, Checked>,
        idle: Atomic<u32, Checked>,
    }

    impl Describe for Meeting {
        fn describe(&self, shape: &mut Shape<'_>) {
            shape
                .field("arrivals", &self.arrivals)
                .field("idle", &self.idle);
        }
    }

    // A thread that runs alone never shows its coin, so its two sides are merged. Each side of each
    // coin is then still tried, but not each pair of sides.
    let meet = |Meeting { arrivals, idle }: &Meeting, _| {
        // With this many classes, the few that come later are no reason to merge again.
        (0..16).for_each(|_| _ = idle.load(SeqCst));
        let coin = Checked::random_height(2) as u64;
        arrivals.fetch_add(1, SeqCst);
        let has_company = arrivals.load(SeqCst) == 2;
        (if has_company { coin } else { 0 }).into()
    };
    let checker = Checker::new::<specs::Counter, Meeting>(meet, |_, _| Vec::new());
    let outcomes = |merging_after| {
        let quick = |search: &mut _| exhaustive::quick_pass_alone(search, merging_after);
        let found = find(&checker, "increment | increment", false, u64::MAX, quick);
        found.unwrap().outcomes
    };
    let unmerged = outcomes(usize::MAX);
    for merging_after in 0..8 {
        assert_eq!(outcomes(merging_after), unmerged, "{merging_after}");
    }
}

#[test]
fn an_execution_that_only_learns_a_turn_still_meets_the_rules() {
    let late = [Load(0, SeqCst), IfOdd(vec![Store(1, SeqCst), PanicIf(1)])];
    let watched = Script {
        rule: Some(Rule::NotBothSet),
        ..script(&[&[Store(0, SeqCst)], &late])
    };
    finds(&watched, Kind::Invariant);
}

#[test]
fn nodes_are_not_merged_if_they_hide_a_payload() {
    let maker = [Load(0, SeqCst), Replace(Disposal::Retire), Load(1, SeqCst)];
    keeps_every_outcome(&script(&[
        &maker,
        &[Store(0, SeqCst), Visit(None, Vec::new())],
    ]));
}

#[test]
fn the_library_keeps_every_outcome_with_its_states_merged() {
    let sets = ["fine", "optimistic", "lazy", "lock-free", "block"];
    let sets = sets.map(|set| (set, "{1} remove(1) | insert(1); contains(1)"));
    let others = [
        ("stack", "{1} pop | push(2); pop"),
        ("counter", "increment | increment | increment"),
        ("spin-lock", "increment | increment; get"),
        ("semaphore", "acquire | release"),
    ];
    for (name, scenario) in sets.into_iter().chain(others) {
        let checker = builtin::checker(name).unwrap();
        let truth = find(&checker, scenario, false, u64::MAX, unpruned::search).unwrap();
        let merged = find(&checker, scenario, false, u64::MAX, |search| {
            exhaustive::quick_pass_alone(search, 0)
        });
        assert_eq!(merged.unwrap().outcomes, truth.outcomes, "{name}");
    }
}
