//! Commands that a reader can paste into a shell, and the scenarios in them.

use handoverhand::check::{Checker, Scenario, Violation};

/// The `handoverhand replay` command that reproduces `violation` on `structure`.
pub fn replay_command(structure: &str, violation: &Violation) -> String {
    let scenario = quote(&violation.scenario.to_string());
    let schedule = match &violation.schedule {
        endless if endless.contains('(') => quote(endless),
        plain => plain.clone(),
    };
    format!("handoverhand replay {structure} {scenario} {schedule}")
}

/// Double quotes work in every shell, but let some characters act; single quotes let none.
fn quote(text: &str) -> String {
    if text.contains(['"', '$', '`', '\\', '!']) {
        format!("'{}'", text.replace('\'', r"'\''"))
    } else {
        format!("\"{text}\"")
    }
}

/// A scenario for a heading. A counter or an account takes no initial contents, so there the empty
/// braces are left out: they would read as "starts with nothing".
pub(crate) fn scenario_heading(checker: &Checker, scenario: &Scenario) -> String {
    let text = scenario.to_string();
    let is_fillable = checker.operations().first().is_some_and(|op| op.keys() > 0);
    let bare = text.strip_prefix("{} ").filter(|_| !is_fillable);
    bare.unwrap_or(&text).to_owned()
}
