//! lpfz and zstd behind one interface, and a fair race between them.

use std::fmt;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use zstd::zstd_safe::{CParameter, DParameter};

use crate::timed;

/// zstd's long mode gets a window of 1 GiB.
const LONG_WINDOW_LOG: u32 = 30;

/// A step that takes this many seconds is little moved by noise, so it runs only once.
const SLOW: f64 = 2.0;

/// A compressor at one setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Codec {
    /// lpfz at a level.
    Lpfz(u32),
    /// zstd at a level.
    Zstd(i32),
    /// zstd at a level, with long-distance matching.
    ZstdLong(i32),
}

impl Codec {
    /// Parses an lpfz level.
    pub fn lpfz(text: &str) -> Result<Self> {
        let levels = lpfz::Options::MIN_LEVEL..=lpfz::Options::MAX_LEVEL;
        let level = text.parse().ok().filter(|level| levels.contains(level));
        level.map(Self::Lpfz).context("lpfz's levels are 1 to 9")
    }

    /// Parses a zstd level, which ends in `L` for long mode.
    pub fn zstd(text: &str) -> Result<Self> {
        let digits = text.trim_end_matches(['L', 'l']);
        let level = digits.parse().ok().filter(|level| (1..=22).contains(level));
        let level = level.context("zstd's levels are 1 to 22, or 1L to 22L in long mode")?;
        Ok(match digits == text {
            true => Self::Zstd(level),
            false => Self::ZstdLong(level),
        })
    }

    /// Compresses in one call, with a checksum, a new context and a new output buffer.
    pub fn compress(self, data: &[u8], threads: usize) -> Result<Vec<u8>> {
        let level = match self {
            Self::Lpfz(level) => {
                let options = lpfz::Options::new().level(level).threads(threads);
                return Ok(lpfz::compress_with(data, &options));
            }
            Self::Zstd(level) | Self::ZstdLong(level) => level,
        };
        let mut context = zstd::bulk::Compressor::new(level)?;
        context.set_parameter(CParameter::ChecksumFlag(true))?;
        if matches!(self, Self::ZstdLong(_)) {
            context.set_parameter(CParameter::EnableLongDistanceMatching(true))?;
            context.set_parameter(CParameter::WindowLog(LONG_WINDOW_LOG))?;
        }
        if threads > 1 {
            context.set_parameter(CParameter::NbWorkers(threads.try_into()?))?;
        }
        Ok(context.compress(data)?)
    }

    /// Restores `len` bytes in one call, with a new context and a new output buffer.
    pub fn decompress(self, packed: &[u8], len: usize, threads: usize) -> Result<Vec<u8>> {
        if matches!(self, Self::Lpfz(_)) {
            let options = lpfz::DecodeOptions::new().threads(threads);
            return Ok(lpfz::decompress_with(packed, &options)?);
        }
        let mut context = zstd::bulk::Decompressor::new()?;
        context.set_parameter(DParameter::WindowLogMax(LONG_WINDOW_LOG))?;
        Ok(context.decompress(packed, len)?)
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lpfz(level) => write!(f, "lpfz -{level}"),
            Self::Zstd(level) => write!(f, "zstd -{level}"),
            Self::ZstdLong(level) => write!(f, "zstd -{level} long"),
        }
    }
}

/// What a round trip came to.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Score {
    /// Bytes before compression.
    pub original: u64,
    /// Bytes after it.
    pub packed: u64,
    /// The best time to compress.
    pub compress_seconds: f64,
    /// The best time to decompress.
    pub decompress_seconds: f64,
}

impl Score {
    /// Compression speed in MB/s.
    pub fn compress_speed(&self) -> f64 {
        crate::speed(self.original, self.compress_seconds)
    }

    /// Decompression speed in MB/s of output.
    pub fn decompress_speed(&self) -> f64 {
        crate::speed(self.original, self.decompress_seconds)
    }
}

impl std::iter::Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), |total, score| Self {
            original: total.original + score.original,
            packed: total.packed + score.packed,
            compress_seconds: total.compress_seconds + score.compress_seconds,
            decompress_seconds: total.decompress_seconds + score.decompress_seconds,
        })
    }
}

/// The best time of a step so far.
#[derive(Clone, Copy, Default)]
struct BestTime(Option<f64>);

impl BestTime {
    /// Runs and times `step`, unless it has proved slow.
    fn improve<T>(&mut self, step: impl FnOnce() -> T) -> Option<T> {
        if self.0.is_some_and(|best| best >= SLOW) {
            return None;
        }
        let (result, seconds) = timed(step);
        self.0 = Some(self.0.map_or(seconds, |best| best.min(seconds)));
        Some(result)
    }
}

/// The result of `step`, and its best time in `runs` runs.
pub fn best_of<T>(runs: usize, mut step: impl FnMut() -> Result<T>) -> Result<(T, f64)> {
    let (mut best, mut last) = (BestTime::default(), None);
    for _ in 0..runs {
        last = best.improve(&mut step).transpose()?.or(last);
    }
    last.zip(best.0).context("timing needs at least one run")
}

/// Scores each codec, with its thread count, on `data`: the best of `runs` verified round trips.
/// The entrants take turns, so that a busy spell of the machine falls on all of them.
pub fn race(data: &[u8], entrants: &[(Codec, usize)], runs: usize) -> Result<Vec<Score>> {
    let mut lanes = vec![(Vec::new(), [BestTime::default(); 2]); entrants.len()];
    for _ in 0..runs {
        for (&(codec, threads), (packed, [there, back])) in entrants.iter().zip(&mut lanes) {
            if let Some(result) = there.improve(|| codec.compress(data, threads)) {
                *packed = result.with_context(|| format!("{codec} cannot compress"))?;
            }
            if let Some(result) = back.improve(|| codec.decompress(packed, data.len(), threads)) {
                let restored = result.with_context(|| format!("{codec} cannot decompress"))?;
                ensure!(restored == data, "{codec} restored other bytes");
            }
        }
    }
    let scores = lanes.into_iter().map(|(packed, [there, back])| {
        Some(Score {
            original: data.len() as u64,
            packed: packed.len() as u64,
            compress_seconds: there.0?,
            decompress_seconds: back.0?,
        })
    });
    scores
        .collect::<Option<_>>()
        .context("a race needs at least one run")
}
