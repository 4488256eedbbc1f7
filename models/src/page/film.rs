//! A run as a series of pictures, for the page and for SVG files.

use handoverhand::check::{Step, StepKind, thread_name};

use super::markup::capitalised;
use super::picture::{Canvas, Observer, Panel, Scene, Touch};
use super::study::Study;

pub struct Film<'a> {
    study: &'a Study,
    pub canvas: Canvas,
    /// The start, and then one after each step.
    pub scenes: Vec<Scene>,
    pub touches: Vec<Option<Touch>>,
}

impl<'a> Film<'a> {
    pub fn new(study: &'a Study) -> Self {
        let (run, mut observer) = (&study.run, Observer::default());
        let heaps = [&run.start]
            .into_iter()
            .chain(run.steps.iter().map(|step| &step.heap));
        let scenes = Vec::from_iter(heaps.scan(Scene::default(), |before, heap| {
            let scene = observer.scene(heap);
            *before = scene.without_strangers(before).unwrap_or(scene);
            Some(before.clone())
        }));
        let touches = Vec::from_iter(run.steps.iter().map(|step| observer.touch(step)));
        let drawn = scenes[1..].iter().zip(&touches);
        let canvas = Canvas::new(
            &Vec::from_iter(&scenes),
            drawn.filter_map(|(scene, touch)| Some((scene, touch.as_ref()?))),
            study.report.scenario.threads().len(),
        );
        Self {
            study,
            canvas,
            scenes,
            touches,
        }
    }

    /// An SVG file with a panel for each of these steps. Several end with the run's verdict.
    pub fn sheet(&self, steps: &[usize]) -> String {
        let panels = Vec::from_iter(steps.iter().map(|&step| self.panel(step)));
        let ending = &self.study.run.ending;
        let finding = ending.text.lines().next().unwrap_or_default();
        let finding = finding.replace(", ending as {", ",\nending as {");
        let closing = match ending.violation {
            _ if steps.len() < 2 => String::new(),
            Some(kind) => format!("{}.\n{finding}", capitalised(&kind.to_string())),
            None => finding,
        };
        // The width of the longest caption, so that every step's sheet has the same size.
        let captions = Vec::from_iter((0..self.scenes.len()).map(|step| self.caption(step)));
        let captions = Vec::from_iter(captions.iter().map(String::as_str));
        (self.canvas).sheet(&heading(self.study), &panels, &closing, &captions)
    }

    fn panel(&self, step: usize) -> Panel {
        let scene = &self.scenes[step];
        let mut pieces = self.canvas.scene(scene);
        let latest = self.touches[..step].last().and_then(Option::as_ref);
        pieces.extend(latest.and_then(|touch| self.canvas.accent(scene, touch)));
        let mut spots = vec![None; self.study.report.scenario.threads().len()];
        for (step, touch) in self.study.run.steps.iter().zip(&self.touches[..step]) {
            if let Some(touch) = touch {
                spots[step.thread] = self.canvas.spot(touch);
            } else if matches!(step.kind, StepKind::Return(_)) {
                spots[step.thread] = None;
            }
        }
        pieces.extend(spots.into_iter().flatten());
        let caption = self.caption(step);
        Panel { caption, pieces }
    }

    fn caption(&self, number: usize) -> String {
        match self.study.run.steps[..number].last() {
            Some(step) => format!("{number}. {} {}", thread_name(step.thread), words(step)),
            None => "Before the first step".to_owned(),
        }
    }
}

/// `lazy   A: remove(1)   B: insert(2); contains(2)`
pub fn heading(study: &Study) -> String {
    let mut text = study.report.structure.clone();
    for (thread, ops) in study.report.scenario.threads().iter().enumerate() {
        let ops = Vec::from_iter(ops.iter().map(ToString::to_string));
        text += &format!(" · {}: {}", thread_name(thread), ops.join("; "));
    }
    text
}

/// A step's text, with the arrow that a terminal has to spell out. Quoted keys stay as they are.
pub fn words(step: &Step) -> String {
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => part.replace(" -> ", " → "),
        _ => part.to_owned(),
    };
    Vec::from_iter(step.text.split('"').enumerate().map(part)).join("\"")
}
