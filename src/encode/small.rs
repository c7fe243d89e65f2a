//! Blocks that build no index: small ones, and at the higher levels those that follow a flush.
//!
//! What it knows outlasts a block, and its memory outlasts a frame.

use crate::arch::{Cpu, specialize};
use crate::dictionary::Dictionary;
use crate::entropy::{Effort, entropy_bits, histogram};
use crate::format::block::BlockKind;
use crate::format::chunk::{ChunkWriter, Parsed};
use crate::format::compact::*;
use crate::format::frame::Version;
use crate::level::{Level, Strategy};
use crate::parse::small::{GreedyParser, GuidedParser, Scene, Tariff};
use crate::plain::PlainWriter;
use crate::plan::Block;
use crate::window::{BytePhrase, History};

/// A block up to this size is small.
pub(super) const SMALL_BLOCK: usize = 32 << 10;
/// A frame's only block pays for no code of its own with fewer symbols than this: in place of a
/// built-in one, and of a dictionary's.
const LEARN_FROM: [usize; 2] = [224, 2048];
/// What one more code of an alphabet must save in bits, for the time and cache that it takes.
const CONTEXT_TOLL: u64 = 300;
/// Fewer literals do not pay for a chunk's tables, however they are coded.
const DIFFERENCES_FROM: usize = 256;
/// From this many symbols on, a frame's only block is a chunk, which decodes twice as fast.
const PAGE_FROM: usize = 1200;
/// Below this many, the higher levels try a compact block too: its codes need not all be sent.
const BOTH_BELOW: usize = 4096;
/// And from this many any block, since it then gains little from codes that carry over.
const CHUNK_FROM: usize = 24 << 10;

/// How a frame holds the encoder that it has from its crew.
pub(super) type Lent = Option<Box<SmallEncoder>>;

#[derive(Default)]
pub(crate) struct SmallEncoder {
    dictionary: Option<Dictionary>,
    greedy: GreedyParser,
    priced: GuidedParser,
    phrases: Vec<BytePhrase>,
    compact: CompactWriter,
    chunks: ChunkWriter,
    differences: DifferenceTrial,
    /// A compact payload, until it is known to be the shortest.
    other: Vec<u8>,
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
        self.priced.start_frame();
        self.compact.start_frame();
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
        if scene.is_first()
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
            return specialize!(scene.cpu, |cpu| (self.greedy)
                .parse(&Scene { cpu, ..scene }, &mut self.phrases));
        };
        let starting = starting_codes(self.dictionary.as_ref(), level.version);
        let tariff = Tariff {
            codes: self.compact.codes(starting),
            is_learned: self.has_trained_codes(level) || self.compact.has_learned_literals(),
        };
        (self.priced).parse(scene, (search, is_closed), tariff, &mut self.phrases);
    }

    fn has_trained_codes(&self, level: Level) -> bool {
        level.version >= Version::V2 && self.dictionary.as_ref().is_some_and(Dictionary::has_codes)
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
        let (literals, is_alone) = (text.len() - matched, is_closed && scene.is_first());
        let symbols = literals + 3 * phrases.len();
        let has_codes = self.has_trained_codes(level);
        let is_thorough = matches!(level.strategy, Strategy::Optimal(_));
        let likes_differences =
            is_thorough && literals >= DIFFERENCES_FROM && self.differences.pay(parsed);
        let (mut kind, mut to_beat) = (BlockKind::Stored, stored_unless_below(text.len()));

        let is_page = is_alone && !has_codes && symbols >= PAGE_FROM;
        let tries_both = is_thorough && symbols < BOTH_BELOW || level.effort == Effort::Max;
        let must_be_chunk = is_page && !tries_both || symbols >= CHUNK_FROM;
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
            context_toll: has_contexts.then_some(CONTEXT_TOLL),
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
            self.priced.forget_prices();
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
