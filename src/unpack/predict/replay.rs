//! Goes through a piece's blocks, predicting each choice and coding how the truth differs.
//!
//! The encoder passes the true blocks, and the decoder an empty one that is never believed.

use super::chains::ChainStore;
use super::code_lengths;
use super::corrections::{Corrections, Field, Odds};
use super::model::Model;
use super::predictor::{Prediction, Predictor};
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::unpack::deflate::{
    BlockType, CodeUse, Codes, DISTANCE_CODES, DeflateBlock, DeflateToken, LITERAL_CODES,
    LengthRun, PRECODE_ORDER, RUNS, WINDOW,
};

/// The search may look at this many candidates for each byte of text. Text of two letters at
/// zlib's level 9 needs more, and little else does.
const STEPS_PER_BYTE: u64 = 256;

/// Everything that is learnt.
struct Contexts {
    miss: [[[Odds; 4]; 8]; 2],
    is_match: [[Odds; 8]; 2],
    chosen: [[[Odds; 3]; 3]; 2],
    distance: Field,
    len: [[Field; 3]; 2],
    kind: Field,
    count: Field,
    padding: Field,
    ends_early: Odds,
    odd_last: Odds,
    more: Odds,
    codes: Field,
    code_len: [[Field; 2]; 2],
    run_kind: [Field; 4],
    run_len: Field,
}

pub(in crate::unpack) struct Replay<'a, C> {
    pub(in crate::unpack) corrections: C,
    predictor: Predictor<'a>,
    sorted: bool,
    text: &'a [u8],
    at: usize,
    /// The latest count that a block of each type has stated.
    counts: [usize; 3],
    contexts: Box<Contexts>,
}

impl<'a, C: Corrections> Replay<'a, C> {
    /// The first `history` bytes of `text` precede the piece.
    pub(in crate::unpack) fn new(
        corrections: C,
        model: Model,
        text: &'a [u8],
        history: usize,
        store: &'a mut ChainStore,
    ) -> Self {
        Self {
            corrections,
            predictor: Predictor::new(model, text, store),
            sorted: model.sorted,
            text,
            at: history,
            counts: [0; 3],
            contexts: Box::new(Contexts {
                miss: [[[Odds::UNLIKELY; 4]; 8]; 2],
                is_match: [[Odds::EVEN; 8]; 2],
                chosen: [[[Odds::EVEN; 3]; 3]; 2],
                distance: Field::NEW,
                len: [[Field::NEW; 3]; 2],
                kind: Field::NEW,
                count: Field::NEW,
                padding: Field::NEW,
                ends_early: Odds::EVEN,
                odd_last: Odds::EVEN,
                more: Odds::EVEN,
                codes: Field::NEW,
                code_len: [[Field::NEW; 2]; 2],
                run_kind: [Field::NEW; 4],
                run_len: Field::NEW,
            }),
        }
    }

    /// The next block and its text.
    pub(in crate::unpack) fn block(
        &mut self,
        truth: &DeflateBlock,
    ) -> Result<(DeflateBlock, &'a [u8]), Error> {
        let (coder, contexts) = (&mut self.corrections, &mut *self.contexts);
        let (start, left) = (self.at, self.text.len() - self.at);
        let kind = coder.value(&mut contexts.kind, 0..=2, 2, truth.kind as usize)?;
        let mut block = DeflateBlock {
            kind: [BlockType::Stored, BlockType::Fixed, BlockType::Dynamic][kind],
            ..DeflateBlock::default()
        };
        let stored = block.kind == BlockType::Stored;
        let mut count = left;
        if coder.bit(&mut contexts.ends_early, truth.text_len < left) {
            let truth = if stored {
                truth.text_len
            } else {
                truth.tokens.len()
            };
            count = coder.value(&mut contexts.count, 0..=left, self.counts[kind], truth)?;
            self.counts[kind] = count;
        }
        if stored {
            if count > 0xFFFF {
                return Err(Error::corrupt("size of a stored deflate block", count));
            }
            let truth = truth.padding.into();
            block.padding = coder.value(&mut contexts.padding, 0..=127, 0, truth)? as u8;
            self.at += count;
        } else {
            let uses = &mut CodeUse::new();
            block.tokens = specialize!(Cpu::detect(), || self.tokens(count, &truth.tokens, uses))?;
            if block.kind == BlockType::Dynamic {
                block.codes = self.codes(uses, &truth.codes)?;
            }
        }
        let text = &self.text[start..self.at];
        block.text_len = text.len();
        let at_end = self.at == self.text.len();
        let odds = &mut self.contexts.odd_last;
        block.last = at_end != self.corrections.bit(odds, truth.last != at_end);
        Ok((block, text))
    }

    /// Whether another block follows.
    pub(in crate::unpack) fn more(&mut self, truth: bool) -> bool {
        self.at < self.text.len() || self.corrections.bit(&mut self.contexts.more, truth)
    }

    /// `count` tokens, or as many as reach the end of the text.
    #[inline(always)]
    fn tokens(
        &mut self,
        count: usize,
        truth: &[DeflateToken],
        uses: &mut CodeUse,
    ) -> Result<Vec<DeflateToken>, Error> {
        let budget = STEPS_PER_BYTE * self.text.len() as u64;
        let mut tokens = Vec::with_capacity(count.min(1 << 15));
        while tokens.len() < count && self.at < self.text.len() {
            let truth = truth
                .get(tokens.len())
                .copied()
                .unwrap_or(DeflateToken::LITERAL);
            let predicted = self.predictor.predict(self.at);
            let (deferred, class) = classes(predicted);
            let remoteness = (predicted.found.distance | 1).ilog2() as usize / 4;
            let odds = &mut self.contexts.miss[deferred][class][remoteness];
            let mut token = predicted.token;
            if self.corrections.bit(odds, truth != token) {
                token = self.correct(predicted, truth)?;
            }
            if self.predictor.steps > budget {
                return Err(Error::corrupt("length of a search", self.predictor.steps));
            }
            uses.add(token, self.text[self.at]);
            self.predictor.pass(self.at, token);
            self.at += token.len();
            memory::reserve(&mut tokens, 1);
            tokens.push(token);
        }
        Ok(tokens)
    }

    /// A token that was not predicted. A match's source is picked from the chain if it is there.
    #[inline(never)]
    fn correct(
        &mut self,
        predicted: Prediction,
        truth: DeflateToken,
    ) -> Result<DeflateToken, Error> {
        let (coder, contexts, at) = (&mut self.corrections, &mut *self.contexts, self.at);
        if coder.is_full() {
            return Err(Error::corrupt("count of corrections", at));
        }
        let (deferred, class) = classes(predicted);
        let odds = &mut contexts.is_match[deferred][class];
        if predicted.token.is_match() && !coder.bit(odds, truth.is_match()) {
            return Ok(DeflateToken::LITERAL);
        }
        let order = |a: usize, b: usize| (a.cmp(&b) as isize + 1) as usize;
        let (mut distance, mut best, mut chosen) = (0, 2, false);
        for _ in 0..Model::MAX_CHAIN {
            let Some(next) = self.predictor.candidate(at, distance) else {
                break;
            };
            distance = next;
            let len = self.predictor.match_len(at, distance);
            if len >= 3 {
                let odds = &mut contexts.chosen[deferred][order(len, best)];
                let odds = &mut odds[order(len, predicted.found.len())];
                chosen = coder.bit(odds, distance == truth.distance());
                best = best.max(len);
            }
            if chosen {
                break;
            }
        }
        if !chosen {
            let range = 1..=at.min(WINDOW);
            distance = coder.value(&mut contexts.distance, range, 0, truth.distance())?;
        }
        let longest = self.predictor.match_len(at, distance);
        let same = usize::from(distance == predicted.token.distance());
        let field = &mut contexts.len[same][(longest / 5).min(2)];
        let len = coder.value(field, 3..=longest, longest, truth.len())?;
        Ok(DeflateToken::new(len, distance))
    }

    fn codes(&mut self, uses: &CodeUse, truth: &Codes) -> Result<Codes, Error> {
        let sorted = self.sorted;
        let predict = |counts: &[u32], limit| code_lengths::predict(counts, limit, sorted);
        let mut codes = Codes {
            literals: self.lengths(&predict(&uses.literals, 15), 257, &truth.literals)?,
            distances: self.lengths(&predict(&uses.distances, 15), 1, &truth.distances)?,
            ..Codes::default()
        };
        codes.runs = self.runs(&codes, &truth.runs)?;
        let mut counts = [0; 19];
        for run in &codes.runs {
            counts[usize::from(run.symbol)] += 1;
        }
        let precode = predict(&counts, 7);
        let precode = PRECODE_ORDER.map(|symbol| precode[symbol]);
        codes.precode = self.lengths(&precode, 4, &truth.precode)?;
        Ok(codes)
    }

    /// A list of `fewest` code lengths or more.
    fn lengths(&mut self, predicted: &[u8], fewest: usize, truth: &[u8]) -> Result<Vec<u8>, Error> {
        let (coder, contexts) = (&mut self.corrections, &mut *self.contexts);
        let limit = match predicted.len() {
            LITERAL_CODES | DISTANCE_CODES => 15,
            _ => 7,
        };
        let used = predicted.iter().rposition(|&len| len > 0).unwrap_or(0) + 1;
        let range = fewest..=predicted.len();
        let count = coder.value(&mut contexts.codes, range, used.max(fewest), truth.len())?;
        let (mut lengths, mut missed) = (Vec::with_capacity(count), false);
        for (index, &predicted) in predicted[..count].iter().enumerate() {
            let field = &mut contexts.code_len[usize::from(predicted > 0)][usize::from(missed)];
            let truth = truth.get(index).map_or(0, |&len| len.into());
            let len = coder.value(field, 0..=limit, predicted.into(), truth)? as u8;
            missed = len != predicted;
            lengths.push(len);
        }
        Ok(lengths)
    }

    /// How the header spells the code lengths. zlib lets no run pass from one list to the other.
    fn runs(&mut self, codes: &Codes, truth: &[LengthRun]) -> Result<Vec<LengthRun>, Error> {
        let (coder, contexts) = (&mut self.corrections, &mut *self.contexts);
        let lengths = [&codes.literals[..], &codes.distances].concat();
        let seam = if self.sorted { 0 } else { codes.literals.len() };
        let (mut runs, mut at) = (Vec::with_capacity(lengths.len()), 0);
        while let Some(&value) = lengths.get(at) {
            let truth = truth.get(runs.len()).copied().unwrap_or_default();
            let ahead = &lengths[at..if at < seam { seam } else { lengths.len() }];
            let same = ahead.iter().take_while(|&&len| len == value).count();
            let predicted = match (value, same) {
                (0, 11..) => 3,
                (0, 3..) => 2,
                (_, 3..) if at != 0 && at != seam && lengths[at - 1] == value => 1,
                _ => 0,
            };
            let (field, kind) = (
                &mut contexts.run_kind[predicted],
                truth.symbol.saturating_sub(15),
            );
            let (symbol, len) = match coder.value(field, 0..=3, predicted, kind.into())? {
                0 => (value, 1),
                kind => {
                    let (shortest, extra_bits) = RUNS[kind - 1];
                    let longest = (shortest + (1 << extra_bits) - 1).min(lengths.len() - at);
                    let (field, range) = (&mut contexts.run_len, shortest..=longest);
                    let len = coder.value(field, range, same.min(longest), truth.len.into())?;
                    (15 + kind as u8, len as u8)
                }
            };
            runs.push(LengthRun { symbol, len });
            at += usize::from(len);
        }
        Ok(runs)
    }
}

/// Whether the match found was deferred, and the class of its length.
#[inline(always)]
fn classes(predicted: Prediction) -> (usize, usize) {
    const CLASSES: [u8; 17] = [0, 0, 0, 1, 2, 3, 4, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7];
    (
        usize::from(predicted.token != predicted.found),
        CLASSES[predicted.found.len().min(16)].into(),
    )
}
