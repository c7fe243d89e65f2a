//! Where the priced parser gets its prices, while the codes in force would mislead it.

use std::ops::Range;

use super::priced::PricedParser;
use super::search::Scene;
use crate::arch::specialize;
use crate::format::compact::*;
use crate::level::SmallSearch;
use crate::window::BytePhrase;

/// A larger block is priced this much at a time.
const UNIT: usize = 32 << 10;
/// A smaller block is a record: too short to learn prices from, and searched less closely.
const RECORD_BELOW: usize = 1 << 10;

/// The priced parser, with prices from the parse of the text before.
#[derive(Default)]
pub(crate) struct GuidedParser {
    parser: PricedParser,
    guide: Guide,
}

/// The codes in force.
#[derive(Clone, Copy)]
pub(crate) struct Tariff<'a> {
    pub(crate) codes: Encoders<'a>,
    /// They come from a dictionary or from earlier blocks, and not from the format.
    pub(crate) is_learned: bool,
}

impl GuidedParser {
    pub(crate) fn start_frame(&mut self) {
        self.parser.forget();
        self.guide.forget();
    }

    /// Makes the codes in force give the next block's prices.
    pub(crate) fn forget_prices(&mut self) {
        self.guide.forget();
    }

    /// Replaces `phrases` with those of the block, which `is_closed` if no other follows it.
    pub(crate) fn parse(
        &mut self,
        scene: Scene,
        (search, is_closed): (SmallSearch, bool),
        Tariff { codes, is_learned }: Tariff,
        phrases: &mut Vec<BytePhrase>,
    ) {
        let len = scene.content().len();
        if len < RECORD_BELOW {
            return self.pass(scene, (search.for_record(), is_closed), codes, phrases);
        }
        let is_page = is_closed && scene.is_first();
        let search = if is_page { search.for_page() } else { search };
        if !is_learned && !self.guide.knows[LITERALS] {
            self.guide.look_at(&scene.content()[..len.min(UNIT)]);
        }
        let mut quarters = if scene.is_first() && !is_learned {
            search.rehearsal
        } else {
            0
        };
        while quarters > 0 {
            let text = &scene.text[..(len * quarters / 4).clamp(RECORD_BELOW, len)];
            self.pass(Scene { text, ..scene }, (search, is_closed), codes, phrases);
            self.guide.follow(text, phrases, 0..ALPHABETS);
            quarters = quarters.saturating_sub(4);
        }
        self.pass(scene, (search, is_closed), codes, phrases);
    }

    fn pass(
        &mut self,
        scene: Scene,
        (search, is_closed): (SmallSearch, bool),
        codes: Encoders,
        phrases: &mut Vec<BytePhrase>,
    ) {
        let Self { parser, guide } = self;
        if scene.is_first() {
            parser.forget();
        }
        phrases.clear();
        specialize!(scene.cpu, || parser.start_block(&scene, search, is_closed));
        let len = scene.content().len();
        let unit_len = len.div_ceil(len.div_ceil(UNIT));
        // Where the phrases so far end.
        let mut anchor = scene.start;
        for start in (scene.start..scene.text.len()).step_by(unit_len) {
            let (unit, first) = (start..scene.text.len().min(start + unit_len), phrases.len());
            let prices = guide.prices(codes);
            specialize!(scene.cpu, || parser.parse(
                scene,
                unit.clone(),
                (search, prices),
                phrases
            ));
            if len > UNIT && phrases.len() > first {
                guide.follow(
                    &scene.text[anchor..unit.end],
                    &phrases[first..],
                    0..ALPHABETS,
                );
                let lengths = phrases[first..]
                    .iter()
                    .map(|phrase| phrase.literals + phrase.length);
                anchor += lengths.sum::<u32>() as usize;
            }
        }
    }
}

/// Prices for text that will get codes of its own.
#[derive(Default)]
struct Guide {
    /// The alphabets that it has prices for.
    knows: [bool; ALPHABETS],
    seen: Observations,
    set: CodeSet,
    codes: [SetEncoder; ALPHABETS],
}

impl Guide {
    /// Learns what literals cost, if all of `text` were. The built-in code makes digits so dear that
    /// chance matches among them seem to pay, and prices that follow such a parse stay with it.
    fn look_at(&mut self, text: &[u8]) {
        self.follow(text, &[], LITERALS..LITERALS + 1);
    }

    fn prices<'a>(&'a self, otherwise: Encoders<'a>) -> Encoders<'a> {
        std::array::from_fn(|at| {
            if self.knows[at] {
                &self.codes[at]
            } else {
                otherwise[at]
            }
        })
    }

    fn forget(&mut self) {
        self.knows = [false; ALPHABETS];
    }

    fn follow(&mut self, text: &[u8], phrases: &[BytePhrase], alphabets: Range<usize>) {
        let terms = Terms {
            total: true,
            context_toll: None,
        };
        (0..ALPHABETS).for_each(|alphabet| self.seen.forget(alphabet));
        self.seen.add(text, phrases);
        for alphabet in alphabets {
            self.seen.fit(alphabet, terms, &mut self.set);
            self.codes[alphabet].assign(&self.set);
            self.knows[alphabet] = true;
        }
    }
}
