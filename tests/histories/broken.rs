//! Maps with a flaw each, which the judge or the ledger must find.

use std::mem::ManuallyDrop;

use handoverhand::sync::Tiny;

use crate::calls::{Answer, Atomic, Call, Entry, Seen, Walk, updated};
use crate::items::{Item, Ledger, Owning, Small};
use crate::rounds::{Kind, Tally, run};
use crate::subject::{Subject, map};

/// Answers a call wrongly, or leaves it to the real map.
type Flaw = fn(&dyn Subject, Call, &'static Ledger) -> Option<Answer>;

/// Each with words of the complaint that it earns.
const FLAWS: [(Flaw, &str); 11] = [
    (update_in_two_steps, "no order"),
    (pop_in_two_steps, "no order"),
    (clear_key_by_key, "no order"),
    (insert_replaces_the_key, "no order"),
    (pop_loses_its_entry_in_a_panic, "no order"),
    (range_removal_miscounts, "no order"),
    (scan_skips_a_key, "no order"),
    (scan_repeats_a_key, "twice or out of order"),
    (an_item_leaks, "outlived"),
    (an_item_is_duplicated, "duplicated"),
    (|_, _, _| None, ""),
];

/// On one thread, so that no scheduler has a say. The last has no flaw, and must pass.
#[test]
fn every_broken_map_is_rejected() {
    static LEDGER: Ledger = Ledger::new();
    macro_rules! builds {
        ($($index:literal)*) => { [$(build::<$index> as _),*] };
    }
    let builds: [_; FLAWS.len()] = builds!(0 1 2 3 4 5 6 7 8 9 10);
    for (index, build) in builds.into_iter().enumerate() {
        let kind = Kind {
            name: "broken",
            is_map: true,
            keys: 16,
            build,
        };
        let expected = FLAWS[index].1;
        let seeds = if expected.is_empty() { 0..300 } else { 0..5000 };
        let mut complaints =
            seeds.filter_map(|seed| run(kind, seed, 1, &LEDGER, &mut Tally::default()).err());
        let complaint = complaints.next().unwrap_or_default();
        let is_expected =
            complaint.contains(expected) && complaint.is_empty() == expected.is_empty();
        assert!(is_expected, "flaw {index} earns {complaint:?}");
    }
}

struct Broken(Box<dyn Subject>, Flaw, &'static Ledger);

fn build<const FLAW: usize>(
    entries: &[Entry],
    way: u32,
    ledger: &'static Ledger,
) -> Box<dyn Subject> {
    let real = map::<Small, Owning, Tiny<0>>(entries, way, ledger);
    Box::new(Broken(real, FLAWS[FLAW].0, ledger))
}

impl Subject for Broken {
    fn call(&self, call: Call) -> Answer {
        let Self(real, flaw, ledger) = self;
        flaw(&**real, call, ledger).unwrap_or_else(|| real.call(call))
    }

    fn into_entries(self: Box<Self>, way: u32) -> Vec<Seen> {
        self.0.into_entries(way)
    }
}

fn ask(map: &dyn Subject, call: Atomic) -> Option<Seen> {
    match map.call(Call::Atomic(call)) {
        Answer::Entry(seen) => seen,
        _ => unreachable!(),
    }
}

fn update_in_two_steps(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    let Call::Atomic(Atomic::Update(key, salt)) = call else {
        return None;
    };
    let old = ask(map, Atomic::GetEntry(key))?;
    let (tag, value) = (old.tag?, updated(old.value?, salt));
    ask(map, Atomic::Insert(Entry { key, tag, value }));
    Some(Answer::Entry(Some(Seen {
        value: Some(value),
        ..old
    })))
}

fn pop_in_two_steps(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    let Call::Atomic(Atomic::PopFirst) = call else {
        return None;
    };
    let key = ask(map, Atomic::First)?.key?;
    Some(Answer::Entry(Some(ask(map, Atomic::RemoveEntry(key))?)))
}

fn clear_key_by_key(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    let Call::Atomic(Atomic::Clear) = call else {
        return None;
    };
    while ask(map, Atomic::PopLast).is_some() {}
    Some(Answer::Entry(None))
}

fn insert_replaces_the_key(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    let Call::Atomic(Atomic::Insert(new)) = call else {
        return None;
    };
    let old = ask(map, Atomic::Remove(new.key));
    ask(map, Atomic::Insert(new));
    Some(Answer::Entry(old))
}

fn pop_loses_its_entry_in_a_panic(
    map: &dyn Subject,
    call: Call,
    ledger: &'static Ledger,
) -> Option<Answer> {
    let Call::Atomic(Atomic::PopLast) = call else {
        return None;
    };
    let answer = map.call(call);
    _ = Small::new(0, 0, ledger).clone();
    Some(answer)
}

fn range_removal_miscounts(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    let Call::RemoveRange(_) = call else {
        return None;
    };
    let Answer::Count(count) = map.call(call) else {
        return None;
    };
    Some(Answer::Count(count.min(2)))
}

fn edit_scan(map: &dyn Subject, call: Call, edit: fn(&mut Vec<Seen>)) -> Option<Answer> {
    let Call::Walk(Walk::ScanRev, ..) = call else {
        return None;
    };
    let Answer::Walked(mut walked) = map.call(call) else {
        return None;
    };
    if walked.back.len() > 2 {
        edit(&mut walked.back);
    }
    Some(Answer::Walked(walked))
}

fn scan_skips_a_key(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    edit_scan(map, call, |seen| _ = seen.remove(1))
}

fn scan_repeats_a_key(map: &dyn Subject, call: Call, _: &Ledger) -> Option<Answer> {
    edit_scan(map, call, |seen| seen.insert(1, seen[1]))
}

fn an_item_leaks(_: &dyn Subject, call: Call, ledger: &'static Ledger) -> Option<Answer> {
    // Its memory stays reachable, so that AddressSanitizer has no complaint of its own.
    static KEPT: std::sync::Mutex<Vec<ManuallyDrop<Owning>>> = std::sync::Mutex::new(Vec::new());
    if let Call::Retain(_) = call {
        KEPT.lock()
            .unwrap()
            .push(ManuallyDrop::new(Owning::new(0, 0, ledger)));
    }
    None
}

fn an_item_is_duplicated(_: &dyn Subject, call: Call, ledger: &'static Ledger) -> Option<Answer> {
    if let Call::Retain(_) = call {
        let item = Small::new(0, 0, ledger);
        // SAFETY: it owns nothing, and no memory depends on its being unique.
        let twin = unsafe { std::ptr::read(&item) };
        assert_eq!(item.number(), twin.number());
    }
    None
}
