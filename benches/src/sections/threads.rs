//! What more threads give.

use anyhow::{Result, ensure};

use super::Section;
use super::levels::ORDINARY;
use crate::bench::Bench;
use crate::race::{lpfz, race};
use crate::report::Report;
use crate::table::{Table, rounded, times};

pub const SECTION: Section = Section {
    name: "threads",
    title: "Threads",
    measure,
};

const MORE_FILES: [&str; 5] = [
    "silesia/mr",
    "silesia/osdb",
    "silesia/reymont",
    "kinds/jsonl",
    "silesia/nci",
];
const MIXED_LEN: usize = 100_000_000;

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let cores = std::thread::available_parallelism()?.get();
    report.add(format!(
        "{cores} threads, and their gain over one. The mixed files are the ordinary ones, JSON lines and more of Silesia,\n\
         joined to 100 MB; the genomes are 49 MB. The archive is the same for any number of threads."
    ));
    let mut mixed = Vec::new();
    for name in ORDINARY.iter().chain(&MORE_FILES) {
        mixed.extend(bench.bytes(name)?);
    }
    mixed.truncate(MIXED_LEN);

    let mut table = Table::new(&["Input", "lpfz", "MB/s", "Gain", "Decoding MB/s", "Gain"]);
    for (input, file, levels) in [
        (
            "mixed files",
            bench.save("mixed", &mixed)?,
            &[1, 2, 4, 6][..],
        ),
        ("genomes", bench.file("genomes")?, &[6]),
    ] {
        for &level in levels {
            let settings = [lpfz(level), lpfz(level).threads(cores)];
            let scores = race(bench, std::slice::from_ref(&file), &settings)?;
            let [one, all] = settings.each_ref().map(|setting| scores[setting]);
            ensure!(one.packed == all.packed, "the size depends on the threads");
            table.row(&[
                &input,
                &settings[0],
                &rounded(all.compress_speed()),
                &times(all.compress_speed() / one.compress_speed()),
                &rounded(all.decompress_speed()),
                &times(all.decompress_speed() / one.decompress_speed()),
            ]);
        }
    }
    report.add(table);
    Ok(())
}
