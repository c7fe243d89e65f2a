//! The `lpfz-index` program: exact LZ77, LPF and leftmost occurrences of a file.

mod args;
mod memory;
mod saved;
mod text;

use std::ffi::OsStr;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use lpfz::index::{IndexError, LpfIndex, Phrases};

use args::{Args, Query};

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
    let text = text::read(file, args.fasta).with_context(name)?;
    // A wrong position is reported before the slow part, and before any output.
    if let Query::Lpf { positions, .. } = &args.query
        && let Some(&position) = positions.iter().find(|&&position| position >= text.len())
    {
        let text_len = text.len();
        return Err(IndexError::PositionPastEnd { position, text_len }).with_context(name);
    }
    let builder = LpfIndex::builder().threads(args.threads);
    let index = match source {
        Some(source) => source.load(&builder, text)?,
        None => builder.build_owned(text),
    };
    if let Query::Save { index: path, .. } = &args.query
        && !text::is_standard(path)
    {
        return saved::write(&index, path).with_context(|| path.display().to_string());
    }

    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match answer(&args.query, &index, &mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("standard output"),
    }
}

fn answer(query: &Query, index: &LpfIndex, out: &mut impl Write) -> io::Result<()> {
    match query {
        Query::Factorize {
            non_overlapping,
            any_source,
            count,
            ..
        } => {
            let phrases = if *non_overlapping {
                index.lz77_non_overlapping()
            } else if *any_source {
                index.lz77_any_source()
            } else {
                index.lz77()
            };
            if *count {
                writeln!(out, "{}", phrases.count())
            } else {
                write_phrases(phrases, out)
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
            let factor = factor.map_err(io::Error::other)?;
            write!(out, "{position}\t{}", factor.len)?;
            end_line(factor.source, out)
        }),
        Query::Find { patterns, .. } => patterns.iter().try_for_each(|pattern| {
            write_pattern(pattern, out)?;
            end_line(index.find(pattern.as_encoded_bytes()), out)
        }),
        Query::Save { .. } => index.save(out),
    }
}

fn write_phrases(mut phrases: Phrases, out: &mut impl Write) -> io::Result<()> {
    phrases.try_for_each(|phrase| {
        write!(out, "{}\t{}", phrase.start(), phrase.end() - phrase.start())?;
        end_line(phrase.source(), out)
    })
}

/// Escapes what would break the columns or the lines.
fn write_pattern(pattern: &OsStr, out: &mut impl Write) -> io::Result<()> {
    pattern
        .as_encoded_bytes()
        .iter()
        .try_for_each(|&byte| match byte {
            b'\t' | b'\n' | b'\r' | b'\\' => write!(out, "{}", byte.escape_ascii()),
            _ => out.write_all(&[byte]),
        })
}

fn end_line(position: Option<usize>, out: &mut impl Write) -> io::Result<()> {
    match position {
        Some(position) => writeln!(out, "\t{position}"),
        None => writeln!(out, "\t-"),
    }
}
