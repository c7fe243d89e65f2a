//! A data set's results as Markdown.

use lpfz_bench::codec::{Codec, Score};
use lpfz_bench::table::{Table, grouped, rounded, times};

use crate::results::DataSet;

pub fn print(set: &DataSet, pairs: &[[Codec; 2]], each_file: bool) {
    let (files, totals) = (set.files(), set.totals());
    let original = totals.first().map_or(0, |(_, score)| score.original);
    println!("## {}\n", set.heading());
    match files.len() {
        1 => println!("{} bytes.\n", grouped(original)),
        count => println!("{} bytes in {count} files.\n", grouped(original)),
    }
    println!("{}", scores(totals.iter().copied()));
    if !pairs.is_empty() {
        println!("{}", ratios(set, pairs, None));
    }
    if !each_file || files.len() == 1 {
        return;
    }
    for file in files {
        let with_score = |&(codec, _): &_| Some((codec, set.score(file, codec)?));
        println!(
            "### {file}\n\n{}",
            scores(totals.iter().filter_map(with_score))
        );
        if !pairs.is_empty() {
            println!("{}", ratios(set, pairs, Some(file)));
        }
    }
}

fn scores(rows: impl Iterator<Item = (Codec, Score)>) -> Table {
    let mut table = Table::new(&[
        "Setting",
        "Bytes",
        "Ratio",
        "Compress MB/s",
        "Decompress MB/s",
    ]);
    for (codec, score) in rows {
        table.row(&[
            &codec,
            &grouped(score.packed),
            &rounded(score.original as f64 / score.packed as f64),
            &rounded(score.compress_speed()),
            &rounded(score.decompress_speed()),
        ]);
    }
    table
}

/// lpfz's figures as multiples of zstd's, for one file or for the total.
fn ratios(set: &DataSet, pairs: &[[Codec; 2]], file: Option<&str>) -> Table {
    let headings = [
        "Pair",
        "Size",
        "Compress speed",
        "Decompress speed",
        "Worst file's size",
    ];
    let columns = headings.len() - usize::from(file.is_some() || set.files().len() == 1);
    let mut table = Table::new(&headings[..columns]);
    for &pair in pairs {
        let score = |codec| file.map_or_else(|| set.total(codec), |file| set.score(file, codec));
        let [Some(ours), Some(theirs)] = pair.map(score) else {
            continue;
        };
        let cells: [&dyn std::fmt::Display; _] = [
            &format!("{} beside {}", pair[0], pair[1]),
            &times(ours.packed as f64, theirs.packed as f64),
            &times(ours.compress_speed(), theirs.compress_speed()),
            &times(ours.decompress_speed(), theirs.decompress_speed()),
            &worst_file(set, pair).unwrap_or_default(),
        ];
        table.row(&cells[..columns]);
    }
    table
}

fn worst_file(set: &DataSet, [ours, theirs]: [Codec; 2]) -> Option<String> {
    let ratios = set.files().into_iter().filter_map(|file| {
        let size = |codec| set.score(file, codec).map(|score| score.packed as f64);
        Some((file, size(ours)? / size(theirs)?))
    });
    let (file, ratio) = ratios.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!("{} {file}", times(ratio, 1.0)))
}
