//! The decoder under every adapter where zstd's frames can be read: it tells the formats apart.
//!
//! One byte decides, as no frame of zstd's starts as ours do. Ours may follow zstd's in a stream,
//! and then have the rest of it.

use super::slice::Destination;
use super::unpacking::ContentDecoder;
use super::zstd::ZstdDecoder;
use crate::Error;
use crate::base::memory;
use crate::format::frame::MAGIC;
use crate::format::zstd::walk::{content_bound, may_start_frame};
use crate::options::DecodeOptions;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Nothing,
    Zstd,
    Lpfz,
    /// Our decoder has what was left of the output limit.
    LpfzAfterZstd,
}

/// `StreamDecoder` explains its methods.
pub(crate) struct EitherDecoder {
    options: DecodeOptions,
    reading: Reading,
    lpfz: ContentDecoder,
    /// It is made for the first frame of zstd's.
    zstd: Option<Box<ZstdDecoder>>,
}

impl DecodeOptions {
    /// Whether frames in zstd's format are read too; by default they are not. It takes the cargo
    /// feature `zstd`.
    ///
    /// Limits, a reference and a dictionary apply to them, also one that zstd has trained, which
    /// [`Dictionary::from_text`](crate::Dictionary::from_text) takes. They are decoded on one
    /// thread, in up to twice their window. Their checksum comes at the end of a frame, if at all,
    /// so a stream may hand out damaged content before the error. lpfz's frames may follow them,
    /// but not the other way round.
    ///
    /// ```
    /// use lpfz::{DecodeOptions, Format, Options};
    ///
    /// let frame = lpfz::compress_with(b"some bytes", &Options::new().format(Format::Zstd));
    /// let options = DecodeOptions::new().accept_zstd(true);
    /// assert_eq!(lpfz::decompress_with(&frame, &options)?, b"some bytes");
    /// # Ok::<(), lpfz::Error>(())
    /// ```
    pub fn accept_zstd(mut self, accept: bool) -> Self {
        self.accepts_zstd = accept;
        self
    }

    /// Whether `input`, which is at the start of a frame, is for the decoder of zstd.
    pub(crate) fn takes_as_zstd(&self, input: &[u8]) -> bool {
        self.accepts_zstd && input.get(..1).is_some_and(may_start_frame)
    }
}

impl EitherDecoder {
    pub(crate) fn new(options: DecodeOptions) -> Self {
        Self {
            lpfz: ContentDecoder::new(options.clone()),
            options,
            reading: Reading::Nothing,
            zstd: None,
        }
    }

    pub(crate) fn eviction(&mut self) -> &mut super::eviction::Eviction {
        self.lpfz.eviction()
    }

    pub(crate) fn restart(&mut self) {
        match std::mem::replace(&mut self.reading, Reading::Nothing) {
            Reading::LpfzAfterZstd => self.lpfz = ContentDecoder::new(self.options.clone()),
            Reading::Lpfz => self.lpfz.restart(),
            Reading::Nothing | Reading::Zstd => {}
        }
        if let Some(zstd) = &mut self.zstd {
            zstd.restart();
        }
    }

    /// Decodes a whole input that starts with a frame of zstd's, and returns the content's size.
    pub(crate) fn decode_to(
        &mut self,
        input: &[u8],
        output_limit: u64,
        mut destination: Destination,
    ) -> Result<usize, Error> {
        self.restart();
        self.options.output_limit = output_limit;
        let mut filled = 0;
        let result = self.for_each_piece(input, |piece| {
            match &mut destination {
                Destination::Append(out) => memory::fallibly(|| memory::append(out, piece))?,
                Destination::Fill(out, _) => {
                    let (end, available) = (filled + piece.len(), out.len() as u64);
                    let room = out.get_mut(filled..end).ok_or_else(|| {
                        let needed = content_bound(input).unwrap_or(0).max(end as u64);
                        Error::BufferTooSmall { needed, available }
                    })?;
                    room.copy_from_slice(piece);
                }
            }
            filled += piece.len();
            Ok(())
        });
        if let (Err(_), Destination::Append(out)) = (&result, destination) {
            out.truncate(out.len() - filled);
        }
        result.map(|()| filled)
    }

    fn for_each_piece(
        &mut self,
        mut input: &[u8],
        mut take: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut has_ended = false;
        loop {
            if !self.output().is_empty() {
                take(self.output())?;
                self.consume(self.output().len());
            } else if self.pending().is_some() {
                self.work()?;
            } else if has_ended || self.is_done() {
                return Ok(());
            } else if input.is_empty() {
                has_ended = true;
                self.end_of_input()?;
            } else {
                input = &input[self.push(input)?..];
            }
        }
    }

    fn zstd(&self) -> Option<&ZstdDecoder> {
        (self.zstd.as_deref()).filter(|_| self.reading == Reading::Zstd)
    }

    fn zstd_mut(&mut self) -> Option<(&mut ZstdDecoder, &DecodeOptions)> {
        let zstd = (self.zstd.as_deref_mut()).filter(|_| self.reading == Reading::Zstd)?;
        Some((zstd, &self.options))
    }

    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        if input.is_empty()
            || self.zstd().is_some() && (self.is_done() || !self.output().is_empty())
        {
            return Ok(0);
        }
        let is_zstd = self.options.takes_as_zstd(input);
        match self.zstd() {
            Some(zstd) if zstd.is_between_frames() && input[0] == MAGIC[0] => {
                let left = self.options.output_limit - zstd.total;
                self.lpfz = ContentDecoder::new(self.options.clone().output_limit(left));
                self.reading = Reading::LpfzAfterZstd;
            }
            Some(zstd) if zstd.is_between_frames() && !is_zstd => return Err(zstd.trailing_data()),
            None if self.reading == Reading::Nothing && is_zstd => {
                if self.zstd.is_none() {
                    self.zstd = Some(Box::new(ZstdDecoder::new(&self.options)?));
                }
                self.reading = Reading::Zstd;
            }
            None if self.reading == Reading::Nothing => self.reading = Reading::Lpfz,
            _ => {}
        }
        match self.zstd_mut() {
            Some((zstd, _)) => Ok(zstd.push(input)),
            None => self.lpfz.push(input),
        }
    }

    pub(crate) fn pending(&self) -> Option<usize> {
        (self.zstd()).map_or_else(|| self.lpfz.pending(), ZstdDecoder::pending)
    }

    pub(crate) fn work(&mut self) -> Result<(), Error> {
        match self.zstd_mut() {
            Some((zstd, options)) => zstd.work(options),
            None => self.lpfz.work(),
        }
    }

    pub(crate) fn output(&self) -> &[u8] {
        (self.zstd()).map_or_else(|| self.lpfz.output(), ZstdDecoder::output)
    }

    pub(crate) fn consume(&mut self, len: usize) {
        match self.zstd_mut() {
            Some((zstd, _)) => zstd.consume(len),
            None => self.lpfz.consume(len),
        }
    }

    pub(crate) fn flush(&mut self) {
        self.lpfz.flush();
    }

    pub(crate) fn is_in_frame(&self) -> bool {
        (self.zstd()).map_or_else(|| self.lpfz.is_in_frame(), |zstd| !zstd.is_between_frames())
    }

    pub(crate) fn is_done(&self) -> bool {
        match self.zstd() {
            Some(zstd) => self.options.single_frame && zstd.is_between_frames(),
            None => self.lpfz.is_done(),
        }
    }

    pub(crate) fn end_of_input(&mut self) -> Result<(), Error> {
        match self.zstd_mut() {
            Some((zstd, options)) => zstd.end_of_input(options),
            None => self.lpfz.end_of_input(),
        }
    }
}
