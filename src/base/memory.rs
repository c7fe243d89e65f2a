//! Large arrays, with a refused allocation as this library's error.

pub(crate) use lpfz_base::memory::*;

use crate::Error;

impl From<OutOfMemory> for Error {
    fn from(OutOfMemory { bytes }: OutOfMemory) -> Self {
        let bytes = bytes as u64;
        Self::OutOfMemory { bytes }
    }
}

/// Runs `work`, and turns a refused allocation into an error.
pub(crate) fn fallibly<R>(work: impl FnOnce() -> R) -> Result<R, Error> {
    Ok(lpfz_base::memory::fallibly(work)?)
}

/// The value of a result of `fallibly`, for a caller that has no way to report an error.
pub(crate) fn or_refuse<R>(result: Result<R, Error>) -> R {
    match result {
        Ok(value) => value,
        Err(Error::OutOfMemory { bytes }) => refuse(bytes as usize),
        Err(error) => unreachable!("only memory can fail here: {error}"),
    }
}
