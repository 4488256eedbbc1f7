//! What the test binaries share.

use handoverhand::check::{Kind, Verdict};
use handoverhand::shim::model::Builder;
use handoverhand_classics::Case;
use handoverhand_classics::on_shim::CASES;

pub fn case(name: &str) -> Case {
    let case = CASES.iter().find(|case| case.to_string() == name);
    *case.unwrap_or_else(|| panic!("no case is called {name}"))
}

/// The default settings, except that the largest search leaves out spurious events.
pub fn quick(case: &Case) -> Builder {
    match case.program {
        "rw_lock" => Builder::new().spurious(0),
        _ => Builder::new(),
    }
}

#[track_caller]
pub fn holds(builder: &Builder, test: fn()) {
    let report = builder.report(test);
    assert_eq!(report.verdict, Verdict::Holds, "{report}");
}

/// `test` fails in one of these ways, its trace has these words, and a replay gives the same trace.
#[track_caller]
pub fn fails(builder: &Builder, test: fn(), kinds: &[Kind], words: &[&str]) {
    let report = builder.report(test);
    let Some(violation) = &report.violation else {
        panic!("expected one of {kinds:?}, but got\n{report}");
    };
    assert!(kinds.contains(&violation.kind), "{report}");
    let trace = violation.to_string();
    println!("{trace}");
    for words in words {
        assert!(trace.contains(words), "no {words:?} in\n{trace}");
    }
    assert!(!trace.contains("unnamed"), "{trace}");
    let again = builder.clone().replay(&violation.schedule).report(test);
    assert_eq!(again.violation.map(|again| again.to_string()), Some(trace));
}

/// The bug of this name is found as the catalogue says.
#[track_caller]
pub fn finds(name: &str, words: &[&str]) {
    let case = case(name);
    let (_, kinds) = case.bug.expect("a broken version");
    fails(&quick(&case), case.test, kinds, words);
}
