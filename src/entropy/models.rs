//! Fitting ANS tables of the best size to counted symbols.

use super::ans::{AnsModel, MAX_LOG, MIN_LOG};
use super::bits::bit_length;
use super::frequencies::Frequencies;
use super::statistics::Ranking;

/// Its memory lasts, so that a small array allocates nothing.
#[derive(Default)]
pub(super) struct ModelSearch {
    rankings: Vec<Ranking>,
    trial: AnsModel,
    pub(super) best: AnsModel,
}

impl ModelSearch {
    /// Tries table sizes for these groups of `len` symbols in all. A model that beats `budget`
    /// lowers it, and becomes the best. `toll` prices the time for a count and a size of tables.
    pub(super) fn fit(
        &mut self,
        groups: &[[u32; 256]],
        map: &[u8],
        len: usize,
        toll: impl Fn(u64, u32) -> u64,
        budget: &mut u64,
    ) {
        let Self {
            rankings,
            trial,
            best,
        } = self;
        rankings.clear();
        rankings.extend(groups.iter().map(Ranking::new));
        map.clone_into(&mut trial.map);
        let widest = rankings.iter().map(Ranking::len).fold(1, usize::max);
        let least_log = bit_length(widest - 1).max(MIN_LOG);
        let mut last_bits = u64::MAX;
        for log in (least_log..=bit_length(len / groups.len()).clamp(least_log, MAX_LOG)).rev() {
            trial.log = log;
            trial.tables.clear();
            let fitted = |ranking| Frequencies::fit(ranking, log);
            trial.tables.extend(rankings.iter().map(fitted));
            let tables = trial.tables.iter().zip(&*rankings);
            let costs = tables.map(|(table, ranking)| table.cost(ranking, log));
            // A table only approximates its frequencies, and a small one less closely.
            let rounding = (len as u64 * widest as u64) >> (log + 4);
            let overhead = trial.overhead_bits(len) + toll(groups.len() as u64, log);
            let bits = costs.sum::<u64>() + rounding + overhead;
            if bits > last_bits {
                break;
            }
            last_bits = bits;
            if bits < *budget {
                (*budget, best.log) = (bits, log);
                best.tables.clone_from(&trial.tables);
                best.map.clone_from(&trial.map);
            }
        }
    }
}
