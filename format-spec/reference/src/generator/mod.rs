//! Valid data made by random choices, most of which no sensible encoder would make.
//!
//! ```
//! use lpfz_reference::{Decoder, Form, generator::generate};
//!
//! let sample = generate(Form::Stream, 7, 1000, &[]);
//! let decoder = Decoder { reference: Some(&[]), dictionary: Some(&[]), ..Decoder::default() };
//! assert_eq!(decoder.decode(Form::Stream, &sample.data), sample.decoded);
//! ```

mod blocks;
mod chunk;
mod compact;
mod delta;
mod dice;
mod dna;
mod entropy;
mod output;
mod phrases;
mod sets;
mod transforms;
mod unpack;

use std::collections::BTreeSet;

use crate::frame::{
    HAS_CONTENT_SIZE, HAS_DICTIONARY, HAS_REFERENCE, IS_UNPACKED, MAGIC, MARK, OPENING_MARK,
    SKIPPABLE_MAGIC, window_size,
};
use crate::seekable::{TABLE_TAG, largest_frame};
use crate::{Decoded, Form, crc32, dictionary};
use blocks::Blocks;
use dice::Dice;
use output::Output;
pub use sets::dictionary_file;
pub use unpack::frame_of_record;

/// Valid data, and what it stands for.
pub struct Sample {
    /// The data.
    pub data: Vec<u8>,
    /// What it decodes to.
    pub decoded: Decoded,
    /// The features of the format that it uses.
    pub features: BTreeSet<&'static str>,
}

/// Makes data whose blocks hold up to about `block_size` bytes, and whose frames may name
/// `reference`, also as a dictionary: plain text, or what [`dictionary_file`] made. The same arguments give the same data.
pub fn generate(form: Form, seed: u64, block_size: usize, reference: &[u8]) -> Sample {
    let mut writer = Writer {
        dice: Dice::new(seed),
        block_size,
        reference,
        data: Vec::new(),
        decoded: Decoded::default(),
    };
    match form {
        Form::Stream => writer.stream(),
        Form::Table => writer.joined(Writer::archive, "joined-archives"),
        Form::Messages => writer.messages(),
    }
    Sample {
        data: writer.data,
        decoded: writer.decoded,
        features: writer.dice.features,
    }
}

struct Writer<'a> {
    dice: Dice,
    block_size: usize,
    reference: &'a [u8],
    data: Vec<u8>,
    decoded: Decoded,
}

impl<'a> Writer<'a> {
    fn joined(&mut self, write: impl Fn(&mut Self), feature: &'static str) {
        write(self);
        while self.dice.feature(4, feature) {
            write(self);
        }
    }

    fn stream(&mut self) {
        self.skippables("skippable-first");
        let part = |writer: &mut Self| {
            if writer.dice.feature(12, "archive-in-stream") {
                writer.archive();
            } else {
                writer.frame(true);
            }
            writer.skippables("skippable-after-frame");
        };
        self.joined(part, "joined-frames");
    }

    fn skippables(&mut self, feature: &'static str) {
        while self.dice.feature(10, feature) {
            if self.dice.feature(4, "archive-with-no-frame") {
                self.data.extend(OPENING_MARK);
            }
            let body = MAGIC.repeat(self.dice.up_to(5));
            self.skippable(&body);
        }
    }

    fn skippable(&mut self, body: &[u8]) {
        self.data.extend(SKIPPABLE_MAGIC);
        self.data.put_u32(body.len() as u32);
        self.data.extend(body);
    }

    fn version(&mut self) -> u8 {
        2 - u8::from(self.dice.one_in(3))
    }

    fn window_byte(&mut self) -> u8 {
        if self.dice.feature(20, "largest-window") {
            return u8::MAX;
        }
        self.dice.up_to(255) as u8
    }

    /// Forms can be far longer than what they stand for, which a seek table does not allow.
    fn frame(&mut self, may_unpack: bool) {
        let (version, window) = (self.version(), self.window_byte());
        let has_size = self.dice.feature(2, "content-size");
        let has_reference = self.dice.feature(3, "reference");
        let reference = if has_reference { self.reference } else { &[] };
        let mut blocks = Blocks::new(version, window_size(window), reference);
        let id = self.dictionary_id(version >= 2 && !has_reference);
        if id.is_some() {
            blocks = self.blocks_after_dictionary(window);
        }
        let unpacked = may_unpack && version > 1 && self.dice.feature(4, "unpacked-frame");
        let (mut body, mut content) = (Vec::new(), Vec::new());
        let count = 1 + self.dice.up_to(9);
        for index in 1..=count {
            let size = if self.dice.feature(12, "empty-block") {
                0
            } else {
                self.size()
            };
            let (dice, start, last) = (&mut self.dice, blocks.content().len(), index == count);
            if unpacked && dice.one_in(2) {
                let (data, original) = unpack::invent(dice, &mut blocks, size, last);
                body.extend(data);
                content.extend(original);
            } else {
                body.extend(blocks.write(dice, size, last));
                content.extend(&blocks.content()[start..]);
            }
        }
        self.dice.note(content.is_empty(), "empty-frame");

        let flags = u8::from(has_size) * HAS_CONTENT_SIZE
            + u8::from(has_reference) * HAS_REFERENCE
            + u8::from(unpacked) * IS_UNPACKED
            + id.map_or(0, |_| HAS_DICTIONARY);
        self.data
            .extend([MAGIC, &[version, flags, window]].concat());
        if has_size {
            self.data.put_varint(content.len() as u64);
        }
        if has_reference {
            self.data.put_varint(reference.len() as u64);
            self.data.put_u32(crc32(reference));
        }
        id.inspect(|&id| self.data.put_u32(id));
        self.data.extend(body);
        self.decoded.content.extend(content);
    }

    /// The id that a header names, if it does.
    fn dictionary_id(&mut self, allowed: bool) -> Option<u32> {
        let is_file = self.reference.starts_with(dictionary::MAGIC);
        let feature = if is_file {
            "dictionary-file"
        } else {
            "dictionary-text"
        };
        let read = |bytes| dictionary::read(bytes).expect("a valid dictionary").id;
        (allowed && self.dice.feature(3, feature)).then(|| read(self.reference))
    }

    fn blocks_after_dictionary(&self, window: u8) -> Blocks<'a> {
        let blocks = Blocks::new(2, window_size(window), self.reference);
        blocks.with_codes(sets::starting_with(self.reference))
    }

    fn size(&mut self) -> usize {
        let largest = self.block_size.max(1);
        1 + if self.dice.one_in(4) {
            self.dice.up_to(largest - 1)
        } else {
            self.dice.below(largest)
        }
    }

    fn archive(&mut self) {
        self.data.extend(OPENING_MARK);
        let mut table = Vec::new();
        let count = 1 + self.dice.up_to(4);
        self.dice.note(count > 1, "several-entries");
        for _ in 0..count {
            let before = (self.data.len(), self.decoded.content.len());
            self.frame(false);
            let (compressed, content) = (
                self.data.len() - before.0,
                self.decoded.content.len() - before.1,
            );
            assert!(
                compressed as u64 <= largest_frame(content as u64),
                "headers are small"
            );
            table.put_u32(compressed as u32);
            table.put_u32(content as u32);
        }
        table.put_u32(count as u32);
        table.put_u32(crc32(&table));
        table.extend(TABLE_TAG);
        self.skippable(&table);
    }

    fn messages(&mut self) {
        let (version, window) = (self.version(), self.window_byte());
        let id = self.dictionary_id(version >= 2);
        self.data
            .extend([MAGIC, &[version, id.map_or(0, |_| HAS_DICTIONARY), window]].concat());
        id.inspect(|&id| self.data.put_u32(id));
        let independent = self.dice.feature(3, "independent-messages");
        if independent {
            self.mark(8);
        }
        let fresh = |writer: &Self| match id {
            Some(_) => writer.blocks_after_dictionary(window),
            None => Blocks::new(version, window_size(window), &[]),
        };
        let mut blocks = fresh(self);
        for _ in 0..=self.dice.up_to(9) {
            if independent {
                blocks = fresh(self);
            }
            let start = blocks.content().len();
            let count = if self.dice.one_in(2) {
                1
            } else {
                self.dice.below(4)
            };
            self.dice.note(count == 0, "empty-message");
            self.dice.note(count > 1, "message-of-several-blocks");
            let mut body = Vec::new();
            for _ in 0..count {
                let size = self.size();
                body.extend(blocks.write(&mut self.dice, size, false));
            }
            let message = &blocks.content()[start..];
            if count != 1 || self.dice.feature(4, "size-mark-for-one-block") {
                self.mark(16 * message.len() as u64);
            }
            self.data.extend(body);
            self.decoded.content.extend(message);
            self.decoded.message_sizes.push(message.len());
        }
    }

    fn mark(&mut self, value_and_setting: u64) {
        let mut mark = Vec::new();
        mark.put_varint(value_and_setting + MARK);
        mark.put_u32(crc32(&mark));
        self.data.extend(mark);
    }
}
