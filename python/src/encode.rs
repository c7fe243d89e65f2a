//! Compressing.

use std::io::{self, Write};
use std::time::Duration;

use lpfz::{Compressor, Options};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::buffer::{Buffer, advise_huge_pages, to_bytes};
use crate::error::{Failure, LpfzError};
use crate::options::Encoding;
use crate::work::{self, Cancel, Exclusive, Owner};

/// A whole frame that takes longer goes through a stream, which copies it but can be cancelled.
const LONGEST_CALL: Duration = Duration::from_secs(3);

/// Like a `Vec`, but a refused allocation is an error.
#[derive(Default)]
pub(crate) struct Collected(pub(crate) Vec<u8>);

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Continue,
    FlushBlock,
    FlushFrame,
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
    fn new(options: &Bound<PyDict>) -> PyResult<Self> {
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
        mode: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let modes = [Mode::Continue, Mode::FlushBlock, Mode::FlushFrame];
        let unknown = || PyValueError::new_err("mode must be CONTINUE, FLUSH_BLOCK or FLUSH_FRAME");
        let mode = *modes.get(mode).ok_or_else(unknown)?;
        // A reference is indexed by the first call that needs it.
        let indexing = work::time(std::mem::take(&mut self.encoding.reference_len), 1000);
        let speed = self.encoding.speed;

        let (mut frame, owner) = match std::mem::replace(self.state.get(), State::Broken) {
            State::Between if mode == Mode::FlushFrame && self.pledged.is_none() => {
                *self.state.get() = State::Between;
                let expected = work::time(data.len(), speed);
                return to_bytes(py, &self.whole_frame(py, data, expected, indexing)?);
            }
            State::Between => {
                let pledged = self.pledged.take().into_iter();
                let options = pledged.fold(self.encoding.options.clone(), Options::content_size);
                let owner = Owner::new(self.encoding.threads);
                (Box::new(Frame::new(options)), owner)
            }
            State::Open(frame, owner) => (frame, owner),
            State::Broken => {
                let message = "an earlier call has failed, and the frame cannot be completed";
                return Err(LpfzError::new_err(message));
            }
        };
        owner.check()?;
        // Few small writes complete a block, and a thread for each would cost too much.
        let due = data.len() + usize::from(mode != Mode::Continue) * frame.buffered();
        let write = move |cancel: &_| Ok((frame.write(data.as_ref(), mode, cancel)?, frame, data));
        let (output, frame, _) = work::run(py, work::time(due, speed) + indexing, write)?;
        let output = to_bytes(py, &output)?;
        *self.state.get() = match mode {
            Mode::FlushFrame => State::Between,
            _ => State::Open(frame, owner),
        };
        Ok(output)
    }
}

impl Encoder {
    /// Jobs hand `data` back, since to release it takes the GIL.
    fn whole_frame(
        &mut self,
        py: Python,
        data: Buffer,
        expected: Duration,
        indexing: Duration,
    ) -> PyResult<Vec<u8>> {
        let options = self.encoding.options.clone();
        if expected > LONGEST_CALL {
            let mut frame = Frame::new(options.content_size(data.len() as u64));
            let write =
                move |cancel: &_| Ok((frame.write(data.as_ref(), Mode::FlushFrame, cancel)?, data));
            return Ok(work::run(py, expected, write)?.0);
        }
        let mut compressor =
            (self.one_shot.get().take()).unwrap_or_else(|| Compressor::new(options));
        let (output, compressor, _) = work::run(py, expected + indexing, move |_| {
            let mut output = Vec::new();
            output.try_reserve(lpfz::compress_bound(data.len()).min(64 << 20))?;
            advise_huge_pages(output.spare_capacity_mut());
            compressor.compress_append(data.as_ref(), &mut output)?;
            Ok((output, compressor, data))
        })?;
        *self.one_shot.get() = Some(compressor);
        Ok(output)
    }
}
