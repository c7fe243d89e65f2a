//! A file that is being written.
//!
//! A signal's handler can raise between any two steps of Python code, and so drop a result on its
//! way to the file. Here it runs only where nothing is lost: output waits in `Stream` until the file
//! has taken it.

use std::sync::{Mutex, MutexGuard};

use lpfz::{Format, Options};
use pyo3::exceptions::{PyBlockingIOError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMemoryView, PySlice};
use pyo3::{PyTraverseError, PyVisit, intern};

use crate::buffer::{Buffer, to_bytes};
use crate::encode::{Collected, Encoder, Mode};
use crate::error::LpfzError;

/// A write up to this size is taken whole or not at all. A larger one sees signals this often.
const PIECE: usize = 1 << 20;

fn incomplete() -> PyErr {
    LpfzError::new_err("an earlier write has failed, and the file cannot be completed")
}

struct Stream {
    /// `None` once it is closed.
    file: Option<Py<PyAny>>,
    /// `None` after a failure.
    encoder: Option<Encoder>,
    format: Format,
    output: Collected,
    position: u64,
    last_mode: Mode,
    /// A write has been taken only in part, so the frame must not end.
    is_torn: bool,
    output_ends_frame: bool,
    file_is_inside_frame: bool,
}

impl Stream {
    fn file<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let closed = || PyValueError::new_err("I/O operation on closed file");
        Ok(self.file.as_ref().ok_or_else(closed)?.bind(py).clone())
    }

    fn code(
        &mut self,
        mode: Mode,
        call: impl FnOnce(&mut Encoder) -> PyResult<Vec<u8>>,
    ) -> PyResult<()> {
        let coded = call(self.encoder.as_mut().ok_or_else(incomplete)?).and_then(|output| {
            if !output.is_empty() {
                self.output_ends_frame = mode == Mode::FlushFrame;
            }
            Ok(self.output.append(output)?)
        });
        match coded {
            Ok(()) => self.last_mode = mode,
            Err(_) => self.encoder = None,
        }
        coded
    }

    fn flush(&mut self, py: Python, mode: Mode) -> PyResult<()> {
        match mode {
            Mode::FlushFrame if self.is_torn => Err(incomplete()),
            _ if self.last_mode >= mode && (self.is_torn || self.encoder.is_some()) => Ok(()),
            _ => self.code(mode, |encoder| encoder.code_here(py, &[], mode)),
        }
    }

    fn send(&mut self, py: Python) -> PyResult<()> {
        let output = std::mem::take(&mut self.output).0;
        if output.is_empty() {
            return Ok(());
        }
        let sent = write_all(&self.file(py)?, &output, &mut self.file_is_inside_frame);
        match sent {
            Ok(()) => self.file_is_inside_frame = !self.output_ends_frame,
            // Nobody knows how much the file has taken.
            Err(_) => (self.encoder, self.is_torn) = (None, false),
        }
        sent
    }

    fn flush_file(&mut self, py: Python) -> PyResult<()> {
        self.send(py)?;
        let flush = self.file(py)?.getattr_opt(intern!(py, "flush"))?;
        flush.map_or(Ok(()), |flush| flush.call0().map(drop))
    }

    fn close(&mut self, py: Python) -> PyResult<()> {
        let flushed = match self.encoder {
            Some(_) => self.flush_file(py),
            None => Ok(()),
        };
        if let Ok(file) = self.file(py)
            && (self.encoder.is_none() && !self.file_is_inside_frame)
        {
            // Earlier frames would look whole. The caller has an error already.
            let magic = &lpfz::compress_with(b"", &Options::new().format(self.format))[..4];
            let _ = write_all(&file, magic, &mut false);
        }
        (self.encoder, self.file) = (None, None);
        flushed
    }
}

fn write_all(file: &Bound<PyAny>, bytes: &[u8], has_begun: &mut bool) -> PyResult<()> {
    let py = file.py();
    let (mut rest, mut len) = (to_bytes(py, bytes)?, bytes.len());
    loop {
        let taken = match file
            .call_method1(intern!(py, "write"), (&rest,))?
            .extract()?
        {
            Some(taken) => taken,
            None if file.is_instance(&py.import("io")?.getattr("RawIOBase")?)? => 0,
            // Many simple files return nothing.
            None => len,
        };
        if taken == 0 {
            let number = py.import("errno")?.getattr("EAGAIN")?.unbind();
            let message = "the compressed file takes no more data";
            return Err(PyBlockingIOError::new_err((number, message)));
        }
        *has_begun = true;
        if taken >= len {
            return Ok(());
        }
        let after = PySlice::new(py, taken as isize, len as isize, 1);
        (rest, len) = (PyMemoryView::from(&rest)?.get_item(after)?, len - taken);
    }
}

#[pyclass(frozen)]
pub(crate) struct Writer {
    /// An `RLock`: other threads wait for a whole call, but a signal's handler can flush or close.
    turn: Py<PyAny>,
    /// Held for one step, and never while signals are looked for.
    stream: Mutex<Stream>,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(options: &Bound<PyDict>, turn: Py<PyAny>) -> PyResult<Self> {
        let encoder = Encoder::new(options)?;
        let stream = Mutex::new(Stream {
            file: None,
            format: encoder.format(),
            encoder: Some(encoder),
            output: Collected::default(),
            position: 0,
            last_mode: Mode::FlushBlock,
            is_torn: false,
            output_ends_frame: false,
            file_is_inside_frame: false,
        });
        Ok(Self { turn, stream })
    }

    fn open(&self, file: Py<PyAny>) -> PyResult<()> {
        self.stream()?.file = Some(file);
        Ok(())
    }

    fn tell(&self, py: Python) -> PyResult<u64> {
        self.in_turn(py, || Ok(self.stream()?.position))
    }

    /// Compresses `data`, and returns its size.
    #[pyo3(signature = (data, /))]
    fn write(&self, py: Python, data: Buffer) -> PyResult<usize> {
        let len = data.len();
        self.in_turn(py, || {
            let mut stream = self.stream()?;
            stream.file(py)?;
            if stream.is_torn || stream.encoder.is_none() {
                return Err(incomplete());
            }
            if len > PIECE && stream.last_mode != Mode::Continue && stream.output.0.is_empty() {
                // The encoder holds nothing of earlier writes, so a signal may abandon it.
                stream.is_torn = true;
                stream.code(Mode::Continue, |it| it.code(py, data, Mode::Continue))?;
                (stream.is_torn, stream.position) = (false, stream.position + len as u64);
                return self.after_signals(py, stream)?.send(py);
            }
            let mut pieces = data.as_ref().chunks(PIECE);
            while let Some(piece) = pieces.next() {
                stream.code(Mode::Continue, |it| it.code_here(py, piece, Mode::Continue))?;
                stream.position += piece.len() as u64;
                stream.is_torn = pieces.len() > 0;
                if stream.is_torn || !stream.output.0.is_empty() {
                    stream = self.after_signals(py, stream)?;
                    stream.send(py)?;
                }
            }
            Ok(())
        })?;
        Ok(len)
    }

    fn flush(&self, py: Python, mode: Mode) -> PyResult<()> {
        self.in_turn(py, || {
            let mut stream = self.stream()?;
            stream.flush(py, mode)?;
            self.after_signals(py, stream)?.flush_file(py)
        })
    }

    /// Ends the frame if all has gone well, and lets go of the file.
    fn close(&self, py: Python, abort: bool) -> PyResult<()> {
        self.in_turn(py, || {
            let mut stream = self.stream()?;
            let mut ended = Ok(());
            if abort {
                stream.encoder = None;
            } else if stream.encoder.is_some() && stream.file.is_some() {
                let mode = [Mode::FlushFrame, Mode::FlushBlock][usize::from(stream.is_torn)];
                ended = stream.flush(py, mode);
            }
            drop(stream);
            let signal = py.check_signals();
            signal.and(ended).and(self.stream()?.close(py))
        })
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        (self.stream.try_lock()).map_or(Ok(()), |stream| visit.call(&stream.file))
    }
}

impl Writer {
    fn in_turn<T>(&self, py: Python, call: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
        self.turn.call_method0(py, intern!(py, "acquire"))?;
        let result = call();
        self.turn.call_method0(py, intern!(py, "release"))?;
        result
    }

    fn stream(&self) -> PyResult<MutexGuard<'_, Stream>> {
        let reentered = |_| PyRuntimeError::new_err("reentrant call inside a compressed file");
        self.stream.try_lock().map_err(reentered)
    }

    /// Runs the handlers that are due. Inside the file's `write` one would spoil the stream.
    fn after_signals(
        &self,
        py: Python,
        stream: MutexGuard<Stream>,
    ) -> PyResult<MutexGuard<'_, Stream>> {
        drop(stream);
        py.check_signals()?;
        self.stream()
    }
}
