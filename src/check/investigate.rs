//! From a search, or one schedule, to a report.

use super::engine::Engine;
use super::error::Error;
use super::explain::{Violation, violation};
use super::judge::{Judge, Ruling};
use super::machine::thread_name;
use super::report::Report;
use super::runtime::{Halt, Mode, Program, Record, Stage};
use super::schedule::Schedule;
use super::search::{Goal, Misfit, NOT_REPEATABLE, Search, play, play_endless};
use super::verdict::Verdict;

/// Sums up a search, running its violation once more for the trace.
pub(super) fn report(mut search: Search, engine: Engine) -> Report {
    let found = search
        .violation()
        .map(|(kind, schedule)| (kind, schedule.clone()));
    let mut aside = None;
    let violation = found.and_then(|(kind, schedule)| {
        let record = trace(&search.judge.program, search.mode.clone(), &schedule).ok();
        let again = record.filter(|record| {
            matches!(search.judge.rule(record), Ruling::Violation(same, _) if same == kind)
        });
        match again {
            Some(_) => aside = search.limit.take().filter(|_| search.has_hidden_state),
            None => search.leave_out(NOT_REPEATABLE),
        }
        Some(violation(&mut search.judge, again?, kind))
    });
    let report = sum_up(search, Some(engine), violation);
    Report {
        note: aside
            .map(|hidden| format!("This may not happen on real threads, since {hidden}."))
            .or(report.note),
        ..report
    }
}

pub(super) fn replay(program: &Program, schedule: &Schedule) -> Result<Report, Error> {
    let mut mode = Mode {
        weak_memory: schedule.has_stale_turns(),
        ..Mode::default()
    };
    (mode.needs.peeks, mode.needs.weak_orderings) = (schedule.peeks, mode.weak_memory);
    mode.needs.unlocks = schedule.unlocks;
    let judge = Judge::new(program, !mode.weak_memory);
    let record = trace(program, mode.clone(), schedule).map_err(|why| {
        Error::new(format!(
            "the schedule does not fit this code and scenario: {why}"
        ))
    })?;
    let mut search = Search::new(judge, mode, Goal::Clearest, None);
    let violation = match search.absorb(&record) {
        Ruling::Violation(kind, _) => Some(violation(&mut search.judge, record, kind)),
        _ => {
            search.limit = Some("a replay tries one schedule only".to_owned());
            None
        }
    };
    Ok(sum_up(search, None, violation))
}

/// Runs one schedule with tracing on.
fn trace(program: &Program, mut mode: Mode, schedule: &Schedule) -> Result<Record, String> {
    mode.tracing = true;
    let given = schedule.moves.len();
    loop {
        let played = Stage::open(program, |stage| match schedule.round {
            Some(from_turn) => {
                play_endless(stage, &mode, &schedule.moves, from_turn).ok_or(Misfit::Harmless)
            }
            None => play(stage, &mode, &schedule.moves),
        });
        return Err(match played {
            Ok(Record {
                halt: Some(Halt::Restart(needs)),
                ..
            }) => match () {
                () if needs.peeks != schedule.peeks => {
                    "the code frees a shared node, so the schedule must start with `+`".to_owned()
                }
                () if needs.unlocks != schedule.unlocks => {
                    "the code tries a lock, so the schedule must start with `=`".to_owned()
                }
                () if needs.spawns.len() >= program.threads() => {
                    "the code spawns a thread that the schedule does not have".to_owned()
                }
                () => {
                    mode.needs = needs;
                    continue;
                }
            },
            Ok(record) => return Ok(record),
            Err(Misfit::Refused(taken)) => {
                let turn = schedule.moves[taken];
                let thread = thread_name(turn.mover());
                let why = match turn.staleness {
                    0 => "",
                    _ => ", since in no execution can it miss that many stores",
                };
                format!(
                    "thread {thread} cannot take turn {} of {given}{why}",
                    taken + 1
                )
            }
            Err(Misfit::Harmless) => "its round cannot repeat for ever, or keeps no call from \
                finishing that is claimed to be wait-free, starvation-free or obstruction-free"
                .to_owned(),
            Err(Misfit::TooShort) => format!("the threads need more than its {given} turns"),
            Err(Misfit::TooLong(taken)) => {
                format!("the execution is over after {taken} of its {given} turns")
            }
        });
    }
}

fn round_bound(search: &Search) -> Option<String> {
    let hint = search.mode.needs.bounded_loops.first()?;
    let rounds = search.program().settings.round_bound?;
    Some(format!(
        "the spin loop at {hint} counts its rounds, and was followed for only {rounds} like ones"
    ))
}

fn sum_up(search: Search, engine: Option<Engine>, violation: Option<Violation>) -> Report {
    let was_cut_short = search.limit.is_some();
    let by_design = (engine == Some(Engine::Random))
        .then(|| "a random search does not try every schedule".to_owned());
    let limit = (search.limit.clone())
        .or(by_design)
        .or_else(|| round_bound(&search));
    let leaves_orderings_out = |&engine: &Engine| {
        search.mode.needs.weak_orderings && engine != Engine::Weak && violation.is_none()
    };
    let note = engine.filter(leaves_orderings_out).map(|engine| {
        format!(
            "The code uses orderings weaker than SeqCst, which the {engine} engine does not fully \
             explore. The weak engine does: use `--engine weak`, or `Engine::Weak`."
        )
    });
    let program = search.judge.program;
    let assumes_fairness = !program.settings.starvation_free.is_empty() && violation.is_none();
    let fairness = assumes_fairness
        .then(|| "For starvation, mutexes count as fair. Those of std are not.".to_owned());
    let note = note
        .into_iter()
        .chain(fairness)
        .chain(search.caveats)
        .reduce(|one, other| format!("{one}\n{other}"));
    Report {
        verdict: match (&violation, &limit) {
            (Some(_), _) => Verdict::Violated,
            (None, Some(_)) => Verdict::Incomplete,
            (None, None) => Verdict::Holds,
        },
        structure: program.settings.name.clone(),
        scenario: (*program.scenario).clone(),
        engine,
        executions: search.executions,
        states: search.states,
        limit,
        note,
        most_steps: search.most_steps,
        was_cut_short,
        operations: program.settings.subject.operations,
        outcomes: search.outcomes,
        violation,
        smallest: None,
    }
}
