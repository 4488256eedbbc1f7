//! The steps of a trace to look at first. Each sentence is true of the execution; that it names
//! the cause is a guess.

use std::ops::Range;

use super::step::{Step, StepKind};
use crate::check::machine::{Action, HeapField, Update, thread_name};
use crate::check::spec::Value;

/// Why the results may be wrong, if the trace has one of the usual shapes.
pub(super) fn blame(steps: &[Step]) -> Option<String> {
    let writes = (0..steps.len()).filter(|&i| steps[i].kind == StepKind::Write);
    let Some(outdated) = writes.rev().find_map(|write| Outdated::find(steps, write)) else {
        return (0..steps.len()).find_map(|end| borrowed_success(steps, end));
    };
    let owner = |i: usize| steps[i].field().and_then(HeapField::owner);
    let plainly = outdated.told(steps)?;
    Some(match lost_write(steps, outdated.write) {
        // The thread did check the very node that it wrote to, so that check is part of the story.
        Some(lost) if owner(outdated.change) == owner(outdated.write) => {
            format!("{plainly}\n{lost}")
        }
        Some(lost) => lost,
        None => match changed_back(steps, outdated.write) {
            Some(fooled) => format!("{fooled}\n{}", outdated.told_briefly(steps)?),
            None => plainly,
        },
    })
}

/// A `write` that rested on a `read`, which another thread's `change` had since made out of date.
struct Outdated {
    read: usize,
    change: usize,
    write: usize,
}

impl Outdated {
    /// Looks among the reads of the same operation, latest first, for one that changed under it.
    fn find(steps: &[Step], write: usize) -> Option<Self> {
        let thread = steps[write].thread;
        let is_own = |i: usize, kind: StepKind| steps[i].thread == thread && steps[i].kind == kind;
        let reads = (call_of(steps, write)?..write).filter(|&i| is_own(i, StepKind::Read));
        let cells = reads.flat_map(|read| steps[read].cells().map(move |cell| (read, cell)));
        cells.rev().find_map(|(read, cell)| {
            let mut later = (read + 1..write).filter(|&i| steps[i].cells().any(|c| c == cell));
            let change = later.clone().find(|&i| steps[i].kind == StepKind::Write)?;
            // A thread that looked again is up to date, and it is its first write that goes wrong.
            let is_innocent = later.any(|i| steps[i].thread == thread)
                || (change..write).any(|i| is_own(i, StepKind::Write));
            (!is_innocent).then_some(Self {
                read,
                change,
                write,
            })
        })
    }

    fn told(&self, steps: &[Step]) -> Option<String> {
        Some(format!(
            "{}, before {} wrote {} in step {}.",
            read_and_changed(steps, self.read, self.change)?,
            who(steps, self.write),
            steps[self.write].field()?,
            self.write + 1,
        ))
    }

    fn told_briefly(&self, steps: &[Step]) -> Option<String> {
        let changed = read_and_changed(steps, self.read, self.change)?;
        Some(format!("But something had: {changed}."))
    }
}

/// The ABA problem: `write` is a compare-and-swap that found its value only because it was put back.
fn changed_back(steps: &[Step], write: usize) -> Option<String> {
    let Action::Update(cell, Update::Exchange { .. }, _) = steps[write].action? else {
        return None;
    };
    let uses_it = |&i: &usize| steps[i].cells().any(|other| other == cell);
    let mut uses = (call_of(steps, write)?..write).filter(uses_it);
    let read = uses.rfind(|&i| steps[i].thread == steps[write].thread)?;
    let holds = |i: usize| steps[i].heap.value(cell);
    let change = (read..write).find(|&i| holds(i) != holds(read))?;
    let back = (change..write).rfind(|&i| holds(i) != holds(read))? + 1;
    (back < write).then_some(format!(
        "{}.\n{} changed it back in step {}, so {}'s CAS in step {} succeeded as if nothing had \
         changed.",
        read_and_changed(steps, read, change)?,
        who(steps, back),
        back + 1,
        who(steps, write),
        write + 1,
    ))
}

/// `write` changes a link of a node that another thread has unlinked, by copying that link.
fn lost_write(steps: &[Step], write: usize) -> Option<String> {
    let link = steps[write].field()?;
    let node = link.owner()?;
    let unlink = (0..=write).rfind(|&i| steps[i].heap.reachable().contains(&node))? + 1;
    let bypass = steps[..write].get(unlink)?.field()?;
    let is_copied = |&i: &usize| {
        (steps[i].thread, steps[i].cell) == (steps[unlink].thread, steps[write].cell)
            && steps[i].kind == StepKind::Read
            && steps[i].reaches() == bypass.target()
    };
    let read = (call_of(steps, unlink)?..unlink).rfind(is_copied)?;
    (steps[unlink].thread != steps[write].thread).then_some(format!(
        "{} copied {link} into {bypass} in steps {} and {}, which unlinked node {node}.\n\
         {} changed {link} in step {}, too late for that copy.",
        who(steps, unlink),
        read + 1,
        unlink + 1,
        who(steps, write),
        write + 1,
    ))
}

/// The call that returns at `end` wrote nothing. It watched an equal call write, and gave the same
/// answer as that one.
fn borrowed_success(steps: &[Step], end: usize) -> Option<String> {
    let StepKind::Return(result) = &steps[end].kind else {
        return None;
    };
    let call = call_of(steps, end)?;
    let own = |range: Range<usize>| range.filter(|&i| steps[i].thread == steps[end].thread);
    if *result == Value::Unit || own(call..end).any(|i| steps[i].kind == StepKind::Write) {
        return None;
    }
    let is_rival = |&change: &usize| {
        let mut rest = steps[change..].iter();
        let returned = rest.find(|step| {
            step.thread == steps[change].thread && matches!(step.kind, StepKind::Return(_))
        });
        steps[change].kind == StepKind::Write
            && call_of(steps, change).is_some_and(|rival| steps[rival].text == steps[call].text)
            && returned.is_some_and(|step| step.kind == steps[end].kind)
    };
    (call..end).filter(is_rival).find_map(|change| {
        let reads_it = |&i: &usize| steps[i].cell == steps[change].cell;
        let read = own(call..change).rfind(reads_it)?;
        let again = own(change..end).find(reads_it)?;
        Some(format!(
            "{}.\n{} saw that in step {}, wrote nothing itself, and still returned {result}, as {} \
             did.",
            read_and_changed(steps, read, change)?,
            who(steps, end),
            again + 1,
            who(steps, change),
        ))
    })
}

/// `A read 2.next in step 3, and B changed it in step 7`
fn read_and_changed(steps: &[Step], read: usize, change: usize) -> Option<String> {
    Some(format!(
        "{} read {} in step {}, and {} changed it in step {}",
        who(steps, read),
        steps[change].field()?,
        read + 1,
        who(steps, change),
        change + 1,
    ))
}

/// The call of the operation that `step` belongs to.
fn call_of(steps: &[Step], step: usize) -> Option<usize> {
    let is_it = |other: &Step| other.thread == steps[step].thread && other.kind == StepKind::Call;
    steps[..step].iter().rposition(is_it)
}

fn who(steps: &[Step], step: usize) -> char {
    thread_name(steps[step].thread)
}
