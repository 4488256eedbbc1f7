//! The bridge to the Coq proof in `proofs-notes/`, whose lists write only by link, mark and unlink.

use crate::check::machine::{Content, Heap, HeapNode, Life, Write};

/// A [write rule](crate::check::Checker::write_rule): every write to a published node is a link, a
/// mark or an unlink, and its precondition in the proof holds.
///
/// # Errors
/// With the name that the proof gives to the first clause that fails.
pub fn link_mark_unlink(_heap: &Heap, write: Write<'_>) -> Result<(), String> {
    let Some(owner) = write.field.owner() else {
        return Err(format!("{} is written, which is in no node", write.field));
    };
    if !is_published(owner) {
        return Ok(());
    }
    let is_next = write.field.name() == "next";
    let clauses = match write.value {
        Content::Mark(true) => can_mark(owner),
        Content::Link { to, marked: true } if is_next && to == owner.next() => can_mark(owner),
        Content::Link {
            to: Some(node),
            marked: false,
        } if is_next && !is_published(node) => can_link(owner, node),
        Content::Link { to, marked: false } if is_next => can_unlink(owner, to),
        _ => {
            return Err(format!(
                "the write to {} is no link, mark or unlink",
                write.field
            ));
        }
    };
    match clauses.into_iter().find(|(_, holds)| !holds) {
        Some((clause, _)) => Err(format!("the write to {} breaks `{clause}`", write.field)),
        None => Ok(()),
    }
}

/// The clauses of a precondition, by their names in `Writes.v`. That the node written to is
/// published is checked above, for all three.
type Clauses = Vec<(&'static str, bool)>;

fn can_link(pred: HeapNode<'_>, node: HeapNode<'_>) -> Clauses {
    let is_above = |succ: HeapNode<'_>| is_published(succ) && node.key() < succ.key();
    vec![
        ("link_pred_unmarked", !pred.is_marked()),
        // In the proof the new node is unmarked by construction.
        ("link", !node.is_marked() && node.key().is_some()),
        ("link_adjacent", pred.next() == node.next()),
        (
            "link_pred_below",
            pred.is_sentinel() || pred.key() < node.key(),
        ),
        ("link_succ_above", node.next().is_none_or(is_above)),
    ]
}

fn can_mark(curr: HeapNode<'_>) -> Clauses {
    vec![
        ("mark_not_head", !curr.is_sentinel()),
        ("mark_unmarked", !curr.is_marked()),
    ]
}

fn can_unlink(pred: HeapNode<'_>, succ: Option<HeapNode<'_>>) -> Clauses {
    let curr = pred.next();
    vec![
        ("unlink_pred_unmarked", !pred.is_marked()),
        ("unlink_adjacent", curr.is_some()),
        ("unlink_curr_marked", curr.is_some_and(HeapNode::is_marked)),
        (
            "unlink_successor",
            curr.is_some_and(|curr| curr.next() == succ),
        ),
    ]
}

fn is_published(node: HeapNode<'_>) -> bool {
    node.life() != Life::Private
}
