//! The exams of the lists, the stack and the skip list.

use handoverhand::check::invariant::{self, sorted_list};
use handoverhand::check::{Checked, Checker, Engine, Key, Value, specs};
use handoverhand::sync::Backend;

use super::exam::Exam;
use super::scenarios::{against, against_three_updates, has_numbers, on_a_long_list};
use crate::course::kit::{Lesson, List, SkipList, Watcher, number};
use crate::slide::{Head, named, set_checker, towers};

type Operation = fn(List<'_>, i64) -> bool;
type SkipOperation = fn(SkipList<'_>, i64) -> bool;

/// Threads, operations in each, and keys.
const SWEEPS: &[(usize, usize, usize)] = &[(1, 1, 1), (1, 2, 3), (2, 1, 3)];

/// The faults that take a second call in some thread, a third thread, or a longer list.
const LONGER: &[&str] = &[
    "{1} contains(1) | remove(1); insert(1)",
    "{1} remove(1) | remove(1); insert(1)",
    "{1} insert(2) | remove(1); insert(1)",
    "{1} insert(1); contains(1) | remove(1); insert(1)",
    "{1,2} contains(2) | remove(1); remove(2)",
    "{1,2} remove(2); insert(2) | remove(1); contains(2)",
    "{1,3} insert(2); remove(3) | remove(1); contains(2)",
    "insert(1); contains(1) | insert(1); contains(1)",
    "insert(1); remove(1) | contains(1); remove(1)",
    "{1} remove(1); contains(1) | remove(1); contains(1)",
    "{2} insert(1); contains(3) | insert(3); contains(1)",
    "{1,2,3,4,5} remove(5); insert(6) | remove(4); contains(6)",
    "{1} remove(1) | remove(1) | insert(1)",
    "{1} remove(1) | insert(1) | contains(1)",
    "{1,2} remove(1) | remove(2) | contains(2)",
    "insert(1) | insert(1) | remove(1)",
];

/// A call, and what another thread can do to make it start again twice.
const PERSISTENT: [(&str, &str); 2] = [
    ("{1} remove(1)", "insert(2); remove(2)"),
    ("insert(2)", "insert(1); remove(1)"),
];

/// Between them, these can make each call fail at each of its validations, or wait at each of its loops.
const CONTENDED: &[&str] = &[
    "insert(2) | insert(1); remove(1)",
    "{2} remove(2) | insert(1); remove(1)",
    "{2} contains(2) | insert(1); remove(1)",
    "{1} remove(1) | insert(2); remove(2)",
    "insert(1); contains(1) | insert(1); remove(1)",
];

fn set_exam(checker: &Checker, exam: Exam) -> Exam {
    let longer_runs = against_three_updates(&["insert", "remove", "contains"], [1, 2]);
    let long_list = on_a_long_list("contains(40); remove(39); insert(41); insert(0); insert(-1)");
    exam.sweeps(checker, SWEEPS)
        .scenarios(checker, Engine::Exhaustive, LONGER)
        .scenarios(checker, Engine::Exhaustive, &longer_runs)
        .scenarios(checker, Engine::Exhaustive, &[long_list])
}

pub(super) fn on_list<R>(
    head: &Head,
    watcher: &Watcher,
    operation: impl FnOnce(List<'_>) -> R,
) -> R {
    head.with_list(|shared| operation(List { shared, watcher }))
}

fn list_exam(lesson: Lesson, operations: [Operation; 3], non_blocking: &[&str]) -> Exam {
    let apply = move |head: &Head, name: &str, key| {
        let key = number(Some(key));
        let watcher = Watcher::new(lesson, name, key);
        let result = on_list(head, &watcher, |list| named(name, operations)(list, key));
        watcher.before_returning(result);
        result
    };
    let checker = set_checker(apply, Head::keys)
        .invariant(sorted_list)
        .legal(has_numbers);
    let checker = checker
        .non_blocking(non_blocking)
        .expect("they are a set's");
    let exam = set_exam(&checker, Exam::default()).sweeps(&checker, &[(3, 1, 2)]);
    exam.scenarios(
        &checker,
        Engine::Exhaustive,
        &PERSISTENT.map(|(call, rival)| against(call, rival)),
    )
    .contended(&checker, CONTENDED)
    .on_the_kit()
}

/// A set that may lock as it likes.
pub fn coarse_list(insert: Operation, remove: Operation, contains: Operation) -> Exam {
    list_exam(Lesson::AnyLocking, [insert, remove, contains], &[])
}

/// A set that reads a link only under its node's lock, and lets go of the locks behind it.
pub fn hand_over_hand(insert: Operation, remove: Operation, contains: Operation) -> Exam {
    list_exam(Lesson::HandOverHand, [insert, remove, contains], &[])
}

/// A set that locks only the nodes that it has found next to the key, and marks none.
pub fn optimistic_list(insert: Operation, remove: Operation, contains: Operation) -> Exam {
    list_exam(Lesson::Optimistic, [insert, remove, contains], &[])
}

/// A set that locks only those nodes, does not walk again, and whose lookups never wait.
pub fn lazy_list(insert: Operation, remove: Operation, contains: Operation) -> Exam {
    list_exam(Lesson::Lazy, [insert, remove, contains], &["contains"])
}

/// A set in which nothing waits for a thread that has stopped.
pub fn lock_free_list(insert: Operation, remove: Operation, contains: Operation) -> Exam {
    list_exam(
        Lesson::LockFree,
        [insert, remove, contains],
        &["insert", "remove", "contains"],
    )
}

/// A lock-free stack, whose top is the node after the head.
pub fn stack(push: fn(List<'_>, i64), pop: fn(List<'_>) -> Option<i64>) -> Exam {
    let checker = Checker::new::<specs::Stack, Head>(
        move |head, op| {
            let item = number(op.parts().1.first().copied());
            on_list(
                head,
                &Watcher::new(Lesson::LockFree, op.name(), item),
                |list| match op.name() {
                    "push" => {
                        push(list, item);
                        Value::Unit
                    }
                    _ => pop(list).into(),
                },
            )
        },
        |head, _| Vec::<Key>::from_iter(head.chain().into_iter().rev()),
    );
    let checker = checker
        .garbage_collected()
        .legal(has_numbers)
        .non_blocking(&["push", "pop"]);
    let sizes = [(1, 3, 2), (2, 1, 2), (2, 2, 2), (3, 1, 2)];
    let checker = checker.expect("they are a stack's");
    let persistent = ["{1} pop", "push(1)"].map(|call| against(call, "push(2); push(3)"));
    (Exam::default().sweeps(&checker, &sizes))
        .scenarios(&checker, Engine::Exhaustive, &persistent)
        .contended(
            &checker,
            &["{1} pop | push(2); pop", "push(1) | push(2); pop"],
        )
        .on_the_kit()
}

/// A lazy skip list that uses its express lane.
pub fn skip_list(insert: SkipOperation, remove: SkipOperation, contains: SkipOperation) -> Exam {
    let checker = |is_alone| {
        let apply = move |shared: &towers::SkipList, name: &str, key| {
            let (key, guard) = (number(Some(key)), &Checked::pin());
            let watcher = &Watcher::new(Lesson::SkipList { is_alone }, name, key);
            named(name, [insert, remove, contains])(
                SkipList {
                    shared,
                    guard,
                    watcher,
                },
                key,
            )
        };
        let checker = set_checker(apply, towers::SkipList::keys).invariant(invariant::skip_list);
        checker
            .legal(has_numbers)
            .non_blocking(&["contains"])
            .expect("it is a set's")
    };
    set_exam(
        &checker(false),
        Exam::default().sweeps(&checker(true), &[(1, 1, 4)]),
    )
    .contended(&checker(false), CONTENDED)
    .on_the_kit()
}
