//! Plausible mistakes in the lists, and right answers to another exercise.

use handoverhand_models::course::Mark::{OffLesson, Violated};

use crate::kit::*;
use crate::solutions::{
    self, coarse_list, hand_over_hand, lazy_list, lock_free_list, optimistic_list,
};
use crate::{exams, handouts, rejected};

/// One exercise's exam, sat with the solution of another.
macro_rules! swapped {
    ($exam:ident, $solution:ident) => {
        exams::$exam($solution::insert, $solution::remove, $solution::contains)
    };
}

fn find(list: List, key: i64) -> (Node, Node) {
    let (mut pred, mut curr) = (list.head(), list.head().next());
    while curr.key() < key {
        (pred, curr) = (curr, curr.next());
    }
    (pred, curr)
}

/// An insert that locks what it has found, and believes `is_valid`.
fn insert_if(list: List, key: i64, is_valid: fn(List, Node, Node) -> bool) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        let _locks = [pred.lock(), curr.lock()];
        if is_valid(list, pred, curr) {
            return curr.key() != key && {
                pred.set_next(list.new_node(key, curr));
                true
            };
        }
    }
}

#[test]
#[ignore = "deep"]
fn coarse() {
    use coarse_list::{contains, insert, remove};

    let only_insert_mended = exams::coarse_list(insert, handouts::coarse_list::remove, contains);
    rejected(only_insert_mended, Violated, "not linearizable");

    let lets_go_at_once = |list: List, key| {
        drop(list.head().lock());
        handouts::coarse_list::insert(list, key)
    };
    rejected(
        exams::coarse_list(lets_go_at_once, remove, contains),
        Violated,
        "insert(1) | insert(1)",
    );
}

#[test]
#[ignore = "deep"]
fn fine() {
    use hand_over_hand::{contains, insert};

    rejected(
        swapped!(hand_over_hand, coarse_list),
        OffLesson,
        "without holding the lock of 1",
    );
    rejected(
        swapped!(hand_over_hand, optimistic_list),
        OffLesson,
        "without holding the lock of head",
    );

    let never_lets_go = exams::hand_over_hand(insert, hand_over_hand::remove, |list, key| {
        let (mut node, mut locks) = (list.head(), Vec::new());
        while node.key() < key {
            locks.push(node.lock());
            node = node.next();
        }
        let _last = node.lock();
        node.key() == key
    });
    rejected(never_lets_go, OffLesson, "still holds the lock of head");

    let lets_go_before_it_takes = |list: List, key| {
        let mut pred = list.head();
        loop {
            let _held = pred.lock();
            let curr = pred.next();
            if curr.key() == key {
                let _held = curr.lock();
                pred.set_next(curr.next());
            }
            if curr.key() >= key {
                return curr.key() == key;
            }
            pred = curr;
        }
    };
    rejected(
        exams::hand_over_hand(insert, lets_go_before_it_takes, contains),
        Violated,
        "not linearizable",
    );
}

#[test]
#[ignore = "deep"]
fn optimistic() {
    use optimistic_list::{contains, remove};

    rejected(
        swapped!(optimistic_list, coarse_list),
        OffLesson,
        "it locks head, which it has not found",
    );
    rejected(
        swapped!(optimistic_list, hand_over_hand),
        OffLesson,
        "it locks head",
    );
    rejected(swapped!(optimistic_list, lazy_list), OffLesson, "no marks");

    let only_adjacent = |list: List, key| insert_if(list, key, |_, pred, curr| pred.next() == curr);
    rejected(
        exams::optimistic_list(only_adjacent, remove, contains),
        Violated,
        "{1} insert(2) | remove(1)",
    );

    let compares_keys = |list: List, key| {
        insert_if(list, key, |list, pred, curr| {
            let is_there = pred == list.head() || find(list, pred.key()).1.key() == pred.key();
            is_there && pred.next() == curr
        })
    };
    rejected(
        exams::optimistic_list(compares_keys, remove, contains),
        Violated,
        "remove(1); insert(1)",
    );
}

#[test]
#[ignore = "deep"]
fn lazy() {
    use lazy_list::{contains, insert, remove};

    rejected(swapped!(lazy_list, coarse_list), OffLesson, "it locks head");
    rejected(
        swapped!(lazy_list, lock_free_list),
        OffLesson,
        "no compare-and-set",
    );
    rejected(
        exams::lazy_list(optimistic_list::insert, remove, contains),
        OffLesson,
        "walks the list",
    );
    rejected(
        exams::lazy_list(insert, remove, optimistic_list::contains),
        OffLesson,
        "must take no lock",
    );

    let ignores_the_mark = |list: List, key| find(list, key).1.key() == key;
    rejected(
        exams::lazy_list(insert, remove, ignores_the_mark),
        OffLesson,
        "without looking at the mark",
    );
    rejected(
        exams::lazy_list(insert, optimistic_list::remove, contains),
        OffLesson,
        "unlinks before it marks",
    );

    let forgets_the_mark =
        |list: List, key| insert_if(list, key, |_, pred, curr| pred.next() == curr);
    rejected(
        exams::lazy_list(forgets_the_mark, remove, contains),
        Violated,
        "not linearizable",
    );

    let waits_for_the_unlink = exams::lazy_list(insert, remove, |list, key| {
        while find(list, key).1.is_marked() {
            spin();
        }
        contains(list, key)
    });
    rejected(waits_for_the_unlink, Violated, "blocking");
}

#[test]
#[ignore = "deep"]
fn stack() {
    use solutions::stack::{pop, push};

    fn plain_pop(stack: List) -> Option<i64> {
        let top = Some(stack.head().next()).filter(|top| !top.is_tail())?;
        stack.head().set_next(top.next());
        Some(top.key())
    }

    rejected(exams::stack(push, plain_pop), Violated, "not linearizable");
    let gives_up = exams::stack(push, |stack| {
        (0..5).find_map(|_| {
            let top = Some(stack.head().next()).filter(|top| !top.is_tail())?;
            let is_taken = stack
                .head()
                .compare_and_set((top, false), (top.next(), false));
            is_taken.then(|| top.key())
        })
    });
    rejected(gives_up, Violated, "pop() = None");
    let under_a_lock = exams::stack(push, |stack| {
        let _held = stack.head().lock();
        pop(stack)
    });
    rejected(under_a_lock, OffLesson, "takes no lock");
}

#[test]
#[ignore = "deep"]
fn lock_free() {
    use lock_free_list::{contains, insert, remove};

    rejected(
        swapped!(lock_free_list, lazy_list),
        OffLesson,
        "takes no lock",
    );

    /// Uses the mark in the head's link as a spin lock.
    fn locked(list: List, key: i64, is_insert: bool) -> bool {
        let (head, mut first) = (list.head(), list.head().next());
        while !head.compare_and_set((first, false), (first, true)) {
            spin();
            first = head.next();
        }
        let (pred, curr) = find(list, key);
        let succeeds = (curr.key() == key) != is_insert;
        if succeeds {
            let next = if is_insert {
                list.new_node(key, curr)
            } else {
                curr.next()
            };
            assert!(pred.compare_and_set((curr, pred == head), (next, pred == head)));
        }
        head.set_next(head.next());
        succeeds
    }
    let home_made = exams::lock_free_list(
        |l, k| locked(l, k, true),
        |l, k| locked(l, k, false),
        contains,
    );
    rejected(home_made, Violated, "blocking");

    let ignores_the_mark =
        exams::lock_free_list(insert, remove, |list, key| find(list, key).1.key() == key);
    rejected(ignores_the_mark, Violated, "not linearizable");
}

#[test]
#[ignore = "deep"]
fn skip_list() {
    use solutions::skip_list::{contains, insert, remove};

    fn at_the_bottom(list: SkipList, key: i64) -> Tower {
        let mut tower = list.head();
        while tower.key() < key {
            tower = tower.next(0);
        }
        tower
    }

    let under_one_lock = |list: SkipList, key| {
        let _held = list.head().lock();
        insert(list, key)
    };
    rejected(
        exams::skip_list(under_one_lock, remove, contains),
        OffLesson,
        "it locks head",
    );

    let no_express_lane = exams::skip_list(insert, remove, |list, key| {
        at_the_bottom(list, key).key() == key
    });
    rejected(no_express_lane, OffLesson, "though level 1 leads there");

    let starts_again_with_no_hint = |list: SkipList, key| {
        while Some(list.head().next(1)).is_some_and(|first| first.key() == key && first.is_marked())
        {
        }
        insert(list, key)
    };
    let exam = exams::skip_list(starts_again_with_no_hint, remove, contains);
    assert!(
        exam.sit(&Default::default()).is_ok(),
        "the slide's way is right"
    );

    let does_not_wait = |list: SkipList, key| {
        let first = list.head().next(1);
        (first.key() != key || first.is_marked()) && insert(list, key)
    };
    rejected(
        exams::skip_list(does_not_wait, remove, contains),
        Violated,
        "insert(1); contains(1)",
    );
}
