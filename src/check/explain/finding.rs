//! Why an execution is wrong, in sentences computed from it.

use super::blame;
use super::narrate::{lock_name, obstacle};
use super::step::Step;
use crate::check::judge::{Fit, Judge, Order, orders};
use crate::check::key::Key;
use crate::check::machine::{Cause, Content, Place, Race, SOLO, Touch, thread_name};
use crate::check::runtime::{Fault, Halt, Program, Record};
use crate::check::spec::{Op, Value};
use crate::check::verdict::Kind;
use crate::check::words::{braces, join};

/// More orders than this are not worth listing.
const MAX_ORDERS: usize = 6;

pub(super) fn explanation(
    judge: &mut Judge,
    record: &Record,
    kind: Kind,
    steps: &[Step],
) -> String {
    let mut lines = vec![finding(&judge.program, record, kind)];
    if kind == Kind::NotLinearizable {
        lines.push(alternatives(judge, record));
        lines.extend(blame::missed_write(steps).or_else(|| blame::outdated_read(steps)));
    }
    if let Some(Halt::Fault(fault)) = &record.halt {
        lines.extend(blame::other_access(steps, &fault.cause));
    }
    if let Some(Halt::Fault(fault)) = &record.halt
        && let Cause::Cycle { from_turn, .. } = fault.cause
    {
        let first = steps.partition_point(|step| step.turn < from_turn) + 1;
        lines.push(format!(
            "Steps {first} to {} can repeat for ever.",
            steps.len()
        ));
    }
    lines.join("\n")
}

/// What went wrong, without reference to the steps that led there.
pub(in crate::check) fn finding(program: &Program, record: &Record, kind: Kind) -> String {
    match (&record.halt, &record.contents) {
        (_, Some(contents)) if kind == Kind::NotLinearizable => {
            let threads = program
                .scenario
                .threads()
                .iter()
                .zip(&record.results)
                .enumerate();
            let calls = threads.flat_map(|(thread, (ops, results))| {
                ops.iter()
                    .zip(results)
                    .map(move |(op, result)| call(thread, *op, result))
            });
            format!(
                "This run gave {}, {}.",
                join(calls, ", "),
                ending(program, contents)
            )
        }
        (Some(Halt::Fault(fault)), _) => describe(program, record, fault),
        _ => unreachable!("a violation is a wrong outcome or a fault"),
    }
}

/// `A remove(2) = true`
fn call(thread: usize, op: Op, result: &Value) -> String {
    match result {
        Value::Unit => format!("{} {op}", thread_name(thread)),
        _ => format!("{} {op} = {result}", thread_name(thread)),
    }
}

/// `ending as {1, 3}`; or `ending at 2`, for a counter or the like, into which no key is put.
fn ending(program: &Program, contents: &[Key]) -> String {
    let takes_keys = program
        .settings
        .subject
        .operations
        .iter()
        .any(|op| op.keys > 0);
    match contents {
        [count] if !takes_keys => format!("ending at {count}"),
        _ => format!("ending as {}", braces(contents)),
    }
}

/// What the sequential orders give instead.
fn alternatives(judge: &mut Judge, record: &Record) -> String {
    let timed = judge.history(record, judge.real_time);
    let untimed = judge.history(record, false);
    let Judge {
        program,
        model,
        start,
        ..
    } = judge;
    let fit = untimed.fit(&mut **model, *start, |model, end| {
        Some(model.contents(end)) == record.contents
    });
    let mut first_orders = |history, limit| orders(history, &mut **model, *start, limit);
    let listed = first_orders(&timed, MAX_ORDERS + 1);
    let fits_untimed = matches!(fit, Fit::Yes(_));
    let mut text = match fits_untimed {
        true => "Some order gives that, but only by moving a call before one that had already \
                 returned.\nNo order that keeps to real time does"
            .to_owned(),
        false => "No order of the calls, one at a time, gives that".to_owned(),
    };
    if listed.len() > MAX_ORDERS || program.scenario.operations() > MAX_ORDERS {
        return text + ".";
    }
    let leaves_some_out = first_orders(&untimed, listed.len() + 1).len() > listed.len();
    text += if leaves_some_out && !fits_untimed {
        ". Those that keep to real time:"
    } else {
        ":"
    };
    for Order {
        calls,
        waits_at,
        contents,
    } in &listed
    {
        let calls = calls
            .iter()
            .map(|(thread, op, result)| call(*thread, *op, result));
        let waits = waits_at.map(|(thread, op)| format!("{} {op} would wait", thread_name(thread)));
        text += &format!("\n  {}", join(calls.chain(waits), ", then "));
        if waits_at.is_none() {
            text += &format!(", {}", ending(program, contents));
        }
    }
    text
}

fn describe(program: &Program, record: &Record, fault: &Fault) -> String {
    let heap = &fault.heap;
    let who = |thread: usize| match program.scenario.threads().get(thread) {
        Some(ops) => match ops.get(record.results[thread].len()) {
            Some(op) => format!("{}, in {op},", thread_name(thread)),
            None => thread_name(thread).to_string(),
        },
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
            let waits = (0..fault.pending.len()).filter_map(waiting);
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
        Cause::Cycle { fair: true, .. } => {
            "Every thread that can move gets its turns, and they go round without finishing."
                .to_owned()
        }
        Cause::Cycle { .. } => {
            "An operation that should not block goes round while another thread is stopped."
                .to_owned()
        }
        Cause::Race(Race { earlier, later }) => {
            let (place, [reads, writes]) = match earlier.place {
                Place::Cell(cell) => (heap.cell(cell).to_string(), ["read", "wrote"]),
                Place::Node(node) => (format!("node {}", heap.node(node)), ["used", "freed"]),
            };
            let verb = match (earlier.place, later) {
                (Place::Node(_), Touch::Write) => "frees",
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
                "{culprit} {verb} {place}, which {other} {other_did}, and nothing orders the two:\nno lock, and no release that is read by an acquire."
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
