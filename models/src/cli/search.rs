//! `check`, `sweep` and `replay`.

use handoverhand::check::{Report, Violation};
use handoverhand_models::replay_command;

use super::options::{Search, Size, Subject};
use super::terminal;
use super::{Findings, Result};

pub fn check(subject: &Subject, scenario: &str, search: &Search) -> Result<Findings> {
    let (engine, progress) = (search.engine(subject)?, terminal::interruptible());
    let checker = search.configure(subject.checker()?).progress(&progress);
    let report = terminal::with_figures(&progress, || checker.check(engine, scenario));
    findings(subject, &report?)
}

pub fn replay(subject: &Subject, scenario: &str, schedule: &str) -> Result<Findings> {
    findings(subject, &subject.checker()?.replay(scenario, schedule)?)
}

pub fn sweep(subject: &Subject, size: &Size, search: &Search) -> Result<Findings> {
    let checker = search
        .configure(subject.checker()?)
        .progress(&terminal::interruptible());
    let bar = terminal::bar("scenarios");
    let report = checker.sweep_with(search.engine(subject)?, size.sweep(search), |_, so_far| {
        bar.set_length(so_far.total);
        bar.inc(1);
    });
    bar.finish_and_clear();
    let report = report?;
    let findings = Findings::new(report.to_string(), &report, report.verdict.into())?;
    Ok(with_replay(
        findings,
        subject,
        &report.structure,
        report.violation.as_ref(),
    ))
}

fn findings(subject: &Subject, report: &Report) -> Result<Findings> {
    let findings = Findings::new(report.summary(), report, report.verdict.into())?;
    Ok(with_replay(
        findings,
        subject,
        &report.structure,
        report.clearest(),
    ))
}

fn with_replay(
    mut findings: Findings,
    subject: &Subject,
    structure: &str,
    violation: Option<&Violation>,
) -> Findings {
    if let Some(violation) = violation {
        let command = replay_command(structure, violation) + &subject.flags();
        findings.text += &format!("Replay: {command}\n");
        findings.json["replay"] = command.into();
    }
    findings
}
