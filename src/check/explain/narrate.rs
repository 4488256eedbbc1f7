//! One step in words.

use super::step::StepKind;
use crate::check::machine::{
    Action, CellId, CellKind, Content, Entry, Heap, HeapField, MAX_THREADS, Update, thread_name,
};
use crate::check::runtime::{Deed, Event};
use crate::check::words::join;

pub(super) fn deed(event: &Event) -> (StepKind, String) {
    let heap = &event.heap;
    let other = |text| (StepKind::Other, text);
    match event.deed {
        Deed::Step { action, found, .. } => step(heap, action, found),
        Deed::Note(text) => other(text.to_owned()),
        Deed::Panic => other("panics".to_owned()),
        Deed::Remark(remark) => other(about(heap, remark.cell, remark.text)),
        Deed::Drop(cell) if heap.kind(cell) == Some(CellKind::Block) => {
            other(format!("frees {}", heap.cell(cell)))
        }
        Deed::Drop(cell) => other(format!("drops {}", heap.cell(cell))),
        Deed::Unlock(cell) => (
            StepKind::Unlock,
            format!("unlocks {}", lock_name(heap.cell(cell))),
        ),
        Deed::Retire(node) => other(format!("retires {}", heap.node(node))),
        Deed::Free(node) => other(format!("frees {}", heap.node(node))),
        Deed::Reclaim(node) => other(format!("unpins, which frees {}", heap.node(node))),
        Deed::Attempt(action) => (
            StepKind::Attempt,
            format!("tries to {}", intention(heap, action)),
        ),
        Deed::Call | Deed::Return => unreachable!("`steps` words these itself"),
    }
}

/// Several loads in a row, of which `last` is the last.
pub(super) fn walk(last: &Event, reads: usize) -> String {
    let Deed::Step {
        action: Action::Load(cell, _),
        ..
    } = last.deed
    else {
        unreachable!("a walk is made of loads");
    };
    let link = last.heap.cell(cell);
    let end = content(&last.heap, link.content());
    match (link.owner(), link.target()) {
        (Some(node), None) => format!("walks past {node} to {end} ({reads} reads)"),
        _ => format!("walks to {end} ({reads} reads)"),
    }
}

fn step(heap: &Heap, action: Action, found: u64) -> (StepKind, String) {
    let shown = |cell, value| content(heap, heap.cell(cell).interpret(value));
    let text = match action {
        Action::Load(cell, _) => {
            return (
                StepKind::Read,
                format!("reads {} = {}", heap.cell(cell), shown(cell, found)),
            );
        }
        Action::Update(cell, update, _) => return change(heap, heap.cell(cell), update, found),
        Action::TryLock(cell) if found == 1 => {
            format!("tries {}, and finds it locked", lock_name(heap.cell(cell)))
        }
        Action::Own { cell, .. } => format!("takes {} through &mut", heap.cell(cell)),
        Action::Lock(cell) | Action::TryLock(cell) => {
            return (
                StepKind::Lock,
                format!("locks {}", lock_name(heap.cell(cell))),
            );
        }
        Action::Plain { cell, writes: true } => {
            return (StepKind::Write, format!("writes {}", heap.cell(cell)));
        }
        Action::Plain { cell, .. } => {
            return (StepKind::Read, format!("reads {}", heap.cell(cell)));
        }
        Action::Wait(cell, expected) if found == expected => {
            format!("goes to sleep on {}", heap.cell(cell))
        }
        Action::Wait(cell, _) => {
            format!("stays awake: {} = {}", heap.cell(cell), shown(cell, found))
        }
        Action::Sleep(_) => "wakes up".to_owned(),
        Action::Wake { .. } if found == 0 => "finds nobody to wake".to_owned(),
        Action::Wake { .. } => {
            let woken = (0..MAX_THREADS).filter(|thread| found >> thread & 1 == 1);
            format!("wakes {}", join(woken.map(thread_name), " and "))
        }
        Action::Fence(order) => format!("fence [{order:?}]"),
        Action::Spin => "goes round again".to_owned(),
        Action::Choose(_) => format!("draws height {}", found + 1),
        Action::Peek(node) => format!("looks at node {}", heap.node(node)),
        Action::Free(_)
        | Action::Unlock(_)
        | Action::Enter { .. }
        | Action::Toss(_)
        | Action::Idle => intention(heap, action),
    };
    (StepKind::Other, text)
}

/// The field itself is no guide to what was found or written: a newer store may have been missed.
fn change(heap: &Heap, field: HeapField<'_>, update: Update, old: u64) -> (StepKind, String) {
    let shown = |value| content(heap, field.interpret(value));
    let text = match update {
        Update::Store(new) => match (field.interpret(new), field.owner()) {
            (Content::Mark(true), Some(node)) => format!("marks {node}"),
            _ => format!("writes {field} = {}", shown(new)),
        },
        Update::Swap(new) => format!("swaps {field}: {} -> {}", shown(old), shown(new)),
        Update::Fetch { .. } => {
            let new = update.writes_over(old).unwrap_or(old);
            format!("changes {field}: {} -> {}", shown(old), shown(new))
        }
        Update::Exchange { current, new, .. } => {
            let attempt = format!("CAS {field}: {} -> {}", shown(current), shown(new));
            if current != old {
                return (
                    StepKind::Read,
                    format!("{attempt}, fails on {}", shown(old)),
                );
            }
            format!("{attempt}, ok")
        }
    };
    (StepKind::Write, text)
}

/// What a thread is about to do, such as `lock 2`.
pub(in crate::check) fn intention(heap: &Heap, action: Action) -> String {
    let verb = match action {
        Action::Enter { entry, .. } if entry.purpose == Entry::NOTIFIED && heap.admits(action) => {
            "wake up from"
        }
        Action::Enter { cell, entry } => return about(heap, cell, entry.purpose),
        Action::Lock(cell) => return format!("lock {}", lock_name(heap.cell(cell))),
        Action::Unlock(cell) => return format!("unlock {}", lock_name(heap.cell(cell))),
        Action::Peek(node) => return format!("look at node {}", heap.node(node)),
        Action::Free(node) => return format!("free {}", heap.node(node)),
        Action::Load(..) | Action::Plain { writes: false, .. } => "read",
        Action::Update(_, Update::Exchange { .. }, _) => "CAS",
        Action::Update(_, Update::Swap(_), _) => "swap",
        Action::Update(..) | Action::Plain { .. } => "write",
        Action::TryLock(_) => "try to lock",
        Action::Own { drops: true, .. } => "drop",
        Action::Own { .. } => "take &mut",
        Action::Toss(_) => "see whether chance interferes",
        Action::Wait(..) => "sleep on",
        Action::Sleep(_) => "wake up from",
        Action::Wake { .. } => "wake whoever sleeps on",
        Action::Spin => "go round again",
        Action::Fence(_) => "fence",
        Action::Choose(_) => "draw a height",
        Action::Idle => "return",
    };
    action.cell().map_or_else(
        || verb.to_owned(),
        |cell| format!("{verb} {}", heap.cell(cell)),
    )
}

/// What keeps a thread from doing `action`, such as `waits for 2, held by B`.
pub(in crate::check) fn obstacle(heap: &Heap, action: Action) -> String {
    match (action, action.cell().map(|cell| heap.cell(cell))) {
        (Action::Lock(_), Some(lock)) if let Content::Lock(Some(holder)) = lock.content() => {
            format!(
                "waits for {}, held by {}",
                lock_name(lock),
                thread_name(holder)
            )
        }
        (Action::Sleep(_), Some(futex)) => format!("sleeps on {futex}"),
        (Action::Enter { .. }, _) if !heap.admits(action) => {
            format!("waits to {}", intention(heap, action))
        }
        _ => "spins, and sees no change".to_owned(),
    }
}

fn about(heap: &Heap, monitor: CellId, text: &str) -> String {
    text.replace("{}", &heap.cell(monitor).to_string())
}

/// A node's only lock goes by the name of the node.
pub(super) fn lock_name(lock: HeapField<'_>) -> String {
    match lock.owner() {
        Some(node) if lock.label() == "lock" => node.to_string(),
        _ => lock.to_string(),
    }
}

pub(super) fn content(heap: &Heap, content: Content<'_>) -> String {
    match content {
        Content::Link { to, marked } => {
            let target = to.map_or_else(|| heap.end_name().to_owned(), |node| node.to_string());
            if marked {
                format!("{target} + mark")
            } else {
                target
            }
        }
        Content::Mark(flag) | Content::Flag(flag) => flag.to_string(),
        Content::Number(number) => number.to_string(),
        Content::Negative(number) => number.to_string(),
        Content::Pointer { to, tag: 0 } => to.unwrap_or("null").to_owned(),
        Content::Pointer { to, tag } => format!("{} + {tag}", to.unwrap_or("null")),
        Content::State(name) => name.to_owned(),
        Content::Lock(Some(holder)) => format!("held by {}", thread_name(holder)),
        Content::Lock(None) => "free".to_owned(),
        Content::Data => "data".to_owned(),
    }
}
