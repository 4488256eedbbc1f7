//! What each turn claims under loom, which tries both orders of two turns only if they share a claim.
//!
//! Each needless claim multiplies the executions. So a search starts out *hopeful*: reads do not
//! conflict, nor do turns that a lock keeps in order, and pins claim nothing. If an execution leaves
//! any doubt that this covers every interleaving, the search starts again *wary*, with all claims.

use rustc_hash::FxHashMap;

use super::record::Transition;
use super::world::{Phase, World};
use crate::check::machine::{Action, Bearing, CellId, Effect};

/// What two turns can have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    Cell(CellId),
    /// This thread's view of a cell. A read claims its own, and a write everybody's.
    View(CellId, usize),
    /// Whether this thread is pinned, which a retirement looks at.
    Pin(usize),
    /// The nodes that this thread keeps alive or uses, which a free or a late use depends on.
    Nodes(usize),
    /// All that the rules can see.
    Rules,
    /// Nothing: it only lets loom switch threads.
    Own(usize),
}

pub(super) fn hopeful_claims(world: &World, turn: &Transition) -> Vec<Claim> {
    let (action, effects) = (turn.pending.action, effects_of(world, turn));
    let writes = action.writes_over(turn.seen.value).is_some();
    let mut claims = match (action, action.cell()) {
        (_, None) => Vec::new(),
        (Action::Lock(_), Some(lock)) => vec![Claim::Cell(lock)],
        (Action::Load(..) | Action::Update(..), Some(cell)) if !writes => {
            vec![Claim::View(cell, turn.thread)]
        }
        (_, Some(cell)) => {
            Vec::from_iter((0..world.threads.len()).map(|thread| Claim::View(cell, thread)))
        }
    };
    let retires = effects
        .iter()
        .any(|effect| matches!(effect, Effect::Retire(_)));
    if !world.program.settings.rules.is_empty() && (writes || retires) {
        claims.push(Claim::Rules);
    }
    claims
}

pub(super) fn wary_claims(world: &World, thread: usize, minds_retirements: bool) -> Vec<Claim> {
    let (record, rules) = (&world.record, &world.program.settings.rules);
    let turn = record
        .transitions
        .last()
        .filter(|turn| turn.thread == thread);
    let Some(turn) = turn.filter(|_| world.phase == Phase::Running) else {
        return Vec::new();
    };
    let (action, effects) = (turn.pending.action, effects_of(world, turn));
    let does = |is_it: fn(&Effect) -> bool| effects.iter().any(is_it);
    let retires = does(|effect| matches!(effect, Effect::Retire(_)));
    let frees = matches!(action, Action::Free(_));
    let writes = action.writes_over(turn.seen.value).is_some();
    let changes_anything = !matches!(action, Action::Load(..))
        || does(|effect| !matches!(effect, Effect::Use(_) | Effect::Exit));

    let everybody = 0..world.threads.len();
    let mut claims = Vec::from_iter(minds_retirements.then_some(Claim::Pin(thread)));
    claims.extend(effects.iter().filter_map(|effect| match *effect {
        Effect::Unlock(lock) if world.mode.needs.unlocks => Some(Claim::Cell(lock)),
        Effect::Destroy(cell) | Effect::Visit(cell) => Some(Claim::Cell(cell)),
        _ => None,
    }));
    if retires {
        claims.extend(everybody.clone().map(Claim::Pin));
    }
    if frees || world.trespasses {
        claims.extend(everybody.map(Claim::Nodes));
    } else if world.mode.needs.peeks || does(|effect| *effect == Effect::Unpin) {
        claims.push(Claim::Nodes(thread));
    }
    if !rules.is_empty() && (writes || retires || frees || rules.see_everything && changes_anything)
    {
        claims.push(Claim::Rules);
    }
    claims
}

pub(super) fn effects_of<'a>(world: &'a World, turn: &Transition) -> &'a [Effect] {
    &world.record.effects[turn.effects.clone()]
}

/// Whether this execution may stand for one that goes differently, given only the hopeful claims.
pub(super) fn leaves_doubt(world: &World, precedence: &Precedence) -> bool {
    let record = &world.record;
    // A turn that is never taken claims nothing, and nor does waiting in a spin loop.
    record.halt.is_some()
        || record.transitions.iter().any(|turn| turn.repeats.is_some())
        || record.hidden_write.is_some()
        || record.transitions.iter().any(waits_in_a_monitor)
        // A guard that is never dropped makes a leak of whatever is retired after its pin.
        || world.guards > 0
        || world.trespasses
        || may_pin_too_late(world, precedence)
}

fn waits_in_a_monitor(turn: &Transition) -> bool {
    matches!(turn.pending.action, Action::Enter { entry, .. }
        if entry.until != 0 && entry.bearing != Bearing::Commutes)
}

/// Whether a thread uses a node that, in an equivalent execution, is retired before it pins.
fn may_pin_too_late(world: &World, precedence: &Precedence) -> bool {
    let mut pins = [None; loom::MAX_THREADS];
    let (mut uses, mut retirements) = (Vec::new(), Vec::new());
    for (turn, clock) in world.record.transitions.iter().zip(&precedence.clocks) {
        let pin = &mut pins[turn.thread];
        *pin = pin.or(turn.pending.pinned.then_some(clock));
        let node_of = |action| world.machine.node_used_by(action);
        uses.push((node_of(turn.pending.action), *pin));
        for effect in effects_of(world, turn) {
            match *effect {
                Effect::Use(node) => uses.push((Some(node), *pin)),
                Effect::Unlock(lock) => uses.push((node_of(Action::Lock(lock)), *pin)),
                Effect::Retire(node) => retirements.push((node, clock)),
                Effect::Unpin => *pin = None,
                _ => {}
            }
        }
    }
    retirements.into_iter().any(|(retired, retirement)| {
        let mut uses = uses.iter().filter(|(node, _)| *node == Some(retired));
        uses.any(|(_, pin)| !pin.is_some_and(|pin| pin.precedes(retirement)))
    })
}

/// Which turns come before which in all equivalent executions. Loom keeps track of that too, but it
/// does not know that a lock is taken only after it has been released.
#[derive(Default)]
pub(super) struct Precedence {
    /// One for each turn so far.
    clocks: Vec<Clock>,
    of_threads: [Clock; loom::MAX_THREADS],
    /// The last turn to make each claim, and to release each lock.
    claimants: FxHashMap<Claim, usize>,
    releasers: FxHashMap<CellId, usize>,
}

impl Precedence {
    pub fn turns(&self) -> usize {
        self.clocks.len()
    }

    /// Takes in the next turn. Tells `settled` each claim whose last claimant comes first anyway.
    pub fn add(
        &mut self,
        turn: &Transition,
        effects: &[Effect],
        claims: &[Claim],
        mut settled: impl FnMut(Claim),
    ) {
        let (index, clock) = (self.clocks.len(), &mut self.of_threads[turn.thread]);
        clock.0[turn.thread] += 1;
        for &claim in claims {
            if let Some(last) = self.claimants.insert(claim, index) {
                if self.clocks[last].precedes(clock) {
                    settled(claim);
                }
                clock.join(&self.clocks[last]);
            }
        }
        // Only now, since this thread might have got the lock first.
        if let Action::Lock(lock) = turn.pending.action
            && let Some(&releaser) = self.releasers.get(&lock)
        {
            clock.join(&self.clocks[releaser]);
        }
        for effect in effects {
            if let Effect::Unlock(lock) = *effect {
                self.releasers.insert(lock, index);
            }
        }
        self.clocks.push(*clock);
    }
}

/// A vector clock: how many of each thread's turns lead up to one turn, itself included.
#[derive(Clone, Copy, Default)]
struct Clock([u32; loom::MAX_THREADS]);

impl Clock {
    fn precedes(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(&own, other)| own <= other)
    }

    fn join(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|thread| self.0[thread].max(other.0[thread]));
    }
}
