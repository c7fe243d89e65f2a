//! Figures for the jobs that a plain comparison of files does not show.

mod edge_cases;
mod features;
mod memory;
mod scaling;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};
use lpfz_bench::codec::Codec;

/// Measures lpfz on particular jobs, verifies every round trip, and prints Markdown.
#[derive(Parser)]
struct Args {
    #[command(subcommand)]
    job: Job,
    /// lpfz levels, such as 2,6. Each job has its own default
    #[arg(long, global = true, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=9))]
    levels: Vec<u32>,
    /// Take the best of this many runs. A step of 2 s or more runs once
    #[arg(long, global = true, value_name = "N", default_value = "3")]
    runs: std::num::NonZero<usize>,
}

#[derive(Subcommand)]
enum Job {
    /// A patch from one file to another, beside zstd's --patch-from
    Patch {
        old: PathBuf,
        new: PathBuf,
        /// zstd's level
        #[arg(long, default_value_t = 19)]
        zstd: i32,
    },
    /// 4 KiB from the middle of a seekable archive, beside decoding all of it
    Seek { file: PathBuf },
    /// A FASTA file at other line widths and with CRLF, beside its unwrapped form
    Rewrap { fasta: PathBuf },
    /// Pieces of 100 B to 64 KiB from the files, beside zstd -3
    Small {
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Random data, and the same data twice
    Random {
        #[arg(long, default_value_t = 32)]
        megabytes: usize,
    },
    /// Zeros and periods, exact and with sparse changes, at one and two times the size
    Periods {
        /// Ordinary text to compare the speed with
        text: PathBuf,
        #[arg(long, default_value_t = 4)]
        megabytes: usize,
    },
    /// Texts that are hard for an index, at one and ten times the size
    Hostile {
        #[arg(long, default_value_t = 5)]
        megabytes: usize,
    },
    /// Speed on one thread and on all cores, and the serial share that follows from it
    Threads { file: PathBuf },
    /// Time and peak memory when streaming the first tenth of a file, and all of it (Linux)
    Memory { file: PathBuf },
    /// One measurement of `memory`, in a process of its own
    #[command(hide = true, subcommand)]
    Stream(memory::Stream),
}

fn main() -> Result<()> {
    let Args { job, levels, runs } = Args::parse();
    let plan = |default: &[u32]| Plan {
        levels: if levels.is_empty() { default } else { &levels }.to_vec(),
        runs: runs.get(),
    };
    let table = match job {
        Job::Patch { old, new, zstd } => features::patch(&old, &new, zstd, &plan(&[9])),
        Job::Seek { file } => features::seek(&file, &plan(&[2])),
        Job::Rewrap { fasta } => features::rewrap(&fasta, &plan(&[2])),
        Job::Small { files } => edge_cases::small(&files, &plan(&[6])),
        Job::Random { megabytes } => edge_cases::random(megabytes * MB, &plan(&[1, 2, 3, 4, 5, 6])),
        Job::Periods { text, megabytes } => {
            edge_cases::periods(&text, megabytes * MB, &plan(&[2, 6]))
        }
        Job::Hostile { megabytes } => edge_cases::hostile(megabytes * MB, &plan(&[2, 6])),
        Job::Threads { file } => scaling::threads(&file, &plan(&[2, 6])),
        Job::Memory { file } => memory::by_level(&file, &plan(&[1, 2, 3, 4, 5, 6, 7, 8, 9])),
        Job::Stream(stream) => return stream.run(),
    };
    print!("{}", table?);
    Ok(())
}

const MB: usize = 1_000_000;

/// What every job is told.
struct Plan {
    levels: Vec<u32>,
    runs: usize,
}

impl Plan {
    fn codecs(&self) -> impl Iterator<Item = Codec> {
        self.levels.iter().copied().map(Codec::Lpfz)
    }

    /// A verified round trip on one thread.
    fn score(&self, codec: Codec, data: &[u8]) -> Result<lpfz_bench::codec::Score> {
        Ok(lpfz_bench::codec::race(data, &[(codec, 1)], self.runs)?[0])
    }
}
