//! Defaults from environment variables.

use anyhow::Result;

use super::{Args, size, zstd};

/// A flag comes first, then our variable, then zstd's.
pub(super) fn apply(args: &mut Args) {
    let count = |text: &str| Ok(text.parse()?);
    args.level = (args.level)
        .or_else(|| read(args, "LPFZ_LEVEL", parse_level))
        .or_else(|| read(args, "ZSTD_CLEVEL", parse_level));
    args.threads = (args.threads)
        .or_else(|| read(args, "LPFZ_THREADS", count))
        .or_else(|| read(args, "ZSTD_NBTHREADS", count));
    args.memory = (args.memory).or_else(|| read(args, "LPFZ_MEMORY", size::parse));
}

/// A bad value is not worth failing a backup for.
fn read<T>(args: &Args, name: &str, parse: impl Fn(&str) -> Result<T>) -> Option<T> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    let parsed = parse(&value.to_string_lossy());
    (parsed.inspect_err(|error| args.warn(name, format_args!("ignored: {error}")))).ok()
}

/// zstd writes `--fast=N` as a negative level here.
fn parse_level(text: &str) -> Result<u32> {
    match text.strip_prefix('-') {
        Some(steps) => zstd::parse_fast(steps),
        None => zstd::parse_level(text),
    }
}
