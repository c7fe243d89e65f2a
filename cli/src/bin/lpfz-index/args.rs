//! The command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Parser, Subcommand};

/// Exact LZ77 factorizations, longest previous factors and leftmost occurrences.
///
/// Positions count from 0, columns are separated by tabs, and every source is the leftmost one,
/// unless --any-source is given.
#[derive(Parser)]
#[command(name = "lpfz-index", version)]
pub struct Args {
    #[command(subcommand)]
    pub query: Query,
    /// Index only the sequences of a FASTA file, joined, without headers and line endings. It may be
    /// compressed
    #[arg(long, global = true)]
    pub fasta: bool,
    /// With --fasta, print positions as NAME:OFFSET within their record
    #[arg(long, global = true, requires = "fasta")]
    pub records: bool,
    /// Build the index on N threads; 0 is one for each core
    #[arg(
        short = 'T',
        long,
        value_name = "N",
        default_value_t = 1,
        global = true
    )]
    pub threads: usize,
    /// Read the text's index from INDEX, which `save` wrote, instead of building it
    #[arg(long, value_name = "INDEX", global = true)]
    pub load: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Query {
    /// Print start, length and source of each LZ77 phrase; a new symbol has length 1 and source -
    Factorize {
        /// End each source before its phrase starts
        #[arg(long)]
        non_overlapping: bool,
        /// Give any earlier source instead of the leftmost, which is faster
        #[arg(long, conflicts_with = "non_overlapping")]
        any_source: bool,
        /// Print only the number of phrases
        #[arg(long)]
        count: bool,
        /// Print each new symbol in a fourth column
        #[arg(long, conflicts_with = "count")]
        symbols: bool,
        /// The text, or - for standard input
        file: PathBuf,
    },
    /// Print position, length and source of longest previous factors; a new symbol has length 0
    /// and source -
    Lpf {
        /// End each source before its position (LPnF)
        #[arg(long)]
        non_overlapping: bool,
        /// The text, or - for standard input
        file: PathBuf,
        /// Positions in the text, from 0
        #[arg(required = true, value_name = "POS")]
        positions: Vec<usize>,
    },
    /// Print each pattern and where it first occurs, or - if it does not
    Find {
        /// The text, or - for standard input
        file: PathBuf,
        /// Strings to look for, byte for byte; put -- before any that start with -
        #[arg(required = true, value_name = "PATTERN")]
        patterns: Vec<OsString>,
    },
    /// Write the index of a text to a file, for --load; the text itself is not in it
    Save {
        /// The text, or - for standard input
        file: PathBuf,
        /// The file to write, or - for standard output; an earlier index there is replaced
        index: PathBuf,
        /// Replace INDEX even if it is something else
        #[arg(short, long)]
        force: bool,
    },
}

impl Query {
    pub fn file(&self) -> &Path {
        let (Self::Factorize { file, .. }
        | Self::Lpf { file, .. }
        | Self::Find { file, .. }
        | Self::Save { file, .. }) = self;
        file
    }
}
