//! The end of a run in which one call was made to try again and again.

use super::alternatives::{call, ending};
use super::finding::finding;
use super::trace::Trace;
use super::violation::Violation;
use crate::check::machine::{HeapNode, NodeId, Site};
use crate::check::runtime::{Deed, Program, Record};
use crate::check::verdict::Kind;
use crate::check::words::{count, join};

/// Of the nodes that are no longer linked, a thread may still hold the newest few.
const NEWEST: usize = 2;

/// `tries` says how often the first thread came to one line of its loop.
pub(in crate::check) fn contended_violation(
    program: &Program,
    mut record: Record,
    kind: Kind,
    tries: Option<(Site, usize)>,
) -> Violation {
    let garbage = garbage(&record);
    record.start.leave_out(&garbage);
    (record.events.iter_mut()).for_each(|event| event.heap.leave_out(&garbage));
    let mut lines = vec![match record.results[1].len() as u64 {
        0 => "B is in A's way, and has not finished its first call. This is the end of the run."
            .to_owned(),
        calls => format!(
            "B repeats its calls, to keep getting in A's way. This is the end of a run in which it made {}.",
            count(calls, "call")
        ),
    }];
    lines.extend(tries.filter(|&(_, tries)| tries > 1).map(|(at, tries)| {
        let file = at.file().rsplit(['/', '\\']).next().unwrap_or_default();
        let line = at.line();
        format!("A came to {file}:{line} {tries} times. A call has to be right however often it must try.")
    }));
    lines.push(match (&record.contents, kind) {
        (Some(contents), Kind::NotLinearizable) => {
            let calls = program.scenario.threads[0].iter().zip(&record.results[0]);
            let calls = join(calls.map(|(&op, result)| call(0, op, result)), ", ");
            let ending = ending(program, contents);
            format!("The run gave {calls}, {ending}. No order of all the calls, one at a time, gives its results.")
        }
        _ => finding(program, &record, kind),
    });
    Violation {
        kind,
        scenario: (*program.scenario).clone(),
        steps: Trace::of(&program.scenario, &record).steps,
        results: record.results,
        contents: record.contents,
        schedule: String::new(),
        start: record.start,
        explanation: lines.join("\n"),
    }
}

/// The nodes that earlier calls left behind, and that the traced steps have nothing to do with.
fn garbage(record: &Record) -> Vec<NodeId> {
    let heap = &record.start;
    let all = Vec::from_iter(heap.nodes());
    let touched = record.events.iter().filter_map(|event| match event.deed {
        Deed::Step { action, .. } => Some(event.heap.cell(action.cell()?).owner()?.number()),
        _ => None,
    });
    let touched = Vec::from_iter(touched);
    let mut open = heap.reachable();
    open.extend(all.iter().filter(|node| touched.contains(&node.number())));
    open.extend(all.iter().rev().take(NEWEST));
    let mut kept: Vec<HeapNode<'_>> = Vec::new();
    while let Some(node) = open.pop() {
        if !kept.contains(&node) {
            kept.push(node);
            open.extend(node.fields().filter_map(|field| field.target()));
        }
    }
    let rest = all.iter().filter(|node| !kept.contains(node));
    let mut garbage = Vec::from_iter(rest.map(|node| node.number()));
    garbage.sort_unstable();
    garbage
}
