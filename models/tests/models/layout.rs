//! How a trace is laid out as text.

use handoverhand::check::Engine;
use handoverhand_models::{checker, race};

#[test]
fn a_trace_of_four_threads_fits_in_a_hundred_columns_and_names_each_steps_thread() {
    let scenario = "{} put(1); take() | take(); put(2) | take(); put(3) | put(4); take()";
    let buffer = checker("if-for-while").unwrap().shrink(false);
    let monitor = buffer.replay(scenario, "BBCCAAAADDDDBBB").unwrap();
    let scenario = "{1,2,3} remove(2) | remove(3) | contains(10) | contains(20)";
    let list = checker("naive-cas-remove").unwrap().shrink(false);
    for report in [monitor, list.check(Engine::Exhaustive, scenario).unwrap()] {
        let trace = report.violation.unwrap().to_string();
        assert!(trace.lines().all(|line| line.len() <= 100), "{trace}");
        let heading = trace.lines().find(|line| line.ends_with("source")).unwrap();
        let call = trace.lines().find_map(|line| line.find("D calls"));
        assert_eq!(
            call,
            heading.find("thread D").or(heading.find('D')),
            "{trace}"
        );
    }
}

#[test]
fn a_tower_has_one_name_on_all_its_levels() {
    let trace = race("half-linked").unwrap().run().to_string();
    assert!(
        trace.contains("level 1: head -> 1(not fully_linked) -> tail"),
        "{trace}"
    );
}
