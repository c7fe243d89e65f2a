//! Each level beside the one of zstd's that it replaces.

use std::path::PathBuf;

use anyhow::Result;

use super::Section;
use crate::bench::Bench;
use crate::chart;
use crate::race::{Scores, Setting, lpfz, race, zstd, zstd_long};
use crate::report::{Measure, Report};
use crate::table::{Table, rounded, times};

pub const SECTION: Section = Section {
    name: "levels",
    title: "Levels",
    measure,
};

pub const ORDINARY: [&str; 5] = [
    "silesia/dickens",
    "silesia/xml",
    "silesia/ooffice",
    "kinds/sqlite",
    "kinds/wasm",
];
/// The first seven strains. zstd -19 would take minutes over all of them.
const GENOMES_LEN: usize = 17_832_582;

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add(
        "Ordinary files are prose, XML, an x86 library, a database and WebAssembly (`dickens`,\n\
         `xml`, `ooffice`, `sqlite`, `wasm`; 40 MB), each compressed on its own. -6 beside zstd -3 is\n\
         default against default. Releases are 40 versions of a Python library (309 MB), npm releases 8 of\n\
         TypeScript (252 MB), backups 9 of a source tree (544 MB), and genomes 7 bacterial strains (18 MB).",
    );
    let mut table = Report::pair_table();
    let mut add = |input, files: &[PathBuf], peer: fn(u32) -> Setting, levels: &[(u32, u32)]| {
        let pairs: Vec<_> = levels.iter().map(|&(a, b)| [lpfz(a), peer(b)]).collect();
        let scores = race(bench, files, pairs.as_flattened())?;
        report.add_pairs(&mut table, input, &pairs, &scores);
        anyhow::Ok(scores)
    };
    let files = ORDINARY.iter().map(|name| bench.file(name));
    let files = files.collect::<Result<Vec<_>>>()?;
    let levels = [
        (1, 1),
        (2, 3),
        (3, 6),
        (4, 9),
        (5, 12),
        (6, 15),
        (9, 19),
        (6, 3),
    ];
    let ordinary = add("ordinary files", &files, zstd, &levels)?;
    let levels = [(2, 3), (4, 9), (6, 19)];
    let releases = add("releases", &[bench.file("releases")?], zstd_long, &levels)?;
    add(
        "npm releases",
        &[bench.file("npm-releases")?],
        zstd_long,
        &[(2, 3), (6, 19), (9, 19)],
    )?;
    add("backups", &[bench.file("headers")?], zstd_long, &[(2, 3)])?;
    let file = bench.part("genomes", 0..GENOMES_LEN)?;
    let genomes = add("genomes", &[file], zstd_long, &[(2, 3), (4, 9), (6, 19)])?;
    report.add(table);

    report.add("Peak memory in MiB, which grows with the content until the window is full ([bounds](limits.md#memory)):");
    let mut table = Table::new(&[
        "Input",
        "lpfz",
        "zstd",
        "Compressing",
        "zstd's",
        "Decoding",
        "zstd's",
    ]);
    for (input, scores, lpfz, zstd) in [
        ("ordinary files", &ordinary, lpfz(2), zstd(3)),
        ("ordinary files", &ordinary, lpfz(6), zstd(15)),
        ("releases", &releases, lpfz(6), zstd_long(19)),
    ] {
        let (ours, theirs) = (scores[&lpfz], scores[&zstd]);
        let usages = [
            ours.compress,
            theirs.compress,
            ours.decompress,
            theirs.decompress,
        ];
        let peaks = usages.map(|usage| usage.peak_bytes as f64 / f64::from(1 << 20));
        for (verb, at) in [("compressing", 0), ("decoding", 2)] {
            let case = format!("{verb} {input} at {lpfz}");
            report.compare(&case, Measure::Memory, peaks[at], peaks[at + 1]);
        }
        let [a, b, c, d] = peaks.map(rounded);
        table.row(&[&input, &lpfz, &zstd, &a, &b, &c, &d]);
    }
    report.add(table);

    report.chart = Some(chart::draw(&[
        ("Ordinary files, one thread", &ordinary),
        ("40 releases of a library, one thread", &releases),
        ("Bacterial genomes, one thread", &genomes),
    ]));
    report.headline = Some(headline(&[
        ("Ordinary files, both defaults", &ordinary, lpfz(6), zstd(3)),
        ("Ordinary files, fast", &ordinary, lpfz(2), zstd(3)),
        ("Ordinary files, small", &ordinary, lpfz(6), zstd(15)),
        (
            "40 releases of a library",
            &releases,
            lpfz(6),
            zstd_long(19),
        ),
        ("Bacterial genomes", &genomes, lpfz(6), zstd_long(19)),
    ]));
    Ok(())
}

fn headline(rows: &[(&str, &Scores, Setting, Setting)]) -> Table {
    let mut table = Table::new(&[
        "Data, one thread",
        "lpfz",
        "zstd",
        "Size",
        "Compression speed",
        "Decoding speed",
    ]);
    for (name, scores, lpfz, zstd) in rows {
        let (ours, theirs) = (scores[lpfz], scores[zstd]);
        table.row(&[
            name,
            lpfz,
            zstd,
            &times(theirs.ratio() / ours.ratio()),
            &times(ours.compress_speed() / theirs.compress_speed()),
            &times(ours.decompress_speed() / theirs.decompress_speed()),
        ]);
    }
    table
}
