//! The LPF index beside a suffix array (libsais) with the KKP3 algorithm, on one thread.

use std::fs;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Parser, ValueEnum};
use lpfz::index::{LpfIndex, Phrases};
use lpfz_bench::timed;

/// For the standard corpora: the least speed and the most memory, relative to the peer's.
const TARGETS: [(&str, f64, f64); 4] = [
    ("releases", 6.0, 0.25),
    ("headers", 2.5, 0.45),
    ("dna", 2.0, 0.6),
    ("silesia", 1.0, 1.1),
];
/// How much longer ten times as much hostile text may take.
const GROWTH_TARGET: f64 = 15.0;
const QUERIES: usize = 100_000;
/// Query latency is measured on at most this much of each text.
const LATENCY_LEN: usize = 64 << 20;

/// Prints Markdown tables of the index's speed and memory
#[derive(Parser)]
struct Args {
    /// Texts to factorize; the files of a folder are factorized one by one, and added up
    paths: Vec<PathBuf>,
    /// Print only these tables
    #[arg(long, value_delimiter = ',')]
    only: Vec<Table>,
    /// Factorize one file with one side, and print the figures for the parent process
    #[arg(long, hide = true)]
    side: Option<Side>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Table {
    /// Whole factorizations beside the peer
    Peer,
    /// Single queries
    Latency,
    /// Time against alphabet size
    Alphabet,
    /// Time against size, on hostile texts
    Hostile,
}

#[derive(Clone, Copy, ValueEnum)]
enum Side {
    Index,
    Peer,
}

/// The number of phrases and the sum of their ends.
type Digest = (u64, u64);

#[derive(Default)]
struct Measure {
    digest: Digest,
    seconds: f64,
    peak_bytes: u64,
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let Some(side) = args.side {
        return args.paths.iter().try_for_each(|file| run_side(side, file));
    }
    let wanted = |table| args.only.is_empty() || args.only.contains(&table);
    if wanted(Table::Peer) && !args.paths.is_empty() {
        peer_table(&args.paths)?;
    }
    if wanted(Table::Latency) && !args.paths.is_empty() {
        latency_table(&args.paths)?;
    }
    if wanted(Table::Alphabet) {
        alphabet_table()?;
    }
    if wanted(Table::Hostile) {
        hostile_table();
    }
    Ok(())
}

fn header(columns: &[&str]) {
    println!("\n| {} |", columns.join(" | "));
    println!("| --- |{}", " ---: |".repeat(columns.len() - 1));
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

fn name_of(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

fn read(file: &Path) -> Result<Vec<u8>> {
    fs::read(file).with_context(|| format!("cannot read {}", file.display()))
}

fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = fs::read_dir(path)?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    files.sort();
    Ok(files)
}

fn digest(phrases: Phrases) -> Digest {
    phrases.fold((0, 0), |(count, sum), phrase| {
        (count + 1, sum + phrase.end() as u64)
    })
}

/// KKP3 (Kärkkäinen, Kempa and Puglisi, 2013): the nearest smaller positions on both sides in the
/// suffix array, stored by position, are the only candidate sources.
fn kkp3(text: &[u8]) -> Result<Digest> {
    let sorting = libsais::SuffixArrayConstruction::for_text(text).in_owned_buffer32();
    let sorted = sorting
        .single_threaded()
        .run()
        .map_err(|error| anyhow!("libsais: {error}"))?;
    let mut order = sorted.into_vec();
    let mut candidates = vec![[0i32; 2]; text.len()];
    // The stack grows over the part of the array that has been read.
    let mut height = 0;
    for rank in 0..=order.len() {
        let at = order.get(rank).copied().unwrap_or(-1);
        while height > 0 && order[height - 1] > at {
            height -= 1;
            let below = if height > 0 { order[height - 1] } else { -1 };
            candidates[order[height] as usize] = [below, at];
        }
        if at >= 0 {
            order[height] = at;
            height += 1;
        }
    }
    let (mut at, mut count, mut sum) = (0, 0, 0);
    while at < text.len() {
        let common = |source: i32| match usize::try_from(source) {
            Ok(source) => text[source..]
                .iter()
                .zip(&text[at..])
                .take_while(|(a, b)| a == b)
                .count(),
            Err(_) => 0,
        };
        at += common(candidates[at][0])
            .max(common(candidates[at][1]))
            .max(1);
        (count, sum) = (count + 1, sum + at as u64);
    }
    Ok((count, sum))
}

fn run_side(side: Side, file: &Path) -> Result<()> {
    let text = read(file)?;
    let (digest, seconds) = timed(|| match side {
        Side::Index => Ok(digest(LpfIndex::builder().build_owned(text).lz77())),
        Side::Peer => kkp3(&text),
    });
    let (count, sum) = digest?;
    let status = fs::read_to_string("/proc/self/status").context("peak memory needs Linux")?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let peak_bytes = 1024
        * peak
            .context("no peak memory reported")?
            .trim()
            .parse::<u64>()?;
    println!("{count} {sum} {seconds} {peak_bytes}");
    Ok(())
}

/// Each file gets a process of its own, so that the peak memory is that of one side on one file.
fn measure(side: &str, files: &[PathBuf]) -> Result<Measure> {
    let mut total = Measure::default();
    for file in files {
        let child = Command::new(std::env::current_exe()?)
            .args(["--side", side, "--"])
            .arg(file)
            .output()?;
        let output = String::from_utf8(child.stdout)?;
        let [count, sum, seconds, peak] = output.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(anyhow!(
                "{side}: {}",
                String::from_utf8_lossy(&child.stderr)
            ));
        };
        total.digest.0 += count.parse::<u64>()?;
        total.digest.1 += sum.parse::<u64>()?;
        total.seconds += seconds.parse::<f64>()?;
        total.peak_bytes = total.peak_bytes.max(peak.parse()?);
    }
    Ok(total)
}

fn peer_table(paths: &[PathBuf]) -> Result<()> {
    header(&[
        "Text",
        "Phrases",
        "Index",
        "libsais + KKP3",
        "Speed",
        "Peak memory",
        "Target",
    ]);
    for path in paths {
        let (name, files) = (name_of(path), files_of(path)?);
        let (index, peer) = (measure("index", &files)?, measure("peer", &files)?);
        ensure!(
            index.digest == peer.digest,
            "the factorizations of {name} differ"
        );
        let speed = peer.seconds / index.seconds;
        let memory = index.peak_bytes as f64 / peer.peak_bytes as f64;
        let target = TARGETS
            .iter()
            .find(|target| target.0 == name)
            .map(|&(_, least, most)| {
                format!(
                    "≥ {least}× {}, ≤ {most}× {}",
                    verdict(speed >= least),
                    verdict(memory <= most)
                )
            });
        let cell =
            |side: &Measure| format!("{:.2} s, {} MB", side.seconds, side.peak_bytes / 1_000_000);
        println!(
            "| `{name}` | {} | {} | {} | {speed:.2}× | {memory:.2}× | {} |",
            index.digest.0,
            cell(&index),
            cell(&peer),
            target.unwrap_or_default(),
        );
    }
    Ok(())
}

fn latency_table(paths: &[PathBuf]) -> Result<()> {
    header(&[
        "ns a query",
        "`lpf`",
        "`lpnf`",
        "`leftmost`, 20",
        "`leftmost`, 1000",
        "`find`, 20",
        "`find`, 1000",
    ]);
    for path in paths {
        let Some(file) = files_of(path)?.into_iter().next() else {
            continue;
        };
        let mut text = read(&file)?;
        text.truncate(LATENCY_LEN);
        if text.len() <= 1000 {
            continue;
        }
        let index = LpfIndex::new(&text);
        let mut rng = fastrand::Rng::with_seed(1);
        let queries: [&dyn Fn(usize) -> bool; 6] = [
            &|at| black_box(index.lpf(at)).is_ok(),
            &|at| black_box(index.lpnf(at)).is_ok(),
            &|at| black_box(index.leftmost(at, 20)).is_ok(),
            &|at| black_box(index.leftmost(at, 1000)).is_ok(),
            &|at| black_box(index.find(&text[at..at + 20])).is_some(),
            &|at| black_box(index.find(&text[at..at + 1000])).is_some(),
        ];
        // Builds the structures that queries would otherwise build on the way.
        black_box(index.lz77().count());
        print!("| `{}` |", name_of(&file));
        for query in queries {
            let (answered, seconds) =
                timed(|| (0..QUERIES).all(|_| query(rng.usize(..text.len() - 1000))));
            ensure!(answered, "a query on {} failed", file.display());
            print!(" {:.0} |", seconds * 1e9 / QUERIES as f64);
        }
        println!();
    }
    Ok(())
}

fn alphabet_table() -> Result<()> {
    const LEN: usize = 16_000_000;
    header(&[
        "Letters",
        "Bits a symbol",
        "Index, ns a symbol",
        "libsais + KKP3",
        "Speed",
    ]);
    for last_letter in [1, 3, 15, 255] {
        let mut rng = fastrand::Rng::with_seed(2);
        let text: Vec<u8> = (0..LEN).map(|_| rng.u8(..=last_letter)).collect();
        let ((ours, bits), seconds) = timed(|| {
            let index = LpfIndex::new(&text);
            (digest(index.lz77()), index.bits_per_symbol())
        });
        let (theirs, peer_seconds) = timed(|| kkp3(&text));
        ensure!(
            ours == theirs?,
            "the factorizations of a random text differ"
        );
        let [index, peer] = [seconds, peer_seconds].map(|seconds| seconds * 1e9 / LEN as f64);
        let letters = u32::from(last_letter) + 1;
        println!(
            "| {letters} | {bits} | {index:.1} | {peer:.1} | {:.2}× |",
            peer / index
        );
    }
    Ok(())
}

/// Times the build and both factorizations, at the best of three tries.
fn hostile_table() {
    header(&["Text", "4 MB", "40 MB", "Growth", "Target"]);
    let milliseconds = |text: &[u8]| {
        let work = || {
            let index = LpfIndex::new(text);
            (index.lz77().count(), index.lz77_non_overlapping().count())
        };
        (0..3)
            .map(|_| timed(work).1 * 1e3)
            .fold(f64::INFINITY, f64::min)
    };
    let sizes = testkit::hostile::texts(4_000_000).zip(testkit::hostile::texts(40_000_000));
    for ((name, small), (_, large)) in sizes {
        let (small, large) = (milliseconds(&small), milliseconds(&large));
        let growth = large / small;
        let met = verdict(growth <= GROWTH_TARGET);
        println!(
            "| {name} | {small:.1} ms | {large:.1} ms | {growth:.1}× | ≤ {GROWTH_TARGET}× {met} |"
        );
    }
}
