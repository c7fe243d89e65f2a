//! Archives, documents and patches with `--unpack` and without.

use std::path::PathBuf;

use anyhow::Result;

use super::Section;
use crate::bench::Bench;
use crate::race::{Setting, lpfz, race};
use crate::report::Report;
use crate::table::{Table, grouped, rounded, times};

pub const SECTION: Section = Section {
    name: "unpack",
    title: "Looking inside deflate",
    measure,
};

/// The whole layer takes most of a minute, since its PNGs were made at zlib's level 9.
const LAYER_PART: usize = 20 << 20;

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add("Level 6 with [`--unpack`](unpack.md), on one thread. Speeds count original bytes.");
    let mut table = Table::new(&[
        "Input",
        "Bytes without",
        "With",
        "Size",
        "MB/s",
        "Decoding MB/s",
    ]);
    let mut add = |input: &str, file: PathBuf, plain: Setting| {
        let settings = [plain.clone(), plain.flag("--unpack")];
        let scores = race(bench, &[file], &settings)?;
        let [without, with] = settings.each_ref().map(|setting| scores[setting]);
        table.row(&[
            &input,
            &grouped(without.packed),
            &grouped(with.packed),
            &times(with.packed as f64 / without.packed as f64),
            &rounded(with.compress_speed()),
            &rounded(with.decompress_speed()),
        ]);
        anyhow::Ok(())
    };
    add("a wheel", bench.file("kinds/wheel")?, lpfz(6))?;
    add("a PDF", bench.file("kinds/pdf")?, lpfz(6))?;
    add(
        "20 MiB of a container layer",
        bench.part("kinds/layer", 0..LAYER_PART)?,
        lpfz(6),
    )?;
    let patch = lpfz(6).patch_from(&bench.file("kinds/wheel-old")?);
    add(
        "a patch between wheels",
        bench.file("kinds/wheel-new")?,
        patch,
    )?;
    report.add(table);
    Ok(())
}
