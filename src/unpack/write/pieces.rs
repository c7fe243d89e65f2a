//! The pieces of an input, each with the pieces in its text.

use std::collections::HashSet;

use super::finder::{CREDIT_PER_BYTE, Piece, Sequel, StreamFinder};
use crate::base::memory;
use crate::unpack::record::{MAX_RECORD, find_mark};

/// An outer piece, and the inner ones, whose `bytes` count from the end of its history.
pub(super) struct Nest {
    pub(super) outer: Piece,
    pub(super) inner: Vec<Piece>,
}

pub(super) struct Nests {
    pub(super) outer: StreamFinder,
    /// It goes on from one piece of a stream to the next, as if a flush parted them.
    inner: StreamFinder,
    /// The stream's text that `inner` has not yet passed.
    text: Vec<u8>,
}

impl Nests {
    pub(super) fn new() -> Self {
        Self {
            outer: StreamFinder::outer(),
            inner: StreamFinder::inner(),
            text: Vec::new(),
        }
    }

    /// The next piece that starts at `written` or later, if the input holds one.
    pub(super) fn next(&mut self, input: &[u8], written: usize, sequel: Sequel) -> Option<Nest> {
        let outer = self.outer.next(input, written, sequel)?;
        if outer.history == 0 {
            self.inner.restart();
            self.text.clear();
        }
        self.inner.earn(outer.bytes.len() * CREDIT_PER_BYTE);
        let (start, body) = (self.text.len(), &outer.text[outer.history..]);
        memory::append(&mut self.text, body);
        let ends = outer.blocks.last().is_some_and(|block| block.last);
        let sequel = if ends { Sequel::Nothing } else { Sequel::Later };
        let (mut inner, mut len) = (Vec::new(), body.len());
        while let Some(mut piece) = self.inner.next(&self.text, start, sequel) {
            // The rest of a record has room in the last eighth.
            let longer = len + piece.text.len() - piece.bytes.len().min(piece.text.len());
            if longer <= MAX_RECORD / 8 * 7 {
                piece.bytes = piece.bytes.start - start..piece.bytes.end - start;
                inner.push(piece);
                len = longer;
            }
        }
        self.text.drain(..self.inner.drop_passed());
        Some(Nest { outer, inner })
    }
}

/// Whether the unpacked form of a whole input can differ from it.
pub(crate) fn may_unpack(input: &[u8]) -> bool {
    StreamFinder::outer()
        .next(input, 0, Sequel::Nothing)
        .is_some()
        || find_mark(input).is_some()
}

/// How many of these bytes are deflate that [`Options::unpack`](crate::Options::unpack) would look
/// into. It inflates them, so give it a sample of a large input.
///
/// ```
/// assert_eq!(lpfz::deflate_len(b"plain text"), 0);
/// ```
pub fn deflate_len(input: &[u8]) -> usize {
    let mut finder = StreamFinder::outer();
    let pieces = std::iter::from_fn(|| finder.next(input, 0, Sequel::Nothing));
    pieces.map(|piece| piece.bytes.len()).sum()
}

/// A piece's size and CRC-32.
pub(crate) type PieceId = (usize, u32);

pub(crate) fn pieces_of(input: &[u8]) -> HashSet<PieceId> {
    let id = |bytes: &[u8]| (bytes.len(), crc32fast::hash(bytes));
    let (mut nests, mut ids) = (Nests::new(), HashSet::new());
    while let Some(Nest { outer, inner }) = nests.next(input, 0, Sequel::Nothing) {
        ids.insert(id(&input[outer.bytes]));
        let body = &outer.text[outer.history..];
        ids.extend(inner.into_iter().map(|piece| id(&body[piece.bytes])));
    }
    ids
}
