//! Inputs at the extremes: tiny, random, periodic and hostile.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use lpfz_bench::codec::{Codec, Score};
use lpfz_bench::read;
use lpfz_bench::table::{Table, grouped, rounded, times};
use testkit::data;

use crate::Plan;

const PIECES_PER_FILE: usize = 8;

pub fn small(files: &[PathBuf], plan: &Plan) -> Result<Table> {
    let files = files
        .iter()
        .map(|file| read(file))
        .collect::<Result<Vec<_>>>()?;
    let mut table = Table::new(&[
        "Piece",
        "Setting",
        "Mean bytes",
        "zstd -3",
        "Size",
        "Over by 5% and 16 B",
        "Compress µs",
        "zstd -3",
        "Decompress µs",
        "zstd -3",
    ]);
    for len in [100, 300, 1 << 10, 4 << 10, 16 << 10, 64 << 10] {
        let pieces: Vec<&[u8]> = files.iter().flat_map(|file| pieces_of(file, len)).collect();
        if pieces.is_empty() {
            continue;
        }
        let scores = |codec| -> Result<Vec<Score>> {
            pieces
                .iter()
                .map(|piece| plan.score(codec, piece))
                .collect()
        };
        let mean = |total: f64| rounded(total / pieces.len() as f64);
        for codec in plan.codecs() {
            let (ours, theirs) = (scores(codec)?, scores(Codec::Zstd(3))?);
            let is_miss = |(a, b): &(&Score, &Score)| a.packed > b.packed + (b.packed / 20).max(16);
            let misses = ours.iter().zip(&theirs).filter(is_miss).count();
            let [ours, theirs] = [ours, theirs].map(|all| all.into_iter().sum::<Score>());
            table.row(&[
                &format!("{} B", grouped(len as u64)),
                &codec,
                &mean(ours.packed as f64),
                &mean(theirs.packed as f64),
                &times(ours.packed as f64, theirs.packed as f64),
                &format!("{misses} of {}", pieces.len()),
                &mean(ours.compress_seconds * 1e6),
                &mean(theirs.compress_seconds * 1e6),
                &mean(ours.decompress_seconds * 1e6),
                &mean(theirs.decompress_seconds * 1e6),
            ]);
        }
    }
    Ok(table)
}

/// Evenly spaced pieces that do not overlap.
fn pieces_of(file: &[u8], len: usize) -> impl Iterator<Item = &[u8]> {
    let step = (file.len() / PIECES_PER_FILE).max(len);
    file.windows(len).step_by(step).take(PIECES_PER_FILE)
}

pub fn random(len: usize, plan: &Plan) -> Result<Table> {
    let once = data::random(len, 1);
    let twice = once.repeat(2);
    let headings = [
        "Setting",
        "Growth, bytes",
        "Compress MB/s",
        "Repeat, bytes",
        "With it, MB/s",
    ];
    let mut table = Table::new(&headings);
    for codec in plan.codecs().chain([Codec::Zstd(3), Codec::ZstdLong(3)]) {
        let (once, twice) = (plan.score(codec, &once)?, plan.score(codec, &twice)?);
        table.row(&[
            &codec,
            &grouped(once.packed.saturating_sub(once.original)),
            &rounded(once.compress_speed()),
            &grouped(twice.packed.saturating_sub(once.packed)),
            &rounded(twice.compress_speed()),
        ]);
    }
    Ok(table)
}

pub fn periods(text: &Path, len: usize, plan: &Plan) -> Result<Table> {
    let text = read(text)?;
    ensure!(
        text.len() >= 2 * len,
        "the text needs at least {} bytes",
        2 * len
    );
    let mut table = Growth::new(2, plan);
    table.add("text", &text[..2 * len])?;
    for period in [1, 2, 3, 44, 257, 65_537] {
        let (name, root) = match period {
            1 => ("zeros".to_owned(), vec![0]),
            _ => (format!("period {period}"), data::random(period, 1)),
        };
        let exact = data::periodic(&root, 2 * len);
        table.add(&name, &exact)?;
        table.add(
            &format!("{name}, sparse changes"),
            &data::with_changes(exact, 4096),
        )?;
    }
    Ok(table.table)
}

pub fn hostile(len: usize, plan: &Plan) -> Result<Table> {
    let mut table = Growth::new(10, plan);
    for (name, text) in testkit::hostile::texts(10 * len) {
        table.add(name, &text)?;
    }
    Ok(table.table)
}

/// How time grows from the start of an input to the whole, which is `factor` times as long.
struct Growth<'a> {
    factor: usize,
    plan: &'a Plan,
    table: Table,
}

impl<'a> Growth<'a> {
    fn new(factor: usize, plan: &'a Plan) -> Self {
        let table = Table::new(&[
            "Input",
            "Setting",
            "MB/s at 1×",
            &format!("MB/s at {factor}×"),
            "Time",
            &format!("Bytes at {factor}×"),
            "Decompress MB/s",
        ]);
        Self {
            factor,
            plan,
            table,
        }
    }

    fn add(&mut self, name: &str, data: &[u8]) -> Result<()> {
        for codec in self.plan.codecs() {
            let start = self.plan.score(codec, &data[..data.len() / self.factor])?;
            let whole = self.plan.score(codec, data)?;
            self.table.row(&[
                &name,
                &codec,
                &rounded(start.compress_speed()),
                &rounded(whole.compress_speed()),
                &times(whole.compress_seconds, start.compress_seconds),
                &grouped(whole.packed),
                &rounded(whole.decompress_speed()),
            ]);
        }
        Ok(())
    }
}
