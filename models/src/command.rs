//! Commands that a reader can paste into a shell.

use handoverhand::check::Violation;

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
