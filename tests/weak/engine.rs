//! What a program does on the real checker, and how that differs from what RC11 allows.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Op, Signature, Spec, Value};
use handoverhand::sync::{Atomic, Backend, Describe, Shape, UnsafeCell};

use crate::program::{Action, Behaviour, CELLS, Instruction, LOCATIONS, Outcome, Program, joined};

/// Fails, with the program and the difference, unless `engine` finds just what is `allowed`.
pub fn compare(engine: Engine, program: &Program, allowed: &Behaviour) -> Result<(), String> {
    let difference = match (&behaviour(engine, program), allowed) {
        (found, allowed) if found == allowed => return Ok(()),
        (Behaviour::Race, _) => "reports a data race that RC11 rules out".to_owned(),
        (_, Behaviour::Race) => "misses a data race".to_owned(),
        (Behaviour::Outcomes(found), Behaviour::Outcomes(allowed)) => {
            let missed = allowed.difference(found).map(|it| format!("misses: {it}"));
            let invented = found.difference(allowed).map(|it| format!("invents: {it}"));
            joined(missed.chain(invented), "\n")
        }
    };
    Err(format!("on\n{program}\nthe {engine} engine\n{difference}"))
}

fn behaviour(engine: Engine, program: &Program) -> Behaviour {
    if program.has_plain_accesses() && has_race(engine, program) {
        Behaviour::Race
    } else {
        Behaviour::Outcomes(outcomes(engine, program))
    }
}

/// A report has room for one violation, so this search returns nothing that could be another.
fn has_race(engine: Engine, program: &Program) -> bool {
    let threads = program.threads.clone();
    let checker = roles(move |memory: &Memory, role| drop(memory.run(&threads[role])));
    let report = checker.check(engine, scenario(program)).unwrap();
    match &report.violation {
        None if report.limit.is_none() => false,
        Some(violation) if violation.kind == Kind::DataRace => true,
        _ => panic!("on\n{program}\n{report}"),
    }
}

/// No specification returns the values read, so the verdict is always "not linearizable". But a
/// search this small goes on to its end, and the report lists each outcome that it saw.
fn outcomes(engine: Engine, program: &Program) -> BTreeSet<Outcome> {
    let threads = program.threads.clone();
    let key = |value| Key::Number(value as i64);
    let checker = Checker::new::<Roles, Memory>(
        move |memory, op| {
            let reads = memory.run(&threads[role(op)]);
            Value::Keys(reads.into_iter().map(key).collect())
        },
        move |memory, _| Vec::from_iter(memory.atomics.iter().map(|at| key(at.load(Relaxed)))),
    );
    let checker = checker.shrink(false);
    let report = checker.check(engine, scenario(program)).unwrap();
    let kind = report.violation.as_ref().map(|violation| violation.kind);
    assert_eq!(kind, Some(Kind::NotLinearizable), "on\n{program}\n{report}");

    let reads = |results: &Vec<Value>| match &results[..] {
        [Value::Keys(keys)] => keys.iter().map(number).collect(),
        _ => panic!("on\n{program}\na thread returned {results:?}"),
    };
    let outcomes = report.outcomes.iter().map(|outcome| Outcome {
        reads: outcome.results.iter().map(reads).collect(),
        finals: outcome.contents.iter().map(number).collect(),
    });
    outcomes.collect()
}

fn scenario(program: &Program) -> String {
    let threads = (0..program.threads.len()).map(|thread| format!("run({thread})"));
    joined(threads, " | ")
}

#[derive(Default)]
struct Memory {
    atomics: [Atomic<u64, Checked>; LOCATIONS.len()],
    cells: [UnsafeCell<u64, Checked>; CELLS.len()],
}

impl Memory {
    /// Runs one thread, and returns the values that it read from atomic locations.
    fn run(&self, instructions: &[Instruction]) -> Vec<u64> {
        let mut reads = Vec::new();
        for &Instruction { guard, action } in instructions {
            if guard.is_some_and(|value| reads.last() != Some(&value)) {
                continue;
            }
            let (atomics, cells) = (&self.atomics, &self.cells);
            match action {
                Action::Load(at, order) => reads.push(atomics[at].load(order)),
                Action::Store(at, new, order) => atomics[at].store(new, order),
                Action::Swap(at, new, order) => reads.push(atomics[at].swap(new, order)),
                Action::FetchAdd(at, more, order) => reads.push(atomics[at].fetch_add(more, order)),
                Action::CompareExchange(at, old, new, success, failure) => {
                    let (Ok(read) | Err(read)) =
                        atomics[at].compare_exchange(old, new, success, failure);
                    reads.push(read);
                }
                Action::Fence(order) => Checked::fence(order),
                // To the checker, asking for the pointer is the access.
                Action::Read(cell) => _ = cells[cell].read(),
                Action::Write(cell) => _ = cells[cell].write(),
            }
        }
        reads
    }
}

impl Describe for Memory {
    fn describe(&self, shape: &mut Shape<'_>) {
        for (name, atomic) in LOCATIONS.into_iter().zip(&self.atomics) {
            shape.field(name, atomic);
        }
        for (name, cell) in CELLS.into_iter().zip(&self.cells) {
            shape.field(name, cell);
        }
    }
}

/// A checker whose one operation, `run(n)`, calls `code` with `n`. Any order of calls is right, so
/// only faults and assertions can fail it.
pub fn roles<S: Default + Describe + 'static>(
    code: impl Fn(&S, usize) + Send + Sync + 'static,
) -> Checker {
    let apply = move |shared: &S, op| {
        code(shared, role(op));
        Value::Unit
    };
    Checker::new::<Roles, S>(apply, |_, _| Vec::new()).shrink(false)
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Roles;

impl Spec for Roles {
    const OPERATIONS: &[Signature] = &[Signature::new("run", 1)];

    fn apply(&mut self, _: Op) -> Option<Value> {
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

fn role(op: Op) -> usize {
    number(&op.parts().1[0]) as usize
}

fn number(key: &Key) -> u64 {
    match key {
        Key::Number(number) => *number as u64,
        _ => panic!("{key} is no number"),
    }
}
