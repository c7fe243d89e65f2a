//! Whether time grows in step with size, on texts that are hard for an index.

use std::hint::black_box;

use anyhow::Result;
use lpfz::Options;
use lpfz::index::LpfIndex;
use testkit::{data, hostile};

use super::Section;
use crate::bench::Bench;
use crate::report::Report;
use crate::table::{Table, rounded, times};

pub const COMPRESSOR: Section = Section {
    name: "compressor-growth",
    title: "The compressor at ten times the size",
    measure: |bench, report| {
        for level in [2, 6] {
            let len = bench.size(50_000_000);
            let options = Options::new().level(level);
            let compress = |text: &[u8]| lpfz::compress_with(text, &options).len();
            report.add(format!("Level {level}:"));
            growth(
                bench,
                report,
                hostile::texts(len).chain(periods(len)),
                compress,
            )?;
        }
        Ok(())
    },
};

pub const INDEX: Section = Section {
    name: "index-growth",
    title: "The index and both factorizations at ten times the size",
    measure: |bench, report| {
        // Neither this nor a tenth of it fits the cache.
        let texts = hostile::texts(bench.size(200_000_000));
        growth(bench, report, texts, |text| {
            let index = LpfIndex::new(text);
            index.lz77().count() + index.lz77_non_overlapping().count()
        })
    },
};

/// Periodic texts with sparse changes.
fn periods(len: usize) -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let periods = [
        ("period 2", 2),
        ("period 3", 3),
        ("period 44", 44),
        ("period 257", 257),
        ("period 65,537", 65_537),
    ];
    periods.into_iter().map(move |(name, period)| {
        let exact = data::periodic(&data::random(period, 1), len);
        (name, data::with_changes(exact, 4096))
    })
}

fn growth(
    bench: &Bench,
    report: &mut Report,
    texts: impl Iterator<Item = (&'static str, Vec<u8>)>,
    work: impl Fn(&[u8]) -> usize,
) -> Result<()> {
    let mut table = Table::new(&["Text", "MB/s on a tenth", "MB/s on all", "Time"]);
    for (name, text) in texts {
        let run = |len| {
            black_box(work(&text[..len]));
            Ok(())
        };
        let (tenth, all) = (text.len() / 10, text.len());
        let [short, long] = bench.fastest_calls([&mut || run(tenth), &mut || run(all)])?;
        let speed = |len, seconds| rounded(len as f64 / seconds / 1e6);
        table.row(&[
            &name,
            &speed(tenth, short),
            &speed(all, long),
            &times(long / short),
        ]);
    }
    report.add(table);
    Ok(())
}
