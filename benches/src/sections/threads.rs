//! What more threads give.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Result, ensure};

use super::Section;
use super::levels::ORDINARY;
use crate::bench::Bench;
use crate::chain::{self, Work};
use crate::race::{lpfz, race, zstd, zstd_long};
use crate::report::{Measure, Report};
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
const MANY_CORES: usize = 16;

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

    let mixed_file = bench.save("mixed", &mixed)?;

    let mut table = Table::new(&[
        "Input",
        "lpfz",
        "MB/s",
        "Gain",
        "Decoding MB/s",
        "Gain",
        "CPU time",
    ]);
    for (input, file, levels) in [
        ("mixed files", mixed_file.clone(), &[1, 2, 4, 6][..]),
        ("genomes", bench.file("genomes")?, &[6]),
        ("releases", bench.file("releases")?, &[2]),
    ] {
        for &level in levels {
            let settings = [lpfz(level), lpfz(level).threads(cores)];
            let scores = race(bench, std::slice::from_ref(&file), &settings)?;
            let [one, all] = settings.each_ref().map(|setting| scores[setting]);
            ensure!(one.packed == all.packed, "the size depends on the threads");
            let case = format!("{input} at -{level} on {cores} threads beside one");
            let (ours, alone) = (all.decompress_speed(), one.decompress_speed());
            table.row(&[
                &input,
                &settings[0],
                &rounded(all.compress_speed()),
                &report.compare(
                    &case,
                    Measure::Speed,
                    all.compress_speed(),
                    one.compress_speed(),
                ),
                &rounded(ours),
                &report.compare(&case, Measure::DecodingSpeed, ours, alone),
                &report.compare(
                    &format!("decoding {case}"),
                    Measure::CpuTime,
                    all.decompress.cpu_seconds,
                    one.decompress.cpu_seconds,
                ),
            ]);
        }
    }
    report.add(table);
    many_cores(bench, report, &mixed)?;
    into_a_file(bench, report, &mixed_file)
}

fn many_cores(bench: &Bench, report: &mut Report, mixed: &[u8]) -> Result<()> {
    report.add(format!(
        "The gain on {MANY_CORES} cores is **computed, not measured**, from the longest chain of CPU time that must run\n\
         in order: the calling thread's, and the slowest block or run of dependent blocks. It leaves out\n\
         reading, writing and memory bandwidth; also that threads share a block from level 5, and that a waiting\n\
         block decodes its arrays meanwhile. The slowest block weighs less in a longer input."
    ));
    let mut table = Table::new(&[
        "Input",
        "lpfz",
        "Direction",
        "Calling thread",
        "Longest chain",
        "Computed gain",
    ]);
    let releases = bench.bytes("releases")?;
    for (input, content, level) in [
        ("mixed files", mixed, 2),
        ("mixed files", mixed, 6),
        ("releases", &releases, 2),
    ] {
        let archive = lpfz::compress_with(content, &lpfz::Options::new().level(level).threads(0));
        for (direction, work) in [
            (
                "compressing",
                chain::compressing(content, level, MANY_CORES)?,
            ),
            ("decoding", chain::decoding(&archive, MANY_CORES)?),
        ] {
            let Work {
                total,
                in_order,
                by_caller,
            } = work;
            let share = |part: f64| format!("{:.0}%", 100.0 * (part / total).min(1.0));
            table.row(&[
                &input,
                &lpfz(level),
                &direction,
                &share(by_caller),
                &share(in_order),
                &times(work.gain(MANY_CORES)),
            ]);
        }
    }
    report.add(table);
    Ok(())
}

fn into_a_file(bench: &Bench, report: &mut Report, mixed: &Path) -> Result<()> {
    report.add(
        "Decoding into a file, on one thread. The file then stands in for most of the window:",
    );
    let mut table = Table::new(&["Input", "lpfz", "zstd", "Speed", "MiB", "zstd's"]);
    let releases = bench.file("npm-releases")?;
    for (input, file, pair) in [
        ("mixed files", mixed, [lpfz(2), zstd(3)]),
        ("npm releases", &releases, [lpfz(2), zstd_long(3)]),
    ] {
        let (archives, restored) = (
            ["ours", "theirs"].map(|name| bench.scratch(name)),
            bench.scratch("restored"),
        );
        for (setting, archive) in pair.iter().zip(&archives) {
            bench.run(&setting.compress(bench, file), File::create(archive)?)?;
        }
        let content = fs::read(file)?;
        let usages = bench.fastest(pair.len(), |index| {
            let command = pair[index].decompress(bench, &archives[index]);
            let usage = bench.run(&command, File::create(&restored)?)?;
            ensure!(fs::read(&restored)? == content, "{command:?} lost bytes");
            fs::remove_file(&restored)?;
            Ok(usage)
        })?;
        let case = format!("{input} into a file at {} beside zstd {}", pair[0], pair[1]);
        let [ours, theirs] =
            [0, 1].map(|index| usages[index].peak_bytes as f64 / f64::from(1 << 20));
        report.compare(&case, Measure::Memory, ours, theirs);
        let speed = report.compare(
            &case,
            Measure::DecodingSpeed,
            usages[1].seconds,
            usages[0].seconds,
        );
        table.row(&[
            &input,
            &pair[0],
            &pair[1],
            &speed,
            &rounded(ours),
            &rounded(theirs),
        ]);
    }
    report.add(table);
    Ok(())
}
