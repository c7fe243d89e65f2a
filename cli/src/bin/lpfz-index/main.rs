//! The `lpfz-index` program: exact LZ77, LPF and leftmost occurrences of a file.

mod args;
mod fasta;
mod memory;
mod print;
mod saved;
mod scan;
mod text;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use lpfz::index::{IndexError, LpfIndex};

use args::{Args, Query};
use print::Printer;

fn main() -> ExitCode {
    memory::return_large_arrays();
    let args = match Args::try_parse() {
        Ok(args) => args,
        Err(error) => {
            // Help and the version arrive as errors too.
            let _ = error.print();
            return ExitCode::from(u8::from(error.use_stderr()));
        }
    };
    match run(&args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error closed too, the exit status is all that is left.
            let _ = writeln!(io::stderr(), "lpfz-index: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<()> {
    let file = args.query.file();
    let name = || text::name(file);
    // Files that will not do are reported before the slow part.
    let source = (args.load.as_deref()).map(|path| saved::Source::open(path, file));
    let source = source.transpose()?;
    if let Query::Save { index, force, .. } = &args.query {
        saved::check_target(index, file, *force).with_context(|| index.display().to_string())?;
    }
    let (text, records) = match args.fasta {
        true => text::read_fasta(file),
        false => text::read(file).map(|text| (text, Vec::new())),
    }
    .with_context(name)?;
    // A wrong position is reported before the slow part, and before any output.
    if let Query::Lpf { positions, .. } = &args.query
        && let Some(&position) = positions.iter().find(|&&position| position >= text.len())
    {
        let text_len = text.len();
        return Err(IndexError::PositionPastEnd { position, text_len }).with_context(name);
    }
    let printer = &mut Printer {
        out: BufWriter::with_capacity(1 << 16, io::stdout().lock()),
        records: if args.records { records } else { Vec::new() },
    };
    let builder = LpfIndex::builder().threads(args.threads);
    let index = match (source, &args.query) {
        (Some(source), _) => source.load(&builder, text)?,
        (None, query) => match answer_by_scan(query, &text, printer) {
            Some(printed) => return finish(printed, printer),
            None => builder.build_owned(text),
        },
    };
    if let Query::Save { index: path, .. } = &args.query
        && !text::is_standard(path)
    {
        return saved::write(&index, path).with_context(|| path.display().to_string());
    }
    finish(answer(&args.query, &index, printer), printer)
}

fn finish(printed: io::Result<()>, printer: &mut Printer<impl Write>) -> Result<()> {
    match printed.and_then(|()| printer.out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("standard output"),
    }
}

/// `None` if the query is worth an index.
fn answer_by_scan(
    query: &Query,
    text: &[u8],
    printer: &mut Printer<impl Write>,
) -> Option<io::Result<()>> {
    match query {
        Query::Lpf {
            non_overlapping,
            positions,
            ..
        } if positions.len() <= scan::MOST_QUERIES => {
            let factor = |at| scan::factor(text, at, !non_overlapping);
            Some((positions.iter()).try_for_each(|&at| printer.factor(at, factor(at))))
        }
        Query::Find { patterns, .. } if patterns.len() <= scan::MOST_QUERIES => {
            Some(patterns.iter().try_for_each(|pattern| {
                printer.occurrence(pattern, scan::find(text, pattern.as_encoded_bytes()))
            }))
        }
        _ => None,
    }
}

fn answer(query: &Query, index: &LpfIndex, printer: &mut Printer<impl Write>) -> io::Result<()> {
    match query {
        Query::Factorize {
            non_overlapping,
            any_source,
            count,
            symbols,
            ..
        } => {
            let mut phrases = if *non_overlapping {
                index.lz77_non_overlapping()
            } else if *any_source {
                index.lz77_any_source()
            } else {
                index.lz77()
            };
            if *count {
                writeln!(printer.out, "{}", phrases.count())
            } else {
                phrases.try_for_each(|phrase| printer.phrase(phrase, *symbols))
            }
        }
        Query::Lpf {
            non_overlapping,
            positions,
            ..
        } => positions.iter().try_for_each(|&position| {
            let factor = if *non_overlapping {
                index.lpnf(position)
            } else {
                index.lpf(position)
            };
            printer.factor(position, factor.map_err(io::Error::other)?)
        }),
        Query::Find { patterns, .. } => (patterns.iter()).try_for_each(|pattern| {
            printer.occurrence(pattern, index.find(pattern.as_encoded_bytes()))
        }),
        Query::Save { .. } => index.save(&mut printer.out),
    }
}
