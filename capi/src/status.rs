//! Errors as codes with messages, and the guard that every call runs in.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use lpfz::Error;

use self::lpfz_status::*;

/// How a call went. Errors are negative, and later releases may add some.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum lpfz_status {
    /// Success. A stream has taken all input, and has done what the mode asks.
    LPFZ_OK = 0,
    /// A stream's output buffer is full. Make room, and call again with the rest of the input.
    LPFZ_OUTPUT_FULL = 1,
    /// A stream has ended, and all of its output has been given.
    LPFZ_DONE = 2,
    LPFZ_ERROR_NULL_POINTER = -1,
    /// An unknown option or mode, a position past a buffer's size, or too few samples.
    LPFZ_ERROR_ARGUMENT = -2,
    /// Input after a stream's end, or a setting during a stream. Reset first.
    LPFZ_ERROR_STATE = -3,
    LPFZ_ERROR_BUFFER_TOO_SMALL = -4,
    LPFZ_ERROR_OUT_OF_MEMORY = -5,
    /// The compressed data is cut short, or empty.
    LPFZ_ERROR_TRUNCATED = -6,
    LPFZ_ERROR_NOT_LPFZ = -7,
    /// The data is of a later format.
    LPFZ_ERROR_UNSUPPORTED = -8,
    LPFZ_ERROR_DAMAGED = -9,
    /// Other bytes follow the last frame. A stream has given all content.
    LPFZ_ERROR_TRAILING_DATA = -10,
    /// The content's size is not the declared one.
    LPFZ_ERROR_SIZE_MISMATCH = -11,
    LPFZ_ERROR_WINDOW_LIMIT = -12,
    LPFZ_ERROR_OUTPUT_LIMIT = -13,
    /// The reference is missing or wrong.
    LPFZ_ERROR_REFERENCE = -14,
    /// The dictionary is missing, wrong or damaged.
    LPFZ_ERROR_DICTIONARY = -15,
    /// A fault in lpfz. Reset or free the encoder or decoder.
    LPFZ_ERROR_INTERNAL = -16,
}

const MESSAGES: [(lpfz_status, &CStr); 19] = [
    (LPFZ_OK, c"success"),
    (LPFZ_OUTPUT_FULL, c"the output buffer is full"),
    (LPFZ_DONE, c"the stream has ended"),
    (LPFZ_ERROR_NULL_POINTER, c"a pointer is null"),
    (LPFZ_ERROR_ARGUMENT, c"an argument is invalid"),
    (LPFZ_ERROR_STATE, c"the stream must be reset first"),
    (LPFZ_ERROR_BUFFER_TOO_SMALL, c"the buffer is too small"),
    (LPFZ_ERROR_OUT_OF_MEMORY, c"out of memory"),
    (LPFZ_ERROR_TRUNCATED, c"the compressed data is cut short"),
    (LPFZ_ERROR_NOT_LPFZ, c"not lpfz data"),
    (LPFZ_ERROR_UNSUPPORTED, c"the data is of a later format"),
    (LPFZ_ERROR_DAMAGED, c"damaged data"),
    (LPFZ_ERROR_TRAILING_DATA, c"other data follows the frames"),
    (LPFZ_ERROR_SIZE_MISMATCH, c"not the declared size"),
    (LPFZ_ERROR_WINDOW_LIMIT, c"the window is over the limit"),
    (LPFZ_ERROR_OUTPUT_LIMIT, c"the content is over the limit"),
    (LPFZ_ERROR_REFERENCE, c"missing or wrong reference"),
    (LPFZ_ERROR_DICTIONARY, c"missing or wrong dictionary"),
    (LPFZ_ERROR_INTERNAL, c"a fault in lpfz"),
];

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// A few words for a status. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_status_message(status: c_int) -> *const c_char {
    let known = MESSAGES.iter().find(|known| known.0 as c_int == status);
    known.map_or(c"unknown status", |known| known.1).as_ptr()
}

/// The full message of this thread's last error, with its sizes and checksums, or "". The string
/// lasts until the thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_last_error() -> *const c_char {
    (LAST_ERROR.try_with(|last| last.borrow().as_ptr())).unwrap_or(c"".as_ptr())
}

pub(crate) struct Failure(lpfz_status, String);

impl Failure {
    pub(crate) fn new(status: lpfz_status, message: impl ToString) -> Self {
        Self(status, message.to_string())
    }

    pub(crate) fn null() -> Self {
        Self::new(LPFZ_ERROR_NULL_POINTER, "a pointer is null")
    }

    pub(crate) fn unknown(what: &str, value: c_int) -> Self {
        Self::new(LPFZ_ERROR_ARGUMENT, format!("unknown {what} {value}"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::UnexpectedEof => LPFZ_ERROR_TRUNCATED,
            Error::BadMagic { .. } => LPFZ_ERROR_NOT_LPFZ,
            Error::TrailingData { .. } => LPFZ_ERROR_TRAILING_DATA,
            Error::UnsupportedVersion { .. } | Error::UnsupportedFlags { .. } => {
                LPFZ_ERROR_UNSUPPORTED
            }
            Error::SizeMismatch { .. } => LPFZ_ERROR_SIZE_MISMATCH,
            Error::WindowTooLarge { .. } => LPFZ_ERROR_WINDOW_LIMIT,
            Error::OutputTooLarge { .. } => LPFZ_ERROR_OUTPUT_LIMIT,
            Error::MissingReference { .. } | Error::WrongReference { .. } => LPFZ_ERROR_REFERENCE,
            Error::MissingDictionary { .. }
            | Error::WrongDictionary { .. }
            | Error::NotADictionary
            | Error::DamagedDictionary => LPFZ_ERROR_DICTIONARY,
            Error::TooFewSamples { .. } | Error::NotInZstd { .. } => LPFZ_ERROR_ARGUMENT,
            Error::BufferTooSmall { .. } => LPFZ_ERROR_BUFFER_TOO_SMALL,
            Error::OutOfMemory { .. } => LPFZ_ERROR_OUT_OF_MEMORY,
            Error::Finished => LPFZ_ERROR_STATE,
            _ => LPFZ_ERROR_DAMAGED,
        };
        Self::new(status, error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match Error::from_io(&error) {
            Some(inner) => inner.clone().into(),
            None if error.kind() == io::ErrorKind::OutOfMemory => {
                Self::new(LPFZ_ERROR_OUT_OF_MEMORY, error)
            }
            None => Self::new(LPFZ_ERROR_INTERNAL, error),
        }
    }
}

pub(crate) type Outcome = Result<lpfz_status, Failure>;

/// Runs a call, and keeps its error's message, and any panic, on this side.
pub(crate) fn guard(call: impl FnOnce() -> Outcome) -> lpfz_status {
    let panicked = |_| Err(Failure::new(LPFZ_ERROR_INTERNAL, "lpfz has panicked"));
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(panicked);
    outcome.unwrap_or_else(|Failure(status, message)| {
        // The slot is gone while the thread ends.
        let _ = LAST_ERROR.try_with(|last| last.replace(CString::new(message).unwrap_or_default()));
        status
    })
}

/// Where an encoder or a decoder stands in its stream.
pub(crate) enum Stream<T> {
    Unbegun,
    Open(T),
    /// A panic has taken it. To begin anew unasked would lose content.
    Lost,
}

impl<T> Stream<T> {
    pub(crate) fn step(
        &mut self,
        begin: impl FnOnce() -> T,
        step: impl FnOnce(&mut T) -> Outcome,
    ) -> Outcome {
        let mut open = match std::mem::replace(self, Self::Lost) {
            Self::Unbegun => begin(),
            Self::Open(open) => open,
            Self::Lost => return Err(Failure::new(LPFZ_ERROR_INTERNAL, "the stream is lost")),
        };
        let outcome = step(&mut open);
        *self = Self::Open(open);
        outcome
    }

    pub(crate) fn allow_setting(&self) -> Result<(), Failure> {
        let message = "settings cannot change during a stream: reset it first";
        match self {
            Self::Unbegun => Ok(()),
            _ => Err(Failure::new(LPFZ_ERROR_STATE, message)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error_and_loses_the_stream() {
        let mut stream = Stream::Unbegun;
        assert!(guard(|| stream.step(|| (), |()| panic!("a fault"))) == LPFZ_ERROR_INTERNAL);
        assert!(LAST_ERROR.with_borrow(|message| message.as_c_str() == c"lpfz has panicked"));
        assert!(guard(|| stream.step(|| (), |()| Ok(LPFZ_OK))) == LPFZ_ERROR_INTERNAL);
    }
}
