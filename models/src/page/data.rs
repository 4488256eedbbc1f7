//! Everything that the page's script shows, as JSON. `assets/script/data.js` has the same shapes.
//!
//! A graph says the same few things many times, so each goes once into a table and is named by its
//! index from then on.

use handoverhand::check::{
    Checker, SequentialOrder, Standing, State, Step, StepKind, Value as Returned, thread_name,
};
use serde_json::{Value, json};

use super::film::{Film, heading, words};
use super::picture::{Canvas, Observer, Panel, Scene, Touch, badge};
use super::rows::{self, Row};
use super::sources::Sources;
use super::study::{Ending, Game, Study};
use super::table::Table;

pub fn data(
    checker: &Checker,
    study: &Study,
    twin: Option<&Study>,
    orders: &[SequentialOrder],
    sources: &Sources,
    level: Option<&str>,
) -> Value {
    let mut tables = Tables::default();
    let studies = [study].into_iter().chain(twin);
    let machines = Vec::from_iter(studies.map(|study| tables.machine(study)));
    let threads = study.report.scenario.threads().iter().enumerate();
    let threads = threads.map(|(thread, ops)| {
        let calls = Vec::from_iter(ops.iter().map(ToString::to_string));
        json!({ "name": thread_name(thread), "badge": badge(thread, (0, 0)), "calls": calls })
    });
    let files = tables.files.into_items();
    let endings = tables.endings.into_items();
    json!({
        "level": level,
        "threads": Vec::from_iter(threads),
        "orders": Vec::from_iter(orders.iter().map(|one| order(checker, one))),
        "machines": machines,
        "files": Vec::from_iter(files.iter().map(|path| sources.find(path))),
        "pieces": tables.pieces.into_items(),
        "scenes": tables.scenes.into_items(),
        "steps": tables.steps.into_items(),
        "turns": tables.turns.into_items(),
        "standings": tables.standings.into_items(),
        "endings": Vec::from_iter(endings.iter().map(|one| ending(checker, one))),
    })
}

#[derive(Default)]
struct Tables {
    files: Table<&'static str>,
    pieces: Table<String>,
    scenes: Table<Vec<usize>>,
    steps: Table<Value>,
    turns: Table<Value>,
    standings: Table<Value>,
    endings: Table<Ending>,
}

impl Tables {
    fn machine(&mut self, study: &Study) -> Value {
        let report = &study.report;
        json!({
            "name": report.structure,
            "verdict": report.verdict,
            "watch": self.watch(study),
            "play": study.game.as_ref().ok().map(|game| self.play(study, game)),
            "obstacle": study.game.as_ref().err(),
        })
    }

    fn watch(&mut self, study: &Study) -> Value {
        let (film, run) = (Film::new(study), &study.run);
        let scenes = Vec::from_iter(film.scenes.iter().map(|s| self.scene(&film.canvas, s)));
        let steps = run.steps.iter().enumerate().map(|(index, step)| {
            let (scene, touch) = (&film.scenes[index + 1], film.touches[index].as_ref());
            let mut json = self.step(step, touch, &film.canvas, scene);
            if step.missed().is_some() && json.get("stale").is_none() {
                json["reordered"] = true.into();
            }
            self.steps.index(json)
        });
        json!({
            "steps": Vec::from_iter(steps),
            "scenes": scenes,
            "canvas": canvas(&film.canvas, film.sheet(&[0])),
            "ending": self.endings.index(run.ending.clone()),
        })
    }

    fn play(&mut self, study: &Study, game: &Game) -> Value {
        let (states, mut observer) = (&game.graph.states, Observer::default());
        let mut distinct = Table::default();
        let shown = scenes_of(states, &mut observer).into_iter();
        let shown = Vec::from_iter(shown.map(|scene| distinct.index(scene)));
        let distinct = distinct.into_items();
        let threads = game.graph.scenario.threads().len();
        let edges = states.iter().flat_map(|state| &state.edges);
        let stale = edges.filter(|edge| edge.staleness > 0);
        let stale = stale.flat_map(|edge| edge.steps.iter().map(move |step| (edge.to, step)));
        let stale =
            Vec::from_iter(stale.filter_map(|(to, step)| Some((to, observer.touch(step)?))));
        let stale = stale
            .iter()
            .map(|(to, touch)| (&distinct[shown[*to]], touch));
        let drawing = Canvas::new(&Vec::from_iter(&distinct), stale, threads);
        let scenes = Vec::from_iter(distinct.iter().map(|scene| self.scene(&drawing, scene)));

        let mut longest = String::new();
        let mut rows = Vec::new();
        for (at, state) in states.iter().enumerate() {
            let standings = state
                .threads
                .iter()
                .map(|s| Some(self.standing(s.as_ref()?)));
            let standings = Vec::from_iter(standings);
            let ending = game.ending(at).map(|ending| self.endings.index(ending));
            let mut row = Row {
                scene: scenes[shown[at]],
                standings: self.standings.index(json!(standings)),
                ending,
                distance: game.distances[at],
                moves: Vec::new(),
            };
            for edge in &state.edges {
                let mut steps = Vec::new();
                for step in &edge.steps {
                    let (touch, scene) = (observer.touch(step), &distinct[shown[edge.to]]);
                    let mut json = self.step(step, touch.as_ref(), &drawing, scene);
                    if edge.staleness > 0 && step.kind == StepKind::Write {
                        json["reordered"] = true.into();
                    }
                    steps.push(self.steps.index(json));
                    if step.text.len() > longest.len() {
                        longest.clone_from(&step.text);
                    }
                }
                let mut turn = json!({
                    "thread": edge.thread,
                    "choice": edge.choice,
                    "staleness": edge.staleness,
                    "steps": steps,
                });
                if edge.is_chance {
                    turn["chance"] = true.into();
                }
                row.moves.push((self.turns.index(turn), edge.to));
            }
            rows.push(row);
        }
        let widest = format!("999. A {longest}");
        let sheet = drawing.sheet(&heading(study), &[Panel::default()], "", &[&widest]);
        json!({
            "states": rows::pack(&rows),
            "goal": game.goal,
            "livelock": game.livelock,
            "canvas": canvas(&drawing, sheet),
        })
    }

    fn scene(&mut self, canvas: &Canvas, scene: &Scene) -> usize {
        let pieces = canvas.scene(scene).into_iter();
        let pieces = pieces.map(|piece| self.pieces.index(piece)).collect();
        self.scenes.index(pieces)
    }

    /// A step as it is drawn on `scene`.
    fn step(
        &mut self,
        step: &Step,
        touch: Option<&Touch>,
        canvas: &Canvas,
        scene: &Scene,
    ) -> Value {
        let mut json = json!({
            "thread": step.thread,
            "text": words(step),
            "file": self.files.index(step.file),
            "line": step.line,
        });
        match &step.kind {
            StepKind::Call => json["kind"] = "call".into(),
            StepKind::Return(value) => {
                json["kind"] = "return".into();
                json["result"] = result(value).into();
            }
            StepKind::StaleRead { from } => {
                json["stale"] = json!({ "read": from, "missed": step.missed() });
            }
            StepKind::Write => json["kind"] = "write".into(),
            StepKind::Attempt => json["kind"] = "attempt".into(),
            _ => {}
        }
        let accent = touch.and_then(|touch| canvas.accent(scene, touch));
        let spot = touch.and_then(|touch| canvas.spot(touch));
        for (key, piece) in [("accent", accent), ("spot", spot)] {
            if let Some(piece) = piece {
                json[key] = self.pieces.index(piece).into();
            }
        }
        json
    }

    fn standing(&mut self, standing: &Standing) -> Value {
        let file = self.files.index(standing.file);
        json!([standing.next, file, standing.line, standing.blocked])
    }
}

/// Paths that differ only in freed nodes meet in one state, which has the heap of the first. So
/// that no player sees another path's node, a state keeps those that every path to it has shown.
fn scenes_of(states: &[State], observer: &mut Observer) -> Vec<Scene> {
    let mut scenes = Vec::from_iter(states.iter().map(|state| observer.scene(&state.heap)));
    if let Some(start) = scenes[0].without_strangers(&Scene::default()) {
        scenes[0] = start;
    }
    let mut open = Vec::from_iter((0..states.len()).rev());
    while let Some(from) = open.pop() {
        for edge in &states[from].edges {
            if let Some(scene) = scenes[edge.to].without_strangers(&scenes[from]) {
                scenes[edge.to] = scene;
                open.push(edge.to);
            }
        }
    }
    scenes
}

/// `sheet` is an SVG file of one panel, whose caption and pieces the script replaces.
fn canvas(canvas: &Canvas, sheet: String) -> Value {
    json!({ "viewBox": canvas.view_box(), "sheet": sheet })
}

fn ending(checker: &Checker, ending: &Ending) -> Value {
    json!({
        "violation": ending.violation.map(|kind| kind.to_string()),
        "text": ending.text,
        "contents": ending.contents.as_ref().map(|keys| checker.final_state(keys)),
    })
}

fn order(checker: &Checker, order: &SequentialOrder) -> Value {
    let calls = order.calls.iter();
    let calls = calls.map(|(thread, _, value)| (*thread, Some(result(value))));
    let waits = order.waits_at.map(|(thread, _)| (thread, None));
    let contents = checker.final_state(&order.contents);
    json!({ "calls": Vec::from_iter(calls.chain(waits)), "contents": contents })
}

fn result(value: &Returned) -> String {
    match value {
        Returned::Unit => String::new(),
        _ => value.to_string(),
    }
}
