//! The `lpfz` program, as a library so that the Python package can hold it too. It is no stable API.
//!
//! `batch` decides which files are worked on side by side, and `job` takes one from start to end.
//! Its bytes move in `data`, between an input and an output from `files`.

mod args;
mod batch;
mod bench;
mod data;
mod explain;
mod files;
mod job;
mod list;
mod list_names;
mod platform;
mod progress;
mod report;
mod screen;
mod train;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use clap::CommandFactory;

use args::{Args, Mode};
use job::Job;
use list::Listing;
use report::Report;

/// Runs a command line, and returns its exit status. It takes over the process's signals.
#[doc(hidden)]
pub fn main(words: impl Iterator<Item = OsString>) -> u8 {
    let args = match Args::from_command_line(words) {
        Ok(args) => args,
        Err(error) => {
            // Help and the version arrive as errors too.
            let _ = error.print();
            return u8::from(error.use_stderr());
        }
    };
    platform::return_large_arrays();
    platform::prepare_signals(args.quiet >= 2);
    let report = Report::new(&args);
    report.check(run(&args, &report));
    u8::from(report.has_failed())
}

/// The content of a file, or of `-`: what `-d` restores of it, or else its bytes. A failure to
/// restore it is introduced by `fault`.
#[doc(hidden)]
pub fn content(path: &Path, fault: &'static str) -> Result<Vec<u8>> {
    let args = Args::from_command_line(["lpfz", "-d"].map(OsString::from).into_iter())?;
    data::content(&files::input::Input::open(path)?, &args, fault)
}

/// A failure with one file goes to `report`, and does not stop the rest.
fn run(args: &Args, report: &Report) -> Result<()> {
    if let Some(shell) = args.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Args::command(), "lpfz", &mut script);
        return Ok(io::stdout().write_all(&script)?);
    }
    if args.man {
        return Ok(args::help::write_man_page(&mut io::stdout())?);
    }
    let named = files::walk::named(args)?;
    let found = named
        .iter()
        .flat_map(|name| files::walk::inputs(name, args));
    let inputs = found.filter_map(|path| report.check(path));
    match args.mode() {
        Mode::List if args.names => {
            list_names::run(&Job::new(args, &named)?.settings, inputs.collect(), report)
        }
        Mode::List => {
            let mut listing = Listing::default();
            for path in inputs {
                report.check_file(&path, listing.add(&path, args));
            }
            Ok(listing.print(args)?)
        }
        Mode::Train => train::run(args, inputs, report),
        Mode::Bench => bench::run(&Job::new(args, &named)?.settings, inputs, report),
        Mode::Compress | Mode::Decompress | Mode::Test => {
            batch::run(&Job::new(args, &named)?, inputs.collect(), report);
            Ok(())
        }
    }
}
