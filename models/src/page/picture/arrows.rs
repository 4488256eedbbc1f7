//! The way that each arrow takes: straight if nothing is in between, or else over the top.

use std::fmt::Write;

use super::layout::{CELL_HEIGHT, FLOOR_HEIGHT, Layout, PORT_WIDTH};
use super::scene::{Figure, Id, Port, Scene, Target};
use super::tree;

const LANE_HEIGHT: i32 = 14;
const HEAD_LENGTH: i32 = 9;
const CORNER: i32 = 12;

pub(super) type Point = (i32, i32);

pub(super) struct Arrow<'a> {
    pub from: &'a Figure,
    pub port: usize,
    pub to: &'a Figure,
    /// Joined by straight lines, the last of which is level or upright.
    pub points: Vec<Point>,
}

/// The arrows of `scene`, and last the `extra` one, which keeps clear of them.
pub(super) fn route<'a>(
    layout: &Layout,
    scene: &'a Scene,
    extra: Option<(&'a Figure, usize, &Id)>,
) -> Vec<Arrow<'a>> {
    let links = scene.0.iter().flat_map(|from| {
        let ports = from.ports.iter().enumerate();
        ports.filter_map(move |(index, port)| match &port.target {
            Target::Figure(id) => Some((from, index, id)),
            _ => None,
        })
    });
    let arrow = |(from, port, to)| {
        let to = scene.figure(to)?;
        let points = Vec::new();
        Some(Arrow {
            from,
            port,
            to,
            points,
        })
    };
    let mut arrows = Vec::from_iter(links.filter_map(arrow));
    // Short detours take the low lanes, so that long ones pass over them.
    arrows.sort_by_key(|arrow| (layout.of(arrow.from).left - layout.of(arrow.to).left).abs());
    let regular = arrows.len();
    arrows.extend(extra.and_then(arrow));

    let mut lanes: Vec<Vec<(i32, i32)>> = Vec::new();
    for (index, arrow) in arrows.iter_mut().enumerate() {
        let (start, end) = (arrow.start(layout), arrow.entry(layout));
        if !layout.tiers.is_empty() {
            arrow.points = tree::way(layout, scene, start, layout.of(arrow.to));
            continue;
        }
        if index < regular && arrow.is_clear(layout, scene) {
            let bend = end.0 - 2 * HEAD_LENGTH - 3 * arrow.port.min(5) as i32;
            arrow.points = vec![start, (bend, start.1), (bend, end.1), end];
            continue;
        }
        let goal = layout.of(arrow.to).left + 12;
        let span = (start.0.min(goal), start.0.max(goal));
        let is_free = |lane: &Vec<Point>| lane.iter().all(|o| o.1 < span.0 || span.1 < o.0);
        let lane = lanes.iter().position(is_free).unwrap_or(lanes.len());
        lanes.resize(lanes.len().max(lane + 1), Vec::new());
        lanes[lane].push(span);
        arrow.points = arrow.detour(layout, lane as i32);
    }
    arrows
}

/// The middle of a link's cell.
pub(super) fn port_centre(layout: &Layout, figure: &Figure, port: usize) -> Point {
    let place = layout.of(figure);
    let y = match figure.is_tower() {
        _ if figure.separators.is_some() => return tree::branch(place, port, figure.ports.len()),
        true => floor_middle(port),
        false => place.top + CELL_HEIGHT / 2,
    };
    (place.right() - PORT_WIDTH / 2, y)
}

pub(super) fn roof(figure: &Figure) -> i32 {
    match figure.is_tower() {
        true => -FLOOR_HEIGHT * figure.ports.len() as i32,
        false => 0,
    }
}

fn floor_middle(floor: usize) -> i32 {
    -FLOOR_HEIGHT * floor as i32 - FLOOR_HEIGHT / 2
}

impl Arrow<'_> {
    pub fn svg(&self, class: &str) -> String {
        let mut points = self.points.clone();
        points.dedup();
        let [.., before, tip] = points[..] else {
            return String::new();
        };
        let (dx, dy) = direction(before, tip);
        let base = (tip.0 - dx * HEAD_LENGTH, tip.1 - dy * HEAD_LENGTH);
        *points.last_mut().expect("it has a tip") = base;
        let mut line = format!("M{} {}", points[0].0, points[0].1);
        for turn in points.windows(3) {
            let (from, at, to) = (turn[0], turn[1], turn[2]);
            let radius = CORNER.min(distance(from, at) / 2).min(distance(at, to) / 2);
            let [(ax, ay), (bx, by)] = [from, to].map(|end| {
                let (dx, dy) = direction(at, end);
                (at.0 + dx * radius, at.1 + dy * radius)
            });
            let is_slanted = |end: Point| end.0 != at.0 && end.1 != at.1;
            if is_slanted(from) || is_slanted(to) {
                let _ = write!(line, "L{} {}", at.0, at.1);
            } else if ax != bx && ay != by {
                let _ = write!(line, "L{ax} {ay}Q{} {} {bx} {by}", at.0, at.1);
            }
        }
        let ((x, y), (side_x, side_y)) = (base, (5 * dy, 5 * dx));
        format!(
            "<g class='{class}'><path class='line' d='{line}L{x} {y}'/>\
             <path class='tip' d='M{} {}L{} {}L{} {}Z'/></g>",
            tip.0,
            tip.1,
            x + side_x,
            y + side_y,
            x - side_x,
            y - side_y,
        )
    }

    fn start(&self, layout: &Layout) -> Point {
        port_centre(layout, self.from, self.port)
    }

    /// Where it meets the target's left side: at its own level of a tower, or else at the key.
    fn entry(&self, layout: &Layout) -> Point {
        let level = self.from.ports[self.port].level;
        let same = |port: &Port| level.is_some() && port.level == level;
        let floor = self.to.ports.iter().position(same);
        let floor = floor.filter(|_| self.to.is_tower());
        let y = floor.map_or(CELL_HEIGHT / 2, floor_middle);
        (layout.of(self.to).left - 1, y)
    }

    fn is_clear(&self, layout: &Layout, scene: &Scene) -> bool {
        let (start, end) = (self.start(layout), self.entry(layout));
        let is_in_the_way = |figure: &Figure| {
            let is_between = (start.0..end.0).contains(&layout.of(figure).left);
            let is_tall = roof(figure) < start.1 || start.1 != end.1;
            is_between && is_tall && !matches!(figure.id, Id::Variable(_))
        };
        start.0 < end.0 && !scene.0.iter().any(is_in_the_way)
    }

    fn detour(&self, layout: &Layout, lane: i32) -> Vec<Point> {
        let (start, end) = (self.start(layout), self.entry(layout));
        let y = layout.roof - 10 - LANE_HEIGHT * (lane + 1);
        let shift = lane % 3;
        let mut points = vec![start];
        if self.from.is_tower() {
            let x = layout.of(self.from).right() + 17 - 5 * shift;
            points.extend([(x, start.1), (x, y)]);
        } else {
            points.push((start.0, y));
        }
        if end.1 < 0 {
            let x = end.0 - 27 + 5 * shift;
            points.extend([(x, y), (x, end.1), end]);
        } else {
            // An outer arrow lands further along, and so does not cross those under it.
            let along = if start.0 < end.0 { shift } else { 2 - shift };
            let x = end.0 + 9 + 11 * along;
            points.extend([(x, y), (x, roof(self.to) - 1)]);
        }
        points
    }
}

fn direction(from: Point, to: Point) -> Point {
    ((to.0 - from.0).signum(), (to.1 - from.1).signum())
}

fn distance(from: Point, to: Point) -> i32 {
    (to.0 - from.0).abs() + (to.1 - from.1).abs()
}
