//! The exact index beside a suffix array (libsais) with the KKP3 algorithm.

use std::fs::{self, File};
use std::hint::black_box;

use anyhow::{Result, ensure};
use lpfz::index::LpfIndex;

use super::Section;
use crate::bench::{Bench, timed};
use crate::report::{Measure, Report};
use crate::table::{Table, grouped, rounded};

pub const SECTION: Section = Section {
    name: "index",
    title: "Exact LZ77",
    measure,
};

/// A name, a corpus, and how much of it is taken.
const TEXTS: [(&str, &str, usize); 4] = [
    ("npm releases, 80 MB", "npm-releases", 80_000_000),
    ("DNA, 22 MB", "dna", 22_000_000),
    ("prose, 10 MB", "silesia/dickens", usize::MAX),
    ("C headers, 10 MB", "headers", 10_000_000),
];
const QUERIES: usize = 100_000;

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add(
        "`lpfz-index factorize --count` beside libsais with the KKP3 algorithm; their counts must agree.\n\
         Both give any earlier source. `lz77()`, which finds the leftmost, is one call from reading\n\
         the file on. Peak memory includes the text.",
    );
    let mut table = Table::new(&[
        "Text",
        "Phrases",
        "Seconds",
        "Speed, any source",
        "Speed, leftmost",
        "Memory",
        "Gain from 2 threads",
    ]);
    for (name, corpus, len) in TEXTS {
        let file = bench.part(corpus, 0..len)?;
        let commands = [
            bench.command("peer", &["kkp3"], &file),
            bench.command("lpfz-index", &["factorize", "--count", "-T1"], &file),
            bench.command("lpfz-index", &["factorize", "--count", "-T2"], &file),
        ];
        let (output, mut counts) = (bench.scratch("count"), Vec::new());
        let usages = bench.fastest(commands.len(), |index| {
            let usage = bench.run(&commands[index], File::create(&output)?)?;
            counts.push(fs::read_to_string(&output)?.trim().parse::<u64>()?);
            Ok(usage)
        })?;
        ensure!(
            counts.iter().all(|&count| count == counts[0]),
            "{name}: {counts:?} phrases"
        );
        let (peer, one, two) = (usages[0], usages[1], usages[2]);
        let factorize =
            || fs::read(&file).map(|text| LpfIndex::builder().build_owned(text).lz77().last());
        let (last_phrase, leftmost) = timed(factorize);
        black_box(last_phrase?);
        table.row(&[
            &name,
            &grouped(counts[0]),
            &rounded(one.seconds),
            &report.compare(name, Measure::Speed, 1.0 / one.seconds, 1.0 / peer.seconds),
            &report.compare(
                &format!("{name}, leftmost"),
                Measure::Speed,
                1.0 / leftmost,
                1.0 / peer.seconds,
            ),
            &report.compare(
                name,
                Measure::Memory,
                one.peak_bytes as f64,
                peer.peak_bytes as f64,
            ),
            &report.compare(
                &format!("{name}, on two threads beside one"),
                Measure::Speed,
                1.0 / two.seconds,
                1.0 / one.seconds,
            ),
        ]);
    }
    report.add(table);
    report.add(latencies(&bench.bytes("silesia/dickens")?)?);
    Ok(())
}

fn latencies(text: &[u8]) -> Result<String> {
    const PATTERN: usize = 20;
    let index = LpfIndex::new(text);
    // Builds the structures that queries would otherwise build on the way.
    black_box(index.lz77().count());
    black_box(
        (text.chunks(PATTERN).rev().take(1000))
            .filter_map(|pattern| index.find(pattern))
            .max(),
    );
    let mut rng = fastrand::Rng::with_seed(1);
    let mut micros = |query: &dyn Fn(usize) -> bool| {
        let (answered, seconds) =
            timed(|| (0..QUERIES).all(|_| query(rng.usize(..text.len() - PATTERN))));
        ensure!(answered, "a query failed");
        Ok(rounded(seconds * 1e6 / QUERIES as f64))
    };
    Ok(format!(
        "At a random place in the prose, `lpf` takes {} µs, `lpnf` {} µs, and `find` of {PATTERN} bytes {} µs.",
        micros(&|at| black_box(index.lpf(at)).is_ok())?,
        micros(&|at| black_box(index.lpnf(at)).is_ok())?,
        micros(&|at| black_box(index.find(&text[at..at + PATTERN])).is_some())?,
    ))
}
