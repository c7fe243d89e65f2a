//! What the benchmark programs in `src/bin/` share.

pub mod codec;
pub mod table;

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};

/// Runs `work` once, and returns its result and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// Speed in MB/s, where a megabyte is 10⁶ bytes.
pub fn speed(bytes: u64, seconds: f64) -> f64 {
    bytes as f64 / seconds / 1e6
}

/// Reads a file, naming it in any error.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}
