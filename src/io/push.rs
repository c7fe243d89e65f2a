//! What the blocking adapters that push into a sink share.

use std::io::{self, ErrorKind, Write};

use crate::coder::{Coder, Engine, Need};

const PRESENT: &str = "only a method that consumes the adapter takes its sink";

/// How the calls so far went. A drop may complete the stream only if it is `Good`: otherwise the
/// caller has probably given up halfway, and the stream must not look whole.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Health {
    Good,
    /// The last call met `WouldBlock`.
    Blocked,
    Failed,
}

pub(crate) struct BlockingWriter<W, E> {
    sink: Option<W>,
    pub(crate) coder: Coder<E>,
    health: Health,
    has_sent: bool,
}

impl<W: Write, E: Engine> BlockingWriter<W, E> {
    pub(crate) fn new(sink: W, options: E::Options) -> Self {
        Self {
            sink: Some(sink),
            coder: Coder::new(options),
            health: Health::Good,
            has_sent: false,
        }
    }

    pub(crate) fn sink(&self) -> &W {
        self.sink.as_ref().expect(PRESENT)
    }

    pub(crate) fn sink_mut(&mut self) -> &mut W {
        self.sink.as_mut().expect(PRESENT)
    }

    pub(crate) fn take_sink(&mut self) -> W {
        self.sink.take().expect(PRESENT)
    }

    pub(crate) fn engine(&self) -> &E {
        &self.coder.engine
    }

    pub(crate) fn has_sent(&self) -> bool {
        self.has_sent
    }

    pub(crate) fn may_write_on_drop(&self) -> bool {
        self.sink.is_some() && self.health == Health::Good && !std::thread::panicking()
    }

    /// Older output goes first, so that an error always means that nothing of `buf` was taken.
    pub(crate) fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        self.watch(|this| {
            while this.drain()? == Need::Input {
                let taken = this.coder.push(buf);
                if taken > 0 || buf.is_empty() {
                    return Ok(taken);
                }
            }
            Ok(this.coder.refuse_write()?)
        })
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.coder.request_flush();
        self.watch(|this| {
            this.drain()?;
            retry(|| this.sink_mut().flush())
        })
    }

    pub(crate) fn finish(&mut self) -> io::Result<()> {
        self.coder.request_finish();
        self.flush()
    }

    /// Ends the stream, and starts another in `sink`.
    pub(super) fn reset(&mut self, sink: W) -> io::Result<W> {
        self.finish()?;
        self.coder.restart();
        (self.health, self.has_sent) = (Health::Good, false);
        Ok(std::mem::replace(self.sink_mut(), sink))
    }

    fn drain(&mut self) -> io::Result<Need> {
        let sink = self.sink.as_mut().expect(PRESENT);
        loop {
            match self.coder.advance()? {
                Need::Drain => match retry(|| sink.write(self.coder.engine.output()))? {
                    0 => return Err(ErrorKind::WriteZero.into()),
                    len => {
                        self.has_sent = true;
                        self.coder.consume(len);
                    }
                },
                need => return Ok(need),
            }
        }
    }

    fn watch<T>(&mut self, call: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<T> {
        // Set beforehand, so that a sink that panics counts as failed.
        let before = std::mem::replace(&mut self.health, Health::Failed);
        let result = call(self);
        self.health = match &result {
            _ if before == Health::Failed => Health::Failed,
            Ok(_) => Health::Good,
            Err(error) if error.kind() == ErrorKind::WouldBlock => Health::Blocked,
            Err(_) => Health::Failed,
        };
        result
    }
}

pub(crate) fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The sink's accessors and `Debug`, for a writing adapter that is blocking or async.
macro_rules! impl_sink_access {
    ($name:ident, $bound:path) => {
        impl<W: $bound> $name<W> {
            /// The sink.
            pub fn get_ref(&self) -> &W {
                self.writer.sink()
            }

            /// The sink. Bytes written to it directly end up in the middle of the stream.
            pub fn get_mut(&mut self) -> &mut W {
                self.writer.sink_mut()
            }
        }

        impl<W: $bound + std::fmt::Debug> std::fmt::Debug for $name<W> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("writer", self.get_ref())
                    .finish_non_exhaustive()
            }
        }
    };
}

pub(crate) use impl_sink_access;
