//! Readers of zstd's frames, one gzip member or one xz stream. Each leaves its source just after it.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use lpfz::bufread::Decoder;
use lpfz::{DecodeOptions, Error};
use lzma_rust2::{Action, Status, XzReader, XzStream};

use super::format::Format;

/// Joined archives may be tiny, so each must cost little to start.
const PIECE: usize = 128 << 10;

pub(super) fn gzip<'a>(source: impl BufRead + 'a) -> Box<dyn BufRead + 'a> {
    named("gzip", flate2::bufread::GzDecoder::new(source))
}

pub(super) fn xz<'a>(
    mut source: impl BufRead + 'a,
    limit: u64,
) -> io::Result<Box<dyn BufRead + 'a>> {
    let kibibytes = u32::try_from(limit >> 10).unwrap_or(u32::MAX);
    // The stream's header, and the size and the flags of the first block's.
    let mut head = Vec::new();
    source.by_ref().take(14).read_to_end(&mut head)?;
    let filters = match head.get(12..) {
        Some([1..=u8::MAX, flags]) => 1 + (flags & 3),
        _ => 0,
    };
    let source = io::Cursor::new(head).chain(source);
    // The crate's other decoder takes any chain of filters, but does not say what memory it needs.
    if filters > 2 {
        return Ok(named(
            "xz",
            XzReader::new_mem_limit(source, false, kibibytes),
        ));
    }
    let decoder = Xz {
        source,
        stream: XzStream::new_mem_limit(false, kibibytes),
        limit,
        has_ended: false,
    };
    Ok(named("xz", decoder))
}

pub(super) fn zstd<'a>(source: impl BufRead + 'a, options: DecodeOptions) -> Box<dyn BufRead + 'a> {
    let options = options.single_frame(true);
    Box::new(Zstd(Decoder::with_options(Box::new(source), options)))
}

fn named<'a>(format: &'static str, reader: impl Read + 'a) -> Box<dyn BufRead + 'a> {
    Box::new(BufReader::with_capacity(PIECE, Named { format, reader }))
}

/// Words a crate's errors as ours are worded.
struct Named<R> {
    format: &'static str,
    reader: R,
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader
            .read(buffer)
            .map_err(|error| match error.kind() {
                _ if Error::from_io(&error).is_some() || error.raw_os_error().is_some() => error,
                ErrorKind::UnexpectedEof => Error::UnexpectedEof.into(),
                ErrorKind::OutOfMemory | ErrorKind::Unsupported => error,
                _ => io::Error::other(format!("damaged {} data: {error}", self.format)),
            })
    }
}

struct Xz<R> {
    source: R,
    stream: XzStream,
    limit: u64,
    has_ended: bool,
}

impl<R: BufRead> Read for Xz<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended {
            let input = self.source.fill_buf()?;
            let action = if input.is_empty() {
                Action::Finish
            } else {
                Action::Run
            };
            let step = self
                .stream
                .process(input, buffer, action)
                .map_err(|error| {
                    let needed = u64::from(self.stream.memory_usage().unwrap_or(0)) << 10;
                    match self.limit {
                        allowed if needed > allowed => {
                            Error::WindowTooLarge { needed, allowed }.into()
                        }
                        // Only a later block can bring this decoder such a chain.
                        _ if error.to_string().contains("multiple") => io::Error::new(
                            ErrorKind::Unsupported,
                            "xz data that changes to several filters midway is not supported (xz -d restores it)",
                        ),
                        _ => error,
                    }
                })?;
            self.source.consume(step.bytes_consumed);
            self.has_ended = step.status == Status::StreamEnd;
            if step.bytes_produced > 0 {
                return Ok(step.bytes_produced);
            } else if action == Action::Finish && !self.has_ended {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}

/// Frames that follow one another share a decoder, and so its memory and its reference.
struct Zstd<'a>(Decoder<Box<dyn BufRead + 'a>>);

impl BufRead for Zstd<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.0.fill_buf()?.is_empty()
            && let Some(head) = self.0.get_mut().fill_buf()?.first_chunk::<4>()
            && Format::of(head) == Format::Zstd
        {
            let source = std::mem::replace(self.0.get_mut(), Box::new(io::empty()));
            self.0.reset(source);
        }
        self.0.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.0.consume(len);
    }
}

impl Read for Zstd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.0.read(buffer)
    }
}
