//! The `lpfz` program.

mod allocator;
mod args;
mod coding;
mod explain;
mod input;
mod job;
mod list;
mod output;
mod overlap;
mod progress;
mod signals;
mod size;
mod staging;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use clap::CommandFactory;
use walkdir::WalkDir;

use args::{Args, Mode};
use job::Job;
use list::Listing;

fn main() -> ExitCode {
    allocator::return_large_arrays();
    let args = match Args::from_command_line() {
        Ok(args) => args,
        Err(error) => {
            // Help and the version arrive as errors too.
            let _ = error.print();
            return ExitCode::from(u8::from(error.use_stderr()));
        }
    };
    let mut failures = Failures {
        args: &args,
        any: false,
    };
    if let Err(error) = run(&args, &mut failures) {
        failures.report(error);
    }
    ExitCode::from(u8::from(failures.any))
}

fn run(args: &Args, failures: &mut Failures) -> Result<()> {
    if let Some(shell) = args.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Args::command(), "lpfz", &mut script);
        return Ok(io::stdout().write_all(&script)?);
    }
    if args.man {
        return Ok(args::write_man_page(&mut io::stdout())?);
    }
    if args.mode() == Mode::List {
        let mut listing = Listing::default();
        for_each_input(args, failures, |path| listing.add(path, args));
        return Ok(listing.print(args.json)?);
    }
    let job = Job::new(args)?;
    for_each_input(args, failures, |path| job.run(path));
    Ok(())
}

/// A failure with one file does not stop the rest.
fn for_each_input(args: &Args, failures: &mut Failures, mut act: impl FnMut(&Path) -> Result<()>) {
    for named in &args.files {
        let paths: Box<dyn Iterator<Item = Result<PathBuf>>> =
            if args.recursive && !input::is_standard(named) && named.is_dir() {
                Box::new(walk(named, args.mode()))
            } else {
                Box::new([Ok(named.clone())].into_iter())
            };
        for path in paths {
            let result = path.and_then(|path| {
                act(&path)
                    .map_err(|error| explain::explain(error, args).context(input::name(&path)))
            });
            if let Err(error) = result {
                failures.report(error);
            }
        }
    }
}

/// The regular files in a folder that `mode` applies to. Sorting reads each folder in full first,
/// so files made during the walk are not met.
fn walk(folder: &Path, mode: Mode) -> impl Iterator<Item = Result<PathBuf>> {
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
    entries.filter_map(move |entry| match entry {
        Ok(entry) => {
            let is_archive = job::original_name(entry.path()).is_some();
            let is_wanted = entry.file_type().is_file() && is_archive != (mode == Mode::Compress);
            is_wanted.then(|| Ok(entry.into_path()))
        }
        Err(error) => Some(Err(match (error.path(), error.io_error()) {
            (Some(path), Some(cause)) => anyhow!("{}: {cause}", path.display()),
            _ => error.into(),
        })),
    })
}

struct Failures<'a> {
    args: &'a Args,
    any: bool,
}

impl Failures<'_> {
    fn report(&mut self, error: anyhow::Error) {
        let cause = error.downcast_ref::<io::Error>().map(io::Error::kind);
        if cause == Some(io::ErrorKind::BrokenPipe) {
            signals::end_as_closed_pipe();
        }
        self.any = true;
        if self.args.quiet < 2 {
            say(format_args!("lpfz: {error:#}"));
        }
    }
}

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic when that is closed.
fn say(line: std::fmt::Arguments) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
