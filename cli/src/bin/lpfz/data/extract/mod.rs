//! `--member`, `--region` and `-l --names`: the names in an archive, and the parts they stand for.

mod members;
mod regions;

use std::io::{self, Seek, Write};
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use lpfz::{Error, NamedRange, SeekTable};

use super::format::Format;
use super::restore::restore;
use super::scan::Scanner;
use super::settings::Settings;
use crate::args::size::ByteRange;
use crate::files::input::Input;
use crate::progress::Meter;

/// Parts that lie closer are decoded in one go, since they may well share a frame.
const LEAST_SEEK: u64 = 2 * lpfz::Options::DEFAULT_FRAME_SIZE;

/// `head` is what has been read of the input already.
pub fn extract(
    input: &Input,
    head: &[u8],
    settings: &Settings,
    meter: &Meter,
    sink: impl Write,
) -> Result<()> {
    let input = &input.rewindable(head)?;
    let archive = Archive {
        input,
        settings,
        meter,
    };
    let names = archive.names()?;
    match settings.args.member.is_empty() {
        true => regions::write(&archive, &names, sink),
        false => members::write(&archive, &names, sink),
    }
}

pub fn names(input: &Input, head: &[u8], settings: &Settings) -> Result<Vec<NamedRange>> {
    let (input, meter) = (&input.rewindable(head)?, &Meter::new(false));
    Archive {
        input,
        settings,
        meter,
    }
    .names()
}

/// An input that can be decoded again and again.
struct Archive<'a> {
    input: &'a Input<'a>,
    settings: &'a Settings<'a>,
    meter: &'a Meter,
}

impl Archive<'_> {
    /// Those of the table, or else those that a pass over all content finds.
    fn names(&self) -> Result<Vec<NamedRange>> {
        let listed = match SeekTable::read_names(self.input.file.as_ref()) {
            Err(error) if Error::from_io(&error) == Some(&Error::NotSeekable) => None,
            listed => listed.context("cannot use the seek table")?,
        };
        if let Some(names) = listed {
            return Ok(names);
        }
        let mut scanner = Scanner::new();
        self.restore(None, &mut scanner)?;
        scanner.finish()
    }

    fn restore(&self, range: Option<ByteRange>, sink: &mut dyn Write) -> Result<()> {
        self.input.file.as_ref().rewind()?;
        let head = self.input.read_up_to(Format::HEAD_LEN)?;
        restore(
            self.input,
            head,
            false,
            &self.settings.with_range(range),
            self.meter,
            None,
            sink,
        )
    }

    /// Hands `take` the bytes of `parts`, each piece with the index of its part. The parts must
    /// follow each other, and none be empty.
    fn read(&self, parts: &[Range<u64>], take: &mut Take) -> Result<()> {
        let can_seek = SeekTable::read(self.input.file.as_ref()).is_ok();
        let is_near = |a: &Range<u64>, b: &Range<u64>| !can_seek || b.start - a.end < LEAST_SEEK;
        let mut index = 0;
        for run in parts.chunk_by(is_near) {
            let (start, end) = (run[0].start, run[run.len() - 1].end);
            let mut picker = Picker {
                position: start,
                parts: run,
                index: &mut index,
                take,
            };
            self.restore(
                Some(ByteRange {
                    start,
                    len: end - start,
                }),
                &mut picker,
            )?;
            ensure!(
                picker.parts.is_empty(),
                "a name points past the content's end"
            );
        }
        Ok(())
    }
}

type Take<'a> = dyn FnMut(usize, &[u8]) -> io::Result<()> + 'a;

/// Passes on those bytes of the content that are in one of the parts.
struct Picker<'a, 'b> {
    position: u64,
    /// The parts that are not complete, and the index of the first.
    parts: &'a [Range<u64>],
    index: &'a mut usize,
    take: &'a mut Take<'b>,
}

impl Write for Picker<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(part) = self.parts.first() else {
            return Ok(bytes.len());
        };
        let is_inside = self.position >= part.start;
        let edge = if is_inside { part.end } else { part.start };
        let len = (edge - self.position).min(bytes.len() as u64) as usize;
        if is_inside {
            (self.take)(*self.index, &bytes[..len])?;
        }
        self.position += len as u64;
        if self.position == part.end {
            (self.parts, *self.index) = (&self.parts[1..], *self.index + 1);
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
