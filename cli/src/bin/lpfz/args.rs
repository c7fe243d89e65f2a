//! The command line, from which the help, the completions and the man page all come.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, CommandFactory, FromArgMatches, Parser, ValueHint};
use clap_mangen::roff::{Roff, bold, roman};
use lpfz::Options;
use rustix::process::{Resource, getrlimit};

use crate::size::{self, ByteRange};

const EXAMPLES: [(&str, &str); 9] = [
    ("lpfz notes.txt", "Write notes.txt.lpfz, and keep notes.txt"),
    ("lpfz -d notes.txt.lpfz", "Restore notes.txt"),
    (
        "lpfz -9 --rm -r logs",
        "Compress each file in a folder hard, and remove it",
    ),
    (
        "tar -I lpfz -cf src.tar.lpfz src",
        "Archive a folder; -xf extracts it",
    ),
    (
        "cat dump-* | lpfz --window 16G > dumps.lpfz",
        "Find repeats up to 16 GiB apart",
    ),
    (
        "lpfz --patch-from v1 v2 -o v2.patch",
        "Store only what is new in v2",
    ),
    ("lpfz -d --patch-from v1 v2.patch -o v2", "Rebuild v2"),
    (
        "lpfz --seekable big.log",
        "Write an archive that can be read from the middle",
    ),
    ("lpfz -dc --range 1G:4K big.log.lpfz", "Read 4 KiB of it"),
];

/// The allocator reserves 64 MiB or more for each thread. Under `ulimit -v`, many threads would
/// leave no room for the data, and a small allocation that fails aborts the program.
const ADDRESS_SPACE_PER_THREAD: u64 = 512 << 20;

/// The flags `-1` to `-9`.
const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Decompress,
    Test,
    List,
}

/// Compress or restore files
///
/// lpfz FILE writes FILE.lpfz and keeps FILE. With no file, or with -, standard input goes to
/// standard output. Sizes may end in K, M, G or T, which are powers of 1024. The exit status is 0
/// when all went well, and 1 after any error.
#[derive(Parser)]
#[command(
    name = "lpfz",
    version,
    args_override_self = true,
    max_term_width = 100
)]
#[command(args = level_flags(), after_help = examples())]
pub struct Args {
    /// Files to read
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with = "decompress", conflicts_with_all = ["test", "list", "range"])]
    compress: bool,
    /// Restore
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,
    /// Decode and check, but write nothing
    #[arg(short, long)]
    test: bool,
    /// Show sizes and settings of archives
    #[arg(short, long)]
    list: bool,
    /// With -l, print JSON
    #[arg(long, requires = "list")]
    pub json: bool,

    /// Write to standard output
    #[arg(short = 'c', long, overrides_with = "output", help_heading = "Files")]
    pub stdout: bool,
    /// Write to FILE
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Files")]
    pub output: Option<PathBuf>,
    /// Replace existing files; allow compressed data on a terminal
    #[arg(short, long, help_heading = "Files")]
    pub force: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm", help_heading = "Files")]
    keep: bool,
    /// Remove the source once its output file is safely on disk
    #[arg(long, conflicts_with = "range", help_heading = "Files")]
    pub rm: bool,
    /// Work on the files in folders, at any depth
    #[arg(short, long, help_heading = "Files")]
    pub recursive: bool,

    /// From 1 (fastest) to 9 (smallest); -1 to -9 for short
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_LEVEL, help_heading = "Coding")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=9), overrides_with_all = LEVELS)]
    pub level: u32,
    /// Threads to use; 0 is one for each core. The output is the same for any number
    #[arg(
        short = 'T',
        long,
        value_name = "N",
        default_value_t = 0,
        help_heading = "Coding"
    )]
    threads: usize,
    /// How far back repeats are found, from 1K to 1T [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = size::parse_window, help_heading = "Coding")]
    pub window: Option<u64>,
    /// The largest window to decode [default: half of the machine's memory]
    #[arg(
        short = 'M',
        long,
        alias = "memlimit",
        value_name = "SIZE",
        help_heading = "Coding"
    )]
    #[arg(value_parser = size::parse)]
    pub memory: Option<u64>,
    /// Make or apply a patch against the file OLD
    #[arg(long, value_name = "OLD", value_hint = ValueHint::FilePath, help_heading = "Coding")]
    pub patch_from: Option<PathBuf>,
    /// Write independent frames of SIZE bytes (4M if not given) and a table of them
    #[arg(
        long,
        value_name = "SIZE",
        require_equals = true,
        help_heading = "Coding"
    )]
    #[arg(value_parser = size::parse_frame_size)]
    pub seekable: Option<Option<u64>>,
    /// Restore only LEN bytes from START, or all from START:, to standard output or to -o
    #[arg(
        long,
        value_name = "START:LEN",
        conflicts_with = "list",
        help_heading = "Coding"
    )]
    pub range: Option<ByteRange>,

    /// Show no progress, summary or warning; given twice, no error either
    #[arg(short, long, action = ArgAction::Count, help_heading = "Messages")]
    pub quiet: u8,
    /// Show each file's summary, also when not on a terminal
    #[arg(short, long, help_heading = "Messages")]
    pub verbose: bool,
    /// Print a completion script
    #[arg(long, value_name = "SHELL", help_heading = "Messages")]
    pub completions: Option<clap_complete::Shell>,
    /// Print the man page
    #[arg(long, help_heading = "Messages")]
    pub man: bool,
}

impl Args {
    pub fn from_command_line() -> Result<Self, clap::Error> {
        let words: Vec<OsString> = std::env::args_os().collect();
        let mut options = words.iter().skip(1).take_while(|&word| word != "--");
        if let Some(level) = options.find_map(|word| foreign_level(word.to_str()?)) {
            let message = format!("there is no level -{level}: levels go from -1 to -9");
            return Err(Self::command().error(ErrorKind::InvalidValue, message));
        }
        let matches = Self::command().try_get_matches_from(words)?;
        let mut args = Self::from_arg_matches(&matches)?;
        let flagged = (1..).zip(LEVELS).find(|(_, flag)| matches.get_flag(flag));
        args.level = flagged.map_or(args.level, |(level, _)| level);
        Ok(args)
    }

    pub fn mode(&self) -> Mode {
        if self.list {
            Mode::List
        } else if self.test {
            Mode::Test
        } else if self.decompress || self.range.is_some() {
            Mode::Decompress
        } else {
            Mode::Compress
        }
    }

    pub fn threads(&self) -> usize {
        let asked = match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        let cap = getrlimit(Resource::As).current.unwrap_or(u64::MAX);
        let room = usize::try_from(cap / ADDRESS_SPACE_PER_THREAD).unwrap_or(usize::MAX);
        asked.min(room).max(1)
    }

    pub fn warn(&self, name: &str, warning: impl std::fmt::Display) {
        if self.quiet == 0 {
            crate::say(format_args!("lpfz: {name}: warning: {warning}"));
        }
    }
}

fn level_flags() -> impl Iterator<Item = Arg> {
    LEVELS.into_iter().map(|level| {
        let flag = Arg::new(level)
            .short(level.chars().next())
            .action(ArgAction::SetTrue);
        flag.overrides_with_all(LEVELS).hide(true)
    })
}

/// The digits of a zstd level such as `-15`, which would otherwise be read as `-1 -5`.
fn foreign_level(word: &str) -> Option<&str> {
    let flags = word.strip_prefix('-')?;
    // The rest of the word is a value after these, or a long option.
    let flags = flags.split(['-', 'o', 'M', 'T']).next()?;
    let mut numbers = flags.split(|letter: char| !letter.is_ascii_digit());
    numbers.find(|&digits| digits.len() > 1 || digits == "0")
}

fn examples() -> String {
    let entries = EXAMPLES.map(|(command, effect)| format!("\n  {command}\n      {effect}"));
    format!("Examples:{}", entries.concat())
}

pub fn write_man_page(out: &mut impl Write) -> io::Result<()> {
    clap_mangen::Man::new(Args::command().after_help(None)).render(out)?;
    let mut section = Roff::new();
    section.control("SH", ["EXAMPLES"]);
    for (command, effect) in EXAMPLES {
        section
            .control("TP", [])
            .text([bold(command)])
            .text([roman(effect)]);
    }
    section.to_writer(out)
}
