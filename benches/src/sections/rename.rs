//! Whether a program for the zstd crate is slower with `zstd_compat` in its place.

use std::hint::black_box;

use anyhow::{Result, ensure};
use lpfz::zstd_compat;

use super::Section;
use crate::bench::Bench;
use crate::report::{Measure, Report};
use crate::table::{Table, grouped};

pub const SECTION: Section = Section {
    name: "rename",
    title: "`encode_all` and `decode_all` in place of zstd's",
    measure,
};

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let text = bench.bytes("silesia/dickens")?;
    let mut table = Table::new(&["Bytes a call", "zstd's level", "Size", "Speed", "Decoding"]);
    for (piece, total) in [(1000, 50_000), (100_000, 1_000_000), (4_000_000, 4_000_000)] {
        let pieces: Vec<_> = text[..total.min(text.len())].chunks(piece).collect();
        for level in [1, 3, 9, 15] {
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            let there = bench.fastest_calls([
                &mut || {
                    each(&pieces, &mut ours, |one| {
                        zstd_compat::encode_all(one, level)
                    })
                },
                &mut || each(&pieces, &mut theirs, |one| zstd::encode_all(one, level)),
            ])?;
            let mut restored = Vec::new();
            let back = bench.fastest_calls([
                &mut || each(&ours, &mut restored, |one| zstd_compat::decode_all(one)),
                &mut || each(&theirs, &mut Vec::new(), |one| zstd::decode_all(one)),
            ])?;
            ensure!(restored == pieces, "level {level} lost bytes");
            let case = format!("{} bytes at {level}", grouped(piece as u64));
            let sizes = [ours, theirs].map(|frames| frames.concat().len() as f64);
            table.row(&[
                &grouped(piece as u64),
                &level,
                &report.compare(&case, Measure::Size, sizes[0], sizes[1]),
                &report.compare(&case, Measure::Speed, there[1], there[0]),
                &report.compare(&case, Measure::DecodingSpeed, back[1], back[0]),
            ]);
        }
    }
    report.add(table);
    Ok(())
}

fn each(
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut Vec<Vec<u8>>,
    call: impl Fn(&[u8]) -> std::io::Result<Vec<u8>>,
) -> Result<()> {
    outputs.clear();
    for input in inputs {
        outputs.push(black_box(call(input.as_ref())?));
    }
    Ok(())
}
