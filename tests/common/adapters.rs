//! Every way to compress and to decompress, behind one interface.

use std::io::{self, Read, Write};

use lpfz::{Compressor, DecodeOptions, Decompressor, Error, Options};
use testkit::faulty::{Faults, Sink, Source, retry};

#[cfg(feature = "tokio")]
use super::polled::Polled;
#[cfg(feature = "futures-io")]
use super::polled::PolledFutures;

pub trait Finish: Write {
    fn try_finish(&mut self) -> io::Result<()>;
}

impl Finish for lpfz::Encoder<Sink> {
    fn try_finish(&mut self) -> io::Result<()> {
        self.try_finish()
    }
}

impl Finish for lpfz::write::Decoder<Sink> {
    fn try_finish(&mut self) -> io::Result<()> {
        self.try_finish()
    }
}

pub type OpenReader<O> = fn(Source, O) -> Box<dyn Read>;
pub type OpenWriter<O> = fn(Sink, O) -> Box<dyn Finish>;

#[derive(Clone, Copy)]
pub enum Kind<O> {
    OneShot(fn(&[u8], O) -> Result<Vec<u8>, Error>),
    Reader(OpenReader<O>),
    Writer(OpenWriter<O>),
}

pub struct Adapter<O> {
    pub name: &'static str,
    pub kind: Kind<O>,
}

macro_rules! adapter {
    ($kind:ident, $open:path $(, $wrap:ident)?) => {
        Adapter {
            name: stringify!($open),
            kind: Kind::$kind(|stream, options| Box::new($($wrap)?($open(stream, options)))),
        }
    };
}

pub const ENCODERS: &[Adapter<Options>] = &[
    Adapter {
        name: "compress_with",
        kind: Kind::OneShot(|input, options| Ok(lpfz::compress_with(input, &options))),
    },
    Adapter {
        name: "Compressor",
        kind: Kind::OneShot(|input, options| Ok(Compressor::new(options).compress(input))),
    },
    adapter!(Writer, lpfz::Encoder::with_options),
    adapter!(Reader, lpfz::read::Encoder::with_options),
    adapter!(Reader, lpfz::bufread::Encoder::with_options),
    #[cfg(feature = "tokio")]
    adapter!(Writer, lpfz::tokio::Encoder::with_options, Polled),
    #[cfg(feature = "tokio")]
    adapter!(Reader, lpfz::tokio::read::Encoder::with_options, Polled),
    #[cfg(feature = "tokio")]
    adapter!(Reader, lpfz::tokio::bufread::Encoder::with_options, Polled),
    #[cfg(feature = "futures-io")]
    adapter!(Writer, lpfz::futures::Encoder::with_options, PolledFutures),
    #[cfg(feature = "futures-io")]
    adapter!(
        Reader,
        lpfz::futures::read::Encoder::with_options,
        PolledFutures
    ),
    #[cfg(feature = "futures-io")]
    adapter!(
        Reader,
        lpfz::futures::bufread::Encoder::with_options,
        PolledFutures
    ),
];

pub const DECODERS: &[Adapter<DecodeOptions>] = &[
    Adapter {
        name: "decompress_with",
        kind: Kind::OneShot(|input, options| lpfz::decompress_with(input, &options)),
    },
    Adapter {
        name: "Decompressor",
        kind: Kind::OneShot(|input, options| Decompressor::new(options).decompress(input)),
    },
    adapter!(Reader, lpfz::Decoder::with_options),
    adapter!(Reader, lpfz::bufread::Decoder::with_options),
    adapter!(Writer, lpfz::write::Decoder::with_options),
    #[cfg(feature = "tokio")]
    adapter!(Reader, lpfz::tokio::Decoder::with_options, Polled),
    #[cfg(feature = "tokio")]
    adapter!(Reader, lpfz::tokio::bufread::Decoder::with_options, Polled),
    #[cfg(feature = "tokio")]
    adapter!(Writer, lpfz::tokio::write::Decoder::with_options, Polled),
    #[cfg(feature = "futures-io")]
    adapter!(Reader, lpfz::futures::Decoder::with_options, PolledFutures),
    #[cfg(feature = "futures-io")]
    adapter!(
        Reader,
        lpfz::futures::bufread::Decoder::with_options,
        PolledFutures
    ),
    #[cfg(feature = "futures-io")]
    adapter!(
        Writer,
        lpfz::futures::write::Decoder::with_options,
        PolledFutures
    ),
];

pub fn readers<O>(all: &[Adapter<O>]) -> impl Iterator<Item = (&'static str, OpenReader<O>)> {
    all.iter().filter_map(|adapter| match adapter.kind {
        Kind::Reader(open) => Some((adapter.name, open)),
        _ => None,
    })
}

pub fn writers<O>(all: &[Adapter<O>]) -> impl Iterator<Item = (&'static str, OpenWriter<O>)> {
    all.iter().filter_map(|adapter| match adapter.kind {
        Kind::Writer(open) => Some((adapter.name, open)),
        _ => None,
    })
}

/// What came out, and the error that ended it.
pub struct Outcome {
    pub output: Vec<u8>,
    pub error: Option<Error>,
}

impl Outcome {
    #[track_caller]
    pub fn unwrap(self) -> Vec<u8> {
        assert_eq!(self.error, None);
        self.output
    }
}

impl<O> Adapter<O> {
    pub fn is_streaming(&self) -> bool {
        !matches!(self.kind, Kind::OneShot(_))
    }

    pub fn run(&self, input: &[u8], options: O) -> Outcome {
        self.run_with(input, options, Faults::none())
    }

    /// Passes `input` through, with `faults` on both sides. An error must repeat on later calls.
    pub fn run_with(&self, input: &[u8], options: O, mut faults: Faults) -> Outcome {
        let mut output = Vec::new();
        let error = match self.kind {
            Kind::OneShot(call) => call(input, options).map(|bytes| output = bytes).err(),
            Kind::Reader(open) => {
                let mut reader = open(Source::new(input, faults.clone()), options);
                let result = read_all(&mut reader, &mut output, &mut faults);
                self.lasting_error(result, [retry(|| reader.read(&mut [0]).map(drop))])
            }
            Kind::Writer(open) => {
                let sink = Sink::new(faults.clone());
                let mut writer = open(sink.clone(), options);
                let result = write_all(&mut writer, input, &mut faults)
                    .and_then(|()| retry(|| writer.try_finish()));
                let later = [retry(|| writer.flush()), retry(|| writer.try_finish())];
                drop(writer);
                output = sink.bytes();
                self.lasting_error(result, later)
            }
        };
        Outcome { output, error }
    }

    fn lasting_error(
        &self,
        first: io::Result<()>,
        later: impl IntoIterator<Item = io::Result<()>>,
    ) -> Option<Error> {
        let first = first.err().map(typed);
        for result in later {
            assert_eq!(result.err().map(typed), first, "{}", self.name);
        }
        first
    }
}

/// The lpfz error inside an I/O error, which must have its kind.
pub fn typed(error: io::Error) -> Error {
    let inner = Error::from_io(&error).unwrap_or_else(|| panic!("not from lpfz: {error}"));
    assert_eq!(inner.kind(), error.kind());
    inner.clone()
}

pub fn read_all(reader: &mut impl Read, out: &mut Vec<u8>, faults: &mut Faults) -> io::Result<()> {
    let mut buffer = [0; 16 << 10];
    loop {
        let room = faults.shorten(buffer.len());
        match retry(|| reader.read(&mut buffer[..room]))? {
            0 => return Ok(()),
            len => out.extend_from_slice(&buffer[..len]),
        }
    }
}

/// After a transient error the next write has another size, as a caller is free to choose.
pub fn write_all(writer: &mut impl Write, mut input: &[u8], faults: &mut Faults) -> io::Result<()> {
    while !input.is_empty() {
        match retry(|| writer.write(&input[..faults.shorten(input.len())]))? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            len => input = &input[len..],
        }
    }
    Ok(())
}

/// One frame with a flush after each piece, and where each piece's bytes end in it.
pub fn flushed_frame(pieces: &[Vec<u8>], options: Options) -> (Vec<u8>, Vec<usize>) {
    let mut encoder = lpfz::Encoder::with_options(Vec::new(), options);
    let mut ends = Vec::new();
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
        ends.push(encoder.get_ref().len());
    }
    (encoder.finish().unwrap(), ends)
}
