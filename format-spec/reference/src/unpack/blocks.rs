//! prediction.md, "Blocks", "Tokens" and "Headers".

use super::Piece;
use super::codes::{
    PRECODE_ORDER, REPEATS, canonical, distance_bases, fixed_lengths, length_bases, predict_lengths,
};
use super::corrections::Corrections;
use super::search::{LITERAL, Search, Token};
use crate::error::{Result, require};

/// A symbol of one of a block's two alphabets, and its extra bits and their number.
type Symbol = (usize, usize, (usize, u32));

struct Replay<'a> {
    piece: &'a Piece<'a>,
    corrections: Corrections<'a>,
    search: Search<'a>,
    at: usize,
    counts: [usize; 3],
    bits: Vec<bool>,
}

impl Piece<'_> {
    /// The deflate data, if it has at most `most` bytes.
    pub fn data(&self, most: usize) -> Result<Vec<u8>> {
        require(self.lead > 0, "lead of 0")?;
        let mut replay = Replay {
            piece: self,
            corrections: Corrections::new(self.corrections),
            search: Search::new(self.model, self.text),
            at: self.history,
            counts: [0; 3],
            bits: Vec::new(),
        };
        replay.put((self.lead.into(), self.lead.ilog2()));
        loop {
            replay.block()?;
            let fits = replay.bits.len().div_ceil(8) <= most;
            require(fits, "rebuilt bytes differ from the record's size")?;
            if replay.at == self.text.len() && !replay.corrections.flag(("more", [0; 3])) {
                let byte =
                    |bits: &[bool]| bits.iter().rfold(0, |sum, &bit| 2 * sum + u8::from(bit));
                return Ok(replay.bits.chunks(8).map(byte).collect());
            }
        }
    }
}

impl Replay<'_> {
    fn put(&mut self, (value, count): (usize, u32)) {
        self.bits
            .extend((0..count).map(|place| value >> place & 1 == 1));
    }

    fn put_symbols(&mut self, symbols: &[Symbol], lengths: &[Vec<usize>]) {
        let codes: Vec<_> = lengths.iter().map(|lengths| canonical(lengths)).collect();
        for &(alphabet, symbol, extra) in symbols {
            for place in (0..*lengths[alphabet].get(symbol).unwrap_or(&0)).rev() {
                self.bits.push(codes[alphabet][symbol] >> place & 1 == 1);
            }
            self.put(extra);
        }
    }

    fn block(&mut self) -> Result<()> {
        let (text, start) = (self.piece.text, self.bits.len());
        let kind = self.corrections.value(("type", [0; 3]), 2, 0..=2)?;
        self.put((2 * kind, 3));
        let mut count = text.len() - self.at;
        if self.corrections.flag(("early", [0; 3])) {
            count = (self.corrections).value(("count", [0; 3]), self.counts[kind], 0..=count)?;
            self.counts[kind] = count;
        }
        if kind == 0 {
            require(count < 65536, "stored deflate block too long")?;
            let padding = self.corrections.value(("padding", [0; 3]), 0, 0..=127)?;
            self.put((padding, (8 - self.bits.len() % 8) as u32 % 8));
            self.put((count, 16));
            self.put((!count, 16));
            for &byte in &text[self.at..][..count] {
                self.put((byte.into(), 8));
            }
            self.at += count;
        } else {
            let symbols = self.symbols(count)?;
            let lengths = if kind == 1 {
                fixed_lengths()
            } else {
                self.header(&symbols)?
            };
            self.put_symbols(&symbols, &lengths);
        }
        self.bits[start] = (self.at == text.len()) != self.corrections.flag(("final", [0; 3]));
        Ok(())
    }

    fn symbols(&mut self, count: usize) -> Result<Vec<Symbol>> {
        let (text, mut symbols) = (self.piece.text, Vec::new());
        let alphabets = [(0, 257, length_bases()), (1, 0, distance_bases())];
        for _ in 0..count {
            if self.at == text.len() {
                break;
            }
            let token = self.token()?;
            require(
                self.search.steps <= 256 * text.len() as u64,
                "search too long",
            )?;
            if token == LITERAL {
                symbols.push((0, text[self.at].into(), (0, 0)));
            } else {
                for ((alphabet, first, bases), value) in
                    alphabets.iter().zip([token.length, token.distance])
                {
                    let index = bases.partition_point(|base| base.0 <= value) - 1;
                    let (base, extra_bits) = bases[index];
                    symbols.push((*alphabet, first + index, (value - base, extra_bits)));
                }
            }
            self.search.pass(self.at, token);
            self.at += token.length;
        }
        symbols.push((0, 256, (0, 0)));
        Ok(symbols)
    }

    fn token(&mut self) -> Result<Token> {
        let (at, corrections) = (self.at, &mut self.corrections);
        let (found, deferred) = self.search.predict(at);
        let (predicted, deferred) = (
            if deferred { LITERAL } else { found },
            usize::from(deferred),
        );
        let class = [3, 4, 5, 6, 7, 9, 16].partition_point(|&least| least <= found.length);
        let remoteness = found.distance.max(1).ilog2() as usize / 4;
        if !corrections.flag(("miss", [deferred, class, remoteness])) {
            return Ok(predicted);
        }
        if predicted != LITERAL && !corrections.flag(("match", [class, 0, 0])) {
            return Ok(LITERAL);
        }
        let order = |a: usize, b: usize| usize::from(a >= b) + usize::from(a > b);
        let (mut chosen, mut best, mut steps) = (None, 2, 0);
        for distance in self.search.candidates(at).take(4096) {
            steps += 1;
            let length = self.search.common(at, distance);
            let context = [deferred, order(length, best), order(length, found.length)];
            if length >= 3 && corrections.flag(("chosen", context)) {
                chosen = Some(distance);
                break;
            }
            best = best.max(length);
        }
        self.search.steps += steps;
        let distance = match chosen {
            Some(distance) => distance,
            None => corrections.value(("distance", [0; 3]), 0, 1..=at.min(32768))?,
        };
        let longest = self.search.common(at, distance);
        let context = [
            usize::from(distance == predicted.distance),
            2.min(longest / 5),
            0,
        ];
        let length = corrections.value(("length", context), longest, 3..=longest)?;
        Ok(Token { length, distance })
    }

    /// Writes a dynamic block's header, and returns its two lists of code lengths.
    fn header(&mut self, symbols: &[Symbol]) -> Result<[Vec<usize>; 2]> {
        let sorted = self.piece.model.sorted;
        let predict = |symbols: &[Symbol], alphabet, size, limit| {
            let mut counts = vec![0; size];
            for symbol in symbols.iter().filter(|symbol| symbol.0 == alphabet) {
                counts[symbol.1] += 1;
            }
            predict_lengths(&counts, limit, sorted)
        };
        let literals = self.list(&predict(symbols, 0, 286, 15), 257, 15)?;
        let distances = self.list(&predict(symbols, 1, 30, 15), 1, 15)?;
        let seam = if sorted { 0 } else { literals.len() };
        let runs = self.runs(&[&literals[..], &distances].concat(), seam)?;
        let predicted = predict(&runs, 0, 19, 7);
        let precode = self.list(&PRECODE_ORDER.map(|symbol| predicted[symbol]), 4, 7)?;

        self.put((literals.len() - 257, 5));
        self.put((distances.len() - 1, 5));
        self.put((precode.len() - 4, 4));
        let mut by_symbol = vec![0; 19];
        for (symbol, length) in PRECODE_ORDER.into_iter().zip(precode) {
            self.put((length, 3));
            by_symbol[symbol] = length;
        }
        self.put_symbols(&runs, &[by_symbol]);
        Ok([literals, distances])
    }

    fn list(&mut self, predicted: &[usize], fewest: usize, limit: usize) -> Result<Vec<usize>> {
        let used = 1 + predicted
            .iter()
            .rposition(|&length| length > 0)
            .unwrap_or(0);
        let allowed = fewest..=predicted.len();
        let count = self
            .corrections
            .value(("codes", [0; 3]), used.max(fewest), allowed)?;
        let (mut list, mut missed) = (Vec::new(), false);
        for &predicted in &predicted[..count] {
            let name = ("code", [usize::from(predicted > 0), usize::from(missed), 0]);
            let length = self.corrections.value(name, predicted, 0..=limit)?;
            missed = length != predicted;
            list.push(length);
        }
        Ok(list)
    }

    fn runs(&mut self, lengths: &[usize], seam: usize) -> Result<Vec<Symbol>> {
        let (mut runs, mut at) = (Vec::new(), 0);
        while at < lengths.len() {
            let end = if at < seam { seam } else { lengths.len() };
            let same = (at..end)
                .take_while(|&index| lengths[index] == lengths[at])
                .count();
            let predicted = match lengths[at] {
                _ if same < 3 => 0,
                0 => 2 + usize::from(same >= 11),
                length => usize::from(at != 0 && at != seam && lengths[at - 1] == length),
            };
            let kind = self
                .corrections
                .value(("run", [predicted, 0, 0]), predicted, 0..=3)?;
            if kind == 0 {
                runs.push((0, lengths[at], (0, 0)));
                at += 1;
            } else {
                let (least, extra_bits) = REPEATS[kind - 1];
                let most = (least + (1 << extra_bits) - 1).min(lengths.len() - at);
                let count =
                    self.corrections
                        .value(("repeat", [0; 3]), same.min(most), least..=most)?;
                runs.push((0, 15 + kind, (count - least, extra_bits)));
                at += count;
            }
        }
        Ok(runs)
    }
}
