//! Readers of one zstd frame, gzip member or xz stream. Each leaves its source just after it.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use lpfz::Error;
use lzma_rust2::{Action, Status, XzStream};
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// zstd's largest block. Joined archives may be tiny, so each must cost little to start.
const PIECE: usize = 128 << 10;

pub(super) fn gzip<'a>(source: impl BufRead + 'a) -> Box<dyn BufRead + 'a> {
    named("gzip", flate2::bufread::GzDecoder::new(source))
}

pub(super) fn xz<'a>(source: impl BufRead + 'a, limit: u64) -> Box<dyn BufRead + 'a> {
    let stream = XzStream::new_mem_limit(false, u32::try_from(limit >> 10).unwrap_or(u32::MAX));
    named(
        "xz",
        Xz {
            source,
            stream,
            limit,
            has_ended: false,
        },
    )
}

pub(super) fn zstd<'a>(source: impl BufRead + 'a, limit: u64) -> Box<dyn BufRead + 'a> {
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(limit);
    named(
        "zstd",
        Zstd {
            source,
            decoder,
            has_begun: false,
            given: 0,
        },
    )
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

struct Zstd<R> {
    source: R,
    decoder: FrameDecoder,
    has_begun: bool,
    given: u64,
}

impl<R: BufRead> Zstd<R> {
    fn begin(&mut self) -> io::Result<()> {
        use FrameDecoderError::*;
        match self.decoder.init(&mut self.source) {
            Err(ReadFrameHeaderError(self::ReadFrameHeaderError::SkipFrame { length, .. })) => {
                let mut skipped = self.source.by_ref().take(length.into());
                io::copy(&mut skipped, &mut io::sink())?;
                match skipped.limit() {
                    0 => Ok(()),
                    _ => Err(ErrorKind::UnexpectedEof.into()),
                }
            }
            Err(WindowSizeTooBig {
                requested: needed,
                max: allowed,
            }) => Err(Error::WindowTooLarge { needed, allowed }.into()),
            Err(DictNotProvided { .. }) => Err(io::Error::new(
                ErrorKind::Unsupported,
                "this zstd data needs a dictionary of zstd's (zstd -d -D restores it)",
            )),
            result => result.map_err(|error| self.failure(error)),
        }
    }

    /// The crate hides the end of its input under many kinds of error.
    fn failure(&mut self, error: FrameDecoderError) -> io::Error {
        match self.source.fill_buf() {
            Ok([]) => ErrorKind::UnexpectedEof.into(),
            Ok(_) => io::Error::other(error.to_string()),
            Err(cause) => cause,
        }
    }

    /// The crate leaves both checks to its user. It gives a size of 0 where none is stated.
    fn verify(&self) -> Result<(), Error> {
        let (declared, actual) = (self.decoder.content_size(), self.given);
        match self
            .decoder
            .get_checksum_from_data()
            .zip(self.decoder.get_calculated_checksum())
        {
            Some((stored, computed)) if stored != computed => {
                Err(Error::ChecksumMismatch { stored, computed })
            }
            _ if declared != 0 && declared != actual => {
                Err(Error::SizeMismatch { declared, actual })
            }
            _ => Ok(()),
        }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.begin()?;
        }
        while self.decoder.can_collect() == 0 && !self.decoder.is_finished() {
            let one_block = BlockDecodingStrategy::UptoBlocks(1);
            let decoded = self.decoder.decode_blocks(&mut self.source, one_block);
            decoded.map_err(|error| self.failure(error))?;
        }
        let len = self.decoder.read(buffer)?;
        self.given += len as u64;
        if self.decoder.is_finished() && self.decoder.can_collect() == 0 {
            self.verify()?;
        }
        Ok(len)
    }
}
