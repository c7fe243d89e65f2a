//! `--train`: a dictionary from files.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use lpfz::{Dictionary, Error};

use crate::args::Args;
use crate::args::size::readable;
use crate::files::input::{Input, is_standard};
use crate::files::names::Target;
use crate::files::output::Output;
use crate::platform::Status;
use crate::report::Report;

/// The trainer uses no more of one sample.
const LONGEST_SAMPLE: u64 = 128 << 10;

pub fn run(args: &Args, paths: impl Iterator<Item = PathBuf>, report: &Report) -> Result<()> {
    let paths: Vec<PathBuf> = paths.collect();
    let destination = match args.output.as_deref() {
        None if !args.has_one_output() => Some(Path::new("dictionary")),
        output => output.filter(|output| !is_standard(output)),
    };
    let existing = destination.and_then(|path| Status::of_path(path).ok());
    let piece = args.bench_piece.filter(|&len| len > 0);
    let (mut contents, mut first) = (Vec::new(), None);
    for path in &paths {
        let read = Input::open(path).and_then(|input| {
            input.refuse_terminal(args.force)?;
            let is_output = existing
                .as_ref()
                .is_some_and(|old| old.is_same_file(&input.status));
            ensure!(!is_output, "the output is the same file as this sample");
            contents.push(input.read_up_to(piece.map_or(LONGEST_SAMPLE, |_| u64::MAX))?);
            first.get_or_insert(input);
            Ok(())
        });
        report.check_file(path, read);
    }
    ensure!(!report.has_failed(), "no dictionary was written");

    let len = |len: u64| usize::try_from(len).unwrap_or(usize::MAX);
    let pieces = contents
        .iter()
        .map(|bytes| bytes.chunks(piece.map_or(usize::MAX, len)));
    let samples: Vec<&[u8]> = pieces.flatten().collect();
    let size = args.maxdict.map_or(Dictionary::DEFAULT_SIZE, len);
    let dictionary = Dictionary::train(&samples, size).map_err(|error| match error {
        Error::TooFewSamples { .. } => {
            anyhow::anyhow!("{error} (each file is one; -B4K cuts them up)")
        }
        Error::BufferTooSmall { needed, .. } => {
            anyhow::anyhow!("--maxdict must be at least {needed}")
        }
        error => error.into(),
    })?;

    // It holds text of the samples, so it is no more readable than the first of them.
    let first = first.context("there are no samples")?;
    let target = destination.map_or(Target::Stdout, |path| Target::Chosen(path.into()));
    let output = Output::open(&target, &first, None, args.force)?;
    ensure!(
        args.force || !output.is_terminal(),
        "will not write a dictionary to a terminal (-f does)"
    );
    let mut sink = output.sink(false);
    sink.write_all(dictionary.as_bytes())?;
    sink.flush()?;
    drop(sink);
    let (name, is_new) = (output.name().to_owned(), output.is_new_file());
    output.commit(&first, false)?;
    if let Some(path) = destination.filter(|_| is_new) {
        // It has taken that sample's time along with its mode, and would look out of date.
        let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
    }
    if args.quiet == 0 && (args.verbose || io::stderr().is_terminal()) {
        let (size, id) = (
            readable(dictionary.as_bytes().len() as u64),
            dictionary.id(),
        );
        let count = samples.len();
        crate::screen::say(format_args!(
            "{name}: {size} from {count} samples, id {id:08x}"
        ));
    }
    Ok(())
}
