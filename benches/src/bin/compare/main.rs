//! Size and speed of lpfz beside zstd, on any files.

mod chart;
mod report;
mod results;

use std::io::IsTerminal;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use lpfz_bench::codec::{Codec, race};
use walkdir::WalkDir;

use results::{DataSet, Measurement, Results};

const EXAMPLES: &str = "\
Examples:
  compare FILE FOLDER                      every lpfz level beside a range of zstd's
  compare --pair 6:15 --pair 2:3L FOLDER   only these settings, with their ratios
  compare FOLDER --save results.json       keep the figures
  compare --load results.json --svg c.svg  draw them";

/// Compares lpfz with zstd: size, compression speed and decompression speed.
///
/// Both sides make one call for each file, with checksums, and allocate their context and their
/// output inside the timed span. Every round trip is verified. The output is Markdown.
#[derive(Parser)]
#[command(after_help = EXAMPLES)]
struct Args {
    /// Data sets. A folder is one set, whose files are compressed one by one
    #[arg(required_unless_present = "load")]
    paths: Vec<PathBuf>,
    /// lpfz levels, such as 2,6,9
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', value_parser = Codec::lpfz)]
    lpfz: Vec<Codec>,
    /// zstd levels, such as 3,19,19L. L is long mode with a 1 GiB window
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', value_parser = Codec::zstd)]
    zstd: Vec<Codec>,
    /// An lpfz level and a zstd level to give the ratios of, such as 6:15
    #[arg(long, value_name = "LPFZ:ZSTD", value_delimiter = ',', value_parser = parse_pair)]
    pair: Vec<[Codec; 2]>,
    /// Threads for both compressors
    #[arg(short = 'T', long, value_name = "N", default_value = "1")]
    threads: NonZero<usize>,
    /// Take the best of this many runs. A step of 2 s or more runs once
    #[arg(long, value_name = "N", default_value = "3")]
    runs: NonZero<usize>,
    /// Also show each file of a folder
    #[arg(long)]
    each: bool,
    /// Headings for the data sets, in order, in place of their names
    #[arg(long, value_name = "TEXT")]
    title: Vec<String>,
    /// Start from saved results. New measurements replace those of the same file and setting
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// Do not measure zstd again where --load has its figures
    #[arg(long, requires = "load")]
    reuse_zstd: bool,
    /// Save the results as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Draw size against speed, with a panel for each data set
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

fn parse_pair(text: &str) -> Result<[Codec; 2]> {
    let (lpfz, zstd) = text.split_once(':').context("a pair looks like 6:15")?;
    Ok([Codec::lpfz(lpfz)?, Codec::zstd(zstd)?])
}

impl Args {
    fn codecs(&self) -> Vec<Codec> {
        let mut codecs = [&self.lpfz, &self.zstd, self.pair.as_flattened()].concat();
        if codecs.is_empty() {
            codecs.extend((lpfz::Options::MIN_LEVEL..=lpfz::Options::MAX_LEVEL).map(Codec::Lpfz));
            codecs.extend([1, 3, 9, 15, 19].map(Codec::Zstd));
            codecs.extend([3, 9, 15, 19].map(Codec::ZstdLong));
        }
        codecs.sort();
        codecs.dedup();
        codecs
    }
}

/// The files of a data set, each with its name in the set.
fn files_of(root: &Path) -> Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for entry in WalkDir::new(root).follow_links(true).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() && entry.metadata()?.len() > 0 {
            let name = match entry.depth() {
                0 => Path::new(entry.file_name()),
                _ => entry.path().strip_prefix(root)?,
            };
            files.push((name.display().to_string(), entry.into_path()));
        }
    }
    ensure!(!files.is_empty(), "{} holds no data", root.display());
    Ok(files)
}

fn measure(set: &mut DataSet, files: Vec<(String, PathBuf)>, args: &Args) -> Result<()> {
    for (file, path) in files {
        if std::io::stderr().is_terminal() {
            eprintln!("measuring {}", path.display());
        }
        let data = lpfz_bench::read(&path)?;
        let is_reused = |codec| {
            let saved = set.score(&file, codec);
            args.reuse_zstd
                && !matches!(codec, Codec::Lpfz(_))
                && saved.is_some_and(|score| score.original == data.len() as u64)
        };
        let codecs = args.codecs().into_iter().filter(|&codec| !is_reused(codec));
        let entrants: Vec<_> = codecs.map(|codec| (codec, set.threads)).collect();
        let scores = race(&data, &entrants, args.runs.get());
        let scores = scores.with_context(|| path.display().to_string())?;
        for ((codec, _), score) in entrants.into_iter().zip(scores) {
            let file = file.clone();
            set.record(Measurement { file, codec, score });
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let args = Args::parse();
    let mut results = Results::default();
    for path in &args.load {
        results.load(path)?;
    }
    // A mistyped path should not come to light after minutes of measuring.
    let sets = args.paths.iter().map(|root| files_of(root));
    let sets = sets.collect::<Result<Vec<_>>>()?;

    println!("lpfz beside zstd {}.\n", zstd::zstd_safe::version_string());
    if args.reuse_zstd {
        println!("zstd's figures may be from an earlier run.\n");
    }
    let mut titles = args.title.iter().cloned();
    let mut show = |set: &mut DataSet| {
        set.title = titles.next().or(set.title.take());
        report::print(set, &args.pair, args.each);
    };
    if sets.is_empty() {
        results.sets.iter_mut().for_each(&mut show);
    }
    for (root, files) in args.paths.iter().zip(sets) {
        let set = results.set(&set_name(root, &args.paths), args.threads.get());
        measure(set, files, &args)?;
        show(set);
    }

    let write = |path: &Path, text: String| {
        std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
    };
    if let Some(path) = &args.save {
        write(path, serde_json::to_string_pretty(&results)? + "\n")?;
    }
    if let Some(path) = &args.svg {
        write(path, chart::draw(&results.sets))?;
    }
    Ok(())
}

/// The last part of the path, unless another data set ends the same way.
fn set_name(root: &Path, roots: &[PathBuf]) -> String {
    let is_unique = |name: &_| {
        roots
            .iter()
            .filter(|other| other.file_name() == Some(*name))
            .count()
            == 1
    };
    let name = root.file_name().filter(is_unique);
    name.unwrap_or(root.as_os_str()).display().to_string()
}
