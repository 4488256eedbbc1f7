//! Checks a `handoverhand` command line against the binary's own help, and the catalogue.

use std::process::{Command, Output};

use handoverhand::check::builtin;
use handoverhand_models::{checker, races};

use super::{Outcome, require};

/// What `line` passes to the binary, if it runs it.
pub fn arguments(line: &str) -> Option<&str> {
    let line = line.trim().trim_start_matches("$ ");
    let (program, rest) = line.split_once(' ')?;
    if program == "cargo" {
        let (options, arguments) = rest.strip_prefix("run")?.split_once(" -- ")?;
        let mut options = options.split_whitespace();
        let runs_ours = options.all(|option| ["--release", "-q", "--quiet"].contains(&option));
        return runs_ours.then_some(arguments);
    }
    // Two spaces make a column of a table, and `=` a line of Cargo.toml.
    let is_a_command = rest.starts_with(|c: char| c.is_ascii_lowercase() || c == '-');
    (program.rsplit('/').next() == Some("handoverhand") && is_a_command).then_some(rest)
}

pub fn is_structure_or_race(name: &str) -> bool {
    builtin::ALL.iter().any(|structure| structure.name == name) || race(name).is_ok()
}

pub fn race(name: &str) -> Outcome {
    require(races().any(|race| race.name == name), || {
        format!("there is no race `{name}`")
    })
}

/// If `search`, also runs a command that says what it finds.
pub fn check(line: &str, search: bool) -> Outcome {
    // Prose in a second column may have an apostrophe.
    let words = shlex::split(line).or_else(|| shlex::split(line.split_once("  ")?.0));
    let words = words.ok_or("a quotation mark is missing")?;
    let is_ours = |word: &&str| !["|", "||", "&&", ">", "2>&1"].contains(word);
    let words = Vec::from_iter(words.iter().map(String::as_str).take_while(is_ours));
    let subcommand = words.iter().find(|word| !word.starts_with('-'));
    let help = run(&Vec::from_iter(
        subcommand.copied().into_iter().chain(["--help"]),
    ));
    require(help.status.success(), || first_line(&help.stderr))?;

    let operands = operands(&words, &String::from_utf8_lossy(&help.stdout))?;
    let operands = Vec::from_iter(operands.into_iter().take_while(|o| !is_placeholder(o)));
    names_exist(&operands).map_err(|error| error.to_string())?;

    let verdict = line.rsplit_once("# ").map(|(_, comment)| comment);
    match ["holds", "violated"]
        .map(Some)
        .iter()
        .position(|v| *v == verdict)
    {
        Some(status) if search => require(run(&words).status.code() == Some(status as i32), || {
            format!("the verdict is wrong in `handoverhand {line}`")
        }),
        _ => Ok(()),
    }
}

/// The words that are no option, nor an option's value. Fails on an option that `help` omits.
fn operands<'a>(words: &[&'a str], help: &str) -> Result<Vec<&'a str>, String> {
    let mut operands = Vec::new();
    let mut rest = words.iter().map(|word| word.trim_matches(['[', ']']));
    while let Some(word) = rest.next() {
        if !word.starts_with("--") {
            operands.push(word);
            continue;
        }
        let option = word.split(['=', '[']).next().unwrap();
        let mut known = help.split(|c: char| !c.is_alphanumeric() && c != '-');
        require(known.any(|known| known == option), || {
            format!("there is no option {option}")
        })?;
        if help.contains(&format!("{word} <"))
            && let Some(value) = rest.next().filter(|value| !is_placeholder(value))
        {
            // Clap reads what comes before `--help`, and then runs nothing.
            let parsed = run(&[words[0], word, value, "--json", "--help"]);
            require(parsed.status.success(), || first_line(&parsed.stderr))?;
        }
    }
    Ok(operands)
}

fn names_exist(operands: &[&str]) -> Result<(), handoverhand::check::Error> {
    match *operands {
        ["race", name, ..] => handoverhand_models::race(name).map(drop),
        ["replay", name, scenario, schedule, ..] => {
            checker(name)?.replay(scenario, schedule).map(drop)
        }
        ["check" | "play" | "replay", name, scenario, ..] => {
            checker(name)?.parse(scenario).map(drop)
        }
        ["check" | "play" | "replay" | "sweep", name, ..] => checker(name).map(drop),
        _ => Ok(()),
    }
}

/// Such as `NAME`, `<name>`, `$name`, `...` or `one|other`. A schedule is capitals too.
fn is_placeholder(word: &str) -> bool {
    let is_schedule = word
        .chars()
        .all(|c| !c.is_alphabetic() || "ABCDEFGHS".contains(c));
    let is_choice = word.contains('|') && !word.contains([' ', '(']);
    word.contains(['<', '$', '…'])
        || word.contains("...")
        || is_choice
        || word == word.to_uppercase() && !is_schedule
}

fn run(arguments: &[&str]) -> Output {
    let binary = env!("CARGO_BIN_EXE_handoverhand");
    Command::new(binary).args(arguments).output().unwrap()
}

fn first_line(output: &[u8]) -> String {
    let text = String::from_utf8_lossy(output);
    text.lines().next().unwrap_or_default().to_owned()
}
