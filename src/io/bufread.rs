//! Adapters that pull from a [`BufRead`]. They save a copy, and take no byte that they do not use.

use std::fs::File;
use std::io::{self, BufRead};

use super::input::SourceBuffer;
use super::pull::{declare_reader, impl_read};
use super::push::retry;
use crate::coder::Coder;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Like [`read::Encoder`](crate::read::Encoder), for a source that has its own buffer.
    ///
    /// ```
    /// let mut packed = Vec::new();
    /// std::io::copy(&mut lpfz::bufread::Encoder::new(&b"some bytes"[..]), &mut packed)?;
    /// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    Encoder, BufRead, SourceBuffer, Coder<StreamEncoder>, Options
}
impl_read!(Encoder, BufRead);

declare_reader! {
    /// Like [`read::Decoder`](crate::read::Decoder), for a source that has its own buffer.
    ///
    /// With [`single_frame`](DecodeOptions::single_frame) it leaves the source exactly after the
    /// frame, once a read has returned 0. It is there as soon as the last byte of content has been
    /// read, if the source's buffer holds the rest of the frame. [`finish`](Self::finish) makes
    /// sure.
    ///
    /// ```
    /// let stream = [&lpfz::compress(b"packed")[..], b"plain"].concat();
    /// let options = lpfz::DecodeOptions::new().single_frame(true);
    /// let mut decoder = lpfz::bufread::Decoder::with_options(&stream[..], options);
    /// assert_eq!(std::io::read_to_string(&mut decoder)?, "packed");
    /// assert_eq!(decoder.into_inner(), b"plain");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    Decoder, BufRead, SourceBuffer, Coder<ContentDecoder>, DecodeOptions
}
impl_read!(Decoder, BufRead);

impl<R: BufRead> Decoder<R> {
    /// Lets the decoder read far repeats back from the output, and so hold little of its window in
    /// memory. [`decompress_to_file`](crate::decompress_to_file) does this for you.
    ///
    /// Call it before the first read. Whatever has been read or consumed must be in `file`, the
    /// first byte at offset `start`, before more is asked for. If the file then fails or changes,
    /// that is [`Error::HistoryFile`](crate::Error::HistoryFile). It is ignored if it cannot be read,
    /// for [unpacked](Options::unpack) frames, outside Unix, and after a [`reset`](Self::reset).
    pub fn read_back_from(&mut self, file: File, start: u64) {
        self.coder.engine.eviction().output = Some((file.into(), start));
    }

    /// Reads to the end of the stream, or of the single frame, and waits for it if it must. Content
    /// that has not been read is checked and thrown away. It can be repeated after `WouldBlock`.
    pub fn try_finish(&mut self) -> io::Result<()> {
        loop {
            match retry(|| Ok(self.fill_buf()?.len()))? {
                0 => return Ok(()),
                len => self.consume(len),
            }
        }
    }

    /// Like [`try_finish`](Self::try_finish), and returns the source.
    pub fn finish(mut self) -> io::Result<R> {
        self.try_finish()?;
        Ok(self.reader)
    }
}
