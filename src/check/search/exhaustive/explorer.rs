//! The search's main loop: have the cores expand a batch of states, learn what they missed, judge
//! the ends that they reached.

use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::Classes;
use super::crew::{Expansion, Survey, Worker, on_all_cores};
use super::errands::{ENCORE, Errand, Purpose, Upshot, look_for_a_hintless_loop};
use super::machines::Machines;
use super::reductions::{End, Reduction};
use super::space::{Space, StateId};
use super::state::{DeadEnd, State};
use super::stepper::{Cache, Knowledge, MOST_STALE_STORES, Miss, PastStep};
use crate::check::machine::Move;
use crate::check::runtime::{Program, Stage};
use crate::check::search::learner::Learner;
use crate::check::search::pasts::{PastId, Pasts};
use crate::check::search::tally::Search;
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
    /// Each initial state, with the setup's choices that lead to it.
    pub openings: Vec<(State, Vec<Move>)>,
    program: Program,
    reduction: Reduction,
    machines: Machines,
    pasts: Pasts,
    past_steps: FxHashMap<PastStep, PastId>,
    caches: Vec<Cache>,
    open: Vec<StateId>,
    /// The ends that have been judged, in this pass or an earlier one.
    judged: FxHashMap<State, Option<Kind>>,
    real_time: bool,
}

impl Explorer {
    /// Makes an initial state for each way to build the structure.
    pub fn new(search: &mut Search, stage: &mut Stage<'_>) -> Self {
        let program = search.program().clone();
        let mut explorer = Self {
            learner: Learner::default(),
            space: Space::new(program.threads(), Classes::default()),
            violations: FxHashMap::default(),
            openings: Vec::new(),
            reduction: Reduction::None,
            machines: Machines::default(),
            pasts: Pasts::new(&search.judge),
            past_steps: FxHashMap::default(),
            caches: vec![Cache::default()],
            open: Vec::new(),
            judged: FxHashMap::default(),
            real_time: search.judge.real_time,
            program,
        };
        let mut open = vec![Vec::new()];
        while let Some(choices) = open.pop().filter(|_| search.goes_on()) {
            if explorer.openings.len() == MOST_OPENINGS {
                search.leave_out("the setup makes too many random choices to try them all");
                break;
            }
            open.extend(explorer.set_up(search, stage, choices));
        }
        explorer
    }

    /// Starts a pass. What earlier ones have learnt about the code and the machine is kept.
    pub fn begin(&mut self, search: &mut Search, reduction: Reduction, classes: Classes) {
        (self.space, self.reduction) = (Space::new(self.program.threads(), classes), reduction);
        (self.violations, self.open) = Default::default();
        search.forget_states();
        for index in 0..self.openings.len() {
            let state = self.openings[index].0;
            self.add(search, state.words(self.program.threads()), None);
        }
        search.count(self.open.len(), 0, 0);
    }

    /// Expands one batch of states, unless the pass is over. Says whether it did.
    pub fn advance(&mut self, search: &mut Search, stage: &mut Stage<'_>) -> bool {
        if self.open.is_empty() || !self.goes_on(search) {
            return false;
        }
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
            if self.goes_on(search) {
                self.run_errands(search, stage, errands);
            }
        }
        true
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
            openings: &self.openings,
        };
        (survey, &mut self.caches)
    }

    /// Builds the structure with these choices. Returns the longer lists to try if it needs more.
    fn set_up(
        &mut self,
        search: &mut Search,
        stage: &mut Stage<'_>,
        choices: Vec<Move>,
    ) -> Vec<Vec<Move>> {
        let mut execution = stage.start(&search.mode);
        execution.follow(choices.iter().copied());
        if execution.is_setting_up() {
            let longer = |turn: Move| [&choices[..], &[turn]].concat();
            return execution.moves().into_iter().rev().map(longer).collect();
        }
        let machine = (!execution.is_over()).then(|| execution.machine());
        // Since the structure is built, its first operation may as well be learnt.
        execution.follow_through(&[Move::of(0)], ENCORE);
        let record = execution.finish();
        let is_learnt = self.learner.absorb(search, stage, &record).is_some();
        if let Some(machine) = machine.filter(|_| is_learnt && search.restart.is_none())
            && let Ok(locals) = self.learner.automaton.opening(&record.opening)
        {
            look_for_a_hintless_loop(search, stage, &mut self.learner, &record);
            let state = State::new(self.machines.number(machine), &locals);
            self.openings.push((state, choices));
        }
        Vec::new()
    }

    fn goes_on(&mut self, search: &mut Search) -> bool {
        let limit = self.program.settings.memory_limit;
        let share = limit / CACHE_SHARE / self.caches.len();
        self.caches
            .iter_mut()
            .for_each(|cache| cache.limit_to(share));
        let known = self.learner.automaton.bytes() + self.machines.bytes();
        let judged = self.pasts.bytes() + 60 * self.past_steps.len() + 200 * self.judged.len();
        if self.space.bytes() + known + judged + search.judge.model.bytes()
            > limit - limit / CACHE_SHARE
        {
            let limit = limit as f64 / f64::from(1 << 20);
            search.stop(format!(
                "the search stopped at its memory limit of {limit} MiB"
            ));
        }
        search.goes_on() && !search.has_hidden_state
    }

    fn take_in(&mut self, search: &mut Search, piece: &Expansion, errands: &mut Vec<Errand>) {
        let mut fresh = piece.fresh.chunks(2 + self.program.threads());
        let (mut successors, mut targets) = (piece.successors.iter(), Vec::new());
        let open = self.open.len();
        for &(from, count, is_first) in &piece.expanded {
            targets.clear();
            for known in successors.by_ref().take(count) {
                let mut add = || self.add(search, fresh.next().expect("it is new"), Some(from));
                targets.push(known.unwrap_or_else(&mut add));
            }
            if is_first {
                self.space.add_edges(from, &targets);
            }
        }
        search.count(self.open.len() - open, 0, 0);
        for &(from, end) in &piece.ends {
            match (end, self.judged.get(&self.space.state(from))) {
                (End::Blocking, _) => self.note_violation(search, from, Kind::Blocking),
                (End::Still, Some(&Some(kind))) => self.note_violation(search, from, kind),
                (End::Still, Some(None)) => {}
                (End::Still, None) => errands.push(Errand {
                    from,
                    purpose: Purpose::JudgeAnEnd,
                }),
            }
        }
    }

    fn add(&mut self, search: &mut Search, words: &[u32], parent: Option<StateId>) -> StateId {
        let id = self.space.len() as StateId;
        let first = self.space.add(words, parent);
        match DeadEnd::of(words[0]) {
            _ if self.space.len() == id as usize => {}
            None => self.open.push(id),
            Some(DeadEnd::Fault(kind)) => self.note_violation(search, id, kind),
            Some(DeadEnd::TooManyStores) => search.leave_out(&format!(
                "a loop that writes in each round left more than {MOST_STALE_STORES} stores that \
                 another thread could still read, so its later rounds were left out"
            )),
        }
        first
    }

    fn note_violation(&mut self, search: &mut Search, id: StateId, kind: Kind) {
        self.violations.insert(id, kind);
        if !search.has_found(kind)
            && let Some(schedule) = self.worker().schedule(id)
        {
            search.offer(kind, &schedule);
        }
    }

    /// Asks the judge or plans an errand for each miss, and opens its state again.
    fn mend(
        &mut self,
        search: &mut Search,
        misses: Vec<(StateId, Miss)>,
        errands: &mut Vec<Errand>,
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
                    errands.push(Errand {
                        from,
                        purpose: Purpose::Learn(local, seen, turns),
                    });
                }
                Miss::Edge(..) => {}
            }
        }
    }

    fn run_errands(&mut self, search: &mut Search, stage: &mut Stage<'_>, errands: &[Errand]) {
        let mode = &search.mode.clone();
        let pieces = errands.chunks(ERRANDS_PER_PIECE);
        let runs = on_all_cores(self.crew(), stage, pieces, |worker, stage, errands| {
            Vec::from_iter(errands.iter().map(|errand| errand.run(worker, stage, mode)))
        });
        for (errand, run) in errands.iter().zip(runs.into_iter().flatten()) {
            let report = |run| errand.report(run, search, stage, &mut self.learner);
            let kind = match run.map_or(Upshot::Hopeless, report) {
                Upshot::Nothing => None,
                Upshot::Violation(kind) => Some(kind),
                Upshot::Hopeless => {
                    self.open.retain(|&state| state != errand.from);
                    search.leave_out_a_loop();
                    continue;
                }
            };
            if let Purpose::JudgeAnEnd = errand.purpose {
                self.judged.insert(self.space.state(errand.from), kind);
                self.violations.extend(kind.map(|kind| (errand.from, kind)));
            }
        }
    }
}
