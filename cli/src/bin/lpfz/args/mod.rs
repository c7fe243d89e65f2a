//! The command line, from which the help, the completions and the man page all come.
//!
//! `words` first brings zstd's spellings into a form that the parser takes, and `environment` fills
//! in afterwards what was not given.

mod environment;
pub mod help;
pub mod size;
mod words;
mod zstd;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, ValueHint, value_parser};
use lpfz::{Format, Options};

use size::ByteRange;

/// The window of a bare `--long` in zstd, and the largest that it decodes without being asked.
pub const ZSTD_LONG_WINDOW: u64 = 128 << 20;

const FILES: &str = "Files";
const CODING: &str = "Coding";
const MESSAGES: &str = "Messages";

/// Of these flags the last one counts, as in zstd and xz.
const MODES: [&str; 4] = ["compress", "decompress", "test", "list"];
/// The flags that cannot go with the choice of a part by its name.
const WHOLE: [&str; 7] = [
    "compress", "list", "salvage", "train", "bench", "rm", "range",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Decompress,
    Test,
    List,
    Bench,
    Train,
}

impl Mode {
    /// Whether the inputs are the user's own files, and not archives.
    pub fn takes_originals(self) -> bool {
        matches!(self, Self::Compress | Self::Bench | Self::Train)
    }
}

/// Compress or restore files
#[derive(Parser)]
#[command(
    name = "lpfz",
    version,
    args_override_self = true,
    max_term_width = 100
)]
#[command(args = zstd::flags(), after_help = help::notes_and_examples())]
#[command(disable_help_flag = true, arg = help::flag())]
pub struct Args {
    /// Files to read
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with_all = MODES, conflicts_with = "range")]
    compress: bool,
    /// Restore; also from zstd, gzip and xz
    #[arg(short, long, alias = "uncompress", overrides_with_all = MODES)]
    decompress: bool,
    /// Decode and check, but write nothing
    #[arg(short, long, overrides_with_all = MODES)]
    test: bool,
    /// Show sizes and settings of archives
    #[arg(short, long, overrides_with_all = MODES)]
    list: bool,
    /// With -l, print JSON
    #[arg(long, requires = "list")]
    pub json: bool,
    /// Restore what is intact in a damaged archive, and name what is lost
    #[arg(long, conflicts_with_all = ["compress", "list", "bench", "range", "rm"])]
    pub salvage: bool,
    /// With --salvage, write zeros for what is lost, so that the rest keeps its offsets
    #[arg(long, requires = "salvage")]
    pub fill: bool,
    /// Make a dictionary from the files, each a sample; -o names it
    #[arg(long, conflicts_with_all = ["decompress", "test", "list", "bench", "salvage", "range"])]
    #[arg(conflicts_with_all = ["rm", "patch_from", "dictionary"])]
    train: bool,
    /// With --train, the dictionary's largest size [default: 110K]
    #[arg(long, value_name = "SIZE", value_parser = size::parse, hide_short_help = true)]
    pub maxdict: Option<u64>,
    /// Measure a level on the files; -b1 -e9 measures them all
    #[arg(short, conflicts_with_all = ["test", "list", "range"])]
    bench: bool,
    #[arg(short = 'e', hide = true, value_parser = zstd::parse_level)]
    pub last_bench_level: Option<u32>,
    #[arg(short = 'i', hide = true, value_parser = size::parse_duration)]
    pub bench_time: Option<Duration>,
    #[arg(short = 'B', long = "block-size", aliases = ["split", "jobsize"], hide = true)]
    #[arg(value_parser = size::parse)]
    pub bench_piece: Option<u64>,
    #[arg(short = 'S', hide = true)]
    pub bench_each_file: bool,

    /// Write to standard output
    #[arg(short = 'c', long, overrides_with = "output", help_heading = FILES)]
    stdout: bool,
    /// Write to FILE
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = FILES)]
    pub output: Option<PathBuf>,
    /// Write all outputs into DIR
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = FILES)]
    #[arg(overrides_with = "output_dir_mirror")]
    pub output_dir_flat: Option<PathBuf>,
    /// Write outputs under DIR, in the folders of their inputs
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = FILES)]
    pub output_dir_mirror: Option<PathBuf>,
    /// Replace existing files; allow compressed data on a terminal
    #[arg(short, long, help_heading = FILES)]
    pub force: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm", help_heading = FILES)]
    keep: bool,
    /// Remove the source once its output file is safely on disk
    #[arg(long, conflicts_with = "range", help_heading = FILES)]
    pub rm: bool,
    /// Work on the files in folders, at any depth
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,
    /// Also work on the files in LIST, one on each line
    #[arg(long, value_name = "LIST", value_hint = ValueHint::FilePath, help_heading = FILES)]
    pub filelist: Vec<PathBuf>,
    /// Pass over files whose names say that they are compressed
    #[arg(long, help_heading = FILES)]
    pub exclude_compressed: bool,
    /// When restoring, copy data that is not compressed
    #[arg(long, overrides_with = "no_pass_through", help_heading = FILES)]
    pass_through: bool,
    #[arg(long, hide = true)]
    no_pass_through: bool,
    /// Leave holes for zeros also in standard output; --no-sparse leaves none
    #[arg(long, overrides_with = "no_sparse", help_heading = FILES)]
    sparse: bool,
    #[arg(long, hide = true)]
    no_sparse: bool,

    /// From 1 (fastest) to 9 (smallest); -1 to -9 for short [default: 6]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=9), help_heading = CODING)]
    level: Option<u32>,
    /// What to write: lpfz, or zstd for standard .zst files that any zstd reads
    #[arg(long, default_value = "lpfz", value_parser = zstd::parse_format, help_heading = CODING)]
    pub format: Format,
    /// Threads to use; 0, the default, is one for each core
    #[arg(short = 'T', long, value_name = "N", help_heading = CODING)]
    pub threads: Option<usize>,
    /// How far back repeats are found, from 1K to 1T [default: 256M; 8M for zstd]
    #[arg(long, value_name = "SIZE", value_parser = size::parse_window, help_heading = CODING)]
    window: Option<u64>,
    #[arg(long, require_equals = true, overrides_with = "window", hide = true)]
    #[arg(value_parser = value_parser!(u32).range(10..=40))]
    long: Option<Option<u32>>,
    /// The memory to compress in, or the largest window to decode
    #[arg(short = 'M', long, aliases = ["memlimit", "memlimit-decompress"], value_name = "SIZE")]
    #[arg(value_parser = size::parse, help_heading = CODING)]
    pub memory: Option<u64>,
    /// Make or apply a patch against the file OLD
    #[arg(long, value_name = "OLD", value_hint = ValueHint::FilePath, help_heading = CODING)]
    pub patch_from: Option<PathBuf>,
    /// Use the content of compressed files: that of the inputs, and of --patch-from's OLD
    #[arg(long, conflicts_with_all = ["flush_idle", "train", "bench"], help_heading = CODING)]
    pub recompress: bool,
    /// Use a dictionary: one from --train, or any file as text
    #[arg(short = 'D', value_name = "DICT", value_hint = ValueHint::FilePath, help_heading = CODING)]
    #[arg(conflicts_with = "patch_from")]
    pub dictionary: Option<PathBuf>,
    /// Write independent frames of SIZE bytes (4M if not given) and a table
    #[arg(long, value_name = "SIZE", require_equals = true, help_heading = CODING)]
    #[arg(value_parser = size::parse_frame_size)]
    pub seekable: Option<Option<u64>>,
    /// Like --seekable, but an edit changes only the frames near it
    #[arg(long, help_heading = CODING)]
    pub rsyncable: bool,
    /// Look inside zips, gzips, PDFs and PNGs; far slower to restore
    #[arg(long, help_heading = CODING)]
    pub unpack: bool,
    /// Restore only LEN bytes from START, or all from START:
    #[arg(long, value_name = "START:LEN", conflicts_with = "list", help_heading = CODING)]
    pub range: Option<ByteRange>,
    /// Like --seekable, and list a tar's members or FASTA's sequences; with -l, show them
    #[arg(long, help_heading = CODING)]
    pub names: bool,
    /// Write a tar of only this file or folder of a tar
    #[arg(long, value_name = "PATH", conflicts_with_all = WHOLE, help_heading = CODING)]
    pub member: Vec<PathBuf>,
    /// Print this part of FASTA, as samtools faidx does
    #[arg(long, value_name = "NAME:START-END", conflicts_with = "member", help_heading = CODING)]
    #[arg(conflicts_with_all = WHOLE)]
    pub region: Vec<String>,
    /// Pass on what has come from a pipe after waiting this long, such as 200ms
    #[arg(long, value_name = "DURATION", value_parser = size::parse_duration, help_heading = CODING)]
    pub flush_idle: Option<Duration>,
    #[arg(long, value_parser = size::parse, hide = true)]
    pub stream_size: Option<u64>,
    /// Code tables, floats and machine code as plain bytes: larger, but faster to restore
    #[arg(long, help_heading = CODING)]
    pub no_transforms: bool,
    /// Write this version of the format, 1 or 2 [default: 2]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=2), help_heading = CODING)]
    pub format_version: Option<u8>,

    /// Show no progress, summary or warning; given twice, no error either
    #[arg(short, long, action = ArgAction::Count, help_heading = MESSAGES)]
    pub quiet: u8,
    /// Show each file's summary, also when not on a terminal; with -l, its kinds of blocks
    #[arg(short, long, help_heading = MESSAGES)]
    pub verbose: bool,
    /// Always show progress; --no-progress never does
    #[arg(long, overrides_with = "no_progress", help_heading = MESSAGES)]
    progress: bool,
    #[arg(long, hide = true)]
    no_progress: bool,
    /// Print a completion script
    #[arg(long, value_name = "SHELL", help_heading = MESSAGES)]
    pub completions: Option<clap_complete::Shell>,
    /// Print the man page
    #[arg(long, help_heading = MESSAGES)]
    pub man: bool,
}

impl Args {
    pub fn from_command_line(words: impl Iterator<Item = OsString>) -> Result<Self, clap::Error> {
        let mut command = Self::command();
        let words = words::rewrite(words, &command);
        let words = words.map_err(|error| zstd::usage_error(&mut command, error))?;
        let matches = command.try_get_matches_from_mut(words)?;
        zstd::refuse(&matches).map_err(|error| zstd::usage_error(&mut command, error))?;
        let mut args = Self::from_arg_matches(&matches)?;
        // Freeing it piece by piece would only delay the start.
        std::mem::forget((command, matches));
        if args.files.is_empty() && args.filelist.is_empty() {
            args.files.push("-".into());
        }
        environment::apply(&mut args);
        Ok(args)
    }

    pub fn mode(&self) -> Mode {
        if self.list {
            Mode::List
        } else if self.train {
            Mode::Train
        } else if self.bench {
            Mode::Bench
        } else if self.test {
            Mode::Test
        } else if self.decompress || self.salvage || self.is_partial() {
            Mode::Decompress
        } else {
            Mode::Compress
        }
    }

    pub fn chooses_by_name(&self) -> bool {
        !self.member.is_empty() || !self.region.is_empty()
    }

    /// Whether only a part of the content is restored.
    pub fn is_partial(&self) -> bool {
        self.range.is_some() || self.chooses_by_name()
    }

    /// Whether inputs that are archives are decoded, and their content is compressed.
    pub fn converts(&self) -> bool {
        self.recompress && self.mode() == Mode::Compress
    }

    pub fn level(&self) -> u32 {
        self.level.unwrap_or(Options::DEFAULT_LEVEL)
    }

    /// The window that was asked for, if any. A bare `--long` asks for less than lpfz's default.
    pub fn window(&self) -> Option<u64> {
        // A patch in zstd's format has a window that spans it, which may be larger.
        let is_zstd_long =
            self.long.is_some() && self.format == Format::Zstd && self.patch_from.is_none();
        (self.window.or(self.long_window())).or(is_zstd_long.then_some(ZSTD_LONG_WINDOW))
    }

    /// The window of `--long=N`, which also lets a decoder take it.
    pub fn long_window(&self) -> Option<u64> {
        self.long.flatten().map(|bits| 1 << bits)
    }

    /// Whether no output is named after its input. A part must not take the name of the whole.
    pub fn has_one_output(&self) -> bool {
        self.stdout || self.output.is_some() || self.is_partial()
    }

    /// Whether data that is no archive is copied, where `-f` with standard output says so too.
    pub fn passes_through(&self, is_to_stdout: bool) -> bool {
        let choice = either(self.pass_through, self.no_pass_through);
        self.mode() == Mode::Decompress && choice.unwrap_or(self.force && is_to_stdout)
    }

    pub fn sparse(&self) -> Option<bool> {
        either(self.sparse, self.no_sparse)
    }

    pub fn progress(&self) -> Option<bool> {
        either(self.progress, self.no_progress)
    }

    pub fn warn(&self, name: &str, warning: impl std::fmt::Display) {
        if self.quiet == 0 {
            crate::screen::say(format_args!("lpfz: {name}: warning: {warning}"));
        }
    }
}

/// The choice made with a flag or its `--no-` form.
fn either(yes: bool, no: bool) -> Option<bool> {
    (yes || no).then_some(yes)
}
