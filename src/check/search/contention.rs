//! The schedules in which one call has to try again and again.
//!
//! The *rival* repeats its operations. It stands at one [`Stop`] among them, and each time that the
//! *victim* is about to act on what it has read, the rival goes round to that stop once more. So a
//! compare-and-swap or a validation fails each time. Or the rival stays where it is, so that if that is
//! inside a critical section, the victim waits for as long as it is willing to.

use std::collections::BTreeSet;
use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::pace::Pace;
use crate::check::machine::{Action, Move, SOLO, Site};
use crate::check::runtime::{Execution, Mode, Record, Stage};

const VICTIM: usize = 0;
const RIVAL: usize = 1;

/// A try is taken to have at most this many steps.
const LONGEST_TRY: usize = 64;

/// In the end the rival lets the victim through, but gets in its way for this many more steps. A
/// loop may have changed its method by then.
const LAST_STEPS: usize = 16;

/// The judge counts a thread's calls in 16 bits.
const MOST_CALLS: usize = 60_000;

/// With more nodes than this, the invariants are checked only after the victim's steps.
const FEW_NODES: usize = 64;

/// Naming a node takes a look at all others. So with many, that begins this long before the trace.
const NAMED_TURNS: usize = 256;

/// A place among the rival's operations.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::check) struct Stop {
    operation: usize,
    /// Before this one of its steps that are not loads, counting from 1; or with 0, before its call.
    step: usize,
}

/// One line of code may take several sorts of step, as a wait on a condition does.
type Place = (Site, Discriminant<Action>);

/// One run.
#[derive(Clone, Copy)]
pub(in crate::check) struct Contest {
    pub stop: Stop,
    /// Whether the rival stays at its stop.
    pub stays: bool,
    /// The rival relents once the victim has made more than this many.
    pub tries: usize,
    pub traced_from: Option<usize>,
}

/// What came of a [`Contest`].
pub(in crate::check) struct Played {
    pub record: Record,
    /// How often the victim came to each line.
    visits: FxHashMap<Place, usize>,
    /// Whether it was still trying when the rival relented.
    pub has_persisted: bool,
    /// Whether it was left because its tries had grown too dear.
    pub was_left: bool,
}

impl Played {
    /// The lines of the victim's loop.
    pub fn lines(&self) -> BTreeSet<Site> {
        self.in_the_loop().map(|(_, line)| line).collect()
    }

    /// A line that stands for one try, and how often the victim came to it. A walk's come more
    /// often and a branch's less, so it is the median.
    pub fn tries(&self) -> Option<(Site, usize)> {
        let mut lines = Vec::from_iter(self.in_the_loop());
        lines.sort();
        let &(visits, line) = lines.get(lines.len() / 2)?;
        Some((line, visits))
    }

    fn in_the_loop(&self) -> impl Iterator<Item = (usize, Site)> {
        let few = self.visits.values().max().map_or(0, |most| most / 8);
        let often = (self.visits.iter()).filter(move |&(_, &visits)| visits > few);
        often.map(|(&(line, _), &visits)| (visits, line))
    }
}

impl Stop {
    /// Those that the rival comes to when it runs alone, and the record of that.
    pub fn all(stage: &mut Stage<'_>, mode: &Mode) -> (Vec<Self>, Record) {
        let mut driver = Driver::new(stage.start(mode), None);
        let mut stops = Vec::new();
        driver.execution.stop_repeating(RIVAL);
        driver.run_rival(|driver| {
            stops.extend(driver.stop());
            false
        });
        (stops, driver.execution.finish())
    }
}

impl Contest {
    pub fn play(&self, stage: &mut Stage<'_>, mode: &Mode) -> Played {
        let mode = Mode {
            tracing: self.traced_from.is_some(),
            ..mode.clone()
        };
        let mut driver = Driver::new(stage.start(&mode), self.traced_from);
        driver.run_rival(|driver| driver.stop() == Some(self.stop));
        let mut steps_beyond = 0;
        while steps_beyond < LONGEST_TRY
            && let Some(visits) = driver.obstruct((!self.stays).then_some(self.stop))
        {
            steps_beyond = if visits > self.tries {
                steps_beyond + 1
            } else {
                0
            };
        }
        let has_persisted = steps_beyond == LONGEST_TRY;
        if has_persisted {
            driver.run_rival(|driver| driver.stop() == Some(Stop::default()));
            (0..LAST_STEPS).try_for_each(|_| driver.obstruct(Some(self.stop)).map(drop));
        }
        let was_left = driver.must_leave();
        if !was_left {
            driver.finish_both();
        }
        Played {
            record: driver.execution.finish(),
            visits: driver.visits,
            has_persisted,
            was_left,
        }
    }
}

/// An execution, with what the two threads have done in it.
struct Driver<'s> {
    execution: Execution<'s>,
    traced_from: Option<usize>,
    turns: usize,
    pace: Pace,
    visits: FxHashMap<Place, usize>,
    /// Whether the victim's last step has told it something, or it has taken none.
    has_read: bool,
    /// The steps that were not loads, in the rival's current call.
    rivals_steps: usize,
    has_few_nodes: bool,
}

impl<'s> Driver<'s> {
    fn new(mut execution: Execution<'s>, traced_from: Option<usize>) -> Self {
        while execution.is_setting_up() && execution.take(Move::of(SOLO)) {}
        execution.drop_memory_model();
        Self {
            execution,
            traced_from,
            turns: 0,
            pace: Pace::default(),
            visits: FxHashMap::default(),
            has_read: true,
            rivals_steps: 0,
            has_few_nodes: true,
        }
    }

    /// Gives the victim a step, after the rival has spoilt it by going round to `stop`, if there is
    /// one. Returns how often the victim has come to that place, or `None` if it cannot go on.
    fn obstruct(&mut self, stop: Option<Stop>) -> Option<usize> {
        let pending = self.execution.position(VICTIM).pending?;
        (!self.must_leave()).then_some(())?;
        let acts = !matches!(pending.action, Action::Load(..) | Action::Spin);
        if let Some(stop) = stop
            && (acts && self.has_read || !self.execution.is_enabled(VICTIM))
        {
            self.go_round(stop);
            self.run_rival(|driver| driver.execution.is_enabled(VICTIM));
        }
        self.step(VICTIM).then_some(())?;
        self.has_read = matches!(
            pending.action,
            Action::Load(..) | Action::Update(..) | Action::TryLock(_) | Action::Spin
        );
        let visits = self
            .visits
            .entry((pending.at, discriminant(&pending.action)))
            .or_default();
        *visits += 1;
        Some(*visits)
    }

    fn must_leave(&self) -> bool {
        // A run that is being traced has been made before, so it is known to end.
        self.traced_from.is_none()
            && (!self.pace.can_go_on(&self.execution, VICTIM)
                || self.execution.position(RIVAL).operation > MOST_CALLS
                || self.execution.program.settings.progress.is_interrupted())
    }

    /// If the rival no longer comes to `stop`, it makes each of its calls twice at most.
    fn go_round(&mut self, stop: Stop) {
        let calls = |driver: &Self| driver.execution.position(RIVAL).operation;
        let last = calls(self) + 2 * self.operations();
        if self.execution.is_ready(RIVAL) && self.step(RIVAL) {
            self.run_rival(|driver| driver.stop() == Some(stop) || calls(driver) >= last);
        }
    }

    fn run_rival(&mut self, mut is_there: impl FnMut(&Self) -> bool) {
        let mut turns = 0..self.execution.program.settings.step_limit;
        while turns.next().is_some()
            && !is_there(self)
            && self.execution.is_ready(RIVAL)
            && self.step(RIVAL)
        {}
    }

    /// If they cannot both finish, the execution is left without a verdict.
    fn finish_both(&mut self) {
        self.execution.stop_repeating(RIVAL);
        for _ in 0..self.execution.program.settings.step_limit {
            self.run_rival(|_| false);
            if self.must_leave() || !self.step(VICTIM) {
                break;
            }
        }
    }

    fn step(&mut self, thread: usize) -> bool {
        if let Some(first) = self.traced_from {
            let names_nodes = self.has_few_nodes || self.turns + NAMED_TURNS >= first;
            (self.execution).set_tracing(names_nodes, first.checked_sub(self.turns));
        }
        if self.turns.is_multiple_of(64) {
            self.has_few_nodes = self.execution.nodes_made() <= FEW_NODES;
            self.execution.program.settings.progress.add(0, 1);
        }
        let is_checked = thread == VICTIM || self.has_few_nodes;
        (self.execution).trust(if is_checked { 0 } else { usize::MAX - 1 });
        self.execution.number_last(thread);
        let is_taken = match thread {
            VICTIM => self.pace.take(&mut self.execution, VICTIM),
            _ => self.step_rival(),
        };
        self.turns += usize::from(is_taken);
        is_taken
    }

    fn step_rival(&mut self) -> bool {
        let before = self.execution.position(RIVAL);
        let is_taken = self.execution.take(Move::of(RIVAL));
        let was_load = (before.pending).is_none_or(|step| matches!(step.action, Action::Load(..)));
        self.rivals_steps = match self.execution.position(RIVAL).operation == before.operation {
            true => self.rivals_steps + usize::from(!was_load),
            false => 0,
        };
        is_taken
    }

    /// Where the rival stands, if that is a stop.
    fn stop(&self) -> Option<Stop> {
        let position = self.execution.position(RIVAL);
        let (pending, operation) = (position.pending?, position.operation % self.operations());
        let step = match pending.action {
            _ if pending.calls => 0,
            Action::Load(..) => return None,
            _ => self.rivals_steps + 1,
        };
        Some(Stop { operation, step })
    }

    fn operations(&self) -> usize {
        self.execution.program.scenario.threads[RIVAL].len()
    }
}
