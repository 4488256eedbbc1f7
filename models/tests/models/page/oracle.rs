//! Holds what a page shows along a walk to a replay of the same moves on the real code.
//!
//! The page comes from the state graph, through merged states, worded steps and a layout. The replay
//! is one execution, whose calls and results are read from its record and whose picture is its heap.

use handoverhand::check::{Checker, Report, Scenario, Snapshot, Value, thread_name};
use serde::Deserialize;

use super::drawing::compare_picture;

/// Some games on one structure.
#[derive(Deserialize)]
pub struct Games {
    pub structure: String,
    pub scenario: String,
    pub walks: Vec<Walk>,
}

#[derive(Deserialize)]
pub struct Walk {
    /// As the address spells them.
    pub moves: Vec<String>,
    /// The start, and one after each move.
    pub sights: Vec<Sight>,
}

/// What is on show.
#[derive(Deserialize)]
pub struct Sight {
    /// The list of steps, as in `A calls insert(1)`.
    pub steps: Vec<String>,
    /// The timeline, thread by thread, as in `insert(1) = true`. Only a browser has one.
    pub bars: Option<Vec<String>>,
    /// The SVG.
    pub picture: String,
    /// The threads that have a button to press.
    pub movers: Vec<usize>,
    /// Such as `deadlock` or `no violation`, and the first sentence under that.
    pub verdict: Option<(String, String)>,
}

/// Says where the page and the real code first differ.
pub fn judge(games: &Games) -> Result<(), String> {
    let checker = handoverhand_models::checker(&games.structure).unwrap();
    let scenario = checker.parse(&games.scenario).unwrap();
    let signs = signs(&checker, games);
    for walk in &games.walks {
        let schedule = |moves: usize| format!("{signs}{}", walk.moves[..moves].concat());
        let place = |moves| format!("{} \"{scenario}\" {}", games.structure, schedule(moves));
        let snapshots = checker.snapshots(&scenario, &schedule(walk.moves.len()));
        let snapshots =
            snapshots.map_err(|error| format!("{}: {error}", place(walk.moves.len())))?;
        assert_eq!(snapshots.len(), walk.sights.len());
        for (moves, (sight, real)) in walk.sights.iter().zip(&snapshots).enumerate() {
            let replay = |tail: &str| checker.replay(&scenario, &(schedule(moves) + tail));
            compare_calls(sight, real, &scenario)
                .and_then(|()| compare_picture(&sight.picture, &real.heap))
                .and_then(|()| match &sight.verdict {
                    None => same("movers", &sight.movers, &real.ready),
                    Some((title, sentence)) => {
                        let report = replay(&more_rounds(sentence, &walk.moves[..moves]));
                        let report = report.map_err(|error| error.to_string())?;
                        compare_verdict(title, sentence, &report)
                    }
                })
                .map_err(|difference| format!("{}: {difference}", place(moves)))?;
        }
        let last = walk.sights.last().unwrap();
        if last.verdict.is_none() && last.movers.is_empty() && !walk.moves.is_empty() {
            return Err(format!("{}: no verdict", place(walk.moves.len())));
        }
    }
    Ok(())
}

/// What the schedules of this code start with, which an address leaves out.
fn signs(checker: &Checker, games: &Games) -> &'static str {
    let fit = |signs: &&str| {
        let mut schedules =
            (games.walks.iter()).map(|walk| format!("{signs}{}", walk.moves.concat()));
        schedules.all(|schedule| checker.snapshots(&games.scenario, &schedule).is_ok())
    };
    ["", "+", "=", "+="]
        .into_iter()
        .find(fit)
        .unwrap_or_default()
}

/// The moves that a page says can repeat for ever, a few times more. The real code has to allow
/// them, and the checker knows a loop only once it has seen it repeat.
fn more_rounds(sentence: &str, moves: &[String]) -> String {
    let length = (sentence.strip_prefix("The last ")).and_then(|rest| rest.split(' ').next());
    let length = length.map_or(0, |length| length.parse().unwrap());
    moves[moves.len() - length..].concat().repeat(4)
}

fn compare_calls(sight: &Sight, real: &Snapshot, scenario: &Scenario) -> Result<(), String> {
    let (mut lines, mut bars) = (Vec::new(), vec![Vec::new(); scenario.threads().len()]);
    for (thread, result) in &real.history {
        let (name, own) = (thread_name(*thread), &mut bars[*thread]);
        lines.push(match result {
            None => {
                let op = scenario.threads()[*thread][own.len()];
                own.push(op.to_string());
                format!("{name} calls {op}")
            }
            Some(Value::Unit) => format!("{name} returns"),
            Some(result) => {
                *own.last_mut().unwrap() += &format!(" = {result}");
                format!("{name} returns {result}")
            }
        });
    }
    // A note may say "calls" too, of something inside an operation.
    let ops = Vec::from_iter(scenario.threads().iter().flatten().map(ToString::to_string));
    let is_boundary = |step: &&String| match step[2..].strip_prefix("calls ") {
        Some(op) => ops.iter().any(|known| known == op),
        None => step[2..].starts_with("returns"),
    };
    let shown = Vec::from_iter(sight.steps.iter().filter(is_boundary).cloned());
    same("calls and results", &shown, &lines)?;
    (sight.bars.iter()).try_for_each(|shown| same("timeline", shown, &bars.concat()))
}

fn compare_verdict(title: &str, sentence: &str, report: &Report) -> Result<(), String> {
    if let Some(violation) = &report.violation {
        same("verdict", &title.to_owned(), &violation.kind.to_string())?;
        let explanation = violation.explanation.replace('\n', " ");
        // A cycle is no end of the graph, so the page has its own words for it.
        let agrees = explanation.starts_with(sentence) || sentence.starts_with("The last ");
        return same(
            "finding",
            &sentence,
            &if agrees { sentence } else { &explanation },
        );
    }
    same("verdict", &title, &"no violation")?;
    let outcome = report.outcomes.first().ok_or("the run is not over")?;
    let Some(gave) = sentence.strip_prefix("This run gave ") else {
        let mut threads = report.scenario.threads().iter().zip(&outcome.results);
        let waits = threads.any(|(ops, results)| results.len() < ops.len());
        return same("whether a thread is left waiting", &true, &waits);
    };
    let threads = report.scenario.threads().iter().zip(&outcome.results);
    let mut calls = String::new();
    for (thread, (ops, results)) in threads.enumerate() {
        for (op, result) in ops.iter().zip(results) {
            calls += &format!("{} {op} = {result}, ", thread_name(thread)).replace(" = ()", "");
        }
    }
    let keys = Vec::from_iter(outcome.contents.iter().map(ToString::to_string)).join(", ");
    let gave = gave
        .replace("ending at ", "ending as ")
        .replace(['{', '}'], "");
    same("outcome", &gave, &format!("{calls}ending as {keys}."))
}

pub fn same<T: PartialEq + std::fmt::Debug>(what: &str, shown: &T, real: &T) -> Result<(), String> {
    match shown == real {
        true => Ok(()),
        false => Err(format!("{what}:\n  page {shown:?}\n  real {real:?}")),
    }
}
