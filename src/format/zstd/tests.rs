//! The format's corners, from phrases that no parser need choose, under two other decoders.

use super::codes::{MAX_BLOCK, RepeatOffsets};
use super::frame::{BLOCK_HEADER, block_starts};
use super::{BlockWriter, FrameWriter};
use crate::arch::Cpu;
use crate::entropy::Effort;
use crate::format::chunk::Parsed;
use crate::format::frame::{FrameHeader, Version};
use crate::window::{BytePhrase, History};
use testkit::data::random;

/// A text and its parse, made together.
#[derive(Default)]
struct Script {
    text: Vec<u8>,
    phrases: Vec<BytePhrase>,
    anchor: usize,
}

impl Script {
    fn literals(&mut self, literals: &[u8]) -> &mut Self {
        self.text.extend(literals);
        self
    }

    fn copy(&mut self, length: usize, offset: usize) -> &mut Self {
        self.phrases.push(BytePhrase {
            literals: (self.text.len() - self.anchor) as u32,
            length: length as u32,
            offset: offset as u64,
        });
        (0..length).for_each(|_| self.text.push(self.text[self.text.len() - offset]));
        self.anchor = self.text.len();
        self
    }

    /// Checks each way to write it, and returns the blocks of the plainest.
    #[track_caller]
    fn blocks(&self, window: u64) -> Vec<Vec<u8>> {
        let mut history = History::new(&[], window);
        history.push(0, &self.text);
        let parsed = Parsed {
            history: &history,
            start: 0,
            text: &self.text,
            phrases: &self.phrases,
        };
        let [mut portable, mut plain, mut split] = [const { Vec::new() }; 3];
        BlockWriter::default().write(Cpu::PORTABLE, parsed, Effort::Fast, &mut portable);
        BlockWriter::default().write(Cpu::detect(), parsed, Effort::Fast, &mut plain);
        BlockWriter::default().write_split(Cpu::detect(), parsed, Effort::Max, &mut split);
        assert!(portable == plain);
        for blocks in [&plain, &split] {
            let mut writer = FrameWriter::new(&FrameHeader {
                version: Version::V2,
                window,
                content_size: None,
                reference: None,
                dictionary: None,
                unpacked: false,
                extension: 0,
            });
            let mut frame = Vec::new();
            writer.sum(&self.text);
            writer.write(blocks, self.text.len(), true, &mut frame);
            testkit::zstd::check(&frame, &self.text);
        }
        let starts = Vec::from_iter(block_starts(&plain).chain([plain.len()]));
        Vec::from_iter(starts.windows(2).map(|at| plain[at[0]..at[1]].to_vec()))
    }
}

const WINDOW: u64 = 8 << 20;
const RAW: u8 = 0;
const RLE: u8 = 1;
const COMPRESSED: u8 = 2;
const REPEATED: u8 = 3;

fn kinds(blocks: &[Vec<u8>]) -> Vec<u8> {
    Vec::from_iter(blocks.iter().map(|block| block[0] >> 1 & 3))
}

fn literals_kind(block: &[u8]) -> u8 {
    block[BLOCK_HEADER] & 3
}

/// Bytes below `symbols`, of which the low ones are the likelier.
fn skewed(len: usize, symbols: usize, rng: &mut fastrand::Rng) -> Vec<u8> {
    Vec::from_iter((0..len).map(|_| rng.usize(..symbols).min(rng.usize(..symbols)) as u8))
}

#[test]
fn blocks_without_sequences_have_every_size_of_header() {
    let rng = &mut fastrand::Rng::with_seed(1);
    assert!(Script::default().blocks(WINDOW).is_empty());
    for len in [
        31, 32, 255, 256, 1023, 1024, 4095, 4096, 16383, 16384, MAX_BLOCK,
    ] {
        let coded = Script::default()
            .literals(&skewed(len, 3, rng))
            .blocks(WINDOW);
        assert_eq!(literals_kind(&coded[0]), COMPRESSED, "{len}");
        let same = Script::default().literals(&vec![7; len]).blocks(WINDOW);
        assert_eq!(
            (kinds(&same), literals_kind(&same[0])),
            (vec![COMPRESSED], RLE)
        );
        let raw = Script::default()
            .literals(&random(len - 20, 1))
            .copy(20, 9)
            .blocks(WINDOW);
        assert_eq!(literals_kind(&raw[0]), RAW, "{len}");
    }
}

#[test]
fn weights_of_every_count_and_of_one_value_are_described() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for symbols in 2..=256 {
        let blocks = Script::default()
            .literals(&skewed(6000, symbols, rng))
            .blocks(WINDOW);
        assert_eq!(kinds(&blocks), [COMPRESSED], "{symbols}");
    }
    // Too many for four bits each, and all the same but the last, which is not sent.
    let even = Vec::from_iter((0..=255).map(|byte: u8| byte.min(192))).repeat(20);
    assert_eq!(
        kinds(&Script::default().literals(&even).blocks(WINDOW)),
        [COMPRESSED]
    );
}

#[test]
fn raw_and_rle_blocks_pass_on_what_came_before_them() {
    let (rng, script) = (&mut fastrand::Rng::with_seed(3), &mut Script::default());
    let mut coded = |script: &mut Script| {
        for index in 0..64 {
            script.literals(&skewed(8, 4, rng)).copy(8, 5 + index % 3);
        }
    };
    coded(script);
    script.literals(&random(1021, 1)).copy(3, 1000);
    coded(script);
    script.literals(&[9]).copy(1023, 1);
    coded(script);
    let blocks = script.blocks(1024);
    assert_eq!(
        kinds(&blocks),
        [COMPRESSED, RAW, COMPRESSED, RLE, COMPRESSED]
    );
    assert_eq!(literals_kind(&blocks[4]), REPEATED);
}

#[test]
fn a_long_match_repeats_its_tables_in_each_block() {
    let mut script = Script::default();
    let blocks = script
        .literals(b"ab")
        .copy(6 * MAX_BLOCK - 2, 2)
        .blocks(WINDOW);
    // No literals, one sequence, and three repeated tables.
    assert_eq!(blocks[5][BLOCK_HEADER..][..3], [0, 1, 0b1111_1100]);
}

#[test]
fn the_longest_lengths_and_the_most_sequences_fit_a_block() {
    let rng = &mut fastrand::Rng::with_seed(4);
    let mut script = Script::default();
    script.literals(&skewed(MAX_BLOCK - 3, 9, rng)).copy(3, 77);
    script.copy(MAX_BLOCK, MAX_BLOCK);
    assert_eq!(kinds(&script.blocks(WINDOW)), [COMPRESSED; 2]);
    for count in [0x7F, 0x80, 0x7EFF, 0x7F00, MAX_BLOCK / 3 - 3] {
        let mut script = Script::default();
        script.literals(b"abcdefgh");
        (0..count).for_each(|_| _ = script.copy(3, rng.usize(4..8)));
        assert_eq!(kinds(&script.blocks(WINDOW)), [COMPRESSED]);
    }
}

#[test]
fn a_sequence_with_more_bits_than_a_word_is_written_in_parts() {
    let mut script = Script::default();
    script
        .literals(&random(1000, 1))
        .copy((32 << 20) - 1000, 999);
    script.literals(&random(40_000, 2)).copy(70_000, 32 << 20);
    (0..MAX_BLOCK - 110_000)
        .step_by(4)
        .for_each(|at| _ = script.copy(4, 9 + at % 7));
    script.blocks(64 << 20);
}

#[test]
fn an_offset_may_be_the_window_and_no_more() {
    for (offset, is_copied) in [(1023, true), (1024, true), (1025, false)] {
        let mut script = Script::default();
        let blocks = script
            .literals(&random(4096, 1))
            .copy(1024, offset)
            .blocks(1024);
        assert_eq!(kinds(&blocks)[4] == COMPRESSED, is_copied);
    }
}

#[test]
fn each_repeat_offset_has_its_value_with_and_without_literals() {
    let offsets = [30, 20, 10, 29];
    for (has_literals, values) in [(true, [1, 2, 3, 32]), (false, [33, 1, 2, 3])] {
        for (offset, value) in offsets.into_iter().zip(values) {
            let (mut reps, mut script) = (RepeatOffsets::default(), Script::default());
            script.literals(&random(40, 1));
            for earlier in [10, 20, 30] {
                assert_eq!(reps.enter(earlier, true), earlier + 3);
                script.literals(b"-").copy(50, earlier as usize);
            }
            assert_eq!(reps.enter(offset, has_literals), value);
            script
                .literals(&b"+"[..has_literals.into()])
                .copy(9, offset as usize);
            // These show what became of the other two.
            script.literals(b"<").copy(9, 20).literals(b">").copy(9, 10);
            assert_eq!(kinds(&script.blocks(WINDOW)), [COMPRESSED]);
        }
    }
}

#[test]
fn random_parses_decode() {
    for seed in 0..300 {
        let (rng, mut script) = (&mut fastrand::Rng::with_seed(seed), Script::default());
        let mut offsets = [1; 4];
        script.literals(b"x");
        for _ in 0..rng.usize(1..4) {
            let bits = [rng.u32(..9), rng.u32(..11), rng.u32(..18)];
            let symbols = rng.usize(1..=256);
            for _ in 0..rng.usize(..2000) >> rng.u32(..10) {
                let [run, length, offset] =
                    bits.map(|bits| rng.usize(..1 << bits) >> rng.u32(..=bits));
                script.literals(&skewed(run, symbols, rng));
                let slot = rng.usize(..4);
                match rng.u8(..4) {
                    0 => offsets[slot] = (1 + offset).min(script.text.len()),
                    1 => offsets[slot] = (offsets[slot] - 1).max(1),
                    _ => {}
                }
                script.copy(2 + length, offsets[slot]);
            }
        }
        script.blocks(1024 << rng.u32(..10));
    }
}
