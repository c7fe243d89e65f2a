//! The `lpfz` program.

use std::ffi::OsString;
use std::io::{self, Write};

use pyo3::prelude::*;

/// Runs a command line, and returns its exit status.
#[pyfunction]
pub(crate) fn command(py: Python, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| lpfz_cli::main(words.into_iter()));
    // Only a Rust program does this by itself.
    let _ = io::stdout().flush();
    status
}
