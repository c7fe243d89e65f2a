//! Decompressing.

use std::io::{self, BufRead, Cursor, ErrorKind, Read, Write};
use std::time::Duration;

use lpfz::{DecodeOptions, Decompressor, Error, bufread};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::buffer::{Blank, Buffer, to_bytes};
use crate::encode::Collected;
use crate::error::raise;
use crate::options::Decoding;
use crate::work::{self, Exclusive, Owner};

/// Room past the content, with which the library decodes even the last block in place.
const SLACK: usize = 64;
/// Headers are believed up to this ratio, or this size, before any block has been checked. The
/// memory is not touched until then.
const CREDIBLE_RATIO: u64 = 1024;
const CREDIBLE_SIZE: u64 = 256 << 20;

/// Decodes all frames straight into the result.
#[pyfunction]
pub(crate) fn decompress<'py>(
    data: Buffer,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, decoding) = (options.py(), Decoding::new(options)?);
    let reads_lent = data.is_lent() || decoding.reference_is_lent;
    let info = match lpfz::inspect(Cursor::new(data.as_ref())) {
        // It may be zstd's, whose frames need not state their size.
        Err(error) if matches!(Error::from_io(&error), Some(Error::BadMagic { .. })) => {
            return to_bytes(py, &decode_growing(py, data, decoding.options, reads_lent)?);
        }
        info => info.map_err(raise)?,
    };
    let (needed, allowed) = (info.content_len, decoding.output_limit);
    if needed > allowed {
        return Err(raise(Error::OutputTooLarge { needed, allowed }));
    }
    let credible = (data.len() as u64).saturating_mul(CREDIBLE_RATIO);
    if needed > credible.clamp(CREDIBLE_SIZE, isize::MAX as u64) {
        return to_bytes(py, &decode_growing(py, data, decoding.options, reads_lent)?);
    }
    let expected = work::time(needed as usize, if info.unpacked { 10 } else { 500 });
    let mut blank = Blank::new(py, needed as usize + SLACK)?;
    let (len, blank, _) = work::run(py, expected, reads_lent, move |_| {
        let mut decompressor = Decompressor::new(decoding.options);
        let len = decompressor.decompress_into(data.as_ref(), blank.room())?;
        Ok((len, blank, data))
    })?;
    blank.finish(py, len)
}

/// Takes memory only for blocks that have been decoded.
fn decode_growing(
    py: Python,
    data: Buffer,
    options: DecodeOptions,
    reads_lent: bool,
) -> PyResult<Vec<u8>> {
    work::run(py, Duration::MAX, reads_lent, move |cancel| {
        let mut decoder = bufread::Decoder::with_options(data.as_ref(), options);
        let mut content = Collected::default();
        loop {
            cancel.check()?;
            match content.write(decoder.fill_buf()?)? {
                0 => return Ok(content.0),
                len => decoder.consume(len),
            }
        }
    })
}

/// Input that has been fed and not used yet. It blocks when it is empty, until it has ended.
#[derive(Default)]
struct Fed {
    /// The caller's buffer, or else `kept`, from `position` on.
    lent: Option<Buffer>,
    kept: Vec<u8>,
    position: usize,
    has_ended: bool,
}

impl Fed {
    fn rest(&self) -> &[u8] {
        &self.lent.as_ref().map_or(&self.kept[..], Buffer::as_ref)[self.position..]
    }

    fn keep(&mut self, more: &[u8]) -> io::Result<()> {
        let mut kept = Collected::default();
        kept.write_all(self.rest())?;
        kept.write_all(more)?;
        (self.lent, self.kept, self.position) = (None, kept.0, 0);
        Ok(())
    }
}

impl Read for Fed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Fed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.rest() {
            [] if !self.has_ended => Err(ErrorKind::WouldBlock.into()),
            rest => Ok(rest),
        }
    }

    fn consume(&mut self, len: usize) {
        self.position += len;
    }
}

/// A stream of frames. A call decodes at most one block, so Python sees signals between them.
#[pyclass]
pub(crate) struct Decoder {
    decoder: Exclusive<bufread::Decoder<Fed>>,
    owner: Owner,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(options: &Bound<PyDict>, single_frame: bool) -> PyResult<Self> {
        let decoding = Decoding::new(options)?;
        let options = decoding.options.single_frame(single_frame);
        Ok(Self {
            decoder: Exclusive::new(bufread::Decoder::with_options(Fed::default(), options)),
            owner: Owner::new(decoding.threads),
        })
    }

    fn feed(&mut self, data: Buffer) -> PyResult<()> {
        let fed = self.fed();
        if fed.rest().is_empty() {
            (fed.lent, fed.position) = (Some(data), 0);
        } else if data.len() > 0 {
            fed.keep(data.as_ref())?;
        }
        Ok(())
    }

    fn end_input(&mut self) {
        self.fed().has_ended = true;
    }

    /// Lets go of the caller's buffer, if that could change.
    fn release(&mut self) -> PyResult<()> {
        let fed = self.fed();
        if (fed.lent.as_ref()).is_some_and(|lent| lent.is_lent() || fed.rest().is_empty()) {
            fed.keep(&[])?;
        }
        Ok(())
    }

    fn unused<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_bytes(py, self.fed().rest())
    }

    /// Returns how much content is ready: 0 at the end, and `None` if input is needed first.
    fn fill(&mut self, py: Python) -> PyResult<Option<usize>> {
        self.owner.check()?;
        let decoder = self.decoder.get();
        match py.detach(|| Ok::<_, io::Error>(decoder.fill_buf()?.len())) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            result => result.map(Some).map_err(raise),
        }
    }

    /// Takes up to `len` bytes of what is ready.
    fn take<'py>(&mut self, py: Python<'py>, len: usize) -> PyResult<Bound<'py, PyAny>> {
        let decoder = self.decoder.get();
        let ready = decoder.fill_buf().map_err(raise)?;
        let len = len.min(ready.len());
        let content = to_bytes(py, &ready[..len])?;
        decoder.consume(len);
        Ok(content)
    }

    /// Like `fill`, but takes as much as fits into `buffer`, which is not empty.
    fn readinto(&mut self, py: Python, mut buffer: Buffer) -> PyResult<Option<usize>> {
        self.owner.check()?;
        let (decoder, room) = (self.decoder.get(), buffer.writable()?);
        match py.detach(|| decoder.read(room)) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            result => result.map(Some).map_err(raise),
        }
    }
}

impl Decoder {
    fn fed(&mut self) -> &mut Fed {
        self.decoder.get().get_mut()
    }
}
