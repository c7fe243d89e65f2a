//! The caller's memory as references and slices, and as the source and the sink of a stream.

use std::ffi::{c_int, c_void};
use std::io::{self, BufRead, ErrorKind, Read, Write};

use lpfz::Error;

use crate::status::lpfz_status::*;
use crate::status::{Failure, Outcome, guard};

/// A stream takes the bytes from `pos` to `size`, and advances `pos`.
#[repr(C)]
pub struct lpfz_input {
    pub src: *const c_void,
    pub size: usize,
    pub pos: usize,
}

/// A stream fills the bytes from `pos` to `size`, and advances `pos`.
#[repr(C)]
pub struct lpfz_output {
    pub dst: *mut c_void,
    pub size: usize,
    pub pos: usize,
}

/// What a stream does once it has taken the input.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum lpfz_mode {
    /// More input will come.
    LPFZ_CONTINUE = 0,
    /// The output is to decode to all input so far. A decoder always gives all that it can.
    LPFZ_FLUSH = 1,
    /// This is the last input.
    LPFZ_END = 2,
}

impl lpfz_mode {
    pub(crate) fn new(value: c_int) -> Result<Self, Failure> {
        let all = [Self::LPFZ_CONTINUE, Self::LPFZ_FLUSH, Self::LPFZ_END];
        (all.into_iter().find(|&mode| mode as c_int == value))
            .ok_or_else(|| Failure::unknown("mode", value))
    }
}

pub(crate) unsafe fn shared<'a, T>(pointer: *const T) -> Result<&'a T, Failure> {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { pointer.as_ref() }.ok_or_else(Failure::null)
}

pub(crate) unsafe fn exclusive<'a, T>(pointer: *mut T) -> Result<&'a mut T, Failure> {
    // SAFETY: the caller's pointer is null or valid, and no other thread uses it.
    unsafe { pointer.as_mut() }.ok_or_else(Failure::null)
}

fn check<T>(start: *const T, len: usize) -> Result<(), Failure> {
    if start.is_null() {
        Err(Failure::null())
    } else if len > isize::MAX as usize / size_of::<T>() {
        let message = format!("no buffer has the size {len}");
        Err(Failure::new(LPFZ_ERROR_ARGUMENT, message))
    } else {
        Ok(())
    }
}

pub(crate) unsafe fn slice<'a, T>(start: *const T, len: usize) -> Result<&'a [T], Failure> {
    if len == 0 {
        return Ok(&[]);
    }
    check(start, len)?;
    // SAFETY: it is not null, so the caller vouches for `len` items.
    Ok(unsafe { std::slice::from_raw_parts(start, len) })
}

pub(crate) unsafe fn room<'a>(start: *mut c_void, len: usize) -> Result<&'a mut [u8], Failure> {
    if len == 0 {
        return Ok(&mut []);
    }
    check(start.cast::<u8>(), len)?;
    // SAFETY: it is not null, so the caller vouches for `len` bytes that nothing else uses.
    Ok(unsafe { std::slice::from_raw_parts_mut(start.cast(), len) })
}

/// Frees what `Box::into_raw` gave, or nothing.
pub(crate) unsafe fn free<T>(pointer: *mut T) {
    guard(|| {
        // SAFETY: the caller hands back a pointer of ours, once.
        drop((!pointer.is_null()).then(|| unsafe { Box::from_raw(pointer) }));
        Ok(LPFZ_OK)
    });
}

/// Tells the caller the size of a one-shot call's result, or the size that it needs.
pub(crate) fn report(result: Result<usize, Error>, size: &mut usize) -> Outcome {
    *size = match result {
        Ok(len) => len,
        Err(Error::BufferTooSmall { needed, .. }) => saturated(needed),
        Err(_) => 0,
    };
    result?;
    Ok(LPFZ_OK)
}

pub(crate) fn saturated(value: u64) -> usize {
    value.try_into().unwrap_or(usize::MAX)
}

/// Lends `call` the unused parts of both buffers, and advances them by what it takes off. The
/// parts are `'static` so that a stream can hold them, and `call` must take them back from it.
pub(crate) unsafe fn lend(
    output: *mut lpfz_output,
    input: *mut lpfz_input,
    call: impl FnOnce(&mut Sink, &mut Source) -> Outcome,
) -> Outcome {
    // SAFETY: the caller's pointers are null or valid, and so are those that they lead to.
    let (output, input, dst, src) = unsafe {
        let (output, input) = (exclusive(output)?, exclusive(input)?);
        let dst = room(output.dst, output.size)?;
        let src = slice(input.src.cast(), input.size)?;
        (output, input, dst, src)
    };
    let (Some(dst), Some(bytes)) = (dst.get_mut(output.pos..), src.get(input.pos..)) else {
        let message = "a buffer's position is past its size";
        return Err(Failure::new(LPFZ_ERROR_ARGUMENT, message));
    };
    let is_last = false;
    let (mut sink, mut source) = (Sink(dst), Source { bytes, is_last });
    let outcome = call(&mut sink, &mut source);
    output.pos = output.size - sink.0.len();
    input.pos = input.size - source.bytes.len();
    outcome
}

/// Blocks when it is full.
#[derive(Default)]
pub(crate) struct Sink(&'static mut [u8]);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.is_empty() {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Blocks when it is empty, unless it is the last.
#[derive(Default)]
pub(crate) struct Source {
    pub(crate) bytes: &'static [u8],
    pub(crate) is_last: bool,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.bytes.read(buffer)
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.bytes.is_empty() && !self.is_last {
            return Err(ErrorKind::WouldBlock.into());
        }
        Ok(self.bytes)
    }

    fn consume(&mut self, len: usize) {
        self.bytes.consume(len);
    }
}
