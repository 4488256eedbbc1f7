//! What the searches say of one structure on one scenario: a run to watch, and a graph to play.

use std::collections::VecDeque;

use handoverhand::check::{
    Checker, Edge, Engine, Error, Example, Graph, Heap, Key, Kind, Report, Scenario, Step,
    StepKind, Verdict,
};

use super::sources::without_folders;

pub const MAX_STATES: usize = 40_000;

const NEEDS_ENDLESS_RUNS: &str = "This cannot be played. Its fault takes threads that repeat their \
    calls for ever, or stop for good, and in Play each thread makes its calls once.";
const TOO_MANY_WEAK_STATES: &str = "This cannot be played. Its fault takes weak memory, which gives it too many states for a page.";

pub struct Study {
    pub report: Report,
    pub run: Run,
    /// Or else why no path through the graph can show the violation.
    pub game: Result<Game, &'static str>,
}

/// One execution.
pub struct Run {
    pub start: Heap,
    pub steps: Vec<Step>,
    pub ending: Ending,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ending {
    pub violation: Option<Kind>,
    pub text: String,
    pub contents: Option<Vec<Key>>,
}

pub struct Game {
    pub graph: Graph,
    pub goal: Goal,
    /// From each state, the fewest turns to the goal.
    pub distances: Vec<Option<usize>>,
    /// The search's schedule, if it found a livelock. A fair cycle in the graph is then a win.
    pub livelock: Option<String>,
}

/// What a hint leads to.
#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    Violation,
    /// A violation that is a cycle, and no end of the graph.
    Livelock,
    /// Where there is no violation: a thread that has to wait, or whose compare-and-swap fails.
    Setback,
}

impl Study {
    pub fn new(checker: &Checker, engine: Engine, scenario: &Scenario) -> Result<Self, Error> {
        // First, because its limit is what refuses a large scenario quickly.
        let mut game = Game::new(checker.graph(scenario, MAX_STATES)?);
        let plain_run = game.example();
        if matches!(engine, Engine::Weak | Engine::Loom)
            && game.goal != Goal::Violation
            && let Ok(graph) = checker.weak_graph(scenario, MAX_STATES)
            && graph
                .states
                .iter()
                .flat_map(|state| &state.edges)
                .any(|edge| edge.staleness > 0)
        {
            game = Game::new(graph);
        }
        let checker = checker.clone().shrink(false);
        let report = checker.check(engine, scenario)?;
        let run = match &report.violation {
            Some(found) => Run {
                start: found.start.clone(),
                steps: found.steps.clone(),
                ending: Ending {
                    violation: Some(found.kind),
                    text: without_folders(&found.explanation),
                    contents: found.contents.clone(),
                },
            },
            None => plain_run,
        };
        let livelock = (report.violation.as_ref()).filter(|found| found.kind == Kind::Livelock);
        game.livelock = livelock.map(|found| found.schedule.clone());
        let game = match (&report.violation, game.goal) {
            (None, _) | (_, Goal::Violation) => Ok(game),
            _ if checker.check(Engine::Exhaustive, scenario)?.verdict == Verdict::Holds => {
                Err(TOO_MANY_WEAK_STATES)
            }
            _ if livelock.is_some() => Ok(Game {
                goal: Goal::Livelock,
                ..game
            }),
            _ => Err(NEEDS_ENDLESS_RUNS),
        };
        Ok(Self { report, run, game })
    }
}

impl From<Example> for Run {
    fn from(example: Example) -> Self {
        Self {
            start: example.start,
            steps: example.steps,
            ending: Ending {
                violation: None,
                text: example.explanation,
                contents: example.contents,
            },
        }
    }
}

impl Game {
    fn new(graph: Graph) -> Self {
        let states = &graph.states;
        let mut arrivals = vec![Vec::new(); states.len()];
        for (from, state) in states.iter().enumerate() {
            for edge in &state.edges {
                arrivals[edge.to].push((from, edge));
            }
        }
        let violates = |&at: &usize| {
            states[at]
                .end
                .as_ref()
                .is_some_and(|e| e.violation.is_some())
        };
        let is_setback = |&at: &usize| {
            let fails = |step: &Step| step.kind == StepKind::Read && step.text.starts_with("CAS ");
            let waits = states[at].threads.iter().flatten().any(|t| t.blocked);
            let failed = |(_, edge): &(usize, &Edge)| edge.steps.iter().any(fails);
            waits || at > 0 && arrivals[at].iter().all(failed)
        };
        let mut open = VecDeque::from_iter((0..states.len()).filter(violates));
        let mut goal = Goal::Violation;
        if open.is_empty() {
            goal = Goal::Setback;
            open.extend((0..states.len()).filter(is_setback));
        }
        let mut distances = vec![None; states.len()];
        open.iter().for_each(|&at| distances[at] = Some(0));
        while let Some(at) = open.pop_front() {
            for &(from, _) in &arrivals[at] {
                if distances[from].is_none() {
                    distances[from] = distances[at].map(|turns| turns + 1);
                    open.push_back(from);
                }
            }
        }
        Self {
            graph,
            goal,
            distances,
            livelock: None,
        }
    }

    /// A run in which the threads get in each other's way: straight to the goal if there is one,
    /// and otherwise turn about.
    fn example(&self) -> Run {
        let states = &self.graph.states;
        let mut is_visited = vec![false; states.len()];
        let (mut at, mut last, mut has_arrived) = (0, None, false);
        let (mut start, mut steps) = (0, Vec::new());
        loop {
            is_visited[at] = true;
            has_arrived |= self.distances[at] == Some(0);
            let preference = |edge: &&Edge| match (self.distances[edge.to], self.distances[0]) {
                (Some(turns), _) if !has_arrived => (turns, edge.thread != last),
                (_, Some(_)) => (usize::MAX, edge.thread != last),
                (_, None) => (usize::MAX, edge.thread <= last),
            };
            let fresh = states[at].edges.iter().filter(|edge| !is_visited[edge.to]);
            let Some(edge) = fresh.min_by_key(preference) else {
                break;
            };
            (at, last) = (edge.to, edge.thread);
            steps.extend_from_slice(&edge.steps);
            if edge.thread.is_none() {
                start = at;
            }
        }
        Run {
            start: states[start].heap.clone(),
            steps,
            ending: self.ending(at).unwrap_or(Ending {
                violation: None,
                text: "From here, every move leads back to an earlier state.".to_owned(),
                contents: None,
            }),
        }
    }

    pub fn ending(&self, state: usize) -> Option<Ending> {
        let end = self.graph.states[state].end.as_ref()?;
        Some(Ending {
            violation: end.violation,
            text: without_folders(&end.text),
            contents: end.contents.clone(),
        })
    }
}
