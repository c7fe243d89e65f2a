//! Moves an input through the decoder that its first bytes call for.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use anyhow::{Result, bail};
use lpfz::{Error, SeekTable, SeekableDecoder};

use super::foreign;
use super::format::Format;
use super::settings::Settings;
use super::source::{self, drain};
use super::verify::verify;
use crate::args::Mode;
use crate::args::size::ByteRange;
use crate::files::input::Input;
use crate::files::output::Output;
use crate::progress::Meter;

/// `head` is what has been read of the input already, and `output` is where `sink` puts its bytes as they are.
pub fn restore(
    input: &Input,
    head: Vec<u8>,
    passes_through: bool,
    settings: &Settings,
    meter: &Meter,
    output: Option<&Output>,
    mut sink: impl Write,
) -> Result<()> {
    let mut range = settings.range.unwrap_or(ByteRange::ALL);
    let mut format = Format::of(&head);
    if format == Format::Seekable && input.is_whole_file() {
        let mut file = input.file.as_ref();
        if let Some(table) = seek_table(input, settings)? {
            let decoder = SeekableDecoder::with_table(meter.input(file), table, settings.decode())?;
            let part = decoder.take_range(range.start, range.len);
            return Ok(drain(part, |bytes| sink.write_all(bytes))?);
        }
        file.seek(SeekFrom::Start(head.len() as u64))?;
    }
    meter.add_taken(head.len() as u64);
    let is_file = input.len.is_some();
    let mut rest = meter.input(match format {
        // The decoder reads ahead by itself.
        Format::Lpfz | Format::Seekable if is_file => source::direct(input, u64::MAX),
        _ => source::open(input, u64::MAX, settings),
    });
    let mut head = head;
    // Another format's archives may be joined with any others.
    loop {
        let source = head.as_slice().chain(&mut rest);
        let content = match format {
            Format::Zstd => foreign::zstd(source, settings.decode()),
            Format::Gzip => foreign::gzip(source),
            Format::Xz => foreign::xz(source, settings.window_limit)?,
            Format::Unknown if passes_through => return Ok(copy(source, &mut range, sink)?),
            _ if settings.args.mode() == Mode::Test && settings.range.is_none() => {
                return verify(source, settings.decode().read_ahead(is_file), sink);
            }
            _ => {
                let options = settings.decode().read_ahead(is_file);
                let mut decoder = lpfz::bufread::Decoder::with_options(source, options);
                if output.is_some() {
                    sink.flush()?;
                }
                if let Some((file, start)) =
                    output.filter(|_| range.start == 0).and_then(Output::reader)
                {
                    decoder.read_back_from(file, start);
                    // A hole at the end is not yet in the file.
                    let write = |bytes: &[u8]| sink.write_all(bytes).and_then(|()| sink.flush());
                    return Ok(drain(decoder.take(range.len), write)?);
                }
                return Ok(copy(decoder, &mut range, sink)?);
            }
        };
        copy(content, &mut range, &mut sink)?;
        if range.len == 0 {
            return Ok(());
        }
        head = next_head(&mut rest, format)?;
        format = Format::of(&head);
        match format {
            _ if head.is_empty() => return Ok(()),
            Format::Unknown => bail!("data that is no archive follows the last frame"),
            _ => format.ensure_readable()?,
        }
    }
}

/// Writes the part of `content` that is in `range`, and leaves in `range` what is still to come.
fn copy(mut content: impl BufRead, range: &mut ByteRange, mut sink: impl Write) -> io::Result<()> {
    drain(content.by_ref().take(range.start), |bytes| {
        range.start -= bytes.len() as u64;
        Ok(())
    })?;
    drain(content.take(range.len), |bytes| {
        range.len -= bytes.len() as u64;
        sink.write_all(bytes)
    })
}

/// The first bytes after an archive. gzip and xz allow zeros to follow theirs.
fn next_head(mut source: impl BufRead, after: Format) -> io::Result<Vec<u8>> {
    while after != Format::Zstd
        && let zeros @ 1.. = source
            .fill_buf()?
            .iter()
            .take_while(|&&byte| byte == 0)
            .count()
    {
        source.consume(zeros);
    }
    let mut head = Vec::new();
    source.take(Format::HEAD_LEN).read_to_end(&mut head)?;
    Ok(head)
}

fn seek_table(input: &Input, settings: &Settings) -> Result<Option<SeekTable>> {
    let (file, args) = (input.file.as_ref(), settings.args);
    let names = match args.mode() {
        Mode::Test => SeekTable::read_names(file).map(drop),
        _ => Ok(()),
    };
    let error = match names.and_then(|()| SeekTable::read(file)) {
        Ok(table) => return Ok(Some(table)),
        Err(error) => error,
    };
    let is_needed = args.mode() == Mode::Test || settings.range.is_some();
    match Error::from_io(&error) {
        Some(Error::NotSeekable) => {}
        Some(damage) if !is_needed => {
            args.warn(
                &input.name(),
                format_args!("reading without the seek table: {damage}"),
            );
        }
        _ => return Err(anyhow::Error::from(error).context("cannot use the seek table")),
    }
    Ok(None)
}
