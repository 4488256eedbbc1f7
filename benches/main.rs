//! `cargo bench`: this crate against its peers, and the lectures' experiments.
//!
//! An experiment measures and returns [`Results`]. Tables and charts are made from those alone.

mod chart;
mod contenders;
mod counting;
mod direct;
mod ends;
mod instructions;
mod memory;
mod options;
mod report;
mod results;
mod sets;
mod stacks;
mod table;
mod targets;
mod timing;
mod trials;
mod workload;

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use options::{Experiment, Options, USAGE};
use results::Results;

type Fallible<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let words = Vec::from_iter(std::env::args().skip(1));
    let outcome = match &words[..] {
        [first, rest @ ..] if first == instructions::CHILD => instructions::child(rest),
        // `cargo test --all-targets` runs this too, without the flag, and wants no measurement.
        _ if !words.iter().any(|word| word == "--bench") => Ok(()),
        _ if (words.iter()).any(|word| ["help", "--help", "-h"].contains(&&**word)) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => Options::parse(&words).and_then(|options| run(&options)),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: &Options) -> Fallible {
    let mut results = Results::default();
    for experiment in &options.experiments {
        results.replace(match experiment {
            Experiment::Sets => sets::against_peers(options),
            Experiment::Ends => ends::measure(options),
            Experiment::Latency => sets::latency(options),
            Experiment::Lists => sets::lists(options),
            Experiment::Stacks => stacks::measure(options),
            Experiment::Memory => memory::measure(options),
            Experiment::Instructions => instructions::measure(options)?,
        });
    }
    if results.is_empty() && !options.experiments.is_empty() {
        return Err("the filters match nothing; `cargo bench -- help` lists them".into());
    }
    for (name, table) in report::tables(&results) {
        println!("\n## {name}\n\n{table}");
    }
    if options.publish {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("docs");
        report::publish(results, &docs)
    } else {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("performance");
        report::save(&results, &directory)
    }
}
