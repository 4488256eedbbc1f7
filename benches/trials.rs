//! Finding each contender's fastest form, without spending the run on the slow ones.
//!
//! In each case every form has a short trial. Each contender's best form goes on, and so do the
//! peers' best few overall, since a short trial can rank close forms wrongly. Then those that
//! matter are sampled in full, and those far behind once. No figure comes from a trial.

use std::fmt::Display;
use std::time::Duration;

use crate::contenders::{BLOCK, Form, PEERS};
use crate::options::Options;
use crate::results::{Better, Results};

/// How many times as long as a trial a sample is.
const TRIALS_PER_SAMPLE: u32 = 4;
/// How many of the peers' forms go on, beside each contender's best.
const FINALISTS: usize = 3;
/// A form is far behind if its trial gave less than this share of the best peer's.
const FAR_BEHIND: f64 = 0.6;

/// Takes one sample of a case, of the given length.
pub type Sampler<'a, Case> = Box<dyn Fn(&Case, Duration) -> f64 + 'a>;

pub struct Entrant<'a, Case> {
    pub form: Form,
    pub sample: Sampler<'a, Case>,
}

/// Each contender's samples on each case, in the form that had the best median.
pub fn compete<Case: Display>(
    experiment: &str,
    cases: &[Case],
    entrants: &[Entrant<'_, Case>],
    better: Better,
    options: &Options,
) -> Results {
    let finals = Vec::from_iter(cases.iter().map(|case| {
        let trial = |entrant: &Entrant<'_, Case>| {
            better.score((entrant.sample)(case, options.sample / TRIALS_PER_SAMPLE))
        };
        let scores = Vec::from_iter(entrants.iter().map(trial));
        finalists(entrants, &scores, options.rounds)
    }));
    let mut results = Results::default();
    // In turns, so that whatever else the machine does falls on all alike. The first round keeps
    // the contenders' order, which is that of the tables' columns.
    for round in 0..options.rounds {
        for (case, finalists) in cases.iter().zip(&finals) {
            for turn in 0..finalists.len() {
                let (entrant, rounds) = finalists[(round + turn) % finalists.len()];
                if round < rounds {
                    let sample = (entrant.sample)(case, options.sample);
                    let form = entrant.form.to_string();
                    results.add(experiment, &case.to_string(), &form, sample);
                }
            }
        }
    }
    results.keep_best_forms(better);
    results
}

/// The entrants that go on, each with its number of samples.
fn finalists<'e, 'a, Case>(
    entrants: &'e [Entrant<'a, Case>],
    scores: &[f64],
    rounds: usize,
) -> Vec<(&'e Entrant<'a, Case>, usize)> {
    let name = |index: usize| entrants[index].form.name;
    let mut ranking = Vec::from_iter(0..entrants.len());
    ranking.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    let peers = (ranking.iter().copied()).filter(|&index| PEERS.contains(&name(index)));
    let leaders = Vec::from_iter(peers.take(FINALISTS));
    let best_peer = leaders.first().map_or(0.0, |&index| scores[index]);
    let finalist = |index: usize| {
        let is_own_best = ranking.iter().find(|&&other| name(other) == name(index)) == Some(&index);
        if name(index) == BLOCK || scores[index] >= FAR_BEHIND * best_peer {
            (is_own_best || leaders.contains(&index)).then_some((&entrants[index], rounds))
        } else {
            is_own_best.then_some((&entrants[index], 1))
        }
    };
    (0..entrants.len()).filter_map(finalist).collect()
}
