//! One turn, by look-up: the machine says what the thread sees, the automaton what it then does,
//! and the machine what that leads to.
//!
//! Many states share a machine, so each core remembers the machine's answers. What the automaton or
//! the judge has yet to learn is noted as a [`Miss`], and the state is expanded again afterwards.

use rustc_hash::FxHashMap;

use super::machines::Machines;
use super::state::{DeadEnd, MachineId, State};
use crate::check::judge::kind_of;
use crate::check::machine::{Cause, Machine, Move, Seen};
use crate::check::runtime::Program;
use crate::check::search::automaton::{Automaton, Deed, Edge, Local, LocalId, Target};
use crate::check::search::pasts::PastId;
use crate::check::verdict::Kind;

/// A loop that writes is not followed once this many overwritten stores can still be read.
pub(super) const MOST_STALE_STORES: usize = 16;

/// A past, a thread, and the number of the result that it returns; `None` for a call.
pub(super) type PastStep = (PastId, u8, Option<u32>);

/// Takes each successor of a state, and the turns that lead to it.
pub(super) type Visitor<'v> = &'v mut dyn FnMut(&State, &[Move]);

/// All that the search has learnt. It does not change while the cores work.
#[derive(Clone, Copy)]
pub(super) struct Knowledge<'a> {
    pub program: &'a Program,
    pub automaton: &'a Automaton,
    pub machines: &'a Machines,
    pub past_steps: &'a FxHashMap<PastStep, PastId>,
    pub real_time: bool,
}

/// What one core remembers of the machine's answers.
#[derive(Default)]
pub(super) struct Cache {
    offers: FxHashMap<(MachineId, u32), Offer>,
    options: Vec<Alternative>,
    results: FxHashMap<(MachineId, u32, Move), MachineId>,
}

/// The turns that a machine offers a thread.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    /// Whether nothing but a limit of the search holds the thread up.
    pub is_ready: bool,
    pub count: u16,
    start: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Alternative {
    pub turn: Move,
    pub seen: Seen,
    /// Set if the step itself is a fault, so that the thread never sees anything.
    fault: Option<Kind>,
}

pub(super) enum Miss {
    /// What this state of a thread does on seeing this. The turns lead there from the state that is
    /// being expanded.
    Edge(LocalId, Seen, Vec<Move>),
    Past(PastStep),
}

pub(super) struct Stepper<'a> {
    pub knowledge: Knowledge<'a>,
    cache: &'a mut Cache,
    /// The turns taken since the state that is being expanded.
    pub path: Vec<Move>,
    pub misses: Vec<Miss>,
}

impl<'a> Stepper<'a> {
    pub fn new(knowledge: Knowledge<'a>, cache: &'a mut Cache) -> Self {
        Self {
            knowledge,
            cache,
            path: Vec::new(),
            misses: Vec::new(),
        }
    }

    pub fn local(&self, state: &State, thread: usize) -> &'a Local {
        self.knowledge.automaton.local(state.local(thread))
    }

    pub fn offer(&mut self, state: &State, thread: usize) -> Offer {
        let local = self.local(state, thread);
        let Cache {
            offers, options, ..
        } = &mut *self.cache;
        let mut offer = *offers
            .entry((state.machine(), local.request))
            .or_insert_with(|| {
                let machine = self.knowledge.machines.get(state.machine());
                let (start, ready) = (options.len(), local.position.ready(&machine));
                if let Some(action) = ready {
                    let objection = machine.objection(thread, action).err();
                    options.extend(local.position.moves(&machine).map(|turn| Alternative {
                        turn,
                        seen: machine.preview(turn, action),
                        fault: objection.as_ref().map(kind_of),
                    }));
                }
                Offer {
                    is_ready: ready.is_some(),
                    count: (options.len() - start) as u16,
                    start: start as u32,
                }
            });
        if local.is_looping {
            offer.count = 0;
        }
        offer
    }

    pub fn alternative(&self, offer: Offer, index: u16) -> Alternative {
        self.cache.options[offer.start as usize + usize::from(index)]
    }

    /// What the thread does in this turn; `None` if that is not known yet, or if it gets nowhere.
    pub fn edge(&self, state: &State, option: Alternative) -> Option<&'a Edge> {
        let local = self.local(state, option.turn.mover());
        local.edge(option.seen).filter(|_| option.fault.is_none())
    }

    /// Shows `visit` the state after each of the turns on offer.
    pub fn take_each(&mut self, state: &State, offer: Offer, visit: Visitor<'_>) {
        let depth = self.path.len();
        for index in 0..offer.count {
            if let Some(next) = self.take(state, self.alternative(offer, index)) {
                visit(&next, &self.path);
            }
            self.path.truncate(depth);
        }
    }

    /// The state after a turn, which joins the path. `None` after a miss.
    pub fn take(&mut self, state: &State, option: Alternative) -> Option<State> {
        let (thread, mut next) = (option.turn.mover(), *state);
        self.path.push(option.turn);
        let edge = self.edge(state, option);
        match (option.fault, edge) {
            (Some(kind), _) => next.set_machine(DeadEnd::Fault(kind).number()),
            (None, Some(edge)) => next.set_machine(self.result(state.machine(), edge, option.turn)),
            (None, None) => {}
        }
        match edge.map(|edge| (edge, edge.to)) {
            _ if next.dead_end().is_some() => {}
            Some((_, Target::Panic)) => next.set_machine(DeadEnd::Fault(Kind::Panic).number()),
            Some((edge, Target::Local(to))) => {
                next.set_local(thread, to);
                let calls = self
                    .local(state, thread)
                    .position
                    .pending
                    .is_some_and(|p| p.calls);
                if calls && self.knowledge.real_time {
                    self.advance_past(&mut next, thread, None)?;
                }
                if edge.returned.is_some() {
                    self.advance_past(&mut next, thread, edge.returned)?;
                }
                if edge.repeats && self.piles_up_stores(&next, thread) {
                    next.set_machine(DeadEnd::TooManyStores.number());
                }
            }
            None | Some((_, Target::Unknown)) => {
                let miss = Miss::Edge(state.local(thread), option.seen, self.path.clone());
                self.misses.push(miss);
                return None;
            }
        }
        Some(next)
    }

    fn piles_up_stores(&self, state: &State, thread: usize) -> bool {
        let machine = || self.knowledge.machines.get(state.machine());
        self.local(state, thread).position.stall.is_none()
            && machine().stale_stores() > MOST_STALE_STORES
    }

    fn advance_past(
        &mut self,
        state: &mut State,
        thread: usize,
        result: Option<u32>,
    ) -> Option<()> {
        let step = (state.past(), thread as u8, result);
        let past = self.knowledge.past_steps.get(&step);
        self.misses
            .extend(past.is_none().then_some(Miss::Past(step)));
        past.map(|&past| state.set_past(past))
    }

    fn result(&mut self, machine: MachineId, edge: &Edge, turn: Move) -> MachineId {
        let Knowledge {
            program,
            automaton,
            machines,
            ..
        } = self.knowledge;
        *self
            .cache
            .results
            .entry((machine, edge.deed, turn))
            .or_insert_with(|| {
                let mut next = Machine::clone(&machines.get(machine));
                match perform(&mut next, automaton.deeds.get(edge.deed), turn, program) {
                    Ok(()) => machines.number(next),
                    Err(cause) => DeadEnd::Fault(kind_of(&cause)).number(),
                }
            })
    }
}

fn perform(machine: &mut Machine, deed: &Deed, turn: Move, program: &Program) -> Result<(), Cause> {
    let rules = &program.settings.rules;
    machine.step(turn, deed.pending, rules)?;
    (deed.effects.iter()).try_for_each(|effect| machine.apply(deed.thread, effect, rules))
}

impl Offer {
    pub fn without_first(self) -> Self {
        Self {
            count: self.count - 1,
            start: self.start + 1,
            ..self
        }
    }
}

impl Cache {
    /// Starts afresh if it takes more than this.
    pub fn limit_to(&mut self, bytes: usize) {
        let entries = self.offers.capacity() + self.results.capacity();
        if 3 * 20 * entries + size_of_val(&self.options[..]) > bytes {
            *self = Self::default();
        }
    }
}
