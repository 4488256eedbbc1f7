//! Litmus programs as plain data, and the text that they are read from and printed as:
//!
//! ```text
//! write a; store x 1 rel | load x rlx; fence acq; if 1 read a
//! ```
//!
//! `|` separates threads and `;` instructions. The atomic locations `x`, `y`, `z` and `w` start at
//! 0. The plain cells `a` and `b` hold nothing worth reading, but accesses to them can race.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

pub const LOCATIONS: [&str; 4] = ["x", "y", "z", "w"];
pub const CELLS: [&str; 2] = ["a", "b"];
const ORDERINGS: [(&str, Ordering); 5] = [
    ("rlx", Relaxed),
    ("acq", Acquire),
    ("rel", Release),
    ("acqrel", AcqRel),
    ("sc", SeqCst),
];

/// An index into [`LOCATIONS`].
pub type Location = usize;
/// An index into [`CELLS`].
pub type Cell = usize;

#[derive(Clone, Debug)]
pub struct Program {
    pub threads: Vec<Vec<Instruction>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    /// If there is one, the action is skipped unless the thread's latest atomic read gave this.
    pub guard: Option<u64>,
    pub action: Action,
}

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Load(Location, Ordering),
    Store(Location, u64, Ordering),
    Swap(Location, u64, Ordering),
    FetchAdd(Location, u64, Ordering),
    /// The expected value and the new one, then the orderings for success and for failure.
    CompareExchange(Location, u64, u64, Ordering, Ordering),
    Fence(Ordering),
    Read(Cell),
    Write(Cell),
}

/// How one execution ended.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    /// The values that each thread read from atomic locations.
    pub reads: Vec<Vec<u64>>,
    /// The last value of each location.
    pub finals: Vec<u64>,
}

/// Everything that a program may do.
#[derive(Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Some execution has a data race, so the outcomes mean nothing.
    Race,
    Outcomes(BTreeSet<Outcome>),
}

pub fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

pub fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}

pub fn name_of(order: Ordering) -> &'static str {
    ORDERINGS.iter().find(|named| named.1 == order).unwrap().0
}

impl Program {
    pub fn parse(text: &str) -> Self {
        let thread = |text: &str| {
            let instructions = text.split(';').filter(|text| !text.trim().is_empty());
            instructions.map(Instruction::parse).collect()
        };
        let threads = text.split('|').map(thread).collect();
        Self { threads }
    }

    pub fn has_plain_accesses(&self) -> bool {
        let mut instructions = self.threads.iter().flatten();
        instructions.any(|next| matches!(next.action, Action::Read(_) | Action::Write(_)))
    }

    /// The same program with every ordering `SeqCst`, which leaves it only its interleavings.
    pub fn sequentially_consistent(&self) -> Self {
        let mut program = self.clone();
        for instruction in program.threads.iter_mut().flatten() {
            match &mut instruction.action {
                Action::Load(_, order)
                | Action::Store(.., order)
                | Action::Swap(.., order)
                | Action::FetchAdd(.., order)
                | Action::Fence(order) => *order = SeqCst,
                Action::CompareExchange(.., success, failure) => {
                    (*success, *failure) = (SeqCst, SeqCst);
                }
                Action::Read(_) | Action::Write(_) => {}
            }
        }
        program
    }
}

impl Instruction {
    fn parse(text: &str) -> Self {
        let unknown = |word: &str| -> ! { panic!("`{word}` makes no sense in `{text}`") };
        let number = |word: &str| word.parse().unwrap_or_else(|_| unknown(word));
        let index = |names: &[&str], word: &str| {
            let index = names.iter().position(|&name| name == word);
            index.unwrap_or_else(|| unknown(word))
        };
        let location = |word| index(&LOCATIONS, word);
        let order = |word| ORDERINGS[index(&ORDERINGS.map(|named| named.0), word)].1;

        let words = Vec::from_iter(text.split_whitespace());
        let (guard, words) = match &words[..] {
            ["if", value, rest @ ..] => (Some(number(value)), rest),
            words => (None, words),
        };
        let action = match *words {
            ["load", at, how] => Action::Load(location(at), order(how)),
            ["store", at, new, how] => Action::Store(location(at), number(new), order(how)),
            ["swap", at, new, how] => Action::Swap(location(at), number(new), order(how)),
            ["add", at, more, how] => Action::FetchAdd(location(at), number(more), order(how)),
            ["cas", at, old, new, success, failure] => {
                let (success, failure) = (order(success), order(failure));
                Action::CompareExchange(location(at), number(old), number(new), success, failure)
            }
            ["fence", how] => Action::Fence(order(how)),
            ["read", cell] => Action::Read(index(&CELLS, cell)),
            ["write", cell] => Action::Write(index(&CELLS, cell)),
            _ => panic!("`{text}` is no instruction"),
        };
        Self { guard, action }
    }
}

impl From<Action> for Instruction {
    fn from(action: Action) -> Self {
        let guard = None;
        Self { guard, action }
    }
}

/// One thread to a line, in a form that [`Program::parse`] takes back.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads = self.threads.iter().map(|thread| joined(thread, "; "));
        write!(f, "  {}", joined(threads, "\n| "))
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(value) = self.guard {
            write!(f, "if {value} ")?;
        }
        let mut writing = |verb, at: Location, value, order| {
            write!(f, "{verb} {} {value} {}", LOCATIONS[at], name_of(order))
        };
        match self.action {
            Action::Load(at, order) => write!(f, "load {} {}", LOCATIONS[at], name_of(order)),
            Action::Store(at, new, order) => writing("store", at, new, order),
            Action::Swap(at, new, order) => writing("swap", at, new, order),
            Action::FetchAdd(at, more, order) => writing("add", at, more, order),
            Action::CompareExchange(at, old, new, success, failure) => {
                let (success, failure) = (name_of(success), name_of(failure));
                write!(f, "cas {} {old} {new} {success} {failure}", LOCATIONS[at])
            }
            Action::Fence(order) => write!(f, "fence {}", name_of(order)),
            Action::Read(cell) => write!(f, "read {}", CELLS[cell]),
            Action::Write(cell) => write!(f, "write {}", CELLS[cell]),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reads = joined(self.reads.iter().map(|reads| format!("{reads:?}")), " | ");
        let finals = LOCATIONS.iter().zip(&self.finals);
        let finals = joined(finals.map(|(name, value)| format!("{name}={value}")), " ");
        write!(f, "reads {reads}, ends with {finals}")
    }
}

pub fn joined(items: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(separator)
}

#[test]
fn a_program_prints_as_it_was_written() {
    let text = "  write a; store x 1 rel; swap y 2 acqrel; add z 3 rlx\n\
                | cas w 4 5 sc acq; if 4 load x acq; fence sc; if 1 read b";
    assert_eq!(Program::parse(text).to_string(), text);
}
