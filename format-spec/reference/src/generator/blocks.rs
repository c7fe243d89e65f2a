//! The blocks of one frame.

use super::dice::Dice;
use super::output::Output;
use super::sets::{self, Set};
use super::{chunk, compact, delta, dna, transforms};
use crate::crc;
use crate::dna::State;
use crate::filter::{undo_branches, undo_columns};
use crate::frame::{CHUNKS, COMPACT, DNA, PREFIX, STORED, TRANSFORMED, largest_block};
use crate::phrase::History;

const KIND_FEATURES: [&str; 5] = [
    "stored-block",
    "chunks-block",
    "compact-block",
    "sequence-block",
    "filtered-block",
];

pub struct Blocks<'a> {
    version: u8,
    history: History<'a>,
    code_lengths: [Set; 5],
    dna: State<'a>,
    checksum: u32,
}

impl<'a> Blocks<'a> {
    pub fn new(version: u8, window: u64, reference: &'a [u8]) -> Self {
        let history = History {
            reference,
            content: Vec::new(),
            window,
        };
        Self {
            version,
            history,
            code_lengths: sets::built_in(),
            dna: State::new(version, window, reference),
            checksum: 0,
        }
    }

    /// Starts from the codes of a dictionary.
    pub fn with_codes(self, code_lengths: [Set; 5]) -> Self {
        Self {
            code_lengths,
            ..self
        }
    }

    pub fn content(&self) -> &[u8] {
        &self.history.content
    }

    /// A block of about `size` bytes, which is empty only if that is 0.
    pub fn write(&mut self, dice: &mut Dice, size: usize, last: bool) -> Vec<u8> {
        let start = self.history.content.len();
        let largest = largest_block(self.history.window) as usize;
        let (kind, payload) = loop {
            let before = (
                self.code_lengths.clone(),
                self.dna.clone(),
                dice.features.clone(),
            );
            let kinds = [
                STORED,
                CHUNKS,
                CHUNKS,
                CHUNKS,
                COMPACT,
                COMPACT,
                DNA,
                DNA,
                TRANSFORMED,
                TRANSFORMED,
                TRANSFORMED,
            ];
            let kind = if size == 0 { STORED } else { dice.pick(&kinds) };
            let payload = self.invent(dice, kind, size.min(largest));
            let size = self.history.content.len() - start;
            if kind == STORED || (payload.len() < size && size <= largest) {
                break (kind, payload);
            }
            self.history.content.truncate(start);
            (self.code_lengths, self.dna, dice.features) = before;
        };
        let content = &self.history.content[start..];
        dice.note(true, KIND_FEATURES[kind as usize]);
        dice.note(
            content.len() as u64 > self.history.window,
            "block-larger-than-window",
        );
        self.checksum = crc::extend(self.checksum, content);

        let mut header = Vec::new();
        header.put_varint(16 * content.len() as u64 + 8 * u64::from(last) + kind);
        if kind != STORED {
            header.put_varint(payload.len() as u64);
        }
        header.put_u32(if last { !self.checksum } else { self.checksum });
        [header, payload].concat()
    }

    /// A stored block of unpacked form, with its original size and whether it is open.
    pub fn write_form(&mut self, form: &[u8], (size, open): (usize, bool), last: bool) -> Vec<u8> {
        self.history.content.extend(form);
        self.checksum = crc::extend(self.checksum, form);
        let (prefix, mut block) = (16 * size as u64 + 8 * u64::from(open) + PREFIX, Vec::new());
        block.put_varint(prefix);
        block.put_varint(16 * form.len() as u64 + 8 * u64::from(last) + STORED);
        block.put_u32(prefix as u32 ^ if last { !self.checksum } else { self.checksum });
        [&block, form].concat()
    }

    /// Appends random content, and returns its payload.
    fn invent(&mut self, dice: &mut Dice, kind: u64, size: usize) -> Vec<u8> {
        let Self {
            history,
            code_lengths,
            dna: state,
            ..
        } = self;
        let letters = 1 + dice.up_to(600);
        let alphabet = dice.bytes(letters);
        let (payload, content) = match kind {
            STORED => {
                let content: Vec<u8> = (0..size).map(|_| dice.pick(&alphabet)).collect();
                (content.clone(), content)
            }
            CHUNKS => return chunk::invent_list(dice, history, size, &alphabet),
            COMPACT => {
                return compact::invent(
                    dice,
                    history,
                    (self.version, code_lengths),
                    size,
                    &alphabet,
                );
            }
            DNA => {
                let count = if dice.one_in(16) { 0 } else { size };
                dna::invent(dice, state, count).unwrap_or_default()
            }
            _ if self.version >= 2 && dice.one_in(3) => {
                delta::invent(dice, history.reference, size, &alphabet)
            }
            _ if self.version >= 2 && !dice.one_in(3) => {
                transforms::invent(dice, size, &alphabet).unwrap_or_default()
            }
            _ => filtered(dice, size, &alphabet),
        };
        history.content.extend(content);
        payload
    }
}

/// Returns a payload and its content.
fn filtered(dice: &mut Dice, size: usize, alphabet: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut buffer = History::none();
    if dice.feature(3, "branch-filter") {
        let code = [0xE8, 0xE9, 0x00, 0xFF, 0x00, 0xFF, 0x01, 0xFE, alphabet[0]];
        let list = chunk::invent_list(dice, &mut buffer, size, &code);
        return ([vec![0], list].concat(), undo_branches(buffer.content));
    }
    let (width, feature) = dice.pick(&[
        (0, "columns-of-width-0"),
        (1, "columns-of-width-1"),
        (2, "columns-of-width-2"),
        (4, "columns-of-width-4"),
    ]);
    let record = width.max(1) * (1 + dice.up_to(255 / width.max(1) - 1));
    dice.note(size / record > 1 && record > 1, feature);
    dice.note(record > size, "record-larger-than-block");
    let list = chunk::invent_list(dice, &mut buffer, size, alphabet);
    let payload = [vec![1, record as u8, width as u8], list].concat();
    (payload, undo_columns(&buffer.content, record, width))
}
