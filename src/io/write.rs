//! Adapters that push into a [`Write`].
//!
//! A call that fails has taken no input. After `WouldBlock` it can be repeated, and the stream
//! comes out the same.

use std::io::{self, Write};

use super::push::{BlockingWriter, impl_sink_access};
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::format::frame::MAGIC;
use crate::{DecodeOptions, Options};

/// Compresses what is written to it into one frame.
///
/// After [`flush`](Write::flush) the sink's bytes decode to all that was written. End with
/// [`finish`](Self::finish), which reports errors. A drop finishes the frame too, except during
/// a panic or after a failed write; if your own source fails, call [`abort`](Self::abort).
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = lpfz::Encoder::new(Vec::new());
/// encoder.write_all(b"some bytes")?;
/// let packed = encoder.finish()?;
/// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W: Write> {
    writer: BlockingWriter<W, StreamEncoder>,
}

impl_sink_access!(Encoder, Write);

impl<W: Write> Encoder<W> {
    /// Wraps `writer`, with the default options.
    pub fn new(writer: W) -> Self {
        Self::with_options(writer, Options::new())
    }

    /// Wraps `writer`. Nothing is written yet.
    pub fn with_options(writer: W, options: Options) -> Self {
        Self {
            writer: BlockingWriter::new(writer, options),
        }
    }

    /// How many of the bytes written have yet to be compressed. It can be many megabytes, so a
    /// display of progress should subtract it.
    pub fn buffered(&self) -> usize {
        self.writer.engine().buffered()
    }

    /// Has the table of a [seekable](Options::seekable) archive name these parts of the content that
    /// has been written. Releases that know no names restore it only from the start.
    ///
    /// ```
    /// use std::io::{Cursor, Write};
    /// use lpfz::{Encoder, NameKind, NamedRange, Options, SeekTable};
    ///
    /// let mut encoder = Encoder::with_options(Vec::new(), Options::new().seekable(4096));
    /// encoder.write_all(b">chr1\nACGT\n")?;
    /// let kind = NameKind::Sequence { bases: 4, line_bases: 4, line_len: 5 };
    /// let names = vec![NamedRange::new("chr1".into(), 6..11, kind)];
    /// encoder.set_names(&names)?;
    /// let archive = encoder.finish()?;
    /// assert_eq!(SeekTable::read_names(Cursor::new(archive))?, Some(names));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `InvalidInput`, unless this is an unfinished seekable archive in lpfz's format, and the
    /// ranges, with their headers, follow each other within the content.
    pub fn set_names(&mut self, names: &[crate::NamedRange]) -> io::Result<()> {
        let invalid = |reason| io::Error::new(io::ErrorKind::InvalidInput, reason);
        let (slot, content_len) = (self.writer.coder.engine.names())
            .ok_or_else(|| invalid("only an unfinished seekable lpfz archive takes names"))?;
        let stream = crate::base::memory::fallibly(|| super::names::pack(names, content_len))?;
        let disorder = || invalid("named ranges must follow each other within the content");
        *slot = Some(stream.ok_or_else(disorder)?);
        Ok(())
    }

    /// Ends the frame and flushes the sink. It can be repeated after an error, and adds nothing
    /// once it has succeeded. Later writes fail with [`Error::Finished`](crate::Error::Finished).
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.writer.finish()
    }

    /// Ends the frame, flushes the sink and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.writer.take_sink())
    }

    /// Ends the frame as [`finish`](Self::finish) does and returns its sink, then starts a new
    /// stream in `writer` with the same options and this encoder's memory.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut encoder = lpfz::Encoder::new(Vec::new());
    /// for content in ["one", "two"] {
    ///     encoder.write_all(content.as_bytes())?;
    ///     let packed = encoder.reset(Vec::new())?;
    ///     assert_eq!(lpfz::decompress(&packed)?, content.as_bytes());
    /// }
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn reset(&mut self, writer: W) -> io::Result<W> {
        self.writer.reset(writer)
    }

    /// Returns the sink, with a frame left open in it so that decoders refuse the stream.
    pub fn abort(mut self) -> W {
        let mut sink = self.writer.take_sink();
        if !self.writer.has_sent() {
            // The sink may hold earlier frames, which would look whole. The caller is already
            // handling a failure, and has no use for a second.
            let _ = sink.write_all(&MAGIC);
        }
        sink
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        self.writer.write(buf)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.writer.may_write_on_drop() {
            let _ = self.writer.finish();
        }
    }
}

/// Decompresses the frames that are written to it.
///
/// [`flush`](Write::flush), or a drop, passes on every block that has wholly arrived. Only
/// [`finish`](Self::finish) can tell that the stream was cut short. With
/// [`single_frame`](DecodeOptions::single_frame), writes return 0 after the frame's last byte.
///
/// ```
/// use std::io::Write;
///
/// let mut decoder = lpfz::write::Decoder::new(Vec::new());
/// decoder.write_all(&lpfz::compress(b"some bytes"))?;
/// assert_eq!(decoder.finish()?, b"some bytes");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<W: Write> {
    writer: BlockingWriter<W, ContentDecoder>,
}

impl_sink_access!(Decoder, Write);

impl<W: Write> Decoder<W> {
    /// Wraps `writer`, with the default limits.
    pub fn new(writer: W) -> Self {
        Self::with_options(writer, DecodeOptions::new())
    }

    /// Wraps `writer`. Nothing is written yet.
    pub fn with_options(writer: W, options: DecodeOptions) -> Self {
        Self {
            writer: BlockingWriter::new(writer, options),
        }
    }

    /// Passes on the remaining content, checks that the input ended with a whole frame, and
    /// flushes the sink. It can be repeated. Later writes fail.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.writer.finish()
    }

    /// Ends the stream as [`finish`](Self::finish) does and returns its sink, then starts a new one
    /// in `writer` with the same options and this decoder's memory.
    pub fn reset(&mut self, writer: W) -> io::Result<W> {
        self.writer.reset(writer)
    }

    /// Like [`try_finish`](Self::try_finish), and returns the sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.writer.take_sink())
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        self.writer.write(buf)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl<W: Write> Drop for Decoder<W> {
    fn drop(&mut self) {
        if self.writer.may_write_on_drop() {
            let _ = self.writer.flush();
        }
    }
}
