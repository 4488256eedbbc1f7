//! What the calls give when they run one at a time, to set beside what an execution gave.

use crate::check::judge::{Fit, Judge, Order, orders};
use crate::check::key::Key;
use crate::check::machine::thread_name;
use crate::check::runtime::{Program, Record};
use crate::check::spec::{Op, Signature, Value};
use crate::check::words::{braces, join};

/// More orders than this are not worth listing.
const MAX_ORDERS: usize = 6;

/// And the one that fits a right execution is looked for among this many.
const MAX_ORDERS_TRIED: usize = 10_000;

/// A scan may give what no sequential order does, so a list of those would mislead.
const NO_ORDER_BESIDE_A_SCAN: &str = "No order of the other calls explains that. A scan must give \
    keys in order and none twice:\neach that was there throughout, and none that never was.";

/// What the sequential orders give instead.
pub(super) fn alternatives(judge: &mut Judge, record: &Record) -> String {
    let mut calls = judge.program.scenario.threads.iter().flatten();
    if calls.any(|&op| judge.model.is_scan(op)) {
        return NO_ORDER_BESIDE_A_SCAN.to_owned();
    }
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
    for order in &listed {
        text += &format!("\n  {}", told(program, order));
    }
    text
}

/// An order that gives what a right execution gave.
pub(super) fn fitting_order(judge: &mut Judge, record: &Record) -> Option<String> {
    let history = judge.history(record, judge.real_time);
    let fits = |order: &Order| {
        let gives_the_same = |(thread, results): (usize, &Vec<Value>)| {
            let own = order.calls.iter().filter(|call| call.0 == thread);
            own.map(|call| &call.2).eq(results)
        };
        Some(&order.contents) == record.contents.as_ref()
            && record.results.iter().enumerate().all(gives_the_same)
    };
    let tried = orders(&history, &mut *judge.model, judge.start, MAX_ORDERS_TRIED);
    let order = told(&judge.program, &tried.into_iter().find(fits)?);
    Some(format!(
        "That is right, since an order that keeps to real time, one call at a time, gives the \
         same:\n  {order}"
    ))
}

/// `A remove(2) = true, then B remove(3) = true, ending as {1}`
fn told(program: &Program, order: &Order) -> String {
    let calls = order.calls.iter();
    let calls = calls.map(|(thread, op, result)| call(*thread, *op, result));
    let waits =
        (order.waits_at).map(|(thread, op)| format!("{} {op} would wait", thread_name(thread)));
    let calls = join(calls.chain(waits), ", then ");
    match order.waits_at {
        Some(_) => calls,
        None => format!("{calls}, {}", ending(program, &order.contents)),
    }
}

/// `A remove(2) = true`
pub(super) fn call(thread: usize, op: Op, result: &Value) -> String {
    match result {
        Value::Unit => format!("{} {op}", thread_name(thread)),
        _ => format!("{} {op} = {result}", thread_name(thread)),
    }
}

/// `ending as {1, 3}`, or `ending at 2`.
pub(super) fn ending(program: &Program, contents: &[Key]) -> String {
    format!(
        "ending {}",
        final_state(program.settings.subject.operations, contents)
    )
}

/// `as {1, 3}`; or `at 2`, for a counter or a balance, into which no key is put.
pub(in crate::check) fn final_state(operations: &[Signature], contents: &[Key]) -> String {
    // A scenario's initial contents are put in by the first operation.
    let holds_keys = operations.first().is_some_and(|fill| fill.keys > 0);
    match contents {
        [_, ..] if !holds_keys => format!("at {}", join(contents, ", ")),
        _ => format!("as {}", braces(contents)),
    }
}
