//! Holds every engine that prunes to the unpruned search of one script.

use std::collections::BTreeSet;

use super::script::Script;
use crate::check::runtime::Program;
use crate::check::search::dispatch::until_precise;
use crate::check::search::tally::{Goal, KINDS, Search};
use crate::check::search::{exhaustive, unpruned};
use crate::check::{Checker, Engine, Kind, Outcome, Verdict};

/// What a search found.
#[derive(Debug)]
pub struct Findings {
    pub outcomes: BTreeSet<Outcome>,
    /// In the order in which they are reported.
    pub kinds: Vec<Kind>,
    #[cfg_attr(not(feature = "loom"), expect(dead_code))]
    has_weak_orderings: bool,
}

/// Compares the engines under sequential consistency and under RC11. Returns what the unpruned
/// search found under each, unless that took more than `effort`.
pub fn compare(script: &Script, effort: u64) -> Result<Vec<Findings>, String> {
    let checker = script.checker();
    let mut all = Vec::new();
    for (engine, weak_memory) in [(Engine::Exhaustive, false), (Engine::Weak, true)] {
        let as_given = script.scenario(&Vec::from_iter(0..script.threads.len()));
        let Some(truth) = find(&checker, &as_given, weak_memory, effort, unpruned::search) else {
            break;
        };
        for order in orders(script.threads.len()) {
            let scenario = script.scenario(&order);
            let context = |what: String| format!("{engine}, {scenario}: {what}");
            for merging_after in [usize::MAX, 0] {
                let quick =
                    |search: &mut Search| exhaustive::quick_pass_alone(search, merging_after);
                let found = find(&checker, &scenario, weak_memory, u64::MAX, quick);
                let found =
                    found.ok_or_else(|| context("the quick pass did not finish".to_owned()))?;
                agree(&truth, &found.reordered(&order)).map_err(context)?;
            }
            // The audit is dear, so only one order has it in full.
            let audited = checker
                .clone()
                .with(|settings| settings.hides_nothing = !order.is_sorted());
            let report = audited.check(engine, &scenario).unwrap();
            let kind = report.violation.as_ref().map(|violation| violation.kind);
            if kind != truth.kinds.first().copied() || report.verdict == Verdict::Incomplete {
                return Err(context(format!(
                    "expected {:?}, but\n{report}",
                    truth.kinds
                )));
            }
            if let Some(violation) = &report.violation {
                let again = checker
                    .replay(&scenario, &violation.schedule)
                    .map(|again| again.verdict);
                if again != Ok(Verdict::Violated) {
                    return Err(context(format!("the replay gave {again:?} for\n{report}")));
                }
            }
        }
        all.push(truth);
    }
    #[cfg(feature = "loom")]
    if let ([plain, weak], false) = (&all[..], script.claims_non_blocking) {
        compare_loom(script, plain, weak, effort)?;
    }
    Ok(all)
}

/// Loom must find all that the plain interleavings give, and nothing that RC11 forbids.
#[cfg(feature = "loom")]
fn compare_loom(
    script: &Script,
    plain: &Findings,
    weak: &Findings,
    effort: u64,
) -> Result<(), String> {
    let checker = script.checker();
    for order in orders(script.threads.len()) {
        let scenario = script.scenario(&order);
        let program = checker.program(checker.parse(&scenario).unwrap());
        let search = until_precise(
            &program,
            true,
            Goal::All(effort.saturating_mul(2)),
            None,
            crate::check::search::loom::search,
        );
        let Some(found) = Findings::of(search).map(|found| found.reordered(&order)) else {
            continue;
        };
        let is_between = found.outcomes.is_subset(&weak.outcomes)
            && found.kinds.iter().all(|kind| weak.kinds.contains(kind))
            && (found.has_a_fault()
                || !plain.has_a_fault() && plain.outcomes.is_subset(&found.outcomes));
        let exact = if weak.has_weak_orderings {
            Ok(())
        } else {
            agree(weak, &found)
        };
        if !is_between || exact.is_err() {
            return Err(format!(
                "loom, {scenario}: {found:?} is not between {plain:?} and {weak:?}"
            ));
        }
    }
    Ok(())
}

/// A fault ends its execution, and so may hide from a pruned search what would have come later.
fn agree(truth: &Findings, found: &Findings) -> Result<(), String> {
    let is_right = match truth.has_a_fault() {
        true => {
            let is_real = |kind| truth.kinds.contains(kind);
            found.has_a_fault()
                && found.kinds.iter().all(is_real)
                && found.outcomes.is_subset(&truth.outcomes)
        }
        false => (&found.kinds, &found.outcomes) == (&truth.kinds, &truth.outcomes),
    };
    let differences = Vec::from_iter(
        truth
            .outcomes
            .symmetric_difference(&found.outcomes)
            .map(Outcome::to_string),
    );
    let complaint = || {
        format!(
            "found {:?} for {:?}; outcomes differ in {differences:?}",
            found.kinds, truth.kinds
        )
    };
    is_right.then_some(()).ok_or_else(complaint)
}

pub fn find<R>(
    checker: &Checker,
    scenario: &str,
    weak_memory: bool,
    effort: u64,
    engine: impl Fn(&mut Search) -> R,
) -> Option<Findings> {
    let program: Program = checker.program(checker.parse(scenario).unwrap());
    Findings::of(until_precise(
        &program,
        weak_memory,
        Goal::All(effort),
        None,
        |mut search| {
            engine(&mut search);
            search
        },
    ))
}

impl Findings {
    fn of(mut search: Search) -> Option<Self> {
        (search.goes_on() && search.limit.is_none()).then(|| Self {
            kinds: KINDS
                .into_iter()
                .filter(|&kind| search.has_found(kind))
                .collect(),
            has_weak_orderings: search.mode.needs.weak_orderings,
            outcomes: search.outcomes,
        })
    }

    fn has_a_fault(&self) -> bool {
        self.kinds.iter().any(|&kind| kind != Kind::NotLinearizable)
    }

    /// With the threads, which ran in this order, back in the script's.
    fn reordered(self, order: &[usize]) -> Self {
        let reorder = |mut outcome: Outcome| {
            let ran = outcome.results.clone();
            order
                .iter()
                .zip(ran)
                .for_each(|(&thread, results)| outcome.results[thread] = results);
            outcome
        };
        Self {
            outcomes: self.outcomes.into_iter().map(reorder).collect(),
            ..self
        }
    }
}

fn orders(threads: usize) -> Vec<Vec<usize>> {
    (0..threads).fold(vec![Vec::new()], |orders, thread| {
        let with = |order: &[usize], place| [&order[..place], &[thread], &order[place..]].concat();
        let longer = |order: Vec<usize>| (0..=thread).rev().map(move |place| with(&order, place));
        orders.into_iter().flat_map(longer).collect()
    })
}
