//! Right and wrong answers to the lock-free `find`.

use handoverhand_models::course::Mark::{OffLesson, Violated};

use crate::exams::lock_free_find as exam;
use crate::kit::*;
use crate::solutions::lock_free_find::find;
use crate::{accepted, rejected};

type Neighbours<'a> = (Node<'a>, Node<'a>);

/// One walk, which gives up if `unlink(pred, curr, succ)` says that it failed.
fn walk<'a>(
    list: List<'a>,
    key: i64,
    unlink: fn(Node, Node, Node) -> bool,
) -> Option<Neighbours<'a>> {
    let (mut pred, mut curr) = (list.head(), list.head().next());
    while !curr.is_tail() {
        let (succ, is_marked) = curr.next_and_mark();
        match is_marked {
            true => unlink(pred, curr, succ).then_some(())?,
            false if curr.key() >= key => break,
            false => pred = curr,
        }
        curr = succ;
    }
    Some((pred, curr))
}

fn retry<'a>(list: List<'a>, key: i64, unlink: fn(Node, Node, Node) -> bool) -> Neighbours<'a> {
    walk(list, key, unlink).unwrap_or_else(|| retry(list, key, unlink))
}

fn unlink(pred: Node, curr: Node, succ: Node) -> bool {
    pred.compare_and_set((curr, false), (succ, false))
}

#[test]
fn it_unlinks_with_one_compare_and_set() {
    let writes = exam(|list, key| {
        retry(list, key, |pred, _, succ| {
            pred.set_next(succ);
            true
        })
    });
    rejected(writes, Violated, "not linearizable");

    let expects_what_is_there =
        exam(|list, key| retry(list, key, |pred, _, succ| unlink(pred, pred.next(), succ)));
    rejected(expects_what_is_there, Violated, "not linearizable");

    let clears_the_mark_of_pred = exam(|list, key| {
        retry(list, key, |pred, curr, succ| {
            pred.compare_and_set((curr, pred.next_and_mark().1), (succ, false))
        })
    });
    rejected(clears_the_mark_of_pred, Violated, "not linearizable");

    let passes_the_mark_on = exam(|list, key| {
        retry(list, key, |pred, curr, succ| {
            pred.compare_and_set((curr, false), (succ, true))
        })
    });
    rejected(passes_the_mark_on, Violated, "livelock");
}

#[test]
fn it_starts_again_if_that_fails() {
    let walks_on = exam(|list, key| {
        retry(list, key, |pred, curr, succ| {
            unlink(pred, curr, succ);
            true
        })
    });
    rejected(walks_on, Violated, "not linearizable");

    let insists = exam(|list, key| {
        retry(list, key, |pred, curr, succ| {
            while !unlink(pred, curr, succ) {}
            true
        })
    });
    rejected(insists, Violated, "livelock");
}

#[test]
fn it_minds_the_marks_and_takes_no_lock() {
    let ignores_marks = exam(|list, key| {
        let (mut pred, mut curr) = (list.head(), list.head().next());
        while curr.key() < key {
            (pred, curr) = (curr, curr.next());
        }
        (pred, curr)
    });
    rejected(ignores_marks, Violated, "remove(1)");

    let locks = exam(|list, key| {
        let _held = list.head().lock();
        find(list, key)
    });
    rejected(locks, OffLesson, "takes no lock");
}

#[test]
#[ignore = "deep"]
fn no_call_gives_up() {
    let then_only_looks = exam(|list, key| {
        let found = (0..100).find_map(|_| walk(list, key, unlink));
        found.unwrap_or_else(|| (list.head(), list.head().next()))
    });
    rejected(then_only_looks, Violated, "not linearizable");
}

#[test]
#[ignore = "deep"]
fn right_answers_pass() {
    accepted(exam(|list, key| retry(list, key, unlink)));

    // Harris's search unlinks only the marked nodes between the two that it returns, all at once.
    accepted(exam(|list, key| {
        loop {
            let mut pred = list.head();
            let mut after_pred = pred.next();
            let mut curr = after_pred;
            while !curr.is_tail() {
                match curr.next_and_mark() {
                    (succ, true) => curr = succ,
                    _ if curr.key() >= key => break,
                    (succ, false) => (pred, after_pred, curr) = (curr, succ, succ),
                }
            }
            let is_adjacent = after_pred == curr || unlink(pred, after_pred, curr);
            if is_adjacent && (curr.is_tail() || !curr.next_and_mark().1) {
                return (pred, curr);
            }
        }
    }));
}
