//! `--region`: parts of FASTA's sequences, as `samtools faidx` prints them.

use std::io::{BufWriter, Write};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use lpfz::{NameKind, NamedRange};

use super::Archive;

const LINE: u64 = 60;

struct Sequence {
    lines: Range<u64>,
    bases: u64,
    line_bases: u64,
    line_len: u64,
}

pub(super) fn write(archive: &Archive, names: &[NamedRange], sink: impl Write) -> Result<()> {
    let args = archive.settings.args;
    // A wrong name is reported before any output.
    let regions = args.region.iter().map(|region| parse(region, names));
    let regions = regions.collect::<Result<Vec<_>>>()?;
    let mut sink = BufWriter::with_capacity(64 << 10, sink);
    for (region, (sequence, start, end)) in args.region.iter().zip(regions) {
        if end.unwrap_or(start + 1) > sequence.bases {
            let warning = format_args!("{region}: the sequence has only {} bases", sequence.bases);
            args.warn(&archive.input.name(), warning);
        }
        writeln!(sink, ">{region}")?;
        let bases = start..end.unwrap_or(u64::MAX).min(sequence.bases);
        if !bases.is_empty() {
            write_bases(archive, &sequence, bases, &mut sink)?;
        }
    }
    Ok(sink.flush()?)
}

fn write_bases(
    archive: &Archive,
    sequence: &Sequence,
    bases: Range<u64>,
    mut sink: impl Write,
) -> Result<()> {
    let (lines, mut next) = sequence.lines_with(&bases);
    let mut text = Vec::new();
    let parts = Vec::from_iter((!lines.is_empty()).then_some(lines));
    archive.read(&parts, &mut |_, bytes| {
        text.clear();
        for &base in bytes.iter().filter(|byte| byte.is_ascii_graphic()) {
            if bases.contains(&next) {
                text.push(base);
                if (next + 1 - bases.start).is_multiple_of(LINE) || next + 1 == bases.end {
                    text.push(b'\n');
                }
            }
            next = next.saturating_add(1);
        }
        sink.write_all(&text)
    })?;
    ensure!(
        next >= bases.end,
        "the seek table does not describe this FASTA"
    );
    Ok(())
}

impl Sequence {
    /// The first of that name.
    fn find(name: &str, names: &[NamedRange]) -> Option<Self> {
        let named = names.iter().find(|named| named.name == name.as_bytes())?;
        let NameKind::Sequence {
            bases,
            line_bases,
            line_len,
        } = named.kind
        else {
            return None;
        };
        let lines = named.content.clone();
        Some(Self {
            lines,
            bases,
            line_bases,
            line_len,
        })
    }

    /// Whole lines that hold these bases, and the number of their first base.
    fn lines_with(&self, bases: &Range<u64>) -> (Range<u64>, u64) {
        let Some(first) = bases.start.checked_div(self.line_bases) else {
            return (self.lines.clone(), 0);
        };
        let start_of = |line: u64| {
            self.lines
                .start
                .saturating_add(line.saturating_mul(self.line_len))
        };
        // The last line may have other white space than the rest.
        let end = match bases.end.div_ceil(self.line_bases) {
            line if line == self.bases.div_ceil(self.line_bases) => self.lines.end,
            line => start_of(line).min(self.lines.end),
        };
        (start_of(first)..end, first * self.line_bases)
    }
}

/// A region's sequence, and its start and end as in a `Range`. A name may have colons of its own.
fn parse(region: &str, names: &[NamedRange]) -> Result<(Sequence, u64, Option<u64>)> {
    let find = |name: &str| Sequence::find(name, names);
    let braced = region
        .strip_prefix('{')
        .and_then(|rest| rest.split_once('}'));
    let (name, span) = match (braced, region.rsplit_once(':')) {
        (Some((name, rest)), _) => (name, rest.strip_prefix(':').unwrap_or(rest)),
        (None, Some(parts)) if find(region).is_none() => parts,
        (None, Some((name, span))) if find(name).is_some() => {
            bail!("{region} is ambiguous: write {{{region}}} or {{{name}}}:{span}")
        }
        _ => (region, ""),
    };
    let sequence =
        find(name).with_context(|| format!("it has no sequence {name} (-l --names lists them)"))?;
    let position = |text: &str| match text {
        "" => Some(None),
        _ => text
            .replace(',', "")
            .parse()
            .ok()
            .filter(|&number: &u64| number > 0)
            .map(Some),
    };
    let (start, end) = span.split_once('-').unwrap_or((span, ""));
    match position(start).zip(position(end)) {
        Some((start, end)) if end.is_none() || start <= end => {
            Ok((sequence, start.unwrap_or(1) - 1, end))
        }
        _ => bail!("{region} is not NAME:START-END, with START from 1 up to END"),
    }
}
