//! Reads a heap as a scene, and a step as what it touches there.

use std::collections::HashMap;

use handoverhand::check::{
    Content, Heap, HeapField, HeapNode, Key, Life, LockState, Step, StepKind, thread_name,
};

use super::scene::{Figure, Id, Look, Manner, Note, Port, Scene, Target, Touch};

/// The names of the links that lead down a tree.
const BRANCHES: [&str; 3] = ["child", "left", "right"];

/// Turns heaps into scenes. It remembers each node's first name, which a reused node outlives.
#[derive(Default)]
pub struct Observer {
    first_names: HashMap<u64, String>,
}

impl Observer {
    pub fn scene(&mut self, heap: &Heap) -> Scene {
        let view = self.view(heap);
        let mut figures = Vec::new();
        for figure in heap.fields().map(|field| view.own_field(field)) {
            // The two halves of a monitor give the same figure.
            if !figures.contains(&figure) {
                figures.push(figure);
            }
        }
        let reachable = heap.reachable();
        // With no link to start from, nodes are held in a way that the checker cannot follow.
        let has_roots = heap.head().is_some() || heap.fields().any(is_link);
        for node in heap.nodes() {
            figures.push(view.node(node, !has_roots || reachable.contains(&node)));
        }
        figures.extend(view.tail());
        figures.extend(heap.fields().filter_map(plain_list).flatten());
        if figures.iter().any(|figure| figure.separators.is_some()) {
            // A tree that copies its nodes would soon be lost among the old ones.
            let wanted = Vec::from_iter(figures.iter().flat_map(Figure::targets).cloned());
            figures.retain(|figure| figure.look != Look::Freed || wanted.contains(&figure.id));
        }
        Scene(figures)
    }

    /// `None` for a step that touches nothing in the picture, such as a call.
    pub fn touch(&mut self, step: &Step) -> Option<Touch> {
        let field = step.field().filter(|field| !field.name().is_empty())?;
        let view = self.view(&step.heap);
        let figure = view.owner(field);
        let seen = match is_link(field) {
            true => view.target(field, step.reaches()),
            false => Target::Nothing,
        };
        let manner = match step.kind {
            StepKind::Read => Manner::Read,
            StepKind::StaleRead { .. } => Manner::Stale(seen.clone()),
            StepKind::Attempt => Manner::Attempt,
            _ => Manner::Write,
        };
        let spot = match seen {
            Target::Figure(id) if step.reaches().is_some() => id,
            _ => figure.clone(),
        };
        Some(Touch {
            thread: step.thread,
            manner,
            figure,
            field: field.label(),
            spot,
        })
    }

    fn view<'a>(&mut self, heap: &'a Heap) -> View<'a> {
        let mut names = Vec::new();
        let mut ids = Vec::new();
        for node in heap.nodes() {
            let bare = || node.to_string().trim_end_matches('\'').to_owned();
            let name = self.first_names.entry(node.id()).or_insert_with(bare);
            let older = names.iter().filter(|other| *other == name).count();
            names.push(name.clone());
            ids.push((node, Id::Node(name.clone(), older)));
        }
        View { heap, ids }
    }
}

struct View<'a> {
    heap: &'a Heap,
    ids: Vec<(HeapNode<'a>, Id)>,
}

impl View<'_> {
    fn node(&self, node: HeapNode<'_>, is_linked: bool) -> Figure {
        let (look, remark) = match (node.life(), is_linked) {
            (Life::Freed, _) => (Look::Freed, Some("freed")),
            (Life::Retired, _) => (Look::Apart, Some("retired")),
            (Life::Private, false) => (Look::Apart, Some("new")),
            (_, false) => (Look::Apart, Some("unlinked")),
            _ if node.is_sentinel() => (Look::Anchor, None),
            _ => (Look::Plain, None),
        };
        let mut figure = Figure::new(self.id(node), node.to_string(), look);
        figure.key = node.key();
        figure
            .notes
            .extend(remark.map(str::to_owned).map(Note::Remark));
        let mut links = Vec::from_iter(node.fields().filter(|&field| is_link(field)));
        links.sort_by_key(|link| link.level());
        figure
            .ports
            .extend(links.iter().map(|&link| self.port(link)));
        if !links.is_empty() && links.iter().all(|link| BRANCHES.contains(&link.name())) {
            let keys = node.keys().iter().filter(|_| links[0].level().is_some());
            figure.separators = Some(keys.map(Key::to_string).collect());
        }
        if look == Look::Freed {
            // Arrows can then pass straight over it.
            if figure.is_tower() {
                figure.ports.clear();
            }
            for port in &mut figure.ports {
                (port.target, port.marked) = (Target::Nothing, false);
            }
            return figure;
        }
        figure.marked = node.is_marked();
        figure.notes.extend(figure.marked.then_some(Note::Marked));
        for field in node.fields() {
            let name = field.label();
            if let Some(lock) = field.lock_state() {
                note_lock(&mut figure, &name, &lock);
            }
            figure.notes.extend(match field.content() {
                Content::Flag(false) => Some(Note::Value(format!("not {name}"))),
                Content::Number(_) | Content::Negative(_) | Content::State(_) => {
                    Some(Note::Value(format!("{name}: {}", value(field))))
                }
                _ => None,
            });
            figure.notes.extend(sleepers(field));
        }
        figure
    }

    fn own_field(&self, field: HeapField<'_>) -> Figure {
        if is_link(field) {
            let mut figure = Figure::new(self.owner(field), field.label(), Look::Anchor);
            figure.ports.push(Port {
                level: None,
                ..self.port(field)
            });
            return figure;
        }
        let mut figure = Figure::new(self.owner(field), value(field), Look::Plain);
        if let Some(lock) = field.lock_state() {
            let capacity = lock.capacity.map(|most| format!("capacity {most}"));
            let lines = (lock.data.clone().into_iter().chain(lock.holding())).chain(capacity);
            let mut lines = lines.chain(lock.waiting());
            figure.label = lines.next().unwrap_or_else(|| "nobody waits".to_owned());
            figure.notes.extend(lines.map(Note::Value));
            figure.holder = lock.holder;
        }
        figure.notes.extend(sleepers(field));
        figure
    }

    /// The lectures' tail sentinel, as tall as the head. In memory it is a null link.
    fn tail(&self) -> Option<Figure> {
        let links = self.heap.head()?.fields();
        let links = links.filter(|&field| is_link(field) && field.name() == "next");
        let mut ports = Vec::from_iter(links.map(|link| Port {
            target: Target::Nothing,
            marked: false,
            ..self.port(link)
        }));
        ports.first()?;
        ports.sort_by_key(|port| port.level);
        let mut figure = Figure::new(Id::Tail, "tail".to_owned(), Look::Anchor);
        figure.ports = ports;
        if !figure.is_tower() {
            figure.ports.clear();
        }
        Some(figure)
    }

    fn port(&self, link: HeapField<'_>) -> Port {
        let level = link.level();
        Port {
            field: link.label(),
            tag: level.map_or_else(|| link.label(), |level| level.to_string()),
            level: (link.name() == "next").then(|| level.unwrap_or(0)),
            target: self.target(link, link.target()),
            marked: matches!(link.content(), Content::Link { marked: true, .. }),
        }
    }

    fn target(&self, link: HeapField<'_>, node: Option<HeapNode<'_>>) -> Target {
        let head = self.heap.head();
        let has_tail = head.is_some_and(|head| head.field("next").is_some_and(is_link));
        match node {
            Some(node) => Target::Figure(self.id(node)),
            None if has_tail && link.name() == "next" => Target::Figure(Id::Tail),
            None => Target::Null,
        }
    }

    fn owner(&self, field: HeapField<'_>) -> Id {
        match field.owner() {
            Some(node) => self.id(node),
            None if is_link(field) => Id::Pointer(field.label()),
            None => Id::Variable(field.label()),
        }
    }

    fn id(&self, node: HeapNode<'_>) -> Id {
        let found = self.ids.iter().find(|(other, _)| *other == node);
        found.expect("the node is in this heap").1.clone()
    }
}

/// Writes under a node what there is to say of one of its locks.
fn note_lock(figure: &mut Figure, name: &str, lock: &LockState) {
    let data = lock.data.iter();
    let mut notes = Vec::from_iter(data.map(|data| Note::Value(format!("{name}: {data}"))));
    if let Some(holder) = lock.holder {
        figure.holder = Some(holder);
        let which = if name == "lock" { "held" } else { name };
        let text = format!("{which} by {}", thread_name(holder));
        notes.push(Note::Lock(text, holder));
    }
    let reading = lock.holding().filter(|_| !lock.readers.is_empty());
    notes.extend(reading.into_iter().chain(lock.waiting()).map(Note::Value));
    // The two halves of a monitor give the same notes.
    if !notes.iter().all(|note| figure.notes.contains(note)) {
        figure.notes.extend(notes);
    }
}

/// The list that lies under `lock`, if the checker can see it. The lock's holder has all its nodes.
fn plain_list(lock: HeapField<'_>) -> Option<Vec<Figure>> {
    let (keys, label) = (lock.guarded_keys()?, lock.label());
    let head = label.split_once('.').map_or("head", |(part, _)| part);
    let figure =
        |name: String, look| Figure::new(Id::Node(format!("{label} {name}"), 0), name, look);
    let mut figures = vec![figure(head.to_owned(), Look::Anchor)];
    figures.extend(keys.iter().map(|&key| Figure {
        key: Some(key),
        ..figure(key.to_string(), Look::Plain)
    }));
    let tail = figure("tail".to_owned(), Look::Anchor);
    let mut next = tail.id.clone();
    for figure in figures.iter_mut().rev() {
        figure.ports.push(Port {
            field: "next".to_owned(),
            tag: String::new(),
            level: Some(0),
            target: Target::Figure(std::mem::replace(&mut next, figure.id.clone())),
            marked: false,
        });
        if let Content::Lock(holder) = lock.content() {
            figure.holder = holder;
        }
    }
    figures.push(tail);
    Some(figures)
}

fn is_link(field: HeapField<'_>) -> bool {
    matches!(field.content(), Content::Link { .. })
}

fn value(field: HeapField<'_>) -> String {
    match field.content() {
        Content::Mark(flag) | Content::Flag(flag) => flag.to_string(),
        Content::Number(number) => number.to_string(),
        Content::Negative(number) => number.to_string(),
        Content::Pointer { to, tag: 0 } => to.unwrap_or("null").to_owned(),
        Content::Pointer { to, tag } => format!("{} + {tag}", to.unwrap_or("null")),
        Content::State(name) => name.to_owned(),
        _ => "plain data".to_owned(),
    }
}

fn sleepers(field: HeapField<'_>) -> Option<Note> {
    let names = Vec::from_iter(field.sleepers().map(|t| thread_name(t).to_string()));
    (!names.is_empty()).then(|| Note::Value(format!("asleep: {}", names.join(", "))))
}
