//! Turns a piece into its record, if that pays and gives the same bytes back.

use super::finder::Piece;
use super::fit::fit;
use super::form::FormWriter;
use super::pieces::{Nest, PieceId};
use crate::base::{memory, varint};
use crate::unpack::deflate::BlockType;
use crate::unpack::inflate::GAP;
use crate::unpack::predict::chains::ChainStore;
use crate::unpack::predict::model::Model;
use crate::unpack::record::{self, MAX_EXPANSION, Record};

/// A shorter piece gains more from its neighbours than it shows alone.
const TRIED_FROM: usize = 2 << 10;
/// A trial compresses no more of a piece's text than this.
const TRIED_TEXT: usize = 512 << 10;

/// What the encoder of the form can tell about a piece.
pub(crate) trait Judge: Send + Sync {
    /// Whether a patch's reference holds the piece. Copying it from there costs less than its
    /// record would, and decodes far faster.
    fn is_known(&self, piece: PieceId) -> bool;

    /// What `text` would be compressed to, or `None` if it cannot tell by the text alone.
    fn packed_len(&self, text: &[u8]) -> Option<usize>;
}

/// Records neighbouring pieces.
pub(super) struct Recorder<'a> {
    judge: &'a dyn Judge,
    /// For outer and for inner pieces.
    latest_models: [Option<Model>; 2],
    store: ChainStore,
}

/// The fields of a record that take work to find.
struct Fitted {
    model: Model,
    corrections: Vec<u8>,
    checksum: u32,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(judge: &'a dyn Judge) -> Self {
        Self {
            judge,
            latest_models: [None; 2],
            store: ChainStore::default(),
        }
    }

    /// The record for `original`, which has been read back and rebuilt as a decoder will.
    pub(super) fn record(&mut self, original: &[u8], nest: &Nest) -> Option<Vec<u8>> {
        let Nest { outer, inner } = nest;
        // The window sees the text of stored blocks anyway.
        if inner.is_empty()
            && outer
                .blocks
                .iter()
                .all(|block| block.kind == BlockType::Stored)
        {
            return None;
        }
        let fitted = self.fit(original, outer, 0, inner.is_empty())?;
        let form = self.nested_form(&outer.text[outer.history..], inner);
        let forms = form.as_deref().map(Some).into_iter().chain([None]);
        let mut records = forms.map(|form| write(original, outer, &fitted, form));
        records
            .find(|record| record::rebuild_form(record, &mut self.store).as_deref() == Ok(original))
    }

    /// The unpacked form of a piece's text, if any of its pieces pays.
    fn nested_form(&mut self, text: &[u8], pieces: &[Piece]) -> Option<Vec<u8>> {
        let (mut writer, mut form, mut at) = (FormWriter::default(), Vec::new(), 0);
        for piece in pieces {
            let original = &text[piece.bytes.clone()];
            if let Some(fitted) = self.fit(original, piece, 1, true) {
                let record = write(original, piece, &fitted, None);
                writer.plain(&text[at..piece.bytes.start], &mut form).ok()?;
                writer.record(&record, original.len(), &mut form).ok()?;
                at = piece.bytes.end;
            }
        }
        if at == 0 {
            return None;
        }
        writer.plain(&text[at..], &mut form).ok()?;
        writer.release(&mut form).ok().map(|()| form)
    }

    /// `None` if the piece is better left as it is. It `is_leaf` if its text holds no deflate.
    fn fit(
        &mut self,
        original: &[u8],
        piece: &Piece,
        depth: usize,
        is_leaf: bool,
    ) -> Option<Fitted> {
        let (size, checksum) = (original.len(), crc32fast::hash(original));
        if piece.text.len() / (MAX_EXPANSION - 2) >= size || self.judge.is_known((size, checksum)) {
            return None;
        }
        let hint = &mut self.latest_models[depth];
        let usual = fit(piece, *hint, affordable(piece), &mut self.store);
        let is_clear = |(_, corrections): &(_, Vec<u8>)| {
            corrections.len() <= size / 32 && !has_short_matches(piece)
        };
        let is_tried = is_leaf && size >= TRIED_FROM && !usual.as_ref().is_some_and(is_clear);
        let (model, corrections) = match is_tried.then(|| gain(piece, self.judge)).flatten() {
            None => usual?,
            Some(gain) => match usual {
                Some(usual) => Some(usual).filter(|(_, corrections)| corrections.len() < gain)?,
                // A compressor that no model is like can still be worth many corrections.
                None if gain / 4 * 3 > affordable(piece) => {
                    fit(piece, *hint, gain / 4 * 3, &mut self.store)?
                }
                None => return None,
            },
        };
        *hint = Some(model);
        Some(Fitted {
            model,
            corrections,
            checksum,
        })
    }
}

fn write(original: &[u8], piece: &Piece, fitted: &Fitted, form: Option<&[u8]>) -> Vec<u8> {
    let (history, text) = piece.text.split_at(piece.history);
    let record = Record {
        model: fitted.model,
        lead: 1 << piece.lead | original[0] & ((1 << piece.lead) - 1),
        history,
        gaps: &gaps(piece, original),
        corrections: &fitted.corrections,
        size: original.len(),
        checksum: fitted.checksum,
        body: form.unwrap_or(text),
        nests: form.is_some(),
    };
    let strings = [history, record.gaps, record.corrections, record.body];
    let mut bytes = memory::with_capacity(strings.map(<[u8]>::len).iter().sum::<usize>() + 64);
    record.write(&mut bytes);
    bytes
}

/// The corrections that would eat what unpacking can be expected to gain. An optimal parse of text
/// needs a tenth. Filtered pixels gain less than text.
fn affordable(piece: &Piece) -> usize {
    let size = piece.bytes.len();
    if piece.is_png { size / 24 } else { size / 8 }
}

/// Deflate has matches of three bytes, and pays less for near ones than the usual levels do.
fn has_short_matches(piece: &Piece) -> bool {
    let tokens = piece.blocks.iter().flat_map(|block| &block.tokens);
    let short = tokens.filter(|token| token.is_match() && token.len() <= 4);
    3 * short.map(|token| token.len()).sum::<usize>() > piece.text.len() - piece.history
}

/// About how many bytes the piece's text takes less than its deflate.
fn gain(piece: &Piece, judge: &dyn Judge) -> Option<usize> {
    let text = &piece.text[piece.history..];
    let len = text.len().min(TRIED_TEXT);
    let packed = judge.packed_len(&text[(text.len() - len) / 2..][..len])?;
    let packed = packed as u64 * text.len() as u64 / len.max(1) as u64;
    Some(piece.bytes.len().saturating_sub(packed as usize))
}

fn gaps(piece: &Piece, original: &[u8]) -> Vec<u8> {
    let (mut field, mut before) = (Vec::new(), 0);
    for (index, &offset) in piece.gaps.iter().enumerate() {
        varint::write(&mut field, (offset - before) as u64);
        field.extend(&original[offset + index * GAP..][..GAP]);
        before = offset;
    }
    field
}
