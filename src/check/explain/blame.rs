//! The steps of a trace to look at first. Each sentence is true of the execution; that it names
//! the cause is a guess.

use super::step::{Step, StepKind};
use crate::check::machine::{Access, Cause, Place, Race, Touch, thread_name};

/// The last load that missed a newer store.
pub(super) fn missed_write(steps: &[Step]) -> Option<String> {
    let is_stale = |step: &Step| matches!(step.kind, StepKind::StaleRead { .. });
    let read = steps.iter().rposition(is_stale)?;
    let is_missed = |step: &Step| step.kind == StepKind::Write && step.cell == steps[read].cell;
    let write = steps[..read].iter().rposition(is_missed)?;
    Some(format!(
        "{} read {} in step {}, and did not see what {} wrote there in step {}.",
        thread_name(steps[read].thread),
        steps[read].field()?,
        read + 1,
        thread_name(steps[write].thread),
        write + 1,
    ))
}

/// The last write that rested on a read which another thread had since made out of date.
pub(super) fn outdated_read(steps: &[Step]) -> Option<String> {
    let writes = (0..steps.len()).filter(|&i| steps[i].kind == StepKind::Write);
    writes.rev().find_map(|write| outdated_for(steps, write))
}

/// Looks among the reads of the same operation, latest first, for one that changed under it.
fn outdated_for(steps: &[Step], write: usize) -> Option<String> {
    let thread = steps[write].thread;
    let is_own = |i: usize, kind: StepKind| steps[i].thread == thread && steps[i].kind == kind;
    let called = (0..write).rfind(|&i| is_own(i, StepKind::Call))?;
    let reads = (called..write).filter(|&i| is_own(i, StepKind::Read));
    let cells = reads.flat_map(|read| steps[read].cells().map(move |cell| (read, cell)));
    cells.rev().find_map(|(read, cell)| {
        let mut later = (read + 1..write).filter(|&i| steps[i].cells().any(|c| c == cell));
        let change = later.clone().find(|&i| steps[i].kind == StepKind::Write)?;
        // A thread that looked again is up to date, and it is its first write that goes wrong.
        if later.any(|i| steps[i].thread == thread)
            || (change..write).any(|i| is_own(i, StepKind::Write))
        {
            return None;
        }
        let (reader, changer) = (thread_name(thread), thread_name(steps[change].thread));
        Some(format!(
            "{reader} read {} in step {}, and {changer} changed it in step {}, before {reader} wrote {} in step {}.",
            steps[change].field()?,
            read + 1,
            change + 1,
            steps[write].field()?,
            write + 1,
        ))
    })
}

/// Where the two sides of a race on plain data are. The later is the last step.
pub(super) fn other_access(steps: &[Step], cause: &Cause) -> Option<String> {
    let &Cause::Race(Race {
        earlier:
            Access {
                place: Place::Cell(cell),
                touch,
                thread,
            },
        ..
    }) = cause
    else {
        return None;
    };
    let other = usize::from(thread);
    let kind = match touch {
        Touch::Read => StepKind::Read,
        Touch::Write => StepKind::Write,
        Touch::Create => return None,
    };
    let is_it = |step: &Step| (step.thread, step.cell, &step.kind) == (other, Some(cell), &kind);
    let earlier = steps.iter().rposition(is_it)? + 1;
    Some(format!(
        "The two accesses are steps {earlier} and {}.",
        steps.len()
    ))
}
