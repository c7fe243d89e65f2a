//! `-b`: sizes and speeds of levels on the user's files, in memory.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use lpfz::{Compressor, Decompressor};

use crate::data::Settings;
use crate::files::input::Input;
use crate::progress::ratio;
use crate::report::Report;

/// How long each direction of a level is repeated, unless `-i` says.
const DEFAULT_TIME: Duration = Duration::from_secs(1);

const HEADING: &str =
    "Level       Original     Compressed    Ratio  Compress MB/s  Restore MB/s  File";

pub fn run(
    settings: &Settings,
    inputs: impl Iterator<Item = PathBuf>,
    report: &Report,
) -> Result<()> {
    let args = settings.args;
    let load = |path: &PathBuf| {
        let input = Input::open(path)?;
        ensure!(!input.is_terminal(), "-b needs files to measure");
        Ok((input.name(), input.read_up_to(u64::MAX)?))
    };
    let files = Vec::from_iter(inputs.filter_map(|path| report.check_file(&path, load(&path))));
    ensure!(
        files.iter().any(|(_, content)| !content.is_empty()),
        "-b has no data to measure"
    );
    writeln!(io::stdout(), "{HEADING}")?;
    let piece_len = args.bench_piece.and_then(|len| usize::try_from(len).ok());
    let piece_len = piece_len.filter(|&len| len > 0).unwrap_or(usize::MAX);
    for group in files.chunks(if args.bench_each_file { 1 } else { files.len() }) {
        let name = match group {
            [(name, _)] => name.clone(),
            _ => format!("{} files", group.len()),
        };
        let pieces = Vec::from_iter(
            group
                .iter()
                .flat_map(|(_, content)| content.chunks(piece_len)),
        );
        for level in args.level()..=args.last_bench_level.unwrap_or(0).max(args.level()) {
            writeln!(
                io::stdout(),
                "{}  {name}",
                measure(level, &pieces, settings)?
            )?;
        }
    }
    Ok(())
}

/// A row of the table. Each piece is compressed by itself.
fn measure(level: u32, pieces: &[&[u8]], settings: &Settings) -> Result<String> {
    let time = settings.args.bench_time.unwrap_or(DEFAULT_TIME);
    let mut compressor = Compressor::new(settings.encode_sized(None).level(level));
    let compress = || Vec::from_iter(pieces.iter().map(|piece| compressor.compress(piece)));
    let (archives, compress_time) = fastest(time, compress);
    let mut decompressor = Decompressor::new(settings.decode().window_limit(u64::MAX));
    let restore = || {
        Result::<Vec<_>, _>::from_iter(
            archives
                .iter()
                .map(|archive| decompressor.decompress(archive)),
        )
    };
    let (restored, restore_time) = fastest(time, restore);
    ensure!(
        restored? == pieces,
        "level {level} did not restore the data"
    );

    let original: u64 = pieces.iter().map(|piece| piece.len() as u64).sum();
    let packed: u64 = archives.iter().map(|archive| archive.len() as u64).sum();
    let speed = |time: Duration| original as f64 / 1e6 / time.as_secs_f64().max(1e-9);
    Ok(format!(
        "{level:>5} {original:>14} {packed:>14} {:>8} {:>14.1} {:>13.1}",
        ratio(original, packed),
        speed(compress_time),
        speed(restore_time),
    ))
}

/// Repeats `work` until `time` has passed. Gives its last result and its shortest time.
fn fastest<T>(time: Duration, mut work: impl FnMut() -> T) -> (T, Duration) {
    let (start, mut shortest) = (Instant::now(), Duration::MAX);
    loop {
        let round = Instant::now();
        let result = work();
        shortest = shortest.min(round.elapsed());
        if start.elapsed() >= time {
            return (result, shortest);
        }
    }
}
