//! Wait-freedom by brute force, on a machine with program counters. It uses nothing of the checker's.
//!
//! A state includes how many steps each claimed call has taken, so no cycle has to be found: the
//! claim fails if that count passes every bound that such a small program could have.

use std::collections::HashSet;

use super::program::{Program, Statement, WORDS};

/// A bounded call of a generated program stays far below this.
const ENDLESS: usize = 100;

/// Each jump is relative.
#[derive(Clone, Copy)]
enum Instruction {
    Load(usize),
    Store(usize, bool),
    Flip(usize),
    /// Loads the word, and jumps unless it has this value.
    Expect(usize, bool, isize),
    /// Jumps by the first distance if the word is as it was last loaded, and else by the second.
    Compare {
        word: usize,
        flips: bool,
        jumps: (isize, isize),
    },
    Lock,
    Unlock,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Thread {
    call: usize,
    counter: usize,
    register: bool,
    steps: usize,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    words: [bool; WORDS],
    is_locked: bool,
    threads: Vec<Thread>,
}

/// The most steps that a call of the first operation takes. `None` if it can wait, or go on for ever.
pub fn most_steps(program: &Program) -> Option<usize> {
    let compiled = |code: &Vec<Statement>| Vec::from_iter(code.iter().flat_map(compile));
    let operations = Vec::from_iter(program.operations.iter().map(compiled));
    let start = State {
        threads: vec![Thread::default(); program.threads.len()],
        ..State::default()
    };
    let (mut known, mut open, mut most) = (HashSet::new(), vec![start], 0);
    while let Some(state) = open.pop() {
        for (number, calls) in program.threads.iter().enumerate() {
            let mut next = state.clone();
            let thread = &mut next.threads[number];
            let (code, is_claimed) = (&operations[calls[thread.call]], calls[thread.call] == 0);
            let instruction = code[thread.counter];
            let mut jump = 1;
            match instruction {
                Instruction::Lock if state.is_locked && is_claimed => return None,
                Instruction::Lock if state.is_locked => continue,
                Instruction::Lock | Instruction::Unlock => next.is_locked ^= true,
                Instruction::Load(word) => thread.register = state.words[word],
                Instruction::Store(word, bit) => next.words[word] = bit,
                Instruction::Flip(word) => next.words[word] ^= true,
                Instruction::Expect(word, bit, _) if state.words[word] == bit => {}
                Instruction::Expect(_, _, otherwise) => jump = otherwise,
                Instruction::Compare { word, flips, jumps } => {
                    let is_same = state.words[word] == thread.register;
                    next.words[word] ^= flips && is_same;
                    jump = if is_same { jumps.0 } else { jumps.1 };
                }
            }
            // An unlock is no step of the checker's either.
            thread.steps += usize::from(is_claimed && !matches!(instruction, Instruction::Unlock));
            most = most.max(thread.steps);
            if most == ENDLESS {
                return None;
            }
            thread.counter = thread.counter.strict_add_signed(jump);
            if thread.counter == code.len() {
                *thread = Thread {
                    call: (thread.call + 1) % calls.len(),
                    ..Thread::default()
                };
            }
            if known.insert(next.clone()) {
                open.push(next);
            }
        }
    }
    Some(most)
}

fn compile(statement: &Statement) -> Vec<Instruction> {
    use Instruction::*;
    let attempts = |word, flips, most: Option<u32>| {
        let attempt = |jumps| [Load(word), Compare { word, flips, jumps }];
        match most {
            None => attempt((1, -1)).to_vec(),
            Some(most) => {
                let tries_left = (0..most as isize).rev();
                Vec::from_iter(tries_left.flat_map(|left| attempt((1 + 2 * left, 1))))
            }
        }
    };
    match *statement {
        Statement::Load(word) => vec![Load(word)],
        Statement::Store(word, bit) => vec![Store(word, bit)],
        Statement::Flip(word) => vec![Flip(word)],
        Statement::Await(word, bit) => vec![Expect(word, bit, 0)],
        Statement::Exchange(word, most) => attempts(word, true, most),
        Statement::Recheck(word, most) => attempts(word, false, most),
        Statement::If(word, bit, ref inner) => {
            let inner = compile(inner);
            [vec![Expect(word, bit, 1 + inner.len() as isize)], inner].concat()
        }
        Statement::Locked(ref inner) => [vec![Lock], compile(inner), vec![Unlock]].concat(),
    }
}
