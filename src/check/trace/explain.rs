//! Why an execution is wrong, in sentences computed from it.

use super::narrate::{lock_name, obstacle};
use super::{Step, blame, thread_name};
use crate::check::execution::{Record, Run};
use crate::check::judge::{Fit, Order, orders};
use crate::check::scenario::{braces, join};
use crate::check::{Content, Key, Kind, Op, Value};
use crate::sync::checked::{Cause, Fault, Halt, Place, QUIET_STEP_LIMIT, SOLO};

/// More orders than this are not worth listing.
const MAX_ORDERS: usize = 6;

pub(super) fn explanation(
    run: &Run,
    record: &Record,
    kind: Kind,
    steps: &[Step],
    real_time: bool,
) -> String {
    let mut lines = vec![finding(run, record, kind)];
    if kind == Kind::NotLinearizable {
        lines.push(alternatives(run, record, real_time));
        lines.extend(blame::missed_write(steps).or_else(|| blame::outdated_read(steps)));
    }
    if let Some(Halt::Fault(fault)) = &record.halt {
        lines.extend(blame::other_access(steps, &fault.cause));
    }
    #[cfg(feature = "shuttle")]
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
pub(in crate::check) fn finding(run: &Run, record: &Record, kind: Kind) -> String {
    match (&record.halt, &record.contents) {
        (_, Some(contents)) if kind == Kind::NotLinearizable => {
            let threads = run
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
                ending(run, contents)
            )
        }
        (Some(Halt::Fault(fault)), _) => describe(run, record, fault),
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
fn ending(run: &Run, contents: &[Key]) -> String {
    let takes_keys = run.checker.operations().iter().any(|op| op.keys > 0);
    match contents {
        [count] if !takes_keys => format!("ending at {count}"),
        _ => format!("ending as {}", braces(contents)),
    }
}

/// What the sequential orders give instead.
fn alternatives(run: &Run, record: &Record, real_time: bool) -> String {
    let timed = record.history(&run.scenario, real_time);
    let untimed = record.history(&run.scenario, false);
    let first_orders =
        |history, limit| run.with_model(|model, start| orders(history, model, start, limit));
    let listed = first_orders(&timed, MAX_ORDERS + 1);
    let fit = run.with_model(|model, start| {
        untimed.fit(model, start, |model, end| {
            Some(model.contents(end)) == record.contents
        })
    });
    let fits_untimed = matches!(fit, Fit::Yes(_));
    let mut text = match fits_untimed {
        true => "Some order gives that, but only by moving a call before one that had already \
                 returned.\nNo order that keeps to real time does"
            .to_owned(),
        false => "No order of the calls, one at a time, gives that".to_owned(),
    };
    if listed.len() > MAX_ORDERS || run.scenario.operations() > MAX_ORDERS {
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
            text += &format!(", {}", ending(run, contents));
        }
    }
    text
}

fn describe(run: &Run, record: &Record, fault: &Fault) -> String {
    let heap = &fault.heap;
    let who = |thread: usize| match run.scenario.threads().get(thread) {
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
            "{culprit} has gone round for over {} steps without finishing, and no other thread can change what it sees.",
            2 * QUIET_STEP_LIMIT
        ),
        #[cfg(feature = "shuttle")]
        Cause::Blocking { waiter } => format!(
            "{}\nIf {} stops here for good, {} never finishes.",
            waiting(*waiter).unwrap_or_default(),
            thread_name(fault.thread),
            thread_name(*waiter),
        ),
        #[cfg(feature = "shuttle")]
        Cause::Cycle { fair: true, .. } => {
            "Every thread that can move gets its turns, and no operation ends.".to_owned()
        }
        #[cfg(feature = "shuttle")]
        Cause::Cycle { .. } => {
            "An operation that should not block goes round while another thread is stopped."
                .to_owned()
        }
        Cause::Race {
            place,
            writes,
            other,
            other_did,
        } => {
            let place = match *place {
                Place::Cell(cell) => heap.cell(cell).to_string(),
                Place::Node(node) => format!("node {}", heap.node(node)),
            };
            let (verb, other) = (
                if *writes { "writes" } else { "reads" },
                thread_name(*other),
            );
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
