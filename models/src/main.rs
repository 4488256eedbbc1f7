//! The `handoverhand` command.

mod cli;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let answer = cli::Cli::parse().run().and_then(|answer| {
        match io::stdout().write_all(answer.text.as_bytes()) {
            // A reader such as `head` may have seen enough.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(answer.status),
        }
    });
    let status = answer.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        cli::Status::BadInput
    });
    ExitCode::from(status as u8)
}
