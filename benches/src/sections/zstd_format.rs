//! Frames in zstd's format beside zstd's own, and reading those.

use anyhow::{Result, ensure};

use super::Section;
use super::levels::ORDINARY;
use crate::bench::Bench;
use crate::race::{Program, Setting, lpfz, race, zstd};
use crate::report::{Measure, Report};

pub const SECTION: Section = Section {
    name: "zstd-format",
    title: "Writing and reading zstd",
    measure,
};

fn as_zstd(level: u32) -> Setting {
    lpfz(level).flag("--format=zstd").read_by(Program::Zstd)
}

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add(
        "[Standard frames](zstd-format.md) on one thread. libzstd decodes both sides' frames.",
    );
    let mut table = Report::pair_table();
    let files = ORDINARY.iter().map(|name| bench.file(name));
    let files = files.collect::<Result<Vec<_>>>()?;
    let pairs = [(2, 3), (6, 15), (7, 17), (9, 19)].map(|(a, b)| [as_zstd(a), zstd(b)]);
    let read_by_us = zstd(3).read_by(Program::Lpfz);
    let settings = [pairs.as_flattened(), std::slice::from_ref(&read_by_us)].concat();
    let ordinary = race(bench, &files, &settings)?;
    report.add_pairs(&mut table, "ordinary files", &pairs, &ordinary);
    let pair = [as_zstd(6), zstd(19)].map(|setting| setting.flag("--long=27"));
    let scores = race(bench, &[bench.file("npm-releases")?], &pair)?;
    report.add_pairs(&mut table, "npm releases", &[pair], &scores);
    report.add(table);

    let settings = [as_zstd(9), as_zstd(9).threads(2)];
    let scores = race(bench, &[bench.file("kinds/arm64")?], &settings)?;
    let [one, two] = settings.each_ref().map(|setting| scores[setting]);
    ensure!(one.packed == two.packed, "the size depends on the threads");
    let case = "zstd's format on 2 threads beside one";
    let gain = report.compare(
        case,
        Measure::Speed,
        two.compress_speed(),
        one.compress_speed(),
    );
    let [ours, theirs] = [&read_by_us, &zstd(3)].map(|by| ordinary[by].decompress_speed());
    let reading = report.compare("zstd's frames", Measure::DecodingSpeed, ours, theirs);
    report.add(format!(
        "Two threads give {gain} at level 9 on a program of 17 MB. `lpfz -d` reads the ordinary files from\n\
         zstd -3 at {reading} of libzstd's speed."
    ));
    Ok(())
}
