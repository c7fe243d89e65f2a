//! Restores what is intact in a damaged archive.
//!
//! A seek table says where each frame lies. With none, `search` finds the frame after a broken one.

mod archive;
mod search;

use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::Range;

use super::bufread::Decoder;
use crate::format::frame::{FrameStart, SEEKABLE_MARK};
use crate::{DecodeOptions, Error, SeekTable};
use archive::Archive;

/// A part of an archive that [`salvage`] could not restore.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Where it lies in the archive. The range is empty where the archive is cut between frames.
    pub compressed: Range<u64>,
    /// Which bytes of the original are missing, if the archive still tells. Without a seek table
    /// that rests on block headers, which may themselves be damaged.
    pub content: Option<Range<u64>>,
    /// How many bytes were written before the gap.
    pub written_before: u64,
    /// How many zeros [`salvage_with_zeros`] wrote in its place.
    pub zeros: u64,
    /// The first fault in this part.
    pub cause: Error,
}

/// Writes all content of the archive that fills `reader` whose checksum holds, and lists the rest.
///
/// Damage costs the remainder of its frame, so [`seekable`](crate::Options::seekable) archives lose
/// least. Nothing is written in place of what is lost. Where headers and seek table are both gone,
/// an archive that was part of the content may be taken for the next frame.
///
/// # Errors
///
/// Those of the reader and the writer, a passed output limit, and want of memory. A frame that
/// needs another reference or a larger window counts as lost, since damage can look just so.
///
/// ```
/// let mut archive = [b"one ", b"two ", b"six "].map(|part| lpfz::compress(part));
/// *archive[1].last_mut().unwrap() ^= 1;
///
/// let (reader, mut restored) = (std::io::Cursor::new(archive.concat()), Vec::new());
/// let losses = lpfz::salvage(reader, &mut restored, &lpfz::DecodeOptions::new())?;
/// assert_eq!(restored, b"one six ");
/// assert_eq!(losses[0].content, Some(4..8));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn salvage(
    reader: impl Read + Seek,
    writer: impl Write,
    options: &DecodeOptions,
) -> io::Result<Vec<Loss>> {
    rescue(reader, writer, options, false)
}

/// Like [`salvage`], but writes zeros for each loss whose size the archive still tells, so that the
/// rest keeps its offsets. They count towards an output limit.
pub fn salvage_with_zeros(
    reader: impl Read + Seek,
    writer: impl Write,
    options: &DecodeOptions,
) -> io::Result<Vec<Loss>> {
    rescue(reader, writer, options, true)
}

fn rescue(
    mut reader: impl Read + Seek,
    writer: impl Write,
    options: &DecodeOptions,
    fills: bool,
) -> io::Result<Vec<Loss>> {
    let table = fault_apart(SeekTable::read(&mut reader))?;
    let mut rescue = Rescue {
        archive: Archive::new(reader)?,
        writer,
        options: options.clone().single_frame(true),
        fills,
        written: 0,
        missing: Some(0),
        losses: Vec::new(),
    };
    match table {
        Ok(table) => rescue.by_table(&table)?,
        Err(_) => rescue.in_order()?,
    }
    rescue.writer.flush()?;
    Ok(rescue.losses)
}

/// Tells a fault of the archive, the inner error, from one that ends the work.
fn fault_apart<T>(result: io::Result<T>) -> io::Result<Result<T, Error>> {
    result
        .map(Ok)
        .or_else(|error| match Error::from_io(&error) {
            None | Some(Error::OutOfMemory { .. } | Error::OutputTooLarge { .. }) => Err(error),
            Some(fault) => Ok(Err(fault.clone())),
        })
}

struct Rescue<R, W> {
    archive: Archive<R>,
    writer: W,
    options: DecodeOptions,
    fills: bool,
    written: u64,
    /// How much content has been left out so far, while that is known.
    missing: Option<u64>,
    losses: Vec<Loss>,
}

impl<R: Read + Seek, W: Write> Rescue<R, W> {
    fn by_table(&mut self, table: &SeekTable) -> io::Result<()> {
        for frame in table.frames() {
            let Range { start, end } = frame.compressed;
            if let Some((verified, cause)) = self.restore(start..end)? {
                let from = search::outline(&mut self.archive, start..end, verified)?.unverified;
                self.lose(from..end, frame.content_len().checked_sub(verified), cause)?;
            }
        }
        Ok(())
    }

    fn in_order(&mut self) -> io::Result<()> {
        let (mut start, len) = (0, self.archive.len());
        // An empty file is cut short too.
        let mut is_open = len == 0;
        while start < len {
            let (verified, cause) = match self.archive.parse_at(start, FrameStart::read)? {
                Ok((FrameStart::SeekableStart, end)) => {
                    if std::mem::replace(&mut is_open, true) {
                        self.lose(start..start, None, Error::UnexpectedEof)?;
                    }
                    start = end;
                    continue;
                }
                Ok((FrameStart::Skippable { len: skipped }, body)) => {
                    is_open = false;
                    let end = body + u64::from(skipped);
                    if self.archive.is_boundary(end)? {
                        start = end;
                        continue;
                    }
                    (0, Error::corrupt("size of a skippable frame", skipped))
                }
                Ok((FrameStart::Content(_), _)) => match self.restore(start..len)? {
                    Some(failure) => failure,
                    None => {
                        start = search::after_intact_frame(&mut self.archive)?;
                        continue;
                    }
                },
                Err(cause) => (0, cause),
            };
            let outline = search::outline(&mut self.archive, start..len, verified)?;
            start = search::next_frame(&mut self.archive, start, &outline)?;
            let size = outline.content_size.filter(|_| start == outline.end);
            let lost = size.and_then(|size| size.checked_sub(verified));
            self.lose(outline.unverified..start, lost, cause)?;
            // The gap may have held the table that closes a seekable archive.
            is_open &=
                lost.is_some() || start < len && !self.archive.has_at(start, SEEKABLE_MARK)?;
        }
        if is_open {
            self.lose(len..len, None, Error::UnexpectedEof)?;
        }
        Ok(())
    }

    /// Decodes the frame that starts `within`. If it fails, gives the bytes written of it, and why.
    fn restore(&mut self, within: Range<u64>) -> io::Result<Option<(u64, Error)>> {
        let before = self.written;
        let options = (self.options.clone()).output_limit(self.options.output_limit - before);
        let mut decoder = Decoder::with_options(self.archive.part(within), options);
        loop {
            let len = match fault_apart(decoder.fill_buf())? {
                Ok([]) => return Ok(None),
                Ok(bytes) => self.writer.write_all(bytes).map(|()| bytes.len())?,
                Err(cause) => return Ok(Some((self.written - before, cause))),
            };
            decoder.consume(len);
            self.written += len as u64;
        }
    }

    /// Records a loss of `len` bytes of content, and joins it to one that it touches.
    fn lose(&mut self, compressed: Range<u64>, len: Option<u64>, cause: Error) -> io::Result<()> {
        let start = self
            .missing
            .and_then(|missing| missing.checked_add(self.written));
        let content = start
            .zip(len)
            .and_then(|(start, len)| Some(start..start.checked_add(len)?));
        let (written_before, zeros) = (self.written, len.filter(|_| self.fills).unwrap_or(0));
        self.write_zeros(zeros)?;
        self.missing = content.as_ref().map(|content| content.end - self.written);
        match self.losses.last_mut() {
            Some(last) if last.written_before + last.zeros == written_before => {
                last.zeros += zeros;
                last.compressed.end = compressed.end;
                last.content = (last.content.take().zip(content)).map(|(a, b)| a.start..b.end);
            }
            _ => self.losses.push(Loss {
                compressed,
                content,
                written_before,
                zeros,
                cause,
            }),
        }
        Ok(())
    }

    fn write_zeros(&mut self, len: u64) -> io::Result<()> {
        let (needed, allowed) = (self.written.saturating_add(len), self.options.output_limit);
        if needed > allowed {
            return Err(Error::OutputTooLarge { needed, allowed }.into());
        }
        self.written += io::copy(&mut io::repeat(0).take(len), &mut self.writer)?;
        Ok(())
    }
}
