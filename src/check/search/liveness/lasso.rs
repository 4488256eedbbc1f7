//! Schedules that end in a round: finding them in the graph, and trying them on the real code.

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::atlas::Atlas;
use super::claim::may_stop;
use crate::check::machine::{Cause, Guarantee, MAX_THREADS, Move, Site};
use crate::check::runtime::{Execution, Halt, Mode, Record, Stage};
use crate::check::search::cycles::{Cycles, Edge, cheapest, thread};

/// A round is tried until its victim has passed the step limit, but at most this often.
const MOST_ROUNDS: usize = 500;

/// The same for wait-freedom, which a loop that gives up after a thousand tries does have.
const MOST_ROUNDS_OF_A_RETRY: usize = 10_000;

/// A cycle that rests on a wrong guess must not hide a real one, so this many are tried.
const COMPONENTS_TRIED: usize = 4;

pub(super) struct Lasso {
    pub moves: Vec<Move>,
    /// Where the round begins. It is empty if the victim waits, and no thread has to move.
    pub from_turn: usize,
}

/// For each thread that seems to be a victim, a schedule that shows it.
pub(super) fn candidates(atlas: &Atlas) -> impl Iterator<Item = Lasso> {
    let is_ever_claimed = |&thread: &usize| {
        let mut states = atlas.graph.node_weights();
        states.any(|state| state.is_claimed(thread))
    };
    let mut found = Vec::new();
    for victim in (0..MAX_THREADS).filter(is_ever_claimed) {
        found.extend(standstill(atlas, victim));
        match atlas.claim {
            Guarantee::WaitFree => found.extend(unfair_cycles(atlas, victim)),
            _ => found.extend(cycle(atlas, victim)),
        }
    }
    found.sort_by_key(|lasso| lasso.moves.len());
    found.into_iter()
}

fn standstill(atlas: &Atlas, victim: usize) -> Option<Lasso> {
    let others_may_stop = atlas.claim != Guarantee::StarvationFree;
    let may_be_left_out = |edge: Edge<'_>| {
        usize::from(thread(&edge)) != victim && (others_may_stop || edge.weight().is_optional)
    };
    let is_stuck = |state: NodeIndex| {
        atlas.graph[state].is_claimed(victim) && atlas.graph.edges(state).all(may_be_left_out)
    };
    lasso(
        atlas,
        atlas.graph.node_indices().find(|&state| is_stuck(state))?,
        Vec::new(),
    )
}

fn cycle(atlas: &Atlas, victim: usize) -> Option<Lasso> {
    let is_alone = atlas.claim == Guarantee::ObstructionFree;
    let is_victims = |edge: &Edge<'_>| usize::from(thread(edge)) == victim;
    let cycles = Cycles {
        graph: &atlas.graph,
        may_repeat: |edge: &Edge<'_>| match is_victims(edge) {
            true => edge.weight().is_claimed,
            false => !is_alone,
        },
    };
    // A thread that may stop, and that could make its call, is not waiting for anything.
    let is_idle = |state| {
        atlas
            .graph
            .edges(state)
            .any(|e| is_victims(&e) && e.weight().is_optional)
    };
    let components =
        cycles.components(|state| atlas.graph[state].is_claimed(victim) && !is_idle(state));
    let component = match is_alone {
        true => components.into_iter().next()?,
        false => cycles.fair_component(components)?,
    };
    let edges = cycles.one_each(&component);
    lasso(atlas, edges[0].source(), cycles.round(&component, &edges)?)
}

/// Cycles in which the victim takes steps of one call, and the others do what they like. Those
/// that need no other thread are the clearest, so they are looked for separately.
fn unfair_cycles(atlas: &Atlas, victim: usize) -> Vec<Lasso> {
    let is_victims = |edge: &Edge<'_>| usize::from(thread(edge)) == victim;
    let mut found = Vec::new();
    for others_move in [false, true] {
        let cycles = Cycles {
            graph: &atlas.graph,
            may_repeat: |edge: &Edge<'_>| match is_victims(edge) {
                true => edge.weight().is_claimed,
                false => others_move,
            },
        };
        let components = cycles.components(|state| atlas.graph[state].is_claimed(victim));
        let lassos = components.iter().filter_map(|component| {
            let step = cycles.edges_within(component).find(is_victims)?;
            lasso(atlas, step.source(), cycles.round(component, &[step])?)
        });
        found.extend(lassos.take(COMPONENTS_TRIED));
    }
    found
}

fn lasso(atlas: &Atlas, entry: NodeIndex, round: Vec<Move>) -> Option<Lasso> {
    let (_, lead_in) = cheapest(
        &atlas.graph,
        [NodeIndex::new(0)],
        |_| true,
        |state| state == entry,
    )?;
    Some(Lasso {
        from_turn: lead_in.len(),
        moves: [lead_in, round].concat(),
    })
}

impl Lasso {
    /// Runs the round many times. Returns the thread whose claimed call never finishes, if every
    /// round takes the same steps as the first, and the claim allows such a schedule.
    pub fn victim(&self, stage: &mut Stage<'_>, mode: &Mode, claim: Guarantee) -> Option<usize> {
        let (lead_in, round) = self.moves.split_at(self.from_turn);
        let mut execution = stage.start(mode);
        (execution.follow(lead_in.iter().copied()) == lead_in.len()).then_some(())?;
        execution.drop_memory_model();
        execution.trust(usize::MAX - 1);
        let program = execution.program;
        let turns_of = |thread| round.iter().filter(|turn| turn.mover() == thread).count();
        let claimed = (0..program.threads()).filter(|&thread| claim.covers(&execution, thread));
        let calls =
            Vec::from_iter(claimed.map(|thread| (thread, execution.position(thread).operation)));

        // Each thread that could move but never does, and whether it may stop there.
        let mut passed_over = Vec::new();
        let mut go_round = |execution: &mut Execution<'_>| -> Option<Vec<Site>> {
            let mut lines = Vec::new();
            for turn in round.iter().map(Some).chain([None]) {
                let idle = execution.possible_moves().into_iter().map(Move::mover);
                let idle = idle.filter(|&thread| turns_of(thread) == 0);
                passed_over.extend(idle.map(|thread| (thread, may_stop(execution, thread))));
                passed_over.dedup();
                if let Some(&turn) = turn {
                    lines.push(execution.position(turn.mover()).pending?.at);
                    execution.take(turn).then_some(())?;
                }
            }
            Some(lines)
        };
        let fewest_turns = (0..program.threads())
            .map(turns_of)
            .filter(|&turns| turns > 0)
            .min();
        let rounds = fewest_turns.map_or(0, |turns| program.settings.step_limit.div_ceil(turns));
        let most_rounds = match claim {
            Guarantee::WaitFree => MOST_ROUNDS_OF_A_RETRY,
            _ => MOST_ROUNDS,
        };
        let first = go_round(&mut execution)?;
        for _ in 0..rounds.min(most_rounds) {
            (go_round(&mut execution)? == first).then_some(())?;
        }
        (!execution.is_over() && !execution.is_setting_up()).then_some(())?;

        let is_victim = |&(thread, call): &(usize, usize)| {
            let is_allowed = match claim {
                Guarantee::ObstructionFree => turns_of(thread) == round.len(),
                Guarantee::StarvationFree => passed_over.iter().all(|&(_, may_stop)| may_stop),
                Guarantee::WaitFree => true,
            };
            let does_all_it_can = passed_over.iter().all(|&(other, _)| other != thread);
            is_allowed && does_all_it_can && execution.position(thread).operation == call
        };
        calls.into_iter().find(is_victim).map(|(thread, _)| thread)
    }
}

/// Runs `moves` once for the record, if repeating those from `from_turn` on breaks a claim. The
/// record may instead say that the code needs a closer look.
pub(in crate::check) fn play_endless(
    stage: &mut Stage<'_>,
    mode: &Mode,
    moves: &[Move],
    from_turn: usize,
) -> Option<Record> {
    let (program, moves) = (stage.program, moves.to_vec());
    let lasso = Lasso { moves, from_turn };
    let mut claims = Guarantee::ALL
        .into_iter()
        .filter(|claim| claim.is_made(program));
    claims.find_map(|claim| {
        let mode = claim.mode(mode);
        let untraced = Mode {
            tracing: false,
            ..mode.clone()
        };
        let victim = lasso.victim(stage, &untraced, claim);
        let mut execution = stage.start(&mode);
        execution.follow(lasso.moves.iter().copied());
        if !execution.with_record(|record| matches!(record.halt, Some(Halt::Restart(_)))) {
            let victim = victim?;
            execution.blame(
                victim,
                Cause::Unfinished {
                    victim,
                    from_turn,
                    guarantee: claim,
                },
            );
        }
        let mut record = execution.finish();
        record.schedule.round = Some(from_turn);
        Some(record)
    })
}
