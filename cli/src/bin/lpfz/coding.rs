//! Moves an input's bytes through the library.

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use anyhow::Result;
use lpfz::{DecodeOptions, Encoder, Error, Options, Reference, SeekTable, SeekableDecoder};
use sysinfo::{MemoryRefreshKind, System};

use crate::args::{Args, Mode};
use crate::input::{self, Input};
use crate::overlap::{CHUNK, ReadAhead};
use crate::progress::Meter;
use crate::size::ByteRange;

pub struct Coder<'a> {
    args: &'a Args,
    threads: usize,
    encode: Options,
    decode: DecodeOptions,
}

impl<'a> Coder<'a> {
    pub fn new(args: &'a Args, reference: Option<Reference>) -> Self {
        let threads = args.threads();
        let window = args.window.unwrap_or(Options::DEFAULT_WINDOW);
        let mut encode = Options::new()
            .level(args.level)
            .window(window)
            .threads(threads);
        if let Some(frame_size) = args.seekable {
            encode = encode.seekable(frame_size.unwrap_or(Options::DEFAULT_FRAME_SIZE));
        }
        let mut decode = DecodeOptions::new().threads(threads);
        if args.mode() != Mode::Compress {
            decode = decode.window_limit(args.memory.unwrap_or_else(default_window_limit));
        }
        if let Some(reference) = reference {
            encode = encode.reference(reference.clone());
            decode = decode.reference(reference);
        }
        Self {
            args,
            threads,
            encode,
            decode,
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn compress(&self, input: &Input, meter: &Meter, sink: impl Write) -> Result<()> {
        // Files in /proc and /sys misstate their size, so a first chunk puts it to the test.
        let head = input.read_up_to(CHUNK as u64)?;
        let (size, source): (_, Box<dyn BufRead>) = if head.len() < CHUNK {
            (Some(head.len() as u64), Box::new(Cursor::new(head)))
        } else {
            (
                input.len.filter(|&len| len >= CHUNK as u64),
                self.source(input, head)?,
            )
        };
        let options = self.encode.clone();
        let options = size.into_iter().fold(options, Options::content_size);
        let mut encoder = Encoder::with_options(sink, options);
        let mut accepted = 0;
        let copied = drain(source, |bytes| {
            encoder.write_all(bytes)?;
            accepted += bytes.len() as u64;
            meter.set_taken(accepted - encoder.buffered() as u64);
            Ok(())
        });
        let copied = copied.map_err(anyhow::Error::from);
        if let Err(error) = copied.and_then(|()| input.ensure_unchanged()) {
            // What has gone down a pipe cannot be taken back, but unfinished it is refused.
            encoder.abort();
            return Err(error);
        }
        encoder.finish()?;
        meter.set_taken(accepted);
        Ok(())
    }

    /// `head` is what has been read of the input already.
    pub fn decompress(
        &self,
        input: &Input,
        head: Vec<u8>,
        meter: &Meter,
        mut sink: impl Write,
    ) -> Result<()> {
        let range = self.args.range.unwrap_or(ByteRange::ALL);
        let options = self.decode.clone();
        let write = |bytes: &[u8]| sink.write_all(bytes);
        if input.is_whole_file() {
            let mut file = input.file.as_ref();
            if let Some(table) = self.seek_table(input)? {
                let decoder = SeekableDecoder::with_table(meter.input(file), table, options)?;
                return Ok(drain(decoder.take_range(range.start, range.len), write)?);
            }
            file.seek(SeekFrom::Start(head.len() as u64))?;
        }
        let source = meter.input(self.source(input, head)?);
        let mut decoder = lpfz::bufread::Decoder::with_options(source, options);
        drain(decoder.by_ref().take(range.start), |_| Ok(()))?;
        Ok(drain(decoder.take(range.len), write)?)
    }

    fn seek_table(&self, input: &Input) -> Result<Option<SeekTable>> {
        let error = match SeekTable::read(input.file.as_ref()) {
            Ok(table) => return Ok(Some(table)),
            Err(error) => error,
        };
        let is_needed = self.args.mode() == Mode::Test || self.args.range.is_some();
        match Error::from_io(&error) {
            Some(Error::NotSeekable) => {}
            Some(damage) if !is_needed => {
                let warning = format_args!("reading without the seek table: {damage}");
                self.args.warn(&input::name(input.path), warning);
            }
            _ => return Err(anyhow::Error::from(error).context("cannot use the seek table")),
        }
        Ok(None)
    }

    /// All of the input: `head`, then what is left to read.
    fn source(&self, input: &Input, head: Vec<u8>) -> io::Result<Box<dyn BufRead>> {
        let (head, file) = (Cursor::new(head), Arc::clone(&input.file));
        let is_long = input.len.is_none_or(|len| len > 4 * CHUNK as u64);
        Ok(if self.threads > 1 && is_long {
            Box::new(head.chain(ReadAhead::new(file)?))
        } else {
            Box::new(head.chain(BufReader::with_capacity(CHUNK, file)))
        })
    }
}

/// Hands over all bytes straight from the reader's own buffer, where `io::copy` would copy them.
fn drain(
    mut source: impl BufRead,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    loop {
        let bytes = match source.fill_buf() {
            Ok([]) => return Ok(()),
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        take(bytes)?;
        let len = bytes.len();
        source.consume(len);
    }
}

/// Half of the machine's memory, but enough for the default window.
fn default_window_limit() -> u64 {
    (memory().unwrap_or(0) / 2).max(Options::DEFAULT_WINDOW)
}

/// The machine's memory, or the container's if that is less.
fn memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let total = Some(system.total_memory()).filter(|&total| total > 0)?;
    Some(
        system
            .cgroup_limits()
            .map_or(total, |limits| limits.total_memory.min(total)),
    )
}
