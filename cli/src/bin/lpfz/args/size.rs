//! Sizes and durations as people write and read them.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use lpfz::Options;

const UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

/// As in zstd, `K`, `KB` and `KiB` all mean 1024.
pub fn parse(text: &str) -> Result<u64> {
    let size = parse_size::Config::new().with_binary().parse_size(text);
    size.ok()
        .context("expected a size such as 4096, 64K, 256M or 16G")
}

pub fn parse_window(text: &str) -> Result<u64> {
    parse_within(text, Options::MIN_WINDOW..=Options::MAX_WINDOW)
}

pub fn parse_frame_size(text: &str) -> Result<u64> {
    parse_within(text, Options::MIN_FRAME_SIZE..=Options::MAX_FRAME_SIZE)
}

fn parse_within(text: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
    let size = parse(text)?;
    let (least, most) = (readable(*allowed.start()), readable(*allowed.end()));
    ensure!(
        allowed.contains(&size),
        "expected a size from {least} to {most}"
    );
    Ok(size)
}

/// A number with `ms`, `s` or `m`. With none it is seconds, as for `sleep`.
pub fn parse_duration(text: &str) -> Result<Duration> {
    let units = [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("", 1.0)];
    let seconds = units
        .into_iter()
        .find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * scale));
    (seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
        .context("expected a duration such as 200ms, 1.5s or 2m")
}

/// The index in `UNITS` of the largest unit that `size` reaches.
fn unit_of(size: u64) -> usize {
    size.max(1).ilog(1024) as usize
}

/// Such as `12.3 MiB`.
pub fn readable(size: u64) -> String {
    let unit = unit_of(size);
    let scale = 1u64 << (10 * unit);
    let decimals = usize::from(!size.is_multiple_of(scale));
    format!("{:.decimals$} {}", size as f64 / scale as f64, UNITS[unit])
}

/// An option's value that is at least `size`, and under 1% more.
pub fn as_argument(size: u64) -> String {
    let mut unit = unit_of(size);
    if !size.is_multiple_of(1 << (10 * unit)) && size >> (10 * unit) < 100 {
        unit -= 1;
    }
    format!("{}{}", size.div_ceil(1 << (10 * unit)), UNITS[unit])
}

/// The value of `--range`.
#[derive(Clone, Copy)]
pub struct ByteRange {
    pub start: u64,
    pub len: u64,
}

impl ByteRange {
    pub const ALL: Self = Self {
        start: 0,
        len: u64::MAX,
    };
}

impl FromStr for ByteRange {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (start, len) = text
            .split_once(':')
            .context("expected START:LEN, such as 1G:4K")?;
        let len = if len.is_empty() {
            u64::MAX
        } else {
            parse(len)?
        };
        Ok(Self {
            start: parse(start)?,
            len,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suggested_size_is_enough_and_close() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let size = rng.u64(..) >> rng.u32(1..64);
            let suggested = parse(&as_argument(size)).unwrap();
            assert!((size..=size + size / 100).contains(&suggested), "{size}");
        }
        assert_eq!(as_argument(16 << 30), "16GiB");
    }

    #[test]
    fn durations_have_units() {
        for (text, millis) in [("200ms", 200), ("1.5s", 1500), ("2m", 120_000), ("3", 3000)] {
            assert_eq!(parse_duration(text).unwrap().as_millis(), millis);
        }
        for text in ["", "ms", "-1s", "5h", "nan", "1e99"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
