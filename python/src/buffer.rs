//! Python's memory as slices that can be used without the GIL.
#![allow(unsafe_code)]

use pyo3::exceptions::{PyBufferError, PyMemoryError, PyTypeError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The bytes of any object with the buffer protocol, where they are. The object cannot move or
/// resize them meanwhile. As with `zlib`, it is for the caller not to change them during a call.
///
/// PyO3's own type asks for the items' format, which NumPy's dates and times do not have.
pub(crate) struct Buffer {
    /// Boxed, since it may point into itself.
    view: Box<ffi::Py_buffer>,
    is_lent: bool,
}

// SAFETY: the view is only read, but for its release, which attaches to the interpreter.
unsafe impl Send for Buffer {}
// SAFETY: as above.
unsafe impl Sync for Buffer {}

impl FromPyObject<'_, '_> for Buffer {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (py, mut view) = (object.py(), Box::new(ffi::Py_buffer::new()));
        // SAFETY: both pointers are valid, and a view that has been filled is released by `drop`.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, ffi::PyBUF_INDIRECT) } < 0
        {
            return Err(PyErr::fetch(py));
        }
        let is_lent = !object.is_exact_instance_of::<PyBytes>();
        let buffer = Self { view, is_lent };
        // SAFETY: the view has been filled.
        if buffer.len() == 0 || unsafe { ffi::PyBuffer_IsContiguous(&*buffer.view, b'C' as _) } != 0
        {
            return Ok(buffer);
        }
        let (view, mut gathered) = (&*buffer.view, Blank::new(py, buffer.len())?);
        let room = gathered.room().as_mut_ptr().cast();
        // SAFETY: the room has the view's length.
        if unsafe { ffi::PyBuffer_ToContiguous(room, view, view.len, b'C' as _) } < 0 {
            return Err(PyErr::fetch(py));
        }
        gathered.finish(py, buffer.len())?.extract()
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the view has been filled, and is not used again.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&mut *self.view) });
    }
}

impl Buffer {
    pub(crate) fn copy_of(py: Python, bytes: &[u8]) -> PyResult<Self> {
        to_bytes(py, bytes)?.extract()
    }

    /// Whether its owner may change, close or free the bytes after the call that gave them.
    pub(crate) fn is_lent(&self) -> bool {
        self.is_lent
    }

    /// The same bytes, copied if they are lent.
    pub(crate) fn into_owned(self, py: Python) -> PyResult<Self> {
        match self.is_lent {
            true => Self::copy_of(py, self.as_ref()),
            false => Ok(self),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.view.len as usize
    }

    pub(crate) fn writable(&mut self) -> PyResult<&mut [u8]> {
        match self.len() {
            0 => Ok(&mut []),
            _ if self.view.readonly != 0 => Err(PyTypeError::new_err(
                "the buffer must be writable and contiguous",
            )),
            // SAFETY: the view is contiguous and writable, and holds its bytes in place.
            len => Ok(unsafe { std::slice::from_raw_parts_mut(self.view.buf.cast(), len) }),
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        match self.len() {
            0 => &[],
            // SAFETY: the view is contiguous, and holds its bytes in place.
            len => unsafe { std::slice::from_raw_parts(self.view.buf.cast(), len) },
        }
    }
}

/// Raises what any call would for `data` that is no buffer.
#[pyfunction]
pub(crate) fn check_buffer(data: &Bound<PyAny>) -> PyResult<()> {
    // SAFETY: the pointer is valid.
    if unsafe { ffi::PyObject_CheckBuffer(data.as_ptr()) } == 0 {
        data.extract::<Buffer>()?;
    }
    Ok(())
}

/// A `bytes` object that Python has not seen yet, and that any thread may fill.
pub(crate) struct Blank {
    object: Py<PyAny>,
    room: &'static mut [u8],
}

impl Blank {
    pub(crate) fn new(py: Python, len: usize) -> PyResult<Self> {
        // The empty object is shared, and must not be written to.
        let size = isize::try_from(len.max(1)).map_err(|_| PyMemoryError::new_err(()))?;
        // SAFETY: a null source asks for a new object, whose `size` bytes live as long as it does.
        let (object, room) = unsafe {
            let new = ffi::PyBytes_FromStringAndSize(std::ptr::null(), size);
            let object = Bound::from_owned_ptr_or_err(py, new)?.unbind();
            let start = ffi::PyBytes_AsString(new).cast();
            (object, std::slice::from_raw_parts_mut(start, len))
        };
        advise_huge_pages(room);
        Ok(Self { object, room })
    }

    pub(crate) fn room(&mut self) -> &mut [u8] {
        self.room
    }

    /// The object, cut to the `len` bytes that have been filled.
    pub(crate) fn finish(self, py: Python<'_>, len: usize) -> PyResult<Bound<'_, PyAny>> {
        if len > self.room.len() {
            return Err(PyBufferError::new_err("the result is past its room"));
        }
        // SAFETY: nobody else has the object. Its size is a field of the stable ABI, which has no
        // call to shrink it, and its room is followed by a byte for the terminator.
        unsafe {
            let object = self.object.as_ptr();
            ffi::PyBytes_AsString(object).add(len).write(0);
            (*object.cast::<ffi::PyVarObject>()).ob_size = len as isize;
        }
        Ok(self.object.into_bound(py))
    }
}

/// A large copy is made without the GIL.
pub(crate) fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
    let mut blank = Blank::new(py, bytes.len())?;
    let mut copy = || blank.room().copy_from_slice(bytes);
    if bytes.len() < HUGE_FROM {
        copy();
    } else {
        py.detach(copy);
    }
    blank.finish(py, bytes.len())
}

const HUGE_FROM: usize = 4 << 20;

/// As the library does for its own output: faults of small pages cost as much as decoding.
pub(crate) fn advise_huge_pages<T>(room: &mut [T]) {
    const { assert!(size_of::<T>() == 1) };
    #[cfg(target_os = "linux")]
    if room.len() >= HUGE_FROM {
        /// A multiple of every system's page size.
        const GRAIN: usize = 64 << 10;
        let lead = room.as_ptr().align_offset(GRAIN);
        let pages = &mut room[lead..];
        // SAFETY: this advice changes neither the contents nor the validity of any memory.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), pages.len(), libc::MADV_HUGEPAGE) };
    }
    let _ = room;
}
