//! Reads a picture as a reader does, from its boxes, its words and the ends of its arrows, and holds
//! that to a heap.

use handoverhand::check::{Content, Heap, HeapField, HeapNode, Life, thread_name};

/// A box: its words from top to bottom, and the boxes that its arrows lead to, lowest level first.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Figure {
    words: Vec<String>,
    arrows: Vec<String>,
    crosses: usize,
    is_dashed: bool,
}

pub fn compare_picture(svg: &str, heap: &Heap) -> Result<(), String> {
    let (mut shown, mut real) = (read(svg), figures(heap));
    // A page leaves out some freed nodes, and may only show those that the run has freed.
    real.retain(|figure| figure.words.last().unwrap() != "freed" || shown.contains(figure));
    shown.sort();
    real.sort();
    match shown == real {
        true => Ok(()),
        false => Err(format!("picture:\n  page {shown:?}\n  real {real:?}")),
    }
}

fn read(svg: &str) -> Vec<Figure> {
    // A browser writes the same markup with other quotes.
    let svg = svg
        .replace("=\"", "='")
        .replace("\" ", "' ")
        .replace("\">", "'>");
    let groups = || svg.split("<g class='").skip(1);
    let groups = || groups().map(|group| group.split("</g>").next().unwrap());
    let boxes = Vec::from_iter(groups().filter(|group| group.starts_with("figure")));
    let box_at = |point: &[i32]| {
        let contains = |group: &&str| {
            let [x, y, width, height] =
                [" x='", " y='", " width='", " height='"].map(|name| numbers(group, name)[0]);
            (x - 2..=x + width + 2).contains(&point[0]) && (y - 2..=y + height).contains(&point[1])
        };
        boxes.iter().position(contains)
    };
    let is_link = |group: &&str| group.starts_with("arrow") && !group.starts_with("arrow accent");
    let ends = |group| (numbers(group, "line' d='"), numbers(group, "tip' d='"));
    let mut arrows = Vec::from_iter(groups().filter(is_link).map(ends));
    arrows.sort_by_key(|(start, _)| (-start[1], start[0]));
    let figure = |(index, group): (usize, &&str)| {
        let own = arrows
            .iter()
            .filter(|(start, _)| box_at(start) == Some(index));
        let name = |to: usize| texts(boxes[to], "label").concat();
        let target = |(_, tip): &(_, Vec<i32>)| box_at(tip).map_or("nowhere".to_owned(), name);
        Figure {
            words: texts(group, ""),
            arrows: own.map(target).collect(),
            crosses: group.matches("class='mark'").count(),
            is_dashed: group.starts_with("figure apart"),
        }
    };
    boxes.iter().enumerate().map(figure).collect()
}

/// The numbers in the attribute that follows `opening`.
fn numbers(group: &str, opening: &str) -> Vec<i32> {
    let value = group.split_once(opening).unwrap().1.split('\'').next();
    let parts = value
        .unwrap()
        .split(|c: char| c != '-' && !c.is_ascii_digit());
    parts.filter_map(|part| part.parse().ok()).collect()
}

/// The labels and notes whose class begins so.
fn texts(group: &str, class: &str) -> Vec<String> {
    let texts = group.split("<text class='").skip(1);
    let is_word = |text: &&str| text.starts_with("label") || text.starts_with("note");
    let words = |text: &str| {
        let words = text.split(['>', '<']).nth(1).unwrap();
        words.replace("&#39;", "'").replace("&quot;", "\"")
    };
    let texts = texts.filter(is_word).filter(|text| text.starts_with(class));
    texts.map(words).collect()
}

/// What a right picture of the heap has.
fn figures(heap: &Heap) -> Vec<Figure> {
    let mut figures = Vec::from_iter(heap.nodes().map(|one| node(heap, one)));
    figures.extend(has_tail(heap).then(|| named("tail", None)));
    for field in heap.fields() {
        let (name, mut own) = (field.label(), named(&field.label(), None));
        match field.content() {
            Content::Link { .. } => own.add_link(heap, field),
            _ => own
                .words
                .extend(value(field).into_iter().chain(sleepers(field))),
        }
        if !figures.contains(&own) {
            figures.push(own);
        }
        if let Some(keys) = field.guarded_keys() {
            let head = name.split_once('.').map_or("head", |(part, _)| part);
            let mut chain = vec![head.to_owned()];
            chain.extend(keys.iter().map(ToString::to_string).chain(["tail".into()]));
            figures.extend((0..chain.len()).map(|at| named(&chain[at], chain.get(at + 1))));
        }
    }
    figures
}

fn named(name: &str, next: Option<&String>) -> Figure {
    Figure {
        words: vec![name.to_owned()],
        arrows: Vec::from_iter(next.cloned()),
        ..Figure::default()
    }
}

fn node(heap: &Heap, node: HeapNode<'_>) -> Figure {
    let is_link = |field: HeapField<'_>| matches!(field.content(), Content::Link { .. });
    let has_roots = heap.head().is_some() || heap.fields().any(is_link);
    let remark = match node.life() {
        Life::Freed => Some("freed"),
        Life::Retired => Some("retired"),
        _ if !has_roots || heap.reachable().contains(&node) => None,
        Life::Private => Some("new"),
        _ => Some("unlinked"),
    };
    let mut figure = named(&node.to_string(), None);
    figure.words.extend(remark.map(str::to_owned));
    figure.is_dashed = remark.is_some();
    if node.life() == Life::Freed {
        return figure;
    }
    figure
        .words
        .extend(node.is_marked().then(|| "marked".into()));
    for field in node.fields() {
        let name = field.label();
        match field.content() {
            Content::Flag(false) => figure.words.push(format!("not {name}")),
            Content::Lock(holder) => {
                let how = if name == "lock" { "held" } else { &name };
                let held = holder.map(|holder| format!("{how} by {}", thread_name(holder)));
                let blocked = threads("waiting", field.lock_state().unwrap().blocked);
                figure.words.extend(held.into_iter().chain(blocked));
            }
            Content::Number(_) | Content::Negative(_) | Content::State(_) => {
                figure.words.push(format!("{name}: {}", value(field)[0]));
            }
            _ => {}
        }
        figure.words.extend(sleepers(field));
    }
    let mut links = Vec::from_iter(node.fields().filter(|&field| is_link(field)));
    links.sort_by_key(|link| link.level());
    links
        .into_iter()
        .for_each(|link| figure.add_link(heap, link));
    figure
}

impl Figure {
    fn add_link(&mut self, heap: &Heap, link: HeapField<'_>) {
        let end = (has_tail(heap) && link.name() == "next").then(|| "tail".to_owned());
        (self.arrows).extend(link.target().map(|node| node.to_string()).or(end));
        self.crosses += usize::from(matches!(link.content(), Content::Link { marked: true, .. }));
    }
}

fn has_tail(heap: &Heap) -> bool {
    heap.head().is_some_and(|head| head.field("next").is_some())
}

/// The words of a field that has a box of its own.
fn value(field: HeapField<'_>) -> Vec<String> {
    let Some(lock) = field.lock_state() else {
        return vec![match field.content() {
            Content::Flag(flag) | Content::Mark(flag) => flag.to_string(),
            Content::Number(number) => number.to_string(),
            Content::Negative(number) => number.to_string(),
            Content::State(name) => name.to_owned(),
            _ => "plain data".to_owned(),
        }];
    };
    let capacity = lock.capacity.map(|most| format!("capacity {most}"));
    let words = [lock.data.clone(), lock.holding(), capacity];
    let words = Vec::from_iter(words.into_iter().flatten().chain(lock.waiting()));
    match words.is_empty() {
        true => vec!["nobody waits".to_owned()],
        false => words,
    }
}

fn sleepers(field: HeapField<'_>) -> Option<String> {
    threads("asleep", field.sleepers().collect())
}

fn threads(how: &str, threads: Vec<usize>) -> Option<String> {
    let names = Vec::from_iter(threads.into_iter().map(|t| thread_name(t).to_string()));
    (!names.is_empty()).then(|| format!("{how}: {}", names.join(", ")))
}
