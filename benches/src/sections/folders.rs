//! Many small files, and the start of the program.

use std::fs;
use std::process::Stdio;

use anyhow::Result;

use super::Section;
use crate::bench::Bench;
use crate::report::{Measure, Report};
use crate::table::{Table, rounded};

pub const SECTION: Section = Section {
    name: "folders",
    title: "Small files",
    measure,
};

const TOTAL_LEN: usize = 16_000_000;
const FILE_LEN: usize = 16_000;

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let cores = std::thread::available_parallelism()?.get();
    let (folder, archives) = (bench.scratch("folder"), bench.scratch("archives"));
    fs::create_dir(&folder)?;
    let content = fs::read(bench.part("headers", 0..TOTAL_LEN)?)?;
    for (index, file) in content.chunks(FILE_LEN).enumerate() {
        fs::write(folder.join(index.to_string()), file)?;
    }
    let count = content.len().div_ceil(FILE_LEN);
    report.add(format!(
        "`lpfz -r` on {count} files of 16 KB, with {cores} threads."
    ));

    let mut table = Table::new(&["lpfz", "Files a second", "Gain over one thread"]);
    for level in ["-2", "-6"] {
        let runs = bench.fastest(2, |index| {
            fs::create_dir(&archives)?;
            let threads = format!("-rT{}", [1, cores][index]);
            let target = format!("--output-dir-flat={}", archives.display());
            let usage = bench.run(
                &bench.command("lpfz", &[level, &threads, &target], &folder),
                Stdio::null(),
            )?;
            fs::remove_dir_all(&archives)?;
            Ok(usage)
        })?;
        let (one, all) = (runs[0].seconds, runs[1].seconds);
        let case = format!("small files at {level} on {cores} threads beside one");
        let gain = report.compare(&case, Measure::Speed, one, all);
        table.row(&[&level, &rounded(count as f64 / all), &gain]);
    }
    report.add(table);

    let empty = bench.save("empty", b"")?;
    let lines = [
        bench.command("lpfz", &["-c"], &empty),
        bench.command("peer", &["zstd", "--level=3"], &empty),
    ];
    let runs = bench.fastest(2, |index| bench.run(&lines[index], Stdio::null()))?;
    let [ours, theirs] = [0, 1].map(|index| rounded(runs[index].seconds * 1e3));
    report.add(format!(
        "An empty file takes {ours} ms from start to exit, and {theirs} ms with zstd."
    ));
    Ok(())
}
