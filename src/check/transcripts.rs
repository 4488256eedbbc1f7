//! Lets `proofs-notes/lockstep/` read every execution of a search.

use std::sync::Arc;

use super::checker::Checker;

impl Checker {
    /// Gives `reader` a transcript of each execution that the real code makes, as it ends.
    ///
    /// It is there to compare this crate's sets with their Coq models, and may change at any time.
    #[doc(hidden)]
    pub fn transcripts(self, reader: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.with(|settings| settings.reader = Some(Arc::new(reader)))
    }
}
