//! Exams that a lecturer writes, or adds scenarios to.

use handoverhand::check::{Engine, Progress, builtin};

use super::*;

fn also(exam: &Exam, scenario: &str) -> Result<Exam, String> {
    exam.also(&[scenario.to_owned()])
}

#[test]
fn a_mistake_in_an_exam_is_not_held_against_the_answer() {
    let set = builtin::checker("lazy").unwrap();
    let one = |engine, scenario| Exam::default().scenarios(&set, engine, &[scenario]);
    let sweep = |size| Exam::default().sweeps(&set, &[size]);
    for (exam, cause) in [
        (Exam::default(), "no scenario"),
        (one(Engine::Exhaustive, "insret(1)"), "`insret(1)`"),
        (one(Engine::Random, "insert(1)"), "random engine"),
        (sweep((0, 1, 1)), "at least one"),
        (sweep((3, 2, 3)), "the limit is 20000"),
        (sweep((9, 9, 9)), "too many scenarios"),
    ] {
        rejected(exam, Mark::ExamError, cause);
    }
}

#[test]
fn further_scenarios_stand_alone_and_run_on_each_engine() {
    use {handouts::lost_increment::increment, solutions::publish};
    let counter = exams::lost_increment(increment);
    let alone = also(&counter, "inc; inc").unwrap();
    assert_eq!(alone.sit(&Progress::default()).ok(), Some(1));
    rejected(
        also(&counter, "inc | inc").unwrap(),
        Mark::Violated,
        "not linearizable",
    );

    let mailbox = exams::publish(publish::send, publish::receive);
    let both = also(&mailbox, "send(3) | receive").unwrap();
    assert_eq!(both.sit(&Progress::default()).ok(), Some(2));
}

#[test]
fn a_further_scenario_that_does_not_fit_is_named() {
    use solutions::{lock_order, monitor, publish, stack};
    let bank = exams::lock_order(lock_order::transfer);
    for (exam, scenario) in [
        (&bank, "transfer(1,4,1)"),
        (&bank, "transfer(2,2,1)"),
        (&bank, "transfer(1,2"),
        (&exams::stack(stack::push, stack::pop), "push(word)"),
        (&exams::monitor(monitor::put, monitor::take), "{1,2,3} take"),
        (
            &exams::publish(publish::send, publish::receive),
            "send(1) | send(2)",
        ),
    ] {
        let error = also(exam, scenario).err().expect(scenario);
        assert!(error.contains(scenario), "{error}");
    }
}

#[test]
fn a_failure_in_the_setup_has_a_trace() {
    let refuses_two = exams::stack(
        |stack, item| {
            stack.head().next();
            assert_ne!(item, 2)
        },
        |_| None,
    );
    let exam = also(&refuses_two, "{2} pop").unwrap();
    rejected(exam.clone(), Mark::Violated, "calls push(2)");
    rejected(
        exam,
        Mark::Violated,
        "puts in the initial contents of {2} pop()",
    );
}

#[test]
fn a_violation_comes_before_a_scenario_that_does_not_finish() {
    let is_endless_alone = |count: &kit::Number| {
        for _ in (0_u64..).take_while(|_| count.get() == 0) {}
        0
    };
    let counter = exams::lost_increment(is_endless_alone);
    rejected(
        also(&counter, "inc").unwrap(),
        Mark::Incomplete,
        "step limit",
    );

    let is_endless_later = exams::lost_increment(|count| {
        for _ in (0_u64..).take_while(|_| count.get() == 2) {}
        handouts::lost_increment::increment(count)
    });
    let both = ["inc; inc; inc", "inc | inc"].map(str::to_owned);
    rejected(
        is_endless_later.also(&both).unwrap(),
        Mark::Violated,
        "not linearizable",
    );
}
