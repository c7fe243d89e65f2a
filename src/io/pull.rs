//! What the blocking adapters that pull from a source share.

use std::io;

use super::input::Input;
use crate::coder::{Coder, Engine, Need};

/// Feeds `coder` until it has output. The source is not touched while output can be had without.
pub(super) fn fill<'a, R, E: Engine>(
    reader: &mut R,
    input: &mut impl Input<R>,
    coder: &'a mut Coder<E>,
) -> io::Result<&'a [u8]> {
    while coder.advance()? == Need::Input {
        match input.fill(reader)? {
            [] => coder.request_finish(),
            bytes => {
                let taken = coder.push(bytes);
                input.consume(reader, taken);
            }
        }
    }
    Ok(coder.engine.output())
}

/// Drops `len` bytes of output, and takes a frame's last bytes if they have arrived.
pub(super) fn consume<R, E: Engine>(
    reader: &mut R,
    input: &mut impl Input<R>,
    coder: &mut Coder<E>,
    len: usize,
) {
    coder.consume(len);
    while input.has_left_over()
        && coder.awaits_trailer()
        && let Ok(bytes) = input.fill(reader)
    {
        let taken = coder.push(bytes);
        input.consume(reader, taken);
    }
}

/// Appends a block at a time, where the default method would zero and probe its way forward.
pub(super) fn read_to_end(reader: &mut impl io::BufRead, out: &mut Vec<u8>) -> io::Result<usize> {
    let start = out.len();
    loop {
        match reader.fill_buf() {
            Ok([]) => return Ok(out.len() - start),
            Ok(bytes) => {
                let len = bytes.len();
                out.try_reserve(len)?;
                out.extend_from_slice(bytes);
                reader.consume(len);
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// Declares a reading adapter, blocking or async, with its constructors and accessors.
macro_rules! declare_reader {
    ($(#[$doc:meta])* $name:ident, $bound:path, $input:ty, $coder:ty, $options:ty) => {
        $(#[$doc])*
        pub struct $name<R> {
            reader: R,
            input: $input,
            pub(crate) coder: $coder,
        }

        impl<R: $bound> $name<R> {
            /// Wraps `reader`, with the default options.
            pub fn new(reader: R) -> Self {
                Self::with_options(reader, <$options>::new())
            }

            /// Wraps `reader`. Nothing is read yet.
            pub fn with_options(reader: R, options: $options) -> Self {
                Self {
                    reader,
                    input: <$input>::default(),
                    coder: <$coder>::new(options),
                }
            }
        }

        impl<R> $name<R> {
            /// The source.
            pub fn get_ref(&self) -> &R {
                &self.reader
            }

            /// The source. Bytes read from it directly are missing from the stream.
            pub fn get_mut(&mut self) -> &mut R {
                &mut self.reader
            }

            /// Returns the source. What was taken from it but not yet handed out is lost.
            pub fn into_inner(self) -> R {
                self.reader
            }
        }

        impl<R: std::fmt::Debug> std::fmt::Debug for $name<R> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("reader", &self.reader)
                    .finish_non_exhaustive()
            }
        }
    };
}

/// Makes a declared adapter `Read` and `BufRead`.
macro_rules! impl_read {
    ($name:ident, $bound:path) => {
        impl<R: $bound> $name<R> {
            /// Starts a new stream from `reader` with the same options and this adapter's memory,
            /// also after an error. Returns the old source, as [`into_inner`](Self::into_inner) does.
            pub fn reset(&mut self, reader: R) -> R {
                self.coder.restart();
                self.input.clear();
                std::mem::replace(&mut self.reader, reader)
            }
        }

        impl<R: $bound> std::io::Read for $name<R> {
            fn read(&mut self, buf: &mut [u8]) -> std::io::Result<usize> {
                if buf.is_empty() {
                    return Ok(0);
                }
                let len = std::io::BufRead::fill_buf(self)?.read(buf)?;
                std::io::BufRead::consume(self, len);
                Ok(len)
            }

            fn read_to_end(&mut self, buf: &mut Vec<u8>) -> std::io::Result<usize> {
                super::pull::read_to_end(self, buf)
            }
        }

        impl<R: $bound> std::io::BufRead for $name<R> {
            fn fill_buf(&mut self) -> std::io::Result<&[u8]> {
                super::pull::fill(&mut self.reader, &mut self.input, &mut self.coder)
            }

            fn consume(&mut self, amount: usize) {
                super::pull::consume(&mut self.reader, &mut self.input, &mut self.coder, amount);
            }
        }
    };
}

pub(crate) use declare_reader;
pub(super) use impl_read;
