//! Errors on their way to the user, and to the exit status.

use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;

use crate::args::Args;
use crate::explain::explain;
use crate::files::input;
use crate::{platform, screen};

pub struct Report<'a> {
    args: &'a Args,
    has_failed: AtomicBool,
}

impl<'a> Report<'a> {
    pub fn new(args: &'a Args) -> Self {
        let has_failed = AtomicBool::new(false);
        Self { args, has_failed }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    /// Gives the value, or tells of the error.
    pub fn check<T>(&self, result: Result<T>) -> Option<T> {
        result.inspect_err(|error| self.fail(error)).ok()
    }

    /// The same, for work on the input at `path`.
    pub fn check_file<T>(&self, path: &Path, result: Result<T>) -> Option<T> {
        self.check(result.map_err(|error| explain(error, self.args).context(input::name(path))))
    }

    fn fail(&self, error: &anyhow::Error) {
        let cause = error.downcast_ref::<io::Error>().map(io::Error::kind);
        if cause == Some(io::ErrorKind::BrokenPipe) {
            platform::end_as_closed_pipe();
        }
        self.has_failed.store(true, Relaxed);
        if self.args.quiet < 2 {
            screen::say(format_args!("lpfz: {error:#}"));
        }
    }
}
