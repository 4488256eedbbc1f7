//! Memory as a few lines of text: chains of nodes, a line for each level of a tower, and the
//! values of flags and numbers, and the data, holders and waiters of monitors.

use std::fmt;

use super::narrate::content;
use crate::check::machine::{Content, Heap, HeapField, HeapNode, Life, LockKind, LockState};
use crate::check::words::join;

impl fmt::Display for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut picture = Picture {
            heap: self,
            lines: Vec::new(),
            drawn: Vec::new(),
        };
        for sentinel in self.nodes().filter(|node| node.is_sentinel()) {
            picture.levels(sentinel);
        }
        for link in self.fields().filter(is_link) {
            let chain = picture.chain(link.target());
            picture.lines.push(format!("{link} -> {chain}"));
        }
        picture.rest();
        picture.lines.extend(self.fields().filter_map(plain_list));
        let values = Vec::from_iter(self.fields().filter_map(|field| value(self, field)));
        picture
            .lines
            .extend((!values.is_empty()).then(|| values.join(", ")));
        picture.lines.extend(locks(self));
        f.write_str(&picture.lines.join("\n"))
    }
}

impl fmt::Debug for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Heap").field(&self.to_string()).finish()
    }
}

struct Picture<'a> {
    heap: &'a Heap,
    lines: Vec<String>,
    drawn: Vec<HeapNode<'a>>,
}

impl<'a> Picture<'a> {
    /// The list from `head`, under its upper levels if it has any.
    fn levels(&mut self, head: HeapNode<'a>) {
        let bottom = follow(head, 0);
        let height = (1..)
            .take_while(|&level| head.link(level).is_some())
            .count()
            + 1;
        for level in (1..height).rev() {
            let nodes = follow(head, level);
            let is_sublist = nodes.iter().all(|node| bottom.contains(node));
            let mut line = String::new();
            // Each node stands above itself, under one name, and an arrow stretches over those it skips.
            for node in if is_sublist { &bottom } else { &nodes } {
                let label = self.label(*node);
                match (nodes.contains(node), line.is_empty()) {
                    (true, true) => line += &format!("{label} -"),
                    (true, false) => line += &format!("> {label} -"),
                    (false, _) => line += &"-".repeat(label.chars().count() + 4),
                }
            }
            self.lines
                .push(format!("level {level}: {line}> {}", self.heap.end_name()));
        }
        let prefix = if height > 1 { "level 0: " } else { "" };
        let chain = self.chain(Some(head));
        self.lines.push(format!("{prefix}{chain}"));
    }

    /// `1 -> 2 -> tail`, up to the end or to a node that is in the picture already.
    fn chain(&mut self, first: Option<HeapNode<'a>>) -> String {
        let mut parts = Vec::new();
        let mut next = first;
        loop {
            let Some(node) = next else {
                parts.push(self.heap.end_name().to_owned());
                break;
            };
            if self.drawn.contains(&node) {
                parts.push(node.to_string());
                break;
            }
            if node.field("child").is_some() && !node.is_sentinel() {
                parts.push(self.tree(node));
                break;
            }
            self.drawn.push(node);
            parts.push(self.label(node));
            let Some(link) = node.link(0) else { break };
            next = link.target();
        }
        parts.join(" -> ")
    }

    /// `index(1 |2| [2 3])`: a node's children, with its keys between them.
    fn tree(&mut self, node: HeapNode<'a>) -> String {
        self.drawn.push(node);
        let mut parts = Vec::new();
        for (index, link) in (0..).map_while(|index| node.link(index)).enumerate() {
            let marked = matches!(link.content(), Content::Link { marked: true, .. });
            let note = if marked { "marked " } else { "" };
            parts.push(format!("{note}{}", self.chain(link.target())));
            parts.extend(node.keys().get(index).map(|key| format!("|{key}|")));
        }
        let is_marked = node
            .fields()
            .any(|field| field.content() == Content::Mark(true));
        format!(
            "{}{node}({})",
            if is_marked { "marked " } else { "" },
            parts.join(" ")
        )
    }

    /// The nodes that no chain has shown: those of a tree, those unlinked, and those held by
    /// something that the checker cannot see into.
    fn rest(&mut self) {
        let reachable = self.heap.reachable();
        let mut unlinked = Vec::new();
        for node in self.heap.nodes().filter(|node| node.life() != Life::Freed) {
            let has_links = node.fields().any(|field| is_link(&field));
            let has_values = node.fields().any(|field| value(self.heap, field).is_some());
            if self.drawn.contains(&node) {
                continue;
            }
            if has_links && !reachable.contains(&node) {
                if node.life() != Life::Private {
                    unlinked.push(self.chain(Some(node)));
                }
            } else if has_links || has_values {
                let chain = self.chain(Some(node));
                self.lines.push(chain);
            }
        }
        // Beside the chain that they left: a list's lowest level, or else the first link's.
        let line = match self.heap.head() {
            Some(_) => self.lines.last_mut(),
            None => self.lines.first_mut(),
        };
        if let (Some(line), false) = (line, unlinked.is_empty()) {
            *line += &format!("    (unlinked: {})", unlinked.join(", "));
        }
    }

    /// A node's name, with whatever else it holds: `2(marked)`.
    fn label(&self, node: HeapNode<'a>) -> String {
        let mut notes = Vec::from_iter(node.is_marked().then(|| "marked".to_owned()));
        notes.extend((node.life() == Life::Freed).then(|| "freed".to_owned()));
        for field in node.fields() {
            notes.extend(match field.content() {
                Content::Flag(set) => (!set).then(|| format!("not {}", field.label())),
                link @ Content::Link { .. }
                    if field.level().is_none() && field.name() != "next" =>
                {
                    Some(format!("{} -> {}", field.label(), content(self.heap, link)))
                }
                _ => value(self.heap, field)
                    .or_else(|| Some(format!("{} = {}", field.label(), field.lock_state()?.data?))),
            });
        }
        if notes.is_empty() {
            node.to_string()
        } else {
            format!("{node}({})", join(notes, ", "))
        }
    }
}

/// The list under a lock, which has the name of its part if it is one.
fn plain_list(lock: HeapField<'_>) -> Option<String> {
    let keys = String::from_iter(lock.guarded_keys()?.iter().map(|key| format!("{key} -> ")));
    let label = lock.label();
    let head = label.split_once('.').map_or("head", |(part, _)| part);
    Some(format!("{head} -> {keys}tail"))
}

/// `items = [1] (capacity 1; held by B), changed (asleep: A)`. A mutex with no data to show is left
/// out, since the steps say all there is to it, unless it may be a monitor's.
fn locks(heap: &Heap) -> Option<String> {
    let all = heap.fields();
    let all = Vec::from_iter(all.filter_map(|field| Some((field.label(), field.lock_state()?))));
    let has_monitor = all.iter().any(|(_, state)| state.has_condvar);
    let mut shown = Vec::new();
    for (name, state) in &all {
        let text = lock(name, state);
        let is_telling = has_monitor || state.data.is_some() || state.kind != LockKind::Mutex;
        if is_telling && !shown.contains(&text) {
            shown.push(text);
        }
    }
    (!shown.is_empty()).then(|| shown.join(", "))
}

fn lock(name: &str, state: &LockState) -> String {
    let is_held = state.holder.is_some() || !state.readers.is_empty();
    let capacity = state.capacity.map(|most| format!("capacity {most}"));
    let holding = state.holding().filter(|_| is_held || state.data.is_none());
    let notes = join(
        capacity.into_iter().chain(holding).chain(state.waiting()),
        "; ",
    );
    match (&state.data, notes.is_empty()) {
        (Some(data), true) => format!("{name} = {data}"),
        (Some(data), false) => format!("{name} = {data} ({notes})"),
        (None, true) => format!("{name} (nobody waits)"),
        (None, false) => format!("{name} ({notes})"),
    }
}

fn is_link(field: &HeapField<'_>) -> bool {
    matches!(field.content(), Content::Link { .. })
}

/// `count = 2`, for a flag, number or state.
fn value(heap: &Heap, field: HeapField<'_>) -> Option<String> {
    let is_value = matches!(
        field.content(),
        Content::Flag(_)
            | Content::Number(_)
            | Content::Negative(_)
            | Content::State(_)
            | Content::Pointer { .. }
    );
    is_value.then(|| format!("{} = {}", field.label(), content(heap, field.content())))
}

/// The nodes of one level, each once even if the links form a ring.
fn follow(head: HeapNode<'_>, level: usize) -> Vec<HeapNode<'_>> {
    let mut nodes = vec![head];
    while let Some(next) = nodes[nodes.len() - 1]
        .link(level)
        .and_then(HeapField::target)
        && !nodes.contains(&next)
    {
        nodes.push(next);
    }
    nodes
}
