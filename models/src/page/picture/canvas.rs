//! Draws scenes as pieces of SVG, and puts pieces together as a file.

use std::fmt::Write;

use super::arrows::{Arrow, route};
use super::layout::{BADGE_PITCH, Layout};
use super::scene::{Look, Manner, Scene, Target, Touch};
use super::shapes::{self, badge};
use super::text::{self, CAPTION};
use crate::page::escape::escape;

pub const STYLE: &str = include_str!("../assets/picture.css");

const MARGIN: i32 = 10;
const LINE_HEIGHT: i32 = 20;

/// Where everything goes, for a given set of scenes.
pub struct Canvas {
    layout: Layout,
    top: i32,
}

/// A picture on a sheet.
#[derive(Default)]
pub struct Panel {
    pub caption: String,
    pub pieces: Vec<String>,
}

impl Canvas {
    /// Each scene comes with the touches that will be drawn on it.
    pub fn new<'a>(
        scenes: &[&Scene],
        touches: impl IntoIterator<Item = (&'a Scene, &'a Touch)>,
        threads: usize,
    ) -> Self {
        let layout = Layout::new(scenes, threads);
        let mut arrows =
            Vec::from_iter(scenes.iter().flat_map(|scene| route(&layout, scene, None)));
        let touches = touches.into_iter();
        arrows.extend(touches.filter_map(|(scene, touch)| stale_arrow(&layout, scene, touch)));
        let heights = arrows.iter().flat_map(|arrow| &arrow.points);
        let top = heights.map(|point| point.1).fold(layout.roof, i32::min);
        Self { layout, top }
    }

    /// Left, top, width and height.
    pub fn view_box(&self) -> [i32; 4] {
        let (width, height) = (self.layout.width, self.layout.bottom - self.top);
        [
            -MARGIN,
            self.top - MARGIN,
            width + 2 * MARGIN,
            height + 2 * MARGIN,
        ]
    }

    /// The boxes, and then the arrows.
    pub fn scene(&self, scene: &Scene) -> Vec<String> {
        let figures = scene.0.iter().map(|f| shapes::figure(&self.layout, f));
        let mut arrows = route(&self.layout, scene, None);
        // Where two arrows merge, the one that counts is on top.
        arrows.sort_by_key(|arrow| arrow.from.look != Look::Apart);
        let arrows = arrows.iter().map(|arrow| match arrow.from.look {
            Look::Apart => arrow.svg("arrow apart"),
            _ => arrow.svg("arrow"),
        });
        figures.chain(arrows).collect()
    }

    /// What lights up the arrow or the box that a step has just used.
    pub fn accent(&self, scene: &Scene, touch: &Touch) -> Option<String> {
        let manner = match touch.manner {
            Manner::Read => "read",
            Manner::Stale(_) => "stale",
            Manner::Write => "write",
            Manner::Attempt => "attempt",
        };
        let class = format!("accent {manner} {}", shapes::colour(touch.thread));
        let figure = scene.figure(&touch.figure)?;
        let is_used = |arrow: &Arrow<'_>| {
            arrow.from.id == figure.id && figure.ports[arrow.port].field == touch.field
        };
        let arrow = match touch.manner {
            Manner::Stale(_) => stale_arrow(&self.layout, scene, touch),
            _ => route(&self.layout, scene, None).into_iter().find(is_used),
        };
        Some(match arrow {
            Some(arrow) => arrow.svg(&format!("arrow {class}")),
            None => shapes::frame(&self.layout, figure, &format!("ring {class}"), 3),
        })
    }

    /// The thread's badge, by the figure where the step leaves it.
    pub fn spot(&self, touch: &Touch) -> Option<String> {
        let place = self.layout.place(&touch.spot)?;
        let seat = 2 * touch.thread as i32 + 1 - self.layout.threads;
        let (x, y) = place.annex();
        Some(badge(touch.thread, (x + seat * BADGE_PITCH / 2, y + 17)))
    }

    /// A whole SVG file: the heading, the panels one under another, and the closing words.
    /// It is wide enough for all of `captions`.
    pub fn sheet(
        &self,
        heading: &str,
        panels: &[Panel],
        closing: &str,
        captions: &[&str],
    ) -> String {
        let [left, top, picture_width, picture_height] = self.view_box();
        let lines = captions.iter().chain([&heading]);
        let inner = lines.fold(picture_width, |most, line| {
            most.max(text::width(line, CAPTION))
        });
        let (margin, mut y) = (2 * MARGIN, MARGIN + LINE_HEIGHT);
        let width = inner + 2 * margin;
        let mut body = String::new();
        text::write(&mut body, "heading", (margin, y), heading);
        y += MARGIN + 2;
        let rule = |y: i32| format!("\n<path class='divider' d='M{margin} {y}h{inner}'/>\n");
        for panel in panels {
            body += &rule(y);
            y += LINE_HEIGHT + 2;
            text::write(&mut body, "caption", (margin, y), &panel.caption);
            let (x, pieces) = ((width - picture_width) / 2 - left, panel.pieces.join("\n"));
            y += MARGIN / 2;
            let shift = format!("translate({x} {})", y - top);
            let _ = write!(
                body,
                "\n<g class='scene' transform='{shift}'>\n{pieces}\n</g>"
            );
            y += picture_height;
        }
        if !closing.is_empty() {
            body += &rule(y);
            let columns = inner * 100 / text::width(&" ".repeat(100), CAPTION);
            for line in textwrap::wrap(closing, columns as usize) {
                y += LINE_HEIGHT;
                text::write(&mut body, "closing", (margin, y + 2), &line);
            }
            y += 2 * MARGIN;
        }
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' class='picture' role='img' \
             width='{width}' height='{y}' viewBox='0 0 {width} {y}'>\n\
             <title>{}</title>\n<style>\n{}</style>\n\
             <rect class='paper' width='{width}' height='{y}' rx='8'/>\n{body}\n</svg>\n",
            escape(heading),
            STYLE.replace('\r', ""),
        )
    }
}

/// The arrow that a stale load saw, which memory no longer has.
fn stale_arrow<'a>(layout: &Layout, scene: &'a Scene, touch: &Touch) -> Option<Arrow<'a>> {
    let Manner::Stale(Target::Figure(seen)) = &touch.manner else {
        return None;
    };
    let from = scene.figure(&touch.figure)?;
    let port = from
        .ports
        .iter()
        .position(|port| port.field == touch.field)?;
    scene.figure(seen)?;
    route(layout, scene, Some((from, port, seen))).pop()
}
