//! Small random programs, and the real code that runs them under the checker.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Key, Op, Signature, Spec, Value};
use handoverhand::sync::{Atomic, Backend, Describe, Mutex, Shape};
use proptest::prelude::*;

pub const WORDS: usize = 2;
pub const OPERATIONS: [&str; 3] = ["a", "b", "c"];

/// Each number is a word, and each word holds a bit.
#[derive(Clone, Debug)]
pub enum Statement {
    Load(usize),
    Store(usize, bool),
    Flip(usize),
    /// Spins until the word has this value.
    Await(usize, bool),
    /// Flips it by a load and a compare-and-swap. It gives up after so many tries, if ever.
    Exchange(usize, Option<u32>),
    /// Loads it twice, until both loads agree. It gives up likewise.
    Recheck(usize, Option<u32>),
    If(usize, bool, Box<Statement>),
    Locked(Box<Statement>),
}

#[derive(Clone, Debug)]
pub struct Program {
    /// The code of each of [`OPERATIONS`]. The claim is made of the first.
    pub operations: Vec<Vec<Statement>>,
    pub threads: Vec<Vec<usize>>,
}

/// The unclaimed operations retry only if `rivals_retry`, which makes many searches long.
pub fn programs(rivals_retry: bool) -> impl Strategy<Value = Program> {
    let code = |retries| prop::collection::vec(statements(retries), 1..=2);
    let threads = prop::sample::select(vec![
        vec![vec![0], vec![1]],
        vec![vec![0], vec![0]],
        vec![vec![1, 2], vec![0]],
        vec![vec![0, 1], vec![2]],
        vec![vec![1], vec![0], vec![2]],
    ]);
    (code(true), code(rivals_retry), code(rivals_retry), threads).prop_map(|(a, b, c, threads)| {
        let operations = vec![a, b, c];
        Program {
            operations,
            threads,
        }
    })
}

fn statements(retries: bool) -> impl Strategy<Value = Statement> {
    use Statement::*;
    let (word, bit) = (0..WORDS, any::<bool>());
    let tries = || prop::option::weighted(0.4, 1..4_u32);
    let plain = prop_oneof![
        1 => word.clone().prop_map(Load),
        2 => (word.clone(), bit).prop_map(|(word, bit)| Store(word, bit)),
        3 => word.clone().prop_map(Flip),
    ];
    let looping = prop_oneof![
        1 => (word.clone(), bit).prop_map(|(word, bit)| Await(word, bit)),
        3 => (word.clone(), tries()).prop_map(|(word, tries)| Exchange(word, tries)),
        3 => (word.clone(), tries()).prop_map(|(word, tries)| Recheck(word, tries)),
    ];
    let simple = match retries {
        true => prop_oneof![1 => plain, 2 => looping].boxed(),
        false => plain.boxed(),
    };
    let guarded = prop_oneof![
        5 => simple.clone(),
        1 => simple.prop_map(|inner| Locked(inner.into())),
    ]
    .boxed();
    prop_oneof![
        3 => guarded.clone(),
        1 => (word, bit, guarded).prop_map(|(word, bit, inner)| If(word, bit, inner.into())),
    ]
}

impl Program {
    pub fn scenario(&self) -> String {
        let thread = |ops: &Vec<usize>| Vec::from_iter(ops.iter().map(|&op| OPERATIONS[op]));
        Vec::from_iter(self.threads.iter().map(|ops| thread(ops).join("; "))).join(" | ")
    }

    pub fn checker(&self) -> Checker {
        let operations = self.operations.clone();
        let apply = move |memory: &Memory, op: Op| {
            let number = OPERATIONS.iter().position(|&name| name == op.name());
            let code = &operations[number.unwrap()];
            code.iter().for_each(|statement| memory.run(statement));
            Value::Unit
        };
        let checker = Checker::new::<Anything, Memory>(apply, |_, _| Vec::new());
        checker.wait_free(&OPERATIONS[..1]).unwrap().shrink(false)
    }
}

#[derive(Default)]
struct Memory {
    words: [Atomic<bool, Checked>; WORDS],
    lock: Mutex<(), Checked>,
}

impl Memory {
    fn run(&self, statement: &Statement) {
        let words = &self.words;
        let retry = |most: Option<u32>, succeeds: &dyn Fn() -> bool| match most {
            Some(most) => _ = (0..most).any(|_| succeeds()),
            None => while !succeeds() {},
        };
        match *statement {
            Statement::Load(word) => _ = words[word].load(SeqCst),
            Statement::Store(word, bit) => words[word].store(bit, SeqCst),
            Statement::Flip(word) => _ = words[word].fetch_xor(true, SeqCst),
            Statement::Await(word, bit) => {
                while words[word].load(SeqCst) != bit {
                    Checked::spin();
                }
            }
            Statement::Exchange(word, most) => retry(most, &|| {
                let seen = words[word].load(SeqCst);
                (words[word].compare_exchange(seen, !seen, SeqCst, SeqCst)).is_ok()
            }),
            Statement::Recheck(word, most) => retry(most, &|| {
                let seen = words[word].load(SeqCst);
                seen == words[word].load(SeqCst)
            }),
            Statement::If(word, bit, ref inner) => {
                if words[word].load(SeqCst) == bit {
                    self.run(inner);
                }
            }
            Statement::Locked(ref inner) => {
                let _held = self.lock.lock();
                self.run(inner);
            }
        }
    }
}

impl Describe for Memory {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("x", &self.words[0])
            .field("y", &self.words[1])
            .field("lock", &self.lock);
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Anything;

impl Spec for Anything {
    const OPERATIONS: &[Signature] = &[
        Signature::new(OPERATIONS[0], 0),
        Signature::new(OPERATIONS[1], 0),
        Signature::new(OPERATIONS[2], 0),
    ];

    fn apply(&mut self, _: Op) -> Option<Value> {
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}
