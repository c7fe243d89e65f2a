//! Compressing.

use std::io::{self, Write};
use std::time::Duration;

use lpfz::{Compressor, Format, Options};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::buffer::{Buffer, advise_huge_pages, to_bytes};
use crate::error::{Failure, LpfzError, raise};
use crate::options::Encoding;
use crate::work::{self, Cancel, Exclusive, Owner};

/// A whole frame that takes longer goes through a stream, which copies it but can be cancelled.
const LONGEST_CALL: Duration = Duration::from_secs(3);
/// Up to this speed in MB/s a block takes long and a copy next to nothing. Jobs then get copies of a
/// lent buffer, `COPIED_PIECE` bytes at a time, so that Ctrl-C need not wait for them.
const SLOW: u64 = 10;
const COPIED_PIECE: usize = 8 << 20;

/// Like a `Vec`, but a refused allocation is an error.
#[derive(Default)]
pub(crate) struct Collected(pub(crate) Vec<u8>);

impl Collected {
    pub(crate) fn append(&mut self, bytes: Vec<u8>) -> io::Result<()> {
        if !self.0.is_empty() {
            return self.write_all(&bytes);
        }
        self.0 = bytes;
        Ok(())
    }
}

impl Write for Collected {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An encoder whose drop does not compress what it still holds.
struct Frame(Option<lpfz::Encoder<Collected>>);

impl Drop for Frame {
    fn drop(&mut self) {
        self.0.take().map(lpfz::Encoder::abort);
    }
}

impl Frame {
    fn new(options: Options) -> Self {
        Self(Some(lpfz::Encoder::with_options(
            Collected::default(),
            options,
        )))
    }

    fn buffered(&self) -> usize {
        self.0.as_ref().map_or(0, lpfz::Encoder::buffered)
    }

    fn write(&mut self, mut data: &[u8], mode: Mode, cancel: &Cancel) -> Result<Vec<u8>, Failure> {
        let encoder = self.0.as_mut().expect("only a drop takes it");
        while !data.is_empty() {
            cancel.check()?;
            data = &data[encoder.write(data)?..];
        }
        match mode {
            Mode::Continue => {}
            Mode::FlushBlock => encoder.flush()?,
            Mode::FlushFrame => encoder.try_finish()?,
        }
        Ok(std::mem::take(&mut encoder.get_mut().0))
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Mode {
    Continue,
    FlushBlock,
    FlushFrame,
}

impl FromPyObject<'_, '_> for Mode {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let modes = [Self::Continue, Self::FlushBlock, Self::FlushFrame];
        let unknown = || PyValueError::new_err("mode must be CONTINUE, FLUSH_BLOCK or FLUSH_FRAME");
        (modes.get(object.extract::<usize>()?).copied()).ok_or_else(unknown)
    }
}

enum State {
    Between,
    Open(Box<Frame>, Owner),
    /// A call has failed inside a frame. To begin another would hide the loss.
    Broken,
}

/// Frame after frame, with the same options.
#[pyclass]
pub(crate) struct Encoder {
    encoding: Encoding,
    pledged: Option<u64>,
    /// For frames that come whole. It keeps its memory.
    one_shot: Exclusive<Option<Compressor>>,
    state: Exclusive<State>,
}

#[pymethods]
impl Encoder {
    #[new]
    pub(crate) fn new(options: &Bound<PyDict>) -> PyResult<Self> {
        Ok(Self {
            encoding: Encoding::new(options)?,
            pledged: None,
            one_shot: Exclusive::new(None),
            state: Exclusive::new(State::Between),
        })
    }

    fn pledge(&mut self, size: Option<u64>) -> PyResult<()> {
        if !matches!(self.state.get(), State::Between) {
            let message = "a size can be pledged only before a frame has begun";
            return Err(PyValueError::new_err(message));
        }
        self.pledged = size;
        Ok(())
    }

    fn write<'py>(
        &mut self,
        py: Python<'py>,
        data: Buffer,
        mode: Mode,
    ) -> PyResult<Bound<'py, PyAny>> {
        to_bytes(py, &self.code(py, data, mode)?)
    }
}

impl Encoder {
    pub(crate) fn format(&self) -> Format {
        self.encoding.format
    }

    /// A signal ends this call, and with it the frame.
    pub(crate) fn code(&mut self, py: Python, data: Buffer, mode: Mode) -> PyResult<Vec<u8>> {
        let is_whole = mode == Mode::FlushFrame
            && self.pledged.is_none()
            && matches!(self.state.get(), State::Between);
        let copies = data.is_lent() && self.encoding.speed <= SLOW;
        if is_whole && work::time(data.len(), self.encoding.speed) <= LONGEST_CALL {
            return self.whole_frame(py, if copies { data.into_owned(py)? } else { data });
        }
        if is_whole {
            self.pledged = Some(data.len() as u64);
        }
        if !copies {
            return self.code_in_job(py, data, mode);
        }
        let (mut output, mut rest) = (Collected::default(), data.as_ref());
        while rest.len() > COPIED_PIECE {
            let piece = Buffer::copy_of(py, &rest[..COPIED_PIECE])?;
            output.append(self.code_in_job(py, piece, Mode::Continue)?)?;
            rest = &rest[COPIED_PIECE..];
            py.check_signals()?;
        }
        output.append(self.code_in_job(py, Buffer::copy_of(py, rest)?, mode)?)?;
        Ok(output.0)
    }

    /// Signals wait for this call.
    pub(crate) fn code_here(&mut self, py: Python, data: &[u8], mode: Mode) -> PyResult<Vec<u8>> {
        let (mut frame, owner) = self.take_frame()?;
        let output = py.detach(|| frame.write(data, mode, &Cancel::default()));
        let output = output.map_err(raise)?;
        self.put_back(frame, owner, mode);
        Ok(output)
    }

    fn code_in_job(&mut self, py: Python, data: Buffer, mode: Mode) -> PyResult<Vec<u8>> {
        let (mut frame, owner) = self.take_frame()?;
        // Few small writes complete a block, and a thread for each would cost too much.
        let due = data.len() + usize::from(mode != Mode::Continue) * frame.buffered();
        let (output, frame) = self.run(py, due, data, move |data, cancel| {
            Ok((frame.write(data, mode, cancel)?, frame))
        })?;
        self.put_back(frame, owner, mode);
        Ok(output)
    }

    fn whole_frame(&mut self, py: Python, data: Buffer) -> PyResult<Vec<u8>> {
        let mut compressor = (self.one_shot.get().take())
            .unwrap_or_else(|| Compressor::new(self.encoding.options.clone()));
        let (output, compressor) = self.run(py, data.len(), data, move |data, _| {
            let mut output = Vec::new();
            output.try_reserve(lpfz::compress_bound(data.len()).min(64 << 20))?;
            advise_huge_pages(output.spare_capacity_mut());
            compressor.compress_append(data, &mut output)?;
            Ok((output, compressor))
        })?;
        *self.one_shot.get() = Some(compressor);
        Ok(output)
    }

    /// Runs a job that takes `data` and compresses `due` bytes.
    fn run<T: Send + 'static>(
        &mut self,
        py: Python,
        due: usize,
        data: Buffer,
        job: impl FnOnce(&[u8], &Cancel) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        // A reference is indexed by the first call that needs it.
        let indexing = work::time(std::mem::take(&mut self.encoding.reference_len), 1000);
        let expected = work::time(due, self.encoding.speed) + indexing;
        let reads_lent = data.is_lent() || self.encoding.reference_is_lent;
        // The job hands `data` back, since to release it takes the GIL.
        let job = move |cancel: &_| Ok((job(data.as_ref(), cancel)?, data));
        Ok(work::run(py, expected, reads_lent, job)?.0)
    }

    /// The state is `Broken` until the frame is put back.
    fn take_frame(&mut self) -> PyResult<(Box<Frame>, Owner)> {
        match std::mem::replace(self.state.get(), State::Broken) {
            State::Between => {
                let pledged = self.pledged.take().into_iter();
                let options = pledged.fold(self.encoding.options.clone(), Options::content_size);
                let owner = Owner::new(self.encoding.threads);
                Ok((Box::new(Frame::new(options)), owner))
            }
            State::Open(frame, owner) => owner.check().map(|()| (frame, owner)),
            State::Broken => Err(LpfzError::new_err(
                "an earlier call has failed, and the frame cannot be completed",
            )),
        }
    }

    fn put_back(&mut self, frame: Box<Frame>, owner: Owner, mode: Mode) {
        *self.state.get() = match mode {
            Mode::FlushFrame => State::Between,
            _ => State::Open(frame, owner),
        };
    }
}
