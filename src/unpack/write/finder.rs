//! Finds deflate streams, and cuts them between blocks into pieces that can be rebuilt alone.
//!
//! It never goes back over what it has inflated, and all inflating is paid for from a credit that
//! the input earns, so its work is linear. A bomb runs out of credit, and stays as it is.

use std::ops::Range;

use crate::arch::Cpu;
use crate::base::memory;
use crate::unpack::deflate::{DeflateBlock, WINDOW};
use crate::unpack::inflate::Inflater;
use crate::unpack::signature::{self, Announced};

/// A piece ends once its text is this much longer than its bytes.
const PIECE_GAIN: usize = 2 << 20;
/// Or once it has this many bytes, or blocks.
const PIECE_BYTES: usize = 4 << 20;
const PIECE_BLOCKS: usize = 4096;
/// A shorter piece cannot make up for its record's fields.
const MIN_BYTES: usize = 96;
/// A stream is given up at a block with more text. zlib's longest have 8.5 MB.
const MAX_BLOCK_TEXT: usize = 10 << 20;

/// The bytes of text that each byte of input pays for.
pub(super) const CREDIT_PER_BYTE: usize = 64;
const FIRST_CREDIT: usize = 32 << 20;
const MAX_CREDIT: usize = 128 << 20;
/// What reading a block's header costs.
const HEADER_COST: usize = 256;

/// Whole blocks of one stream.
pub(super) struct Piece {
    /// From the byte with its first bit to its last whole byte, or to the stream's zero padding.
    pub(super) bytes: Range<usize>,
    /// The bits in its first byte that precede it.
    pub(super) lead: u32,
    /// For each gap in it, how many bytes of its data come before.
    pub(super) gaps: Vec<usize>,
    /// Its text, after `history` bytes of earlier text.
    pub(super) text: Vec<u8>,
    pub(super) history: usize,
    pub(super) blocks: Vec<DeflateBlock>,
    pub(super) window: usize,
    pub(super) is_png: bool,
}

/// What may follow the input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    /// More input, which is worth waiting for.
    Awaited,
    /// More input, but what has come must be written.
    Later,
    Nothing,
}

pub(super) struct StreamFinder {
    cpu: Cpu,
    /// No later piece starts before this.
    at: usize,
    /// The stream that goes on at `at`, and its latest text.
    open: Option<(Announced, Vec<u8>)>,
    credit: usize,
    credit_per_byte: usize,
}

impl StreamFinder {
    pub(super) fn outer() -> Self {
        Self {
            credit: FIRST_CREDIT,
            credit_per_byte: CREDIT_PER_BYTE,
            ..Self::inner()
        }
    }

    /// For inflated text, which earns nothing by itself.
    pub(super) fn inner() -> Self {
        Self {
            cpu: Cpu::detect(),
            at: 0,
            open: None,
            credit: FIRST_CREDIT,
            credit_per_byte: 0,
        }
    }

    pub(super) fn earn(&mut self, credit: usize) {
        self.credit = self.credit.saturating_add(credit).min(MAX_CREDIT);
    }

    /// Prepares for another input.
    pub(super) fn restart(&mut self) {
        (self.at, self.open) = (0, None);
    }

    /// How much of the input it has done with, which the caller must now drop from its front.
    pub(super) fn drop_passed(&mut self) -> usize {
        if let Some((stream, _)) = &mut self.open {
            stream.start.byte -= self.at;
            stream.start.chunk_end = stream.start.chunk_end.map(|end| end - self.at);
        }
        std::mem::take(&mut self.at)
    }

    /// The next piece that starts at `written` or later, if the input holds one.
    pub(super) fn next(&mut self, input: &[u8], written: usize, sequel: Sequel) -> Option<Piece> {
        loop {
            let (stream, history) = match self.open.take() {
                Some(open) => open,
                None => (self.next_stream(input, sequel)?, Vec::new()),
            };
            // A flush has cut this block, so it is read only to find the next.
            let is_cut = stream.start.byte < written;
            let max_blocks = if is_cut { 1 } else { PIECE_BLOCKS };
            match self.read(input, stream, history, max_blocks, sequel) {
                Some(piece) if !is_cut && piece.bytes.len() >= MIN_BYTES => return Some(piece),
                None if self.open.is_some() => return None,
                _ => {}
            }
        }
    }

    fn next_stream(&mut self, input: &[u8], sequel: Sequel) -> Option<Announced> {
        loop {
            self.advance(signature::next_candidate(self.cpu, input, self.at));
            match signature::announced(input, self.at) {
                Ok(Some(stream)) => return Some(stream),
                Err(_) if sequel != Sequel::Nothing || self.at == input.len() => return None,
                _ => self.advance(self.at + 1),
            }
        }
    }

    fn advance(&mut self, to: usize) {
        self.earn((to - self.at).saturating_mul(self.credit_per_byte));
        self.at = to;
    }

    /// Reads a piece, and leaves the stream open if it goes on or awaits input.
    fn read(
        &mut self,
        input: &[u8],
        stream: Announced,
        mut text: Vec<u8>,
        max_blocks: usize,
        sequel: Sequel,
    ) -> Option<Piece> {
        let mut inflater = Inflater::new(input, stream.start);
        let (history, mut blocks) = (text.len(), Vec::new());
        let (mut bits, mut text_len, mut has_header) = (0, history, false);
        let is_whole = loop {
            let next = self.block(&mut inflater, &mut text, &mut has_header);
            let Some(block) = next else { break false };
            (bits, text_len) = (inflater.bits_read(), text.len());
            let last = block.last;
            blocks.push(block);
            let is_full = text_len >= bits / 8 + PIECE_GAIN || bits / 8 >= PIECE_BYTES;
            if last || is_full || blocks.len() == max_blocks {
                break true;
            }
        };
        // Starting again costs credit, so the wait for a piece that never ends is bounded.
        let read = inflater.bits_read();
        self.credit = self.credit.saturating_sub(read / 8);
        let waits = !is_whole && inflater.starved && sequel != Sequel::Nothing;
        let waits = waits && read / 8 < PIECE_BYTES + MAX_BLOCK_TEXT;
        if waits && (sequel == Sequel::Awaited || blocks.is_empty()) {
            text.truncate(history);
            self.open = Some((stream, text));
            return None;
        }
        text.truncate(text_len);
        let last = blocks.last().is_some_and(|block| block.last);
        let end = inflater.place(bits);
        if waits || is_whole && !last {
            let latest = text[text_len.saturating_sub(WINDOW)..].to_vec();
            self.open = Some((
                Announced {
                    start: end,
                    ..stream
                },
                latest,
            ));
            self.advance(end.byte);
        } else if has_header {
            self.advance(inflater.place(read).byte.max(self.at + 1));
        } else {
            self.advance((self.at + 1).min(input.len()));
        }

        let is_padded = last && end.bit > 0 && input[end.byte] >> end.bit == 0;
        let len = bits / 8 + usize::from(is_padded);
        let start = inflater.place(0).byte;
        let end = len
            .checked_sub(1)
            .map_or(start, |last| inflater.place(8 * last).byte + 1);
        (!blocks.is_empty()).then(|| Piece {
            bytes: start..end,
            lead: stream.start.bit,
            gaps: inflater.gaps_within(len),
            text,
            history,
            blocks,
            window: stream.window,
            is_png: stream.start.chunk_end.is_some(),
        })
    }

    fn block(
        &mut self,
        inflater: &mut Inflater,
        text: &mut Vec<u8>,
        has_header: &mut bool,
    ) -> Option<DeflateBlock> {
        self.credit = self.credit.checked_sub(HEADER_COST)?;
        let (mut block, body) = inflater.header()?;
        *has_header = true;
        let start = text.len();
        let limit = start + self.credit.min(MAX_BLOCK_TEXT);
        let ended = inflater.body(&body, text, limit, |token| {
            memory::reserve(&mut block.tokens, 1);
            block.tokens.push(token);
        });
        block.text_len = text.len() - start;
        self.credit = self.credit.saturating_sub(block.text_len);
        ended.map(|()| block)
    }
}
