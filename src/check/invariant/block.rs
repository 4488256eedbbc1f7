//! The invariant of a tree of blocks.

use super::dangling::no_dangling_links;
use crate::check::key::Key;
use crate::check::machine::{Content, Heap, HeapField, HeapNode, Life};

/// The head's link leads to a B+ tree, with [`no_dangling_links`]:
///
/// - keys increase within a block, and lie between the separators above it;
/// - an index block has one more child than keys;
/// - all leaves are equally deep, and none is empty unless it is the root;
/// - a retired block has its mark set, or else all its links marked.
///
/// # Errors
/// With the first block that breaks a rule.
pub fn block_tree(heap: &Heap) -> Result<(), String> {
    let root = (heap.head().and_then(HeapNode::next))
        .ok_or("the structure describes no head that links to a root")?;
    no_dangling_links(heap)?;
    height(root, None, None, &mut Vec::new())?;
    let retired = heap.nodes().filter(|block| block.life() == Life::Retired);
    let has_mark = |block: &HeapNode<'_>| {
        block
            .fields()
            .any(|field| field.content() == Content::Mark(true))
    };
    let retired = retired.filter(|block| !has_mark(block));
    let is_open =
        |link: &HeapField<'_>| matches!(link.content(), Content::Link { marked: false, .. });
    match retired.flat_map(links).find(is_open) {
        Some(link) => Err(format!("{link} is not marked, though its block is retired")),
        None => Ok(()),
    }
}

/// Checks the subtree at `block`, whose keys must be at least `low` and less than `high`.
fn height<'a>(
    block: HeapNode<'a>,
    low: Option<Key>,
    high: Option<Key>,
    seen: &mut Vec<HeapNode<'a>>,
) -> Result<usize, String> {
    if seen.contains(&block) {
        return Err(format!("two links lead to {block}"));
    }
    let is_root = seen.is_empty();
    seen.push(block);

    let (keys, links) = (block.keys(), Vec::from_iter(links(block)));
    if !keys.is_sorted_by(|a, b| a < b) {
        return Err(format!("keys do not increase in {block}"));
    }
    let is_outside = |&&key: &&Key| Some(key) < low || high.is_some_and(|high| key >= high);
    if let Some(key) = keys.iter().find(is_outside) {
        return Err(format!("a search for {key} would not reach {block}"));
    }
    match links.len() {
        0 if keys.is_empty() && !is_root => return Err(format!("leaf {block} is empty")),
        0 => return Ok(1),
        count if count == keys.len() + 1 => {}
        _ => return Err(format!("{block} does not have one more child than keys")),
    }

    let mut heights = Vec::new();
    for (index, link) in links.into_iter().enumerate() {
        let child = link
            .target()
            .ok_or_else(|| format!("{link} leads nowhere"))?;
        let low = keys[..index].last().copied().or(low);
        heights.push(height(child, low, keys.get(index).copied().or(high), seen)?);
    }
    if heights.iter().any(|&height| height != heights[0]) {
        return Err(format!("the leaves under {block} are not equally deep"));
    }
    Ok(heights[0] + 1)
}

fn links(block: HeapNode<'_>) -> impl Iterator<Item = HeapField<'_>> {
    (0..).map_while(move |index| block.link(index))
}
