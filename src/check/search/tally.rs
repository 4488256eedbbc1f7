//! What a search has found so far, and whether it should go on.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use super::spinners::{Spinners, WAITING_LOOPS, busy_line};
use crate::check::judge::{Judge, Ruling};
use crate::check::machine::{Move, Site};
use crate::check::runtime::{Count, Mode, Needs, Program, Record};
use crate::check::schedule::Schedule;
use crate::check::verdict::{Kind, Outcome};

pub(in crate::check) const NOT_REPEATABLE: &str = "the structure did not do the same thing when \
    a schedule was repeated, so it has hidden state; it must take its randomness and shared state \
    from the backend";

/// When a scenario has several kinds of violation, the first of these is reported. It comes closest
/// to the cause, and the choice does not depend on the order of the search.
pub(super) const KINDS: [Kind; 13] = [
    Kind::UseAfterFree,
    Kind::DoubleFree,
    Kind::DataRace,
    Kind::Invariant,
    Kind::Panic,
    Kind::NotLinearizable,
    Kind::Deadlock,
    Kind::Livelock,
    Kind::Blocking,
    Kind::Leak,
    Kind::NotObstructionFree,
    Kind::Starvation,
    Kind::NotWaitFree,
];

/// The effort to spend on what is only nice to have: a smaller scenario, a clearer schedule. A
/// state costs 1, and so do a few turns of real code.
const SPARE: u64 = 500_000;
const TURNS_FOR_A_STATE: u64 = 4;

/// A wrecked execution keeps its threads' stacks until the search ends.
const WRECK: u64 = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Goal {
    /// After a violation go on for a while, to find the one with the fewest changes of thread.
    Clearest,
    /// The same, for this kind only.
    ClearestOf(Kind),
    /// Stop at the first violation of this kind, and give up if none comes soon.
    Any(Kind),
    /// Go on to the end, or until this much effort has been spent.
    All(u64),
}

pub(in crate::check) struct Search {
    pub judge: Judge,
    pub mode: Mode,
    pub executions: u64,
    pub states: u64,
    pub outcomes: BTreeSet<Outcome>,
    /// Why the search is incomplete, as the end of a sentence.
    pub limit: Option<String>,
    pub restart: Option<Needs>,
    /// For each operation that has been shown to be wait-free, the steps of its longest call.
    pub most_steps: BTreeMap<&'static str, usize>,
    /// What that rests on, in whole sentences.
    pub caveats: Vec<String>,
    pub(super) goal: Goal,
    /// The clearest schedule for each of [`KINDS`].
    pub(super) found: [Option<Schedule>; KINDS.len()],
    pub has_hidden_state: bool,
    pub(super) has_a_counting_loop: bool,
    pub(super) spinners: Spinners,
    pub(super) has_untested_loops: bool,
    /// Where some execution went round a loop many times, without the rounds counting as the same.
    busy_line: Option<Site>,
    /// How many times as dear as usual its executions are.
    pub(super) slowness: u64,
    deadline: Option<Instant>,
    is_stopped: bool,
    /// Of any earlier pass.
    most_states: u64,
    effort: u64,
    most_effort: u64,
}

impl Search {
    pub fn new(judge: Judge, mode: Mode, goal: Goal, deadline: Option<Instant>) -> Self {
        Self {
            judge,
            mode,
            executions: 0,
            states: 0,
            outcomes: BTreeSet::new(),
            limit: None,
            restart: None,
            most_steps: BTreeMap::new(),
            caveats: Vec::new(),
            goal,
            found: Default::default(),
            has_hidden_state: false,
            has_a_counting_loop: false,
            spinners: Spinners::default(),
            has_untested_loops: false,
            busy_line: None,
            slowness: 1,
            deadline,
            is_stopped: false,
            most_states: 0,
            effort: 0,
            most_effort: match goal {
                Goal::Any(_) => SPARE,
                Goal::All(most) => most,
                _ => u64::MAX,
            },
        }
    }

    pub fn program(&self) -> &Program {
        &self.judge.program
    }

    /// The violation to report.
    pub fn violation(&self) -> Option<(Kind, &Schedule)> {
        let mut found = KINDS.into_iter().zip(&self.found);
        found.find_map(|(kind, schedule)| {
            Some((kind, schedule.as_ref()?)).filter(|_| self.wants(kind))
        })
    }

    /// Judges an execution and takes note of it.
    pub fn absorb(&mut self, record: &Record) -> Ruling {
        self.count(0, 1, record.schedule.moves.len());
        self.effort += WRECK * u64::from(record.is_wrecked);
        if let Some(write) = &record.hidden_write {
            self.hidden_state(write);
        }
        if !self.program().settings.hides_nothing {
            self.spinners.collect(record);
            self.busy_line = self.busy_line.or_else(|| busy_line(record));
        }
        let ruling = self.judge.rule(record);
        match &ruling {
            Ruling::Fine(outcome) => self.outcomes.extend([outcome.clone()]),
            Ruling::Violation(kind, outcome) => {
                self.outcomes.extend(outcome.clone());
                self.offer(*kind, &record.schedule.moves);
            }
            Ruling::Undecided => self.leave_out("a history had too many possible orders to judge"),
            Ruling::Overdue => self.leave_out_a_loop(),
            Ruling::Abandoned => {}
            Ruling::Restart(needs) => _ = self.restart.get_or_insert_with(|| needs.clone()),
        }
        ruling
    }

    pub(super) fn start_again_with(&mut self, counts: impl IntoIterator<Item = (Site, Count)>) {
        let mut needs = self.mode.needs.clone();
        needs.counted_loops.extend(counts);
        self.restart.get_or_insert(needs);
    }

    /// Starts again, to follow the loop at `hint` for `rounds` like rounds and no further.
    pub(super) fn bound_loop(&mut self, hint: Site, rounds: usize) {
        let mut needs = self.mode.needs.clone();
        let count = Count {
            lead_in: rounds,
            ..Count::NONE
        };
        needs.counted_loops.push((hint, count));
        needs.bounded_loops.push(hint);
        self.restart.get_or_insert(needs);
    }

    /// Before another pass over the same states.
    pub(super) fn forget_states(&mut self) {
        self.most_states = self.most_states.max(std::mem::take(&mut self.states));
    }

    pub(super) fn count(&mut self, states: usize, executions: u64, turns: usize) {
        self.states += states as u64;
        self.executions += executions;
        self.effort +=
            states as u64 + self.slowness * (executions + turns as u64 / TURNS_FOR_A_STATE);
        self.program()
            .settings
            .progress
            .add(states as u64, executions);
    }

    /// Keeps the first schedule of this kind, or a clearer one.
    pub(super) fn offer(&mut self, kind: Kind, moves: &[Move]) {
        let schedule = Schedule {
            peeks: self.mode.needs.peeks,
            unlocks: self.mode.needs.unlocks,
            moves: moves.to_vec(),
            round: None,
        };
        let best = &mut self.found[rank(kind)];
        if best
            .as_ref()
            .is_none_or(|best| schedule.cost() < best.cost())
        {
            *best = Some(schedule);
        }
        let spare = match self.goal {
            Goal::All(_) => return,
            _ if !self.wants(kind) => return,
            Goal::Any(_) => 0,
            _ if moves.is_empty() => 0,
            _ => self.spare(),
        };
        self.most_effort = self.most_effort.min(self.effort + spare);
    }

    /// Takes this schedule in place of any other that is no clearer.
    pub(super) fn prefer(&mut self, kind: Kind, moves: &[Move]) {
        let other = self.found[rank(kind)].take();
        self.offer(kind, moves);
        other.inspect(|other| self.offer(kind, &other.moves));
    }

    /// Takes note of a schedule whose turns from `from_turn` on repeat for ever.
    pub(super) fn offer_endless(&mut self, kind: Kind, moves: &[Move], from_turn: usize) {
        self.offer(kind, moves);
        self.found[rank(kind)]
            .iter_mut()
            .for_each(|found| found.round = Some(from_turn));
    }

    pub(super) fn has_found(&self, kind: Kind) -> bool {
        self.found[rank(kind)].is_some()
    }

    /// Allows the spare effort once more.
    pub(super) fn second_wind(&mut self) {
        self.most_effort = self.most_effort.max(self.effort + self.spare());
    }

    /// A closure is checked at every `cargo test`, and is not shrunk, so it gets its answer sooner.
    fn spare(&self) -> u64 {
        match self.program().scenario.is_closure() {
            true => SPARE / 50,
            false => SPARE,
        }
    }

    /// Whether to do more, given that there is more to do.
    pub fn goes_on(&mut self) -> bool {
        !self.is_cut_short() && self.restart.is_none() && !self.is_out_of_effort()
    }

    /// If so, its violation may have a clearer schedule than the one that it found.
    pub fn is_out_of_effort(&self) -> bool {
        self.effort >= self.most_effort
    }

    /// Whether it has met a limit of time or memory, or been interrupted.
    pub(super) fn is_cut_short(&mut self) -> bool {
        let settings = &self.program().settings;
        if settings.progress.is_interrupted() {
            self.stop("the search was interrupted");
        } else if self.effort > settings.work_limit {
            let limit = settings.work_limit;
            self.stop(format!("the search stopped at its work limit of {limit}"));
        } else if self.deadline.is_some_and(|end| Instant::now() >= end) {
            let limit = settings.time_limit;
            let advice = self.busy_line.map_or(String::new(), |at| {
                format!(". A thread comes to {at} again and again. {WAITING_LOOPS}")
            });
            self.stop(format!(
                "the search stopped at its time limit of {limit:?}{advice}"
            ));
        }
        self.is_stopped
    }

    /// Ends the search. Hidden state remains the reason, since more time would not cure that.
    pub fn stop(&mut self, why: impl Into<String>) {
        self.states = self.states.max(self.most_states);
        if !std::mem::replace(&mut self.is_stopped, true) && !self.has_hidden_state {
            self.limit = Some(why.into());
        }
    }

    pub fn leave_out(&mut self, why: &str) {
        self.limit.get_or_insert_with(|| why.to_owned());
    }

    pub(super) fn leave_out_a_loop(&mut self) {
        let limit = self.program().settings.step_limit;
        self.leave_out(&format!(
            "an operation did not end within the step limit of {limit}, so some schedules were left \
             out. If it is only long, raise that (`--step-limit`, or the method `step_limit`). \
             {WAITING_LOOPS}"
        ));
    }

    pub(super) fn counting_loop(&mut self, hint: Site) {
        self.has_a_counting_loop = true;
        self.leave_out(&format!(
            "the spin loop at {hint} keeps a count that goes on changing, so it may yet give up. \
             If the count only sets a backoff, let it stop at a small maximum"
        ));
    }

    pub(super) fn hidden_state(&mut self, sign: &str) {
        if !std::mem::replace(&mut self.has_hidden_state, true) {
            let advice = match self.program().scenario.is_closure() {
                true => {
                    "Share data only through the types of `shim`, with each plain field that \
                     changes in an `UnsafeCell`. Let nothing depend on an address as a number, the \
                     order of a `HashMap`, the clock or chance"
                }
                false => {
                    "Share data only through `Atomic`, `Link`, `Mutex` and `UnsafeCell` on the \
                     `Checked` backend, or the types of `shim`, and take randomness only from the \
                     backend"
                }
            };
            self.limit = Some(format!(
                "the structure has hidden state, which the checker cannot see: {sign}. {advice}"
            ));
        }
    }

    /// Obstruction-freedom promises nothing to threads that keep getting in each other's way.
    fn tolerates_livelock(&self) -> bool {
        let Program { settings, scenario } = self.program();
        (scenario.threads.iter().flatten()).all(|op| {
            let claims = |operations: &[&str]| operations.contains(&op.name());
            claims(&settings.obstruction_free) && !claims(&settings.non_blocking)
        })
    }

    pub(super) fn wants(&self, kind: Kind) -> bool {
        // That a loop never ends is known only if all that could end it has been seen.
        let may_end = self.has_hidden_state || self.has_a_counting_loop || self.has_untested_loops;
        match self.goal {
            _ if may_end && matches!(kind, Kind::Livelock | Kind::Blocking) => false,
            _ if kind == Kind::Livelock && self.tolerates_livelock() => false,
            Goal::ClearestOf(wanted) | Goal::Any(wanted) => kind == wanted,
            Goal::Clearest | Goal::All(_) => true,
        }
    }
}

pub(super) fn rank(kind: Kind) -> usize {
    let rank = KINDS.iter().position(|&other| other == kind);
    rank.expect("every kind has a rank")
}
