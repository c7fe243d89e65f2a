//! Blocks that build no index: small ones, and at the higher levels those that follow a flush.
//!
//! What it knows outlasts a block, and its memory outlasts a frame.

use std::ops::Range;

use crate::arch::{Cpu, specialize};
use crate::dictionary::Dictionary;
use crate::entropy::{Effort, entropy_bits, histogram};
use crate::format::block::BlockKind;
use crate::format::chunk::{ChunkWriter, Parsed};
use crate::format::compact::*;
use crate::format::frame::Version;
use crate::level::{Level, SmallSearch, Strategy};
use crate::parse::small::{GreedyParser, PricedParser, Scene};
use crate::plain::PlainWriter;
use crate::plan::Block;
use crate::window::{BytePhrase, History};

/// A block up to this size is small. A larger one is priced this much at a time.
pub(super) const SMALL_BLOCK: usize = 32 << 10;
const RECORD_BELOW: usize = 1 << 10;
/// From this size on, a first block is parsed twice: the first time to learn its prices.
const REHEARSE_FROM: usize = 1 << 10;
/// A frame's only block pays for no code of its own with fewer symbols than this: in place of a
/// built-in one, and of a dictionary's.
const LEARN_FROM: [usize; 2] = [224, 2048];
/// What one more code of an alphabet must save in bits, for the time and cache that it takes.
const CONTEXT_TOLL: usize = 300;
/// Fewer literals do not pay for a chunk's tables, however they are coded.
const DIFFERENCES_FROM: usize = 256;
/// From this many symbols on, a frame's only block is a chunk, which decodes twice as fast.
const PAGE_FROM: usize = 1200;
/// Below this many, the higher levels try a compact block too: its codes need not all be sent.
const BOTH_BELOW: usize = 4096;
/// And from this many any block, since it then gains little from codes that carry over.
const CHUNK_FROM: usize = 24 << 10;

#[derive(Default)]
pub(crate) struct SmallEncoder {
    dictionary: Option<Dictionary>,
    greedy: GreedyParser,
    priced: PricedParser,
    phrases: Vec<BytePhrase>,
    guide: Guide,
    compact: CompactWriter,
    chunks: ChunkWriter,
    differences: DifferenceTrial,
    /// A compact payload, until it is known to be the shortest.
    other: Vec<u8>,
}

/// Prices for text that will get codes of its own, from the parse of the text before it.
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
        self.seen.clear();
        self.seen.add(text, phrases);
        for alphabet in alphabets {
            self.seen.fit(alphabet, 0, terms, &mut self.set);
            self.codes[alphabet].assign(&self.set);
            self.knows[alphabet] = true;
        }
    }
}

/// A coded block also states its payload's size, so it must save more than that takes.
pub(super) fn stored_unless_below(content_len: usize) -> usize {
    content_len.saturating_sub(content_len.max(1).ilog2() as usize / 7 + 1)
}

fn starting_codes(dictionary: Option<&Dictionary>, version: Version) -> &StartingCodes {
    match dictionary.and_then(Dictionary::own_codes) {
        Some(codes) if version >= Version::V2 => codes,
        _ => StartingCodes::builtin(),
    }
}

impl SmallEncoder {
    pub(crate) fn new(dictionary: Option<Dictionary>) -> Self {
        Self {
            dictionary,
            ..Self::default()
        }
    }

    pub(super) fn start_frame(&mut self) {
        self.priced.forget();
        self.compact.start_frame();
        self.guide.forget();
    }

    /// Whether a frame's first block needs no plan: it is small, and its own tables and a
    /// dictionary's show all that it can copy.
    pub(super) fn needs_no_plan(
        dictionary: Option<&Dictionary>,
        history: &History,
        len: usize,
    ) -> bool {
        len as u64 <= history.window().min(SMALL_BLOCK as u64)
            && (history.reference().is_empty() || dictionary.is_some_and(Dictionary::is_small))
    }

    /// Fills the empty `payload` for a first block that needs no plan. A block `is_closed` if no
    /// other follows it.
    pub(super) fn encode_first(
        &mut self,
        cpu: Cpu,
        (history, text): (&History, &[u8]),
        (level, is_closed): (Level, bool),
        payload: &mut Vec<u8>,
    ) -> BlockKind {
        let scene = Scene::first(cpu, history, text);
        self.parse(scene, level, is_closed);
        self.write(scene, level, is_closed, payload)
    }

    /// Fills the empty `payload` for any other block.
    pub(super) fn encode(
        &mut self,
        block: Block,
        (level, is_closed): (Level, bool),
        plain: &mut PlainWriter,
        payload: &mut Vec<u8>,
    ) -> BlockKind {
        let (scene, history) = (Scene::of(block), block.history);
        if is_first(&scene)
            && Self::needs_no_plan(self.dictionary.as_ref(), history, scene.text.len())
        {
            return self.encode_first(
                block.cpu,
                (history, scene.text),
                (level, is_closed),
                payload,
            );
        }
        match level.strategy {
            Strategy::Fast(strategy) => {
                plain.parse_small(block, strategy, level, &mut self.phrases)
            }
            Strategy::Optimal(_) => self.parse(scene, level, is_closed),
        }
        self.write(scene, level, is_closed, payload)
    }

    fn parse(&mut self, scene: Scene, level: Level, is_closed: bool) {
        let dictionary = self.dictionary.as_ref().filter(|known| known.is_small());
        let scene = Scene {
            dictionary: dictionary.map(|known| (known.as_bytes(), known.prepared())),
            reference: scene.reference.filter(|_| dictionary.is_none()),
            ..scene
        };
        let Some(search) = level.small_search() else {
            return specialize!(scene.cpu, || self.greedy.parse(&scene, &mut self.phrases));
        };
        let starting = starting_codes(self.dictionary.as_ref(), level.version);
        let (len, has_codes) = (
            scene.content().len(),
            dictionary.is_some_and(Dictionary::has_codes),
        );
        let search = if len < RECORD_BELOW {
            search.for_record()
        } else {
            search
        };
        let (priced, guide, phrases) = (&mut self.priced, &mut self.guide, &mut self.phrases);
        let mut pass = |scene: Scene, guide: &mut Guide, phrases: &mut Vec<BytePhrase>| {
            let codes = self.compact.codes(starting);
            parse_units(priced, scene, (search, is_closed), (guide, codes), phrases);
        };
        let is_rehearsed = is_first(&scene) && len >= REHEARSE_FROM && !has_codes;
        if len >= REHEARSE_FROM
            && !has_codes
            && !self.compact.has_learned_literals()
            && !guide.knows[LITERALS]
            && 1 == 1
        {
            guide.look_at(&scene.content()[..len.min(SMALL_BLOCK)]);
        }
        let mut quarters = if is_rehearsed { search.rehearsal } else { 0 };
        while quarters > 0 {
            let text = &scene.text[..(len * quarters / 4).clamp(REHEARSE_FROM, len)];
            pass(Scene { text, ..scene }, guide, phrases);
            guide.follow(text, phrases, 0..ALPHABETS);
            quarters = quarters.saturating_sub(4);
        }
        pass(scene, guide, phrases);
    }

    fn write(
        &mut self,
        scene: Scene,
        level: Level,
        is_closed: bool,
        payload: &mut Vec<u8>,
    ) -> BlockKind {
        let (cpu, text, phrases) = (scene.cpu, scene.content(), &self.phrases[..]);
        let parsed = Parsed {
            history: scene.history,
            start: scene.base + scene.start as u64,
            text,
            phrases,
        };
        let matched: usize = phrases.iter().map(|phrase| phrase.length as usize).sum();
        let (literals, is_alone) = (text.len() - matched, is_closed && is_first(&scene));
        let symbols = literals + 3 * phrases.len();
        let has_codes = self.dictionary.as_ref().is_some_and(Dictionary::has_codes);
        let is_thorough = matches!(level.strategy, Strategy::Optimal(_));
        let likes_differences =
            is_thorough && literals >= DIFFERENCES_FROM && self.differences.pay(parsed);
        let (mut kind, mut to_beat) = (BlockKind::Stored, stored_unless_below(text.len()));

        let is_page = is_alone && !has_codes && symbols >= PAGE_FROM;
        let must_be_chunk = is_page
            && !(is_thorough && symbols < BOTH_BELOW || level.effort == Effort::Max)
            || symbols >= CHUNK_FROM;
        if must_be_chunk || is_page || likes_differences || text.len() > SMALL_BLOCK {
            self.chunks.write(cpu, parsed, level.effort, payload);
            if payload.len() < to_beat {
                (kind, to_beat) = (BlockKind::Chunks, payload.len());
            }
            if must_be_chunk {
                return kind;
            }
        }

        let starting = starting_codes(self.dictionary.as_ref(), level.version);
        let has_contexts = level.version >= Version::V2 && is_thorough && !is_closed;
        let terms = Terms {
            total: !is_closed,
            context_toll: has_contexts.then_some(CONTEXT_TOLL as u64),
        };
        let learns = !is_alone || symbols >= LEARN_FROM[usize::from(has_codes)];
        let (writer, block, out) = (&mut self.compact, (text, phrases), &mut self.other);
        specialize!(cpu, || writer.write(
            starting,
            block,
            learns.then_some(terms),
            to_beat,
            out
        ));
        if out.len() < to_beat || text.len() <= SMALL_BLOCK {
            self.guide.forget();
        }
        if out.len() >= to_beat {
            return kind;
        }
        payload.clear();
        payload.extend_from_slice(out);
        BlockKind::Compact
    }
}

/// Tells whether literals are much cheaper as differences, which only a chunk can hold.
#[derive(Default)]
struct DifferenceTrial(Vec<u8>);

impl DifferenceTrial {
    fn pay(&mut self, parsed: Parsed) -> bool {
        if parsed.differences(&mut self.0).is_none() {
            return false;
        }
        let (mut counts, mut rest) = ([0; 256], parsed.text);
        for phrase in parsed.phrases {
            let (literals, after) = rest.split_at(phrase.literals as usize);
            literals
                .iter()
                .for_each(|&byte| counts[usize::from(byte)] += 1);
            rest = &after[phrase.length as usize..];
        }
        rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        8 * entropy_bits(&histogram(&self.0)) < 7 * entropy_bits(&counts)
    }
}

fn is_first(scene: &Scene) -> bool {
    scene.base + scene.start as u64 == scene.history.reference().len() as u64
}

/// Replaces `phrases` with those of the block. `codes` give the prices until `guide` has some.
fn parse_units(
    parser: &mut PricedParser,
    scene: Scene,
    (search, is_closed): (SmallSearch, bool),
    (guide, codes): (&mut Guide, Encoders),
    phrases: &mut Vec<BytePhrase>,
) {
    if is_first(&scene) {
        parser.forget();
    }
    phrases.clear();
    specialize!(scene.cpu, || parser.start_block(&scene, search, is_closed));
    let len = scene.content().len();
    let unit_len = len.div_ceil(len.div_ceil(SMALL_BLOCK));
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
        if len > SMALL_BLOCK && phrases.len() > first {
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
