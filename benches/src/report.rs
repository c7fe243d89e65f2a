//! What a section found: its text, and where lpfz loses.

use std::fmt::Display;

use crate::race::{Scores, Setting};
use crate::table::{Table, rounded, times};

/// A figure of lpfz's, as a multiple of its peer's.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Size,
    Speed,
    DecodingSpeed,
    Memory,
    CpuTime,
}

/// The words for each kind of loss, and the factor from which it is more than noise.
const LOSSES: [(Measure, &str, f64); 5] = [
    (Measure::Size, "Larger", 1.005),
    (Measure::Speed, "Slower", 1.05),
    (Measure::DecodingSpeed, "Slower to decode", 1.05),
    (Measure::Memory, "More memory", 1.25),
    (Measure::CpuTime, "More CPU time", 1.25),
];

struct Comparison {
    case: String,
    measure: Measure,
    ratio: f64,
}

impl Comparison {
    /// By what factor lpfz is worse.
    fn loss(&self) -> f64 {
        match self.measure {
            Measure::Size | Measure::Memory | Measure::CpuTime => self.ratio,
            Measure::Speed | Measure::DecodingSpeed => 1.0 / self.ratio,
        }
    }
}

#[derive(Default)]
pub struct Report {
    text: String,
    comparisons: Vec<Comparison>,
    /// The SVG at the top of the page, from the one section that draws it.
    pub chart: Option<String>,
    /// The README's table, from the one section that makes it.
    pub headline: Option<Table>,
}

impl Report {
    /// Adds a paragraph or a table.
    pub fn add(&mut self, block: impl Display) {
        self.text += block.to_string().trim_end();
        self.text += "\n\n";
    }

    /// A table's cell for `ours / theirs`. If that is a loss, the page's list of losses names `case`.
    pub fn compare(&mut self, case: &str, measure: Measure, ours: f64, theirs: f64) -> String {
        let (case, ratio) = (case.to_owned(), ours / theirs);
        self.comparisons.push(Comparison {
            case,
            measure,
            ratio,
        });
        times(ratio)
    }

    /// An empty table for [`Self::add_pairs`].
    pub fn pair_table() -> Table {
        Table::new(&[
            "Input", "lpfz", "zstd", "Ratio", "MB/s", "Size", "Speed", "Decoding",
        ])
    }

    /// Adds a row for each pair: lpfz's own figures, and then as multiples of zstd's.
    pub fn add_pairs(
        &mut self,
        table: &mut Table,
        input: &str,
        pairs: &[[Setting; 2]],
        scores: &Scores,
    ) {
        for (index, [lpfz, zstd]) in pairs.iter().enumerate() {
            let (ours, theirs) = (scores[lpfz], scores[zstd]);
            let case = format!("{input} at {lpfz} beside zstd {zstd}");
            let mut compare = |measure, ours, theirs| self.compare(&case, measure, ours, theirs);
            table.row(&[
                &if index == 0 { input } else { "" },
                lpfz,
                zstd,
                &rounded(ours.ratio()),
                &rounded(ours.compress_speed()),
                &compare(Measure::Size, ours.packed as f64, theirs.packed as f64),
                &compare(
                    Measure::Speed,
                    ours.compress_speed(),
                    theirs.compress_speed(),
                ),
                &compare(
                    Measure::DecodingSpeed,
                    ours.decompress_speed(),
                    theirs.decompress_speed(),
                ),
            ]);
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// A sentence for each kind of loss, on one line.
    pub fn losses(&self) -> String {
        let sentence = |&(measure, words, threshold): &(Measure, &str, f64)| {
            let is_loss = |one: &&Comparison| one.measure == measure && one.loss() >= threshold;
            let mut losses: Vec<_> = self.comparisons.iter().filter(is_loss).collect();
            losses.sort_by(|a, b| b.loss().total_cmp(&a.loss()));
            let name = |one: &&Comparison| format!("{} ({})", one.case, times(one.ratio));
            let names: Vec<_> = losses.iter().map(name).collect();
            (!names.is_empty()).then(|| format!("{words}: {}.", names.join("; ")))
        };
        let sentences: Vec<_> = LOSSES.iter().filter_map(sentence).collect();
        sentences.join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn losses_are_named_worst_first_and_wins_are_not() {
        let mut report = Report::default();
        for (case, ours) in [("a", 0.9), ("b", 0.5), ("c", 2.0), ("d", 0.99)] {
            report.compare(case, Measure::Speed, ours, 1.0);
            report.compare(case, Measure::Size, ours, 1.0);
        }
        assert_eq!(
            report.losses(),
            "Larger: c (2.00×). Slower: b (0.50×); a (0.90×)."
        );
    }

    #[test]
    fn every_loss_is_named() {
        let mut report = Report::default();
        for case in 0..20 {
            report.compare(&format!("case {case}"), Measure::Memory, 2.0, 1.0);
        }
        assert_eq!(report.losses().matches("case").count(), 20);
    }
}
