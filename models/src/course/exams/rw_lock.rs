//! The exam of the read/write lock.
//!
//! That readers share is checked by readers who never leave: a second one has to get in beside the
//! first, or the run ends in a deadlock.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{
    Checked, Checker, Content, Engine, Heap, Key, Op, Scenario, Signature, Spec, Value,
};
use handoverhand::sync::{Atomic, Condvar, Describe, Mutex, Shape};

use super::exam::Exam;
use crate::course::kit::Looks;
use crate::course::kit::rw_lock::{Monitor, State};

type Operation = fn(&Monitor<'_, State>);

/// `R` is a whole read and `W` a whole write, and `r` and `w` are their starts alone.
const SMALL: &[&str] = &[
    "R; R; W; W; R; w",
    "r | r",
    "r | w",
    "w | w",
    "R | W",
    "W | W",
    "R | R",
];

/// The faults that take a second visit, or several waiters.
const LONGER: &[&str] = &[
    "r | R; r",
    "r | r | r",
    "r | R; w",
    "W; r | W; r",
    "R; W | W; R",
    "R; R | R; W",
    "R; W | R; W",
    "R; R; R | W",
    "W; W; W | r",
    "W; W; W | w",
    "{writer} end_write | r | r",
    "{writer} end_write; r | r | r",
    "{writer} end_write | R | W",
    "{writer} end_write | W | W",
    "R | R | W",
    "R | W | W",
    "R | w | w",
    "W | W | W",
    "{writer} end_write | r | r | r",
];

/// The lock cannot tell threads apart, so one thread can stand in for this many readers.
const CROWD: usize = 32;

/// A lock that any number of readers hold at once, or one writer. Either sort may go first.
pub fn rw_lock(
    start_read: Operation,
    end_read: Operation,
    start_write: Operation,
    end_write: Operation,
) -> Exam {
    let apply = move |room: &Room, op: Op| {
        let monitor = &Monitor {
            mutex: &room.state,
            waiters: &room.waiters,
            looks: &Looks::default(),
        };
        let enter = |start: Operation, inside: &Count| {
            start(monitor);
            inside.fetch_add(1, SeqCst);
        };
        let leave = |end: Operation, inside: &Count| {
            inside.fetch_sub(1, SeqCst);
            end(monitor);
        };
        match op.name() {
            "start_read" => enter(start_read, &room.readers),
            "end_read" => leave(end_read, &room.readers),
            "end_write" => leave(end_write, &room.writers),
            _ => enter(start_write, &room.writers),
        }
        Value::Unit
    };
    let checker = Checker::new::<Inside, Room>(apply, |room, _| room.inside().contents())
        .invariant(a_writer_is_alone)
        .legal(is_legal);
    let crowd = ["r"; CROWD].join("; ");
    let [small, longer, crowd] = [SMALL, LONGER, &[&crowd]]
        .map(|scenarios| Vec::from_iter(scenarios.iter().map(|short| spell_out(short))));
    // A wake-up without a cause is the harder fault to believe, so those with one come first.
    let with_cause = checker.clone().spurious(0);
    Exam::default()
        .scenarios(&with_cause, Engine::Exhaustive, &small)
        .scenarios(&with_cause, Engine::Exhaustive, &longer)
        .scenarios(&with_cause, Engine::Exhaustive, &crowd)
        .scenarios(&checker, Engine::Exhaustive, &small)
        .contended(&checker, &["R | W", "W | R", "W | W"].map(spell_out))
        .on_the_kit()
}

fn spell_out(short: &str) -> String {
    let calls = short.split(' ').map(|word| {
        let letters = word.trim_end_matches(';');
        let calls = match letters {
            "R" => "start_read; end_read",
            "W" => "start_write; end_write",
            "r" => "start_read",
            "w" => "start_write",
            _ => letters,
        };
        word.replace(letters, calls)
    });
    Vec::from_iter(calls).join(" ")
}

type Count = Atomic<u64, Checked>;

/// The answer's monitor, and the exam's own count of who is inside.
#[derive(Default)]
struct Room {
    state: Mutex<State, Checked>,
    waiters: Condvar<Checked>,
    readers: Count,
    writers: Count,
}

impl Room {
    fn inside(&self) -> Inside {
        Inside {
            readers: self.readers.load(SeqCst) as usize,
            has_writer: self.writers.load(SeqCst) > 0,
        }
    }
}

impl Describe for Room {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .shown("monitor", &self.state, show)
            .field("monitor", &self.waiters)
            .field("readers_inside", &self.readers)
            .field("writers_inside", &self.writers);
    }
}

/// Few answers count the writers who wait, so that is left out while it is 0.
fn show(state: &State) -> String {
    let inside = format!("readers: {}, writing: {}", state.readers, state.writing);
    match state.waiting_writers {
        0 => inside,
        waiting => format!("{inside}, waiting_writers: {waiting}"),
    }
}

fn a_writer_is_alone(heap: &Heap) -> Result<(), String> {
    let count = |name| match heap.fields().find(|field| field.name() == name)?.content() {
        Content::Number(count) => Some(count),
        _ => None,
    };
    match (count("writers_inside"), count("readers_inside")) {
        (Some(2..), _) => Err("two writers are inside".to_owned()),
        (Some(1), Some(1..)) => Err("a writer and a reader are inside together".to_owned()),
        _ => Ok(()),
    }
}

/// The specification.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Inside {
    readers: usize,
    has_writer: bool,
}

impl Spec for Inside {
    const OPERATIONS: &[Signature] = &[
        // It is `start_write`, with the key that it takes to put in `{writer}` as initial contents.
        Signature::new("let_in", 1),
        Signature::new("start_read", 0),
        Signature::new("end_read", 0),
        Signature::new("start_write", 0),
        Signature::new("end_write", 0),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.name() {
            "end_read" => self.readers = self.readers.checked_sub(1)?,
            "end_write" => self.has_writer = false,
            _ if self.has_writer => return None,
            "start_read" => self.readers += 1,
            _ if self.readers > 0 => return None,
            _ => self.has_writer = true,
        }
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        let mut inside = vec![Key::Word("reader"); self.readers];
        inside.extend(self.has_writer.then_some(Key::Word("writer")));
        inside
    }
}

fn is_legal(scenario: &Scenario) -> bool {
    let mut calls = scenario.threads().iter().flatten();
    let is_a_crowd = calls.all(|op| op.name() == "start_read");
    is_a_crowd || ends_follow_starts(scenario) && !depends_on_priority(scenario)
}

/// A thread ends what it has started before it starts again. One may first let out `{writer}`.
fn ends_follow_starts(scenario: &Scenario) -> bool {
    let mut has_writer = !scenario.initial().is_empty();
    scenario.threads().iter().all(|calls| {
        let names = Vec::from_iter(calls.iter().map(Op::name));
        let lets_out = names.first() == Some(&"end_write") && std::mem::take(&mut has_writer);
        names[usize::from(lets_out)..].chunks(2).all(|visit| {
            matches!(
                visit,
                ["start_read", "end_read"]
                    | ["start_write", "end_write"]
                    | ["start_read" | "start_write"]
            )
        })
    })
}

/// Whether a reader can arrive behind a writer who waits for a reader who never leaves. A lock that
/// lets writers go first keeps that one out for ever, and is right to.
fn depends_on_priority(scenario: &Scenario) -> bool {
    let threads = scenario.threads();
    let calls = |thread: usize, name| threads[thread].iter().any(|op| op.name() == name);
    let stays = |thread: &usize| threads[*thread].last().map(Op::name) == Some("start_read");
    (0..threads.len()).filter(stays).any(|stayer| {
        let others = || (0..threads.len()).filter(|&other| other != stayer);
        others().any(|writer| {
            calls(writer, "start_write")
                && others().any(|reader| reader != writer && calls(reader, "start_read"))
        })
    })
}
