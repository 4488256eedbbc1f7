//! The choices on which loom cannot branch. Its whole search is run once for each combination.

use crate::check::machine::SOLO;

/// The choices that each thread makes in one of loom's searches.
#[derive(Default)]
pub(super) struct Oracle {
    /// For each thread's n-th choice: the answer, and the most alternatives it has had.
    answers: [Vec<(usize, usize)>; SOLO + 1],
    asked: [usize; SOLO + 1],
}

impl Oracle {
    pub fn begin_execution(&mut self) {
        self.asked.fill(0);
    }

    pub fn answer(&mut self, thread: usize, choices: usize) -> usize {
        if choices == 1 {
            return 0;
        }
        let answers = &mut self.answers[thread];
        if answers.len() == self.asked[thread] {
            answers.push((0, choices));
        }
        let (answer, most) = &mut answers[self.asked[thread]];
        self.asked[thread] += 1;
        *most = choices.max(*most);
        (*answer).min(choices - 1)
    }

    /// Moves on to the next combination of answers, and says whether there was one.
    pub fn advance(&mut self) -> bool {
        self.answers.iter_mut().flatten().any(|(answer, choices)| {
            *answer = (*answer + 1) % *choices;
            *answer != 0
        })
    }
}
