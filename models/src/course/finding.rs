//! What came of checking one answer.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Whether an answer passed, and if not, the sort of reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mark {
    /// Every search finished, and found nothing.
    Passed,
    /// A search found a violation.
    Violated,
    /// It gets its results by other means than the exercise asks for.
    OffLesson,
    /// A search found nothing, and could not finish.
    Incomplete,
    /// Its file is not there, or cannot be read.
    Missing,
    /// The compiler refuses it.
    DoesNotCompile,
    /// It ran for too long.
    TimedOut,
    /// It took too much memory.
    OutOfMemory,
    /// It ended the process in some other way.
    Crashed,
    /// The exam has a mistake, so nothing is known about the answer.
    ExamError,
}

/// A mark with its reason. `Display` gives the reason and the trace.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// How it came out.
    pub mark: Mark,
    /// Why, in a line.
    pub reason: String,
    /// The trace of the smallest run that fails, or the compiler's messages; or nothing.
    pub trace: String,
}

impl Finding {
    pub(super) fn new(mark: Mark, reason: impl Into<String>) -> Self {
        Self {
            mark,
            reason: reason.into(),
            trace: String::new(),
        }
    }

    pub(super) fn with_trace(self, trace: impl Into<String>) -> Self {
        let trace = trace.into();
        Self { trace, ..self }
    }

    /// Whether the mark is [`Mark::Passed`].
    pub fn passed(&self) -> bool {
        self.mark == Mark::Passed
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.reason)?;
        match self.trace.trim_end() {
            "" => Ok(()),
            trace => writeln!(f, "\n{trace}"),
        }
    }
}
