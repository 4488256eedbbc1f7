//! What is wrong with an execution, without reference to the steps that led there.

use super::alternatives::{call, ending};
use super::narrate::{lock_name, obstacle};
use super::waits::{stopped, unfinished};
use crate::check::machine::{
    Cause, CellKind, Content, Guarantee, Place, Race, SOLO, Touch, thread_name,
};
use crate::check::runtime::{Fault, Program, Record};
use crate::check::verdict::Kind;
use crate::check::words::join;

pub(in crate::check) fn finding(program: &Program, record: &Record, kind: Kind) -> String {
    match record.fault() {
        Some(fault) if kind != Kind::NotLinearizable => {
            let panics = record.panics.iter();
            let earlier = panics.map(|(thread, words)| format!("{} {words}", thread_name(*thread)));
            join(earlier.chain([describe(program, record, fault)]), "\n")
        }
        _ => outcome(program, record),
    }
}

/// What the calls gave, rightly or wrongly.
pub(in crate::check) fn outcome(program: &Program, record: &Record) -> String {
    let Some(contents) = &record.contents else {
        return "Each thread that is left waits, as the specification says it must.".to_owned();
    };
    let threads = program.scenario.threads().iter().zip(&record.results);
    let calls = threads.enumerate().flat_map(|(thread, (ops, results))| {
        let calls = ops.iter().zip(results);
        calls.map(move |(op, result)| call(thread, *op, result))
    });
    let (calls, ending) = (join(calls, ", "), ending(program, contents));
    format!("This run gave {calls}, {ending}.")
}

fn describe(program: &Program, record: &Record, fault: &Fault) -> String {
    let heap = &fault.heap;
    let who = |thread: usize| match program.scenario.threads().get(thread) {
        Some(ops) => match ops.get(record.results[thread].len()) {
            Some(op) if !program.scenario.is_closure() => {
                format!("{}, in {op},", thread_name(thread))
            }
            _ => thread_name(thread).to_string(),
        },
        None if program.scenario.is_closure() => "At the end,".to_owned(),
        None if record.boundaries.is_empty() => "Building the structure".to_owned(),
        None => "Reading out or dropping the structure".to_owned(),
    };
    let waiting = |thread: usize| {
        let action = fault.pending.get(thread).copied().flatten()?.action;
        let held = locks_held(fault, Some(thread));
        let holds = if held.is_empty() {
            String::new()
        } else {
            format!(" holds {held} and")
        };
        Some(format!(
            "{}{holds} {}.",
            who(thread),
            obstacle(heap, action)
        ))
    };
    let culprit = who(fault.thread);
    match &fault.cause {
        Cause::Stuck if fault.thread == SOLO && fault.pending.iter().all(Option::is_none) => {
            let held = locks_held(fault, None);
            let held = if held.is_empty() {
                held
            } else {
                format!(" Still locked: {held}.")
            };
            format!("{culprit} waits for good, with no other thread running.{held}")
        }
        Cause::Stuck => {
            let waits = unfinished(fault).filter_map(|(thread, _)| waiting(thread));
            join(waits.chain(["No thread can move again.".to_owned()]), "\n")
        }
        Cause::Runaway => format!(
            "{culprit} has gone round without finishing, and has come back to where it was. No other thread can change what it sees."
        ),
        Cause::Blocking { waiter } => format!(
            "{}\nIf {} stops here for good, {} never finishes.",
            waiting(*waiter).unwrap_or_default(),
            thread_name(fault.thread),
            thread_name(*waiter),
        ),
        &Cause::Cycle { from_turn, fair } => {
            let round = &record.schedule.moves[from_turn..];
            let moves = |&thread: &usize| round.iter().any(|turn| turn.mover() == thread);
            let movers = Vec::from_iter((0..program.threads()).filter(moves));
            let go = if movers.len() == 1 { "goes" } else { "go" };
            let movers = join(movers.into_iter().map(who), " and ");
            let stopped = stopped(record).into_iter().map(|(thread, _)| thread);
            let stopped = Vec::from_iter(stopped.map(thread_name));
            let stay = if stopped.len() == 1 { "stays" } else { "stay" };
            let condition = match fair {
                true => "though every thread that can move gets its turns.".to_owned(),
                false => format!(
                    "for as long as {} {stay} stopped.\nAn operation that is claimed to be \
                     non-blocking must finish even then.",
                    join(stopped, " and ")
                ),
            };
            format!("{movers} {go} round without finishing, {condition}")
        }
        &Cause::Unfinished {
            victim,
            from_turn,
            guarantee,
        } => {
            let round = &record.schedule.moves[from_turn..];
            let plight = match round.iter().any(|turn| turn.mover() == victim) {
                true => format!("{culprit} takes steps in every round, and never finishes."),
                false => waiting(victim).unwrap_or_default(),
            };
            let company = match (guarantee, round.is_empty()) {
                (Guarantee::WaitFree, _) if round.iter().all(|turn| turn.mover() == victim) => {
                    "The other threads stay stopped. A wait-free operation must finish even then."
                }
                (Guarantee::WaitFree, _) => {
                    "Another thread gets in its way each time.\nA wait-free operation must finish \
                     within a bounded number of its own steps, whatever the others do."
                }
                (Guarantee::ObstructionFree, _) => {
                    "The other threads stay stopped. An obstruction-free operation must finish even then."
                }
                (_, true) => {
                    "It waits for good unless another thread starts its operations again, and none has to."
                }
                _ => {
                    "The others repeat their operations. The run is fair: no thread that could go on is passed over."
                }
            };
            format!("{plight}\n{company}")
        }
        Cause::Race(Race { earlier, later }) => {
            let (place, [reads, writes]) = match earlier.place {
                Place::Cell(cell) => (heap.cell(cell).to_string(), ["read", "wrote"]),
                Place::Node(node) => (format!("node {}", heap.node(node)), ["used", "freed"]),
                Place::Home(cell) => (heap.cell(cell).to_string(), ["used", "had through &mut"]),
            };
            let verb = match (earlier.place, later) {
                (Place::Node(_), Touch::Write) => "frees",
                (Place::Home(_), Touch::Write) => "drops or takes over",
                (Place::Home(_), _) => "uses",
                (_, Touch::Write) => "writes",
                _ => "reads",
            };
            let other_did = match earlier.touch {
                Touch::Create => "created",
                Touch::Read => reads,
                Touch::Write => writes,
            };
            let other = thread_name(earlier.thread.into());
            format!(
                "{culprit} {verb} {place}, which {other} {other_did}, and nothing orders the two."
            )
        }
        Cause::UseAfterFree(node) => format!(
            "{culprit} uses node {}, which has been freed.",
            heap.node(*node)
        ),
        Cause::DoubleFree(node) => format!(
            "{culprit} frees or retires node {} a second time.",
            heap.node(*node)
        ),
        Cause::Leak(nodes) => {
            let nodes = join(nodes.iter().map(|&node| heap.node(node)), ", ");
            format!("The structure has been dropped, and these nodes were never freed: {nodes}.")
        }
        Cause::UseAfterDrop(cell) => {
            format!(
                "{culprit} uses {}, which has been dropped.",
                heap.cell(*cell)
            )
        }
        Cause::UseAfterMove(cell) => format!(
            "{culprit} uses {} where it was before it was moved, and that memory has been freed.",
            heap.cell(*cell)
        ),
        Cause::DoubleDrop(Some(cell)) => {
            format!("{culprit} frees {} a second time.", heap.cell(*cell))
        }
        Cause::DoubleDrop(None) => format!("{culprit} frees the same memory a second time."),
        Cause::NeverDropped(cells) => {
            let name = |&cell: &_| match heap.kind(cell) {
                Some(CellKind::Owners) => format!("the Arc {}", heap.cell(cell)),
                _ => heap.cell(cell).to_string(),
            };
            let (cells, waiver) = (
                join(cells.iter().map(name), ", "),
                match program.scenario.is_closure() {
                    true => "Builder::allow_leaks",
                    false => "Checker::garbage_collected",
                },
            );
            format!(
                "At the end, these were never dropped: {cells}.\nIf that is meant, use `{waiver}`."
            )
        }
        Cause::Invariant(complaint) => format!("At the last step, {complaint}."),
        Cause::Panic(message) => format!("{culprit} {message}"),
    }
}

/// The locks that `holder` holds, or with `None` that anybody does.
fn locks_held(fault: &Fault, holder: Option<usize>) -> String {
    let fields = fault
        .heap
        .fields()
        .chain(fault.heap.nodes().flat_map(|node| node.fields()));
    let held = fields.filter(|field| {
        matches!(field.content(), Content::Lock(Some(by)) if holder.is_none_or(|holder| holder == by))
    });
    join(held.map(lock_name), ", ")
}
