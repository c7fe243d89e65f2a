//! Data that is coded by its shape.

use anyhow::Result;

use super::Section;
use crate::bench::Bench;
use crate::race::{lpfz, race, zstd};
use crate::report::Report;

pub const SECTION: Section = Section {
    name: "shapes",
    title: "Tables, reads and floats",
    measure,
};

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add("These are [coded by their shape](transforms.md), with no flag.");
    let mut table = Report::pair_table();
    let (fast, both) = (
        [[lpfz(2), zstd(3)]],
        [[lpfz(2), zstd(3)], [lpfz(6), zstd(15)]],
    );
    for (input, file, pairs) in [
        ("CSV", "kinds/csv", &both[..]),
        ("FASTQ", "kinds/fastq", &fast),
        ("bf16 weights", "kinds/bf16", &fast),
    ] {
        let scores = race(bench, &[bench.file(file)?], pairs.as_flattened())?;
        report.add_pairs(&mut table, input, pairs, &scores);
    }
    report.add(table);
    Ok(())
}
