//! Python's memory as slices that can be used without the GIL.
#![allow(unsafe_code)]

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::{PyBufferError, PyMemoryError, PyTypeError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

/// The bytes of any object with the buffer protocol, where they are. The object cannot move or
/// resize them meanwhile. As with `zlib`, it is for the caller not to change them during a call.
pub(crate) struct Buffer(PyUntypedBuffer);

impl FromPyObject<'_, '_> for Buffer {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match PyUntypedBuffer::get(&object) {
            Ok(buffer) if buffer.is_c_contiguous() => Ok(Self(buffer)),
            // Bytes with gaps must be gathered. PyO3 also refuses ctypes' arrays, and scalars.
            _ => {
                let view = PyMemoryView::from(&object)?;
                let flat = (view.call_method1("cast", ("B",)))
                    .or_else(|_| view.call_method0("tobytes"))?;
                PyUntypedBuffer::get(&flat).map(Self)
            }
        }
    }
}

impl Buffer {
    /// Whether the bytes may change after the call that gave them.
    pub(crate) fn may_change(&self, py: Python) -> bool {
        !(self.0.obj(py)).is_some_and(|object| object.is_instance_of::<PyBytes>())
    }

    pub(crate) fn is_writable(&self) -> bool {
        !self.0.readonly()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len_bytes()
    }

    pub(crate) fn writable(&mut self) -> PyResult<&mut [u8]> {
        match self.len() {
            0 => Ok(&mut []),
            _ if !self.is_writable() => Err(PyTypeError::new_err(
                "the buffer must be writable and contiguous",
            )),
            // SAFETY: the view is contiguous and writable, and holds its bytes in place.
            len => Ok(unsafe { std::slice::from_raw_parts_mut(self.0.buf_ptr().cast(), len) }),
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        match self.len() {
            0 => &[],
            // SAFETY: the view is contiguous, and holds its bytes in place.
            len => unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), len) },
        }
    }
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
