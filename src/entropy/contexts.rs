//! Groups the 256 previous-symbol contexts into a few ANS tables.
//!
//! The number of groups doubles, each new one seeded by a context that its group serves worst,
//! with rounds of k-means between. Then groups are merged for as long as that saves bits.

use arrayvec::ArrayVec;

use super::ans::MAX_TABLES;
use super::statistics::{FINE, entropy_bits, entropy_of, log2_fine};
use crate::base::memory::at_least;

/// Fraction bits of the prices by which contexts choose their group.
const PRICE: u32 = 6;

type Counts = [u32; 256];

/// Contexts in groups.
pub(crate) struct Grouping<'a> {
    pub(crate) counts: &'a [Counts],
    pub(crate) map: [u8; 256],
}

/// One previous symbol that occurs.
struct PreviousSymbol {
    symbol: u8,
    /// Its part of `Clusterer::followers`.
    followers: std::ops::Range<usize>,
    /// What it would cost with a table to itself.
    own_bits: u64,
    group: usize,
    /// What it costs beyond that in its group.
    excess_bits: u64,
}

#[derive(Default)]
pub(crate) struct Clusterer {
    /// Counts by previous symbol. All zero between calls.
    pairs: Vec<Counts>,
    contexts: Vec<PreviousSymbol>,
    followers: Vec<(u8, u32)>,
    groups: Vec<Counts>,
    prices: Vec<[u32; MAX_TABLES]>,
}

/// How hard to search, and what a result must gain.
pub(crate) struct GroupingEffort {
    pub(crate) rounds: usize,
    /// What each table costs besides its description.
    pub(crate) table_bits: u64,
    pub(crate) least_gain_bits: u64,
}

impl Clusterer {
    /// Two or more groups, if they promise to beat one table.
    #[inline(always)]
    pub(super) fn group(
        &mut self,
        symbols: &[u8],
        counts: &Counts,
        search: &GroupingEffort,
    ) -> Option<Grouping<'_>> {
        let mut before = symbols[0];
        let pairs = symbols
            .iter()
            .map(|&symbol| [std::mem::replace(&mut before, symbol), symbol]);
        self.count_pairs(pairs, counts, counts);
        self.group_counted(counts, search)
    }

    /// The same for symbols that each come after a context of their own.
    pub(crate) fn group_pairs(
        &mut self,
        pairs: &[[u8; 2]],
        counts: &Counts,
        search: &GroupingEffort,
    ) -> Option<Grouping<'_>> {
        let mut contexts = [0; 256];
        pairs
            .iter()
            .for_each(|&[context, _]| contexts[usize::from(context)] = 1);
        self.count_pairs(pairs.iter().copied(), &contexts, counts);
        self.group_counted(counts, search)
    }

    #[inline(always)]
    fn group_counted(&mut self, counts: &Counts, search: &GroupingEffort) -> Option<Grouping<'_>> {
        let own_bits: u64 = self.contexts.iter().map(|context| context.own_bits).sum();
        let possible_gain = entropy_bits(counts).saturating_sub(own_bits);
        let table_bits = search.table_bits + description_bits(counts.iter().copied());
        if possible_gain < search.least_gain_bits + table_bits {
            return None;
        }
        let most = (2 + 2 * possible_gain / table_bits).min(MAX_TABLES as u64) as usize;
        let mut groups = std::mem::take(&mut self.groups);
        groups.clear();
        groups.push(*counts);
        self.assign(&mut groups, counts);
        for _ in 0..MAX_TABLES.ilog2() {
            if groups.len() == most {
                break;
            }
            self.seed(&mut groups, most);
            for _ in 0..search.rounds {
                self.assign(&mut groups, counts);
            }
        }
        let unmerged = groups.len();
        self.merge(&mut groups, counts, search.table_bits);
        if (2..unmerged).contains(&groups.len()) {
            self.assign(&mut groups, counts);
        }
        let mut map = [0; 256];
        for context in &self.contexts {
            map[usize::from(context.symbol)] = context.group as u8;
        }
        self.groups = groups;
        (self.groups.len() > 1).then_some(Grouping {
            counts: &self.groups,
            map,
        })
    }

    #[inline(always)]
    fn count_pairs(
        &mut self,
        seen: impl Iterator<Item = [u8; 2]>,
        contexts: &Counts,
        counts: &Counts,
    ) {
        let (contexts, alphabet) = (alphabet(contexts), alphabet(counts));
        let mut row_of = [0u8; 256];
        for (row, &context) in contexts.iter().enumerate() {
            row_of[usize::from(context)] = row as u8;
        }
        if self.pairs.len() < contexts.len() {
            self.pairs.resize(contexts.len(), [0; 256]);
        }
        let pairs = &mut self.pairs[..];
        for [context, symbol] in seen {
            pairs[usize::from(row_of[usize::from(context)])][usize::from(symbol)] += 1;
        }
        self.contexts.clear();
        self.followers.clear();
        let mut found = [(0, 0); 256];
        for (&symbol, row) in contexts.iter().zip(pairs) {
            let mut len = 0;
            for &follower in &alphabet {
                let count = std::mem::take(&mut row[usize::from(follower)]);
                found[len % 256] = (follower, count);
                len += usize::from(count > 0);
            }
            let start = self.followers.len();
            self.followers.extend_from_slice(&found[..len]);
            // Few samples look more skewed than their source is, by about a bit for each symbol.
            let own_bits = entropy_of(found[..len].iter().map(|&(_, count)| count)) + len as u64;
            let followers = start..start + len;
            self.contexts.push(PreviousSymbol {
                symbol,
                followers,
                own_bits,
                group: 0,
                excess_bits: 0,
            });
        }
    }

    /// Doubles the number of groups, up to `most`.
    fn seed(&mut self, groups: &mut Vec<Counts>, most: usize) {
        self.contexts.sort_unstable_by_key(|context| {
            (std::cmp::Reverse(context.excess_bits), context.symbol)
        });
        for context in self
            .contexts
            .iter()
            .take(groups.len().min(most - groups.len()))
        {
            let mut seed = [0; 256];
            for &(symbol, count) in &self.followers[context.followers.clone()] {
                seed[usize::from(symbol)] = count;
                groups[context.group][usize::from(symbol)] -= count;
            }
            groups.push(seed);
        }
    }

    /// Moves each context to the group that codes it best, and counts the groups anew.
    #[inline(always)]
    fn assign(&mut self, groups: &mut Vec<Counts>, all: &Counts) {
        let prices = at_least(&mut self.prices, 256);
        fill_prices(prices, groups, all);
        groups.fill([0; 256]);
        for context in &mut self.contexts {
            let followers = &self.followers[context.followers.clone()];
            let mut costs = [0u32; MAX_TABLES];
            for &(symbol, count) in followers {
                for (cost, price) in costs.iter_mut().zip(prices[usize::from(symbol)]) {
                    // Only millions of symbols in one context wrap, and then only the choice suffers.
                    *cost = cost.wrapping_add(count.wrapping_mul(price));
                }
            }
            context.group = (0..groups.len())
                .min_by_key(|&group| costs[group])
                .unwrap_or(0);
            let bits = u64::from(costs[context.group] >> PRICE);
            context.excess_bits = bits.saturating_sub(context.own_bits);
            let group = &mut groups[context.group];
            for &(symbol, count) in followers {
                group[usize::from(symbol)] += count;
            }
        }
        for group in (0..groups.len()).rev() {
            if groups[group] == [0; 256] {
                self.remove(groups, group, 0);
            }
        }
    }

    /// Hands a group's contexts to `heir`, an earlier group, and puts the last group in its place.
    fn remove(&mut self, groups: &mut Vec<Counts>, group: usize, heir: usize) {
        groups.swap_remove(group);
        for context in &mut self.contexts {
            if context.group == group {
                context.group = heir;
            } else if context.group == groups.len() {
                context.group = group;
            }
        }
    }

    #[inline(always)]
    fn merge(&mut self, groups: &mut Vec<Counts>, all: &Counts, table_bits: u64) {
        let alphabet = alphabet(all);
        let joint_bits = |a: &Counts, b: &Counts| {
            let counts = alphabet
                .iter()
                .map(|&symbol| a[usize::from(symbol)] + b[usize::from(symbol)]);
            (entropy_of(counts.clone()) + description_bits(counts) + table_bits) as i64
        };
        // The cost of each group, and below that diagonal of each pair, once it is known.
        let mut costs = [[None; MAX_TABLES]; MAX_TABLES];
        while groups.len() > 1 {
            let mut best = (0, 0, 0);
            for b in 0..groups.len() {
                let alone = *costs[b][b].get_or_insert_with(|| joint_bits(&groups[b], &[0; 256]));
                for a in 0..b {
                    let joint =
                        *costs[b][a].get_or_insert_with(|| joint_bits(&groups[a], &groups[b]));
                    best = best.max((alone + costs[a][a].unwrap_or(0) - joint, a, b));
                }
            }
            let (1.., a, b) = best else { break };
            groups[a] = std::array::from_fn(|symbol| groups[a][symbol] + groups[b][symbol]);
            self.remove(groups, b, a);
            for other in 0..MAX_TABLES {
                for changed in [a, b] {
                    costs[changed.max(other)][changed.min(other)] = None;
                }
            }
        }
    }
}

fn alphabet(counts: &Counts) -> ArrayVec<u8, 256> {
    (0..=255)
        .filter(|&symbol| counts[usize::from(symbol)] > 0)
        .collect()
}

/// An estimate of what it takes to describe a table.
#[inline(always)]
fn description_bits(counts: impl Iterator<Item = u32>) -> u64 {
    32 + 5 * counts.filter(|&count| count > 0).count() as u64
}

/// Each symbol's price in each group. A group borrows a little of the whole array's distribution,
/// so that a symbol that it has not seen is dear but possible.
#[inline(always)]
fn fill_prices(prices: &mut [[u32; MAX_TABLES]], groups: &[Counts], all: &Counts) {
    const BORROWED: u32 = 16;
    let total: u32 = all.iter().sum();
    let scale = (total + BORROWED).leading_zeros().min(12);
    let mut log_totals = [0; MAX_TABLES];
    for (log_total, group) in log_totals.iter_mut().zip(groups) {
        *log_total = log2_fine((group.iter().sum::<u32>() + BORROWED) << scale);
    }
    for symbol in (0..256).filter(|&symbol| all[symbol] > 0) {
        let borrowed =
            (u64::from(all[symbol]) * u64::from(BORROWED << scale) / u64::from(total)) as u32;
        for ((price, group), log_total) in prices[symbol].iter_mut().zip(groups).zip(log_totals) {
            *price = (log_total - log2_fine((group[symbol] << scale) + borrowed)) >> (FINE - PRICE);
        }
    }
}
