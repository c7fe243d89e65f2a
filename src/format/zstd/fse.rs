//! Finite state entropy, zstd's form of ANS: choosing a distribution, describing it, and coding.

use super::codes::{CODES, CodeCounts, placed};
use crate::entropy::{BitWriter, log2_fixed};

const MIN_LOG: u32 = 5;
const MAX_LOG: u32 = 9;
/// In place of a share: one slot at the table's end, where states are the least likely.
const RARE: i16 = -1;

/// How the `1 << log` slots of a table are shared among the symbols.
#[derive(Clone, Copy)]
pub(super) struct Distribution {
    log: u32,
    shares: [i16; CODES],
}

impl Distribution {
    pub(super) const fn new(log: u32, shares: &[i16]) -> Self {
        let shares = placed(0, shares);
        Self { log, shares }
    }

    /// That of one symbol, which takes no bits.
    pub(super) fn certain(symbol: usize) -> Self {
        let shares = placed(symbol, &[1]);
        Self { log: 0, shares }
    }

    /// A distribution for two or more symbols, with its cost and that of its description. Unless it
    /// is `thorough`, only the likeliest size of table is tried.
    pub(super) fn fit(counts: &CodeCounts, max_log: u32, thorough: bool) -> (Self, u64) {
        let total: u32 = counts.iter().sum();
        let symbols = counts.iter().filter(|&&count| count > 0).count() as u32;
        let least = (symbols.ilog2() + 1).max(MIN_LOG);
        let likeliest = total.ilog2().saturating_sub(2).clamp(least, max_log);
        let logs = match thorough {
            true => (likeliest - 2).max(least)..=(likeliest + 2).min(max_log),
            false => likeliest..=likeliest,
        };
        let priced = logs.map(|log| {
            let fitted = Self::normalized(counts, total, log);
            let mut bits = 0;
            fitted.describe(|_, more| bits += u64::from(more));
            let cost = fitted.cost(counts).expect("it has a slot for each symbol");
            (fitted, cost + bits.next_multiple_of(8))
        });
        priced.min_by_key(|&(_, bits)| bits).expect("a size")
    }

    fn normalized(counts: &CodeCounts, total: u32, log: u32) -> Self {
        let sixteenths = counts.map(|count| (u64::from(count) << (log + 4)) / u64::from(total));
        let mut shares: [i16; CODES] = std::array::from_fn(|symbol| {
            (((sixteenths[symbol] + 8) / 16) as i16).max(i16::from(counts[symbol] > 0))
        });
        // Each slot too many is taken where it is missed least, and each spare one goes where it
        // saves most. That is about the count over the mean of the old share and the new.
        let excess = shares.iter().sum::<i16>() - (1 << log);
        let step = -excess.signum();
        for _ in 0..excess.abs() {
            let worth = |&symbol: &usize| {
                let mean = i64::from(2 * shares[symbol] + step);
                (i64::from(counts[symbol]) << 16) / mean * i64::from(step)
            };
            let movable = (0..CODES).filter(|&symbol| shares[symbol] > i16::from(step < 0));
            shares[movable.max_by_key(worth).expect("a slot for each symbol")] += step;
        }
        for (share, sixteenths) in shares.iter_mut().zip(sixteenths) {
            if *share == 1 && sixteenths < 14 {
                *share = RARE;
            }
        }
        Self { log, shares }
    }

    /// The bits of the counted symbols and the last state, if each has a slot.
    pub(super) fn cost(&self, counts: &CodeCounts) -> Option<u64> {
        let mut cost = u64::from(self.log << 8);
        for (&count, share) in counts.iter().zip(self.shares).filter(|pair| *pair.0 > 0) {
            let slots = (share != 0).then(|| u32::from(share.unsigned_abs()))?;
            cost += u64::from(count) * u64::from((self.log << 8) - log2_fixed(slots));
        }
        Some(cost >> 8)
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let mut writer = BitWriter::new(out);
        self.describe(|value, bits| writer.put(value.into(), bits));
        writer.finish();
    }

    /// Each share is sent plus one, in as few bits as the slots that are left allow.
    fn describe(&self, mut put: impl FnMut(u32, u32)) {
        put(self.log - MIN_LOG, 4);
        let (mut largest, mut shares) = ((1_u32 << self.log) + 1, &self.shares[..]);
        while largest > 1 {
            let (share, bits) = (shares[0], largest.ilog2());
            let (value, short) = ((share + 1) as u32, (2 << bits) - 1 - largest);
            match value {
                _ if value < short => put(value, bits),
                _ if value < 1 << bits => put(value, bits + 1),
                _ => put(value + short, bits + 1),
            }
            largest -= u32::from(share.unsigned_abs());
            shares = &shares[1..];
            if share == 0 {
                let zeros = shares.iter().take_while(|&&share| share == 0).count();
                (0..zeros / 3).for_each(|_| put(3, 2));
                put(zeros as u32 % 3, 2);
                shares = &shares[zeros..];
            }
        }
    }
}

/// How a symbol changes the state.
#[derive(Clone, Copy, Default)]
struct Transition {
    /// Added to the state, its upper half is the number of bits to write.
    to_bits: u32,
    /// Added to the state less those bits, it is an index in `states`.
    to_index: u32,
}

/// An encoder's table. A state is the decoder's plus the table's size.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) distribution: Distribution,
    transitions: [Transition; CODES],
    /// The states of each symbol in turn, in rising order.
    states: [u16; 1 << MAX_LOG],
}

impl Table {
    pub(super) fn new(distribution: Distribution) -> Self {
        let Distribution { log, shares } = distribution;
        let size = 1_usize << log;
        let (mut symbols, mut spread) = ([0_u8; 1 << MAX_LOG], size);
        for symbol in (0..CODES).filter(|&symbol| shares[symbol] == RARE) {
            spread -= 1;
            symbols[spread] = symbol as u8;
        }
        let stride = size / 2 + size / 8 + 3;
        let mut slots =
            ((0..size).map(|step| (step * stride) & (size - 1))).filter(|&slot| slot < spread);
        let (mut transitions, mut next, mut first) =
            ([Transition::default(); CODES], [0; CODES], 0);
        for (symbol, share) in shares.into_iter().enumerate().filter(|pair| pair.1 != 0) {
            for slot in slots.by_ref().take(share.max(0) as usize) {
                symbols[slot] = symbol as u8;
            }
            let share = u32::from(share.unsigned_abs());
            let most_bits = log - share.ilog2();
            transitions[symbol] = Transition {
                to_bits: (most_bits << 16).wrapping_sub(share << most_bits),
                to_index: u32::wrapping_sub(first, share),
            };
            next[symbol] = first as usize;
            first += share;
        }
        let mut states = [0; 1 << MAX_LOG];
        for (slot, &symbol) in symbols[..size].iter().enumerate() {
            let next = &mut next[usize::from(symbol)];
            states[*next] = (size + slot) as u16;
            *next += 1;
        }
        Self {
            distribution,
            transitions,
            states,
        }
    }

    /// The state that gives the last symbol: the one from which a decoder would read most bits.
    pub(super) fn first_state(&self, symbol: u8) -> u32 {
        let symbol = usize::from(symbol);
        let share = self.distribution.shares[symbol].unsigned_abs();
        let index = self.transitions[symbol].to_index.wrapping_add(share.into());
        self.states[index as usize].into()
    }

    /// Puts a symbol before those that `state` stands for. Returns bits to write, and their number.
    #[inline(always)]
    pub(super) fn step(&self, state: &mut u32, symbol: u8) -> (u64, u32) {
        let transition = self.transitions[usize::from(symbol) % CODES];
        let bits = state.wrapping_add(transition.to_bits) >> 16;
        let (low, high) = (*state & !(u32::MAX << bits), *state >> bits);
        let index = high.wrapping_add(transition.to_index) as usize;
        *state = self.states[index % (1 << MAX_LOG)].into();
        (low.into(), bits)
    }

    /// The bits that give a decoder its first state, and their number.
    pub(super) fn finish(&self, state: u32) -> (u64, u32) {
        let log = self.distribution.log;
        ((state - (1 << log)).into(), log)
    }
}
