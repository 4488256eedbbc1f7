//! The search's main loop: have the cores expand a batch of states, learn what they missed, judge
//! the ends that they reached.

use rustc_hash::{FxHashMap, FxHashSet};

use super::crew::{ENCORE, Errand, Expansion, Survey, Worker, on_all_cores};
use super::machines::Machines;
use super::reductions::{End, Reduction};
use super::space::{Space, StateId};
use super::state::{DeadEnd, State};
use super::stepper::{Cache, Knowledge, MOST_STALE_STORES, Miss, PastStep};
use crate::check::judge::Ruling;
use crate::check::machine::{Move, Seen};
use crate::check::runtime::{Halt, Mode, Next, Program, Record, Stage};
use crate::check::search::automaton::{LocalId, Target};
use crate::check::search::endings::goes_round;
use crate::check::search::learner::{Learner, contradicted};
use crate::check::search::pasts::{PastId, Pasts};
use crate::check::search::tally::Search;
use crate::check::search::walk::look_for_a_loop;
use crate::check::verdict::Kind;

/// The newest open states go first, so that a search too large to finish still reaches some ends.
const BATCH: usize = 8192;
const STATES_PER_PIECE: usize = 128;

/// Their records are all kept until they have been learnt from.
const ERRANDS_AT_ONCE: usize = 512;
const ERRANDS_PER_PIECE: usize = 16;

/// Each initial key of a skip list doubles the ways to build it.
const MOST_OPENINGS: usize = 1 << 14;

/// The share of the memory limit that the cores' caches may take.
const CACHE_SHARE: usize = 8;

pub(super) struct Explorer {
    pub learner: Learner,
    pub space: Space,
    /// The states that are violations.
    pub violations: FxHashMap<StateId, Kind>,
    program: Program,
    /// The search applies the rules itself, so its executions need not.
    mode: Mode,
    reduction: Reduction,
    machines: Machines,
    pasts: Pasts,
    past_steps: FxHashMap<PastStep, PastId>,
    caches: Vec<Cache>,
    pub openings: Vec<Vec<Move>>,
    open: Vec<StateId>,
    real_time: bool,
}

impl Explorer {
    pub fn new(search: &Search) -> Self {
        let program = search.program().clone();
        Self {
            learner: Learner::default(),
            space: Space::new(program.threads()),
            violations: FxHashMap::default(),
            mode: Mode {
                applies_rules: false,
                ..search.mode.clone()
            },
            reduction: Reduction::None,
            machines: Machines::default(),
            pasts: Pasts::new(&search.judge),
            past_steps: FxHashMap::default(),
            caches: vec![Cache::default()],
            openings: Vec::new(),
            open: Vec::new(),
            real_time: search.judge.real_time,
            program,
        }
    }

    /// Searches from the start, keeping what earlier passes have learnt.
    pub fn explore(&mut self, search: &mut Search, stage: &mut Stage<'_>, reduction: Reduction) {
        (self.space, self.reduction) = (Space::new(self.program.threads()), reduction);
        (self.violations, self.openings, self.open) = Default::default();
        search.states = 0;
        self.set_up(search, stage);
        while !self.open.is_empty() && self.goes_on(search) {
            let batch = self.open.split_off(self.open.len().saturating_sub(BATCH));
            if self.caches.len() == 1 && batch.len() > STATES_PER_PIECE {
                self.caches
                    .resize_with(self.program.settings.core_count(), Cache::default);
            }
            let pieces = batch.chunks(STATES_PER_PIECE);
            let pieces = on_all_cores(self.crew(), stage, pieces, |worker, _, states| {
                worker.expand(states)
            });
            let (mut errands, mut misses) = (Vec::new(), Vec::new());
            for mut piece in pieces {
                misses.append(&mut piece.misses);
                self.take_in(search, &piece, &mut errands);
            }
            self.mend(search, misses, &mut errands);
            for errands in errands.chunks(ERRANDS_AT_ONCE) {
                if search.goes_on() && !search.has_hidden_state {
                    self.run_errands(search, stage, errands);
                }
            }
        }
    }

    pub fn worker(&mut self) -> Worker<'_> {
        let (survey, caches) = self.crew();
        Worker::new(survey, &mut caches[0])
    }

    fn crew(&mut self) -> (Survey<'_>, &mut [Cache]) {
        let knowledge = Knowledge {
            program: &self.program,
            automaton: &self.learner.automaton,
            machines: &self.machines,
            past_steps: &self.past_steps,
            real_time: self.real_time,
        };
        let survey = Survey {
            knowledge,
            space: &self.space,
            reduction: self.reduction,
            mode: &self.mode,
            openings: &self.openings,
        };
        (survey, &mut self.caches)
    }

    /// Makes an initial state for each way to build the structure.
    fn set_up(&mut self, search: &mut Search, stage: &mut Stage<'_>) {
        let mut open = vec![Vec::new()];
        while let Some(choices) = open.pop().filter(|_| search.goes_on()) {
            if self.openings.len() == MOST_OPENINGS {
                return search.leave_out("the setup makes too many random choices to try them all");
            }
            let mut execution = stage.start(&search.mode);
            execution.follow(choices.iter().copied());
            if execution.is_setting_up() {
                let longer = |turn: Move| [&choices[..], &[turn]].concat();
                open.extend(execution.moves().into_iter().rev().map(longer));
                continue;
            }
            let machine = (!execution.is_over()).then(|| execution.machine());
            for thread in 0..self.program.threads() {
                // Since it is there, it may as well teach the automaton something.
                execution.follow_through(&[Move::of(thread)], ENCORE);
            }
            let record = execution.finish();
            self.learner.absorb(search, stage, &record);
            match (machine, self.learner.automaton.opening(&record.opening)) {
                (Some(machine), Ok(locals)) => {
                    let state = State::new(self.machines.number(machine), &locals);
                    self.add(search, state.words(locals.len()), None);
                    self.openings.resize(self.space.len(), choices);
                }
                (Some(_), Err(wrong)) => contradicted(search, &wrong),
                (None, _) => {}
            }
        }
    }

    fn goes_on(&mut self, search: &mut Search) -> bool {
        let limit = self.program.settings.memory_limit;
        let share = limit / CACHE_SHARE / self.caches.len();
        self.caches
            .iter_mut()
            .for_each(|cache| cache.limit_to(share));
        let known = self.learner.automaton.bytes() + self.machines.bytes();
        let judged = self.pasts.bytes() + 60 * self.past_steps.len() + search.judge.model.bytes();
        if self.space.bytes() + known + judged > limit - limit / CACHE_SHARE {
            let limit = limit as f64 / f64::from(1 << 20);
            search.stop(format!(
                "the search stopped at its memory limit of {limit} MiB"
            ));
        }
        search.goes_on() && !search.has_hidden_state
    }

    fn take_in(&mut self, search: &mut Search, piece: &Expansion, errands: &mut Vec<Mission>) {
        let mut fresh = piece.fresh.chunks(2 + self.program.threads());
        let (mut successors, mut targets) = (piece.successors.iter(), Vec::new());
        for &(from, count) in &piece.expanded {
            targets.clear();
            for known in successors.by_ref().take(count) {
                let mut add = || self.add(search, fresh.next().expect("it is new"), Some(from));
                targets.push(known.unwrap_or_else(&mut add));
            }
            self.space.add_edges(from, &targets);
        }
        for &(from, end) in &piece.ends {
            match end {
                End::Blocking => self.note_violation(search, from, Kind::Blocking),
                End::Still => errands.push((
                    Errand {
                        from,
                        turns: Vec::new(),
                    },
                    None,
                )),
            }
        }
    }

    fn add(&mut self, search: &mut Search, words: &[u32], parent: Option<StateId>) -> StateId {
        let known = self.space.len();
        let id = self.space.add(words, parent);
        match State::from_words(&words[..1]).dead_end() {
            _ if self.space.len() == known => {}
            None => {
                self.open.push(id);
                search.count(1, 0, 0);
            }
            Some(DeadEnd::Fault(kind)) => self.note_violation(search, id, kind),
            Some(DeadEnd::TooManyStores) => search.leave_out(&format!(
                "a loop that writes in each round left more than {MOST_STALE_STORES} stores that \
                 another thread could still read, so its later rounds were left out"
            )),
        }
        id
    }

    fn note_violation(&mut self, search: &mut Search, id: StateId, kind: Kind) {
        let is_first = !search.has_found(kind);
        self.violations.insert(id, kind);
        if is_first && let Some(schedule) = self.worker().schedule(id) {
            search.offer(kind, &schedule);
        }
    }

    /// Asks the judge or plans an errand for each miss, and opens its state again.
    fn mend(
        &mut self,
        search: &mut Search,
        misses: Vec<(StateId, Miss)>,
        errands: &mut Vec<Mission>,
    ) {
        let (mut asked, mut last) = (FxHashSet::default(), None);
        for (from, miss) in misses {
            if last.replace(from) != Some(from) {
                self.open.push(from);
            }
            match miss {
                Miss::Past(step @ (past, thread, result)) => {
                    let result = result.map(|id| self.learner.automaton.results.get(id));
                    let after = || {
                        self.pasts
                            .after(past, thread.into(), result, &mut search.judge)
                    };
                    self.past_steps.entry(step).or_insert_with(after);
                }
                Miss::Edge(local, seen, turns) if asked.insert((local, seen)) => {
                    errands.push((Errand { from, turns }, Some((local, seen))));
                }
                Miss::Edge(..) => {}
            }
        }
    }

    fn run_errands(&mut self, search: &mut Search, stage: &mut Stage<'_>, missions: &[Mission]) {
        let pieces = missions.chunks(ERRANDS_PER_PIECE);
        let records = on_all_cores(self.crew(), stage, pieces, |worker, stage, missions| {
            Vec::from_iter(missions.iter().map(|(errand, _)| worker.run(stage, errand)))
        });
        for ((errand, wanted), run) in missions.iter().zip(records.into_iter().flatten()) {
            let Some((record, fits)) = run else {
                // It lies beyond a loop that the search has given up on.
                self.open.retain(|&state| state != errand.from);
                continue;
            };
            let target = |explorer: &Self| {
                let edge =
                    wanted.and_then(|(id, seen)| explorer.learner.automaton.local(id).edge(seen));
                edge.map(|edge| edge.to)
            };
            let before = target(self);
            let ruling = self.learner.absorb(search, stage, &record);
            let is_unlearnt =
                wanted.is_some() && target(self) == before.filter(|&to| to == Target::Unknown);
            match ruling {
                None | Some(Ruling::Restart(_)) => return,
                _ if search.restart.is_some() => return,
                Some(Ruling::Violation(kind, _)) if wanted.is_none() => {
                    self.violations.insert(errand.from, kind);
                }
                Some(Ruling::Violation(..) | Ruling::Overdue) if wanted.is_some() => {
                    self.give_up_if(is_unlearnt, errand.from);
                }
                _ if !fits || is_unlearnt => {
                    return search
                        .hidden_state("it did not do the same thing when a schedule was repeated");
                }
                Some(Ruling::Overdue) => self.try_a_loop(search, stage, &record),
                _ => self.look_for_a_hintless_loop(search, stage, &record),
            }
        }
    }

    fn give_up_if(&mut self, is_hopeless: bool, from: StateId) {
        if is_hopeless {
            self.open.retain(|&state| state != from);
        }
    }

    fn try_a_loop(&mut self, search: &mut Search, stage: &mut Stage<'_>, record: &Record) {
        if !search.has_found(Kind::Livelock) && matches!(record.halt, Some(Halt::Overdue)) {
            look_for_a_loop(search, stage, &record.schedule.moves);
        }
    }

    /// A thread that used up its encore may be waiting without a spin hint. If so, the search stops
    /// following it after one round, instead of at the step limit.
    fn look_for_a_hintless_loop(
        &mut self,
        search: &mut Search,
        stage: &mut Stage<'_>,
        record: &Record,
    ) {
        let Some(last) = record.transitions.last() else {
            return;
        };
        let alone = record.transitions.iter().rev().take(ENCORE);
        let alone = alone
            .filter(|turn| turn.thread == last.thread && turn.returned.is_none() && !turn.repeats);
        if alone.count() < ENCORE || !matches!(last.next, Next::At(_)) {
            return;
        }
        let mut execution = stage.start(&self.mode);
        execution.follow(record.schedule.moves.iter().copied());
        if let Some((moves, _, digest)) = goes_round(execution, vec![last.thread], 0) {
            self.learner.automaton.mark_as_looping(digest);
            look_for_a_loop(search, stage, &moves);
        }
    }
}

/// An errand, with the edge that it is to learn.
type Mission = (Errand, Option<(LocalId, Seen)>);
