//! `--salvage`: what is intact in an archive, and the words for what is not.

use std::io::Write;

use anyhow::Result;
use lpfz::Loss;

use super::format::Format;
use super::settings::Settings;
use crate::args::Args;
use crate::explain::explain;
use crate::files::input::Input;
use crate::progress::Meter;

/// `head` is what has been read of the input already. Gives a line for each lost range, and the
/// number of zeros written for them.
pub fn salvage(
    input: &Input,
    head: &[u8],
    settings: &Settings,
    meter: &Meter,
    sink: impl Write,
) -> Result<(Vec<String>, u64)> {
    Format::of(head).ensure_not_foreign()?;
    let input = input.rewindable(head)?;
    let archive = meter.input(input.file.as_ref());
    let losses = match settings.args.fill {
        true => lpfz::salvage_with_zeros(archive, sink, &settings.decode())?,
        false => lpfz::salvage(archive, sink, &settings.decode())?,
    };
    let zeros = losses.iter().map(|loss| loss.zeros).sum();
    let lines = losses.into_iter().map(|loss| describe(loss, settings.args));
    Ok((lines.collect(), zeros))
}

fn describe(loss: Loss, args: &Args) -> String {
    let content = match loss.content {
        Some(range) => format!("bytes {}..{} of the original", range.start, range.end),
        None => format!(
            "an unknown amount after byte {} of the output",
            loss.written_before
        ),
    };
    let (start, end) = (loss.compressed.start, loss.compressed.end);
    let cause = explain(loss.cause.into(), args);
    let filling = match loss.zeros {
        0 => String::new(),
        zeros => format!("; {zeros} zeros stand for it"),
    };
    format!("lost {content} (bytes {start}..{end} of the archive{filling}): {cause}")
}
