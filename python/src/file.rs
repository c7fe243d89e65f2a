//! Calls that seek in a Python file.

use std::io::{self, Read, Seek, SeekFrom};

use lpfz::{Error, NameKind, SeekTable, SeekableDecoder};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::buffer::Buffer;
use crate::error::raise;
use crate::options::Decoding;
use crate::work::{Exclusive, Owner};

/// A binary file, from `start` on.
struct File {
    object: Py<PyAny>,
    start: u64,
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = |py: Python| {
            py.check_signals()?;
            let bytes = self.object.bind(py).call_method1("read", (buffer.len(),))?;
            let bytes: Buffer = bytes.extract()?;
            let too_much = || PyOSError::new_err("read() gave more bytes than were asked for");
            let front = buffer.get_mut(..bytes.len()).ok_or_else(too_much)?;
            front.copy_from_slice(bytes.as_ref());
            Ok::<_, PyErr>(bytes.len())
        };
        Python::attach(read).map_err(io::Error::other)
    }
}

impl Seek for File {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let target: (i128, u8) = match target {
            SeekFrom::Start(position) => (i128::from(self.start) + i128::from(position), 0),
            SeekFrom::Current(offset) => (offset.into(), 1),
            SeekFrom::End(offset) => (offset.into(), 2),
        };
        let seek = |py: Python| {
            let file = self.object.bind(py);
            file.call_method1("seek", target)?;
            // Not every file's `seek` returns the position.
            file.call_method0("tell")?.extract::<u64>()
        };
        let position = Python::attach(seek).map_err(io::Error::other)?;
        Ok(position.saturating_sub(self.start))
    }
}

fn if_seekable<T>(table: io::Result<T>) -> PyResult<Option<T>> {
    match table {
        Err(error) if Error::from_io(&error) == Some(&Error::NotSeekable) => Ok(None),
        table => table.map(Some).map_err(raise),
    }
}

/// Each frame's start and end in the file and in the content, or `None` if there is no table.
#[pyfunction]
pub(crate) fn seek_table(object: Py<PyAny>) -> PyResult<Option<Vec<[u64; 4]>>> {
    let table = if_seekable(SeekTable::read(File { object, start: 0 }))?;
    Ok(table.map(|table| {
        let ranges = (table.frames().iter()).map(|frame| (&frame.compressed, &frame.content));
        (ranges.map(|(a, b)| [a.start, a.end, b.start, b.end])).collect()
    }))
}

/// The fields of Python's `NamedRange`, in order.
type Named = (Vec<u8>, u64, u64, Option<Vec<u8>>);

#[pyfunction]
pub(crate) fn names(object: Py<PyAny>, start: u64) -> PyResult<Option<Vec<Named>>> {
    let names = if_seekable(SeekTable::read_names(File { object, start }))?.flatten();
    let fields = |named: lpfz::NamedRange| {
        let hard_link = match named.kind {
            NameKind::Member { hard_link, .. } => hard_link,
            _ => None,
        };
        (
            named.name,
            named.content.start,
            named.content.end,
            hard_link,
        )
    };
    Ok(names.map(|names| names.into_iter().map(fields).collect()))
}

/// The fields of `ArchiveInfo`, in order.
#[pyfunction]
pub(crate) fn inspect(py: Python, data: Buffer) -> PyResult<(u64, u64, u64, Option<u32>, bool)> {
    let info = py.detach(|| lpfz::inspect(io::Cursor::new(data.as_ref())));
    let info = info.map_err(raise)?;
    let (size, frames) = (info.content_len, info.frames);
    Ok((size, frames, info.window, info.dictionary, info.seekable))
}

/// Reads a seekable archive at any position.
#[pyclass]
pub(crate) struct SeekableReader {
    decoder: Exclusive<SeekableDecoder<File>>,
    owner: Owner,
}

#[pymethods]
impl SeekableReader {
    /// Returns `None` if the archive has no table.
    #[staticmethod]
    fn open(object: Py<PyAny>, start: u64, options: &Bound<PyDict>) -> PyResult<Option<Self>> {
        let (mut file, decoding) = (File { object, start }, Decoding::new(options)?);
        let Some(table) = if_seekable(SeekTable::read(&mut file))? else {
            return Ok(None);
        };
        let decoder = SeekableDecoder::with_table(file, table, decoding.options).map_err(raise)?;
        Ok(Some(Self {
            decoder: Exclusive::new(decoder),
            owner: Owner::new(decoding.threads),
        }))
    }

    fn size(&mut self) -> u64 {
        self.decoder.get().table().content_len()
    }

    fn seek(&mut self, position: u64) -> PyResult<u64> {
        Ok(self.decoder.get().seek(SeekFrom::Start(position))?)
    }

    fn readinto(&mut self, py: Python, mut buffer: Buffer) -> PyResult<usize> {
        self.owner.check()?;
        let (decoder, room) = (self.decoder.get(), buffer.writable()?);
        py.detach(|| decoder.read(room)).map_err(raise)
    }
}
