//! The library's errors as exceptions.

use std::io;

use lpfz::Error;
use pyo3::PyErr;
use pyo3::exceptions::PyMemoryError;

pyo3::import_exception!(lpfz._errors, LpfzError);
pyo3::import_exception!(lpfz._errors, TruncatedError);
pyo3::import_exception!(lpfz._errors, LimitError);

/// What a call that runs without the GIL fails with. An exception can travel inside it.
pub(crate) type Failure = io::Error;

pub(crate) fn raise(failure: impl Into<Failure>) -> PyErr {
    let failure = failure.into();
    let Some(error) = Error::from_io(&failure) else {
        return failure.into();
    };
    let message = error.to_string();
    match error {
        Error::UnexpectedEof => TruncatedError::new_err(message),
        Error::WindowTooLarge { .. } | Error::OutputTooLarge { .. } => LimitError::new_err(message),
        Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        _ => LpfzError::new_err(message),
    }
}
