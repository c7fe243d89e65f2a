//! Patches, seekable archives, and input that does not compress.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use lpfz::{Options, SeekableDecoder};

use super::Section;
use crate::bench::Bench;
use crate::race::{Setting, lpfz, race, zstd, zstd_long};
use crate::report::Report;
use crate::table::rounded;

pub const SECTION: Section = Section {
    name: "jobs",
    title: "Patches, seeking and compressed input",
    measure,
};

/// Where the first two versions in `headers` end.
const BACKUP_ENDS: [usize; 2] = [60_252_160, 120_555_520];
/// And the first two in `genomes`.
const STRAIN_ENDS: [usize; 2] = [4_696_941, 9_402_911];

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add(
        "The patches lead from one backup to the next (60 MB) and from one strain to another (5 MB), \
         with `--patch-from` on both sides.",
    );
    let mut table = Report::pair_table();
    let mut add = |input, file: PathBuf, pairs: &[[Setting; 2]]| {
        let scores = race(bench, &[file], pairs.as_flattened())?;
        report.add_pairs(&mut table, input, pairs, &scores);
        anyhow::Ok(())
    };
    let old = bench.part("headers", 0..BACKUP_ENDS[0])?;
    let new = bench.part("headers", BACKUP_ENDS[0]..BACKUP_ENDS[1])?;
    let patch = |(a, b)| [lpfz(a).patch_from(&old), zstd_long(b).patch_from(&old)];
    add("a patch", new, &[(2, 3), (6, 15)].map(patch))?;
    let old = bench.part("genomes", 0..STRAIN_ENDS[0])?;
    let new = bench.part("genomes", STRAIN_ENDS[0]..STRAIN_ENDS[1])?;
    let pair = [lpfz(6).patch_from(&old), zstd_long(15).patch_from(&old)];
    add("a genome's patch", new, &[pair])?;
    add(
        "JSON lines",
        bench.file("kinds/jsonl")?,
        &[[lpfz(2).flag("--seekable"), zstd(3)]],
    )?;
    add(
        "a zip file",
        bench.file("kinds/wheel")?,
        &[[lpfz(2), zstd(3)], [lpfz(6), zstd(15)]],
    )?;
    let random = testkit::data::random(bench.size(32_000_000), 1);
    add(
        "random bytes",
        bench.save("random", &random)?,
        &[[lpfz(2), zstd(3)]],
    )?;
    report.add(table);

    let millis = rounded(seek_seconds(bench)? * 1e3);
    report.add(format!("Opening that seekable archive and reading 4 KiB from its middle takes the library {millis} ms."));
    Ok(())
}

fn seek_seconds(bench: &Bench) -> Result<f64> {
    let content = bench.bytes("kinds/jsonl")?;
    let options = Options::new()
        .level(2)
        .seekable(Options::DEFAULT_FRAME_SIZE);
    let archive = bench.save("seekable", &lpfz::compress_with(&content, &options))?;
    let (middle, mut part) = (content.len() / 2, [0; 4096]);
    let [seconds] = bench.fastest_calls([&mut || {
        let mut decoder = SeekableDecoder::new(File::open(&archive)?)?;
        decoder.seek(SeekFrom::Start(middle as u64))?;
        Ok(decoder.read_exact(&mut part)?)
    }])?;
    ensure!(
        content[middle..].starts_with(&part),
        "the seek gave other bytes"
    );
    Ok(seconds)
}
