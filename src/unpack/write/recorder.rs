//! Turns a piece into its record, if that pays and gives the same bytes back.

use super::finder::Piece;
use super::fit::fit;
use super::form::FormWriter;
use super::pieces::{IsKnown, Nest};
use crate::base::{memory, varint};
use crate::unpack::deflate::BlockType;
use crate::unpack::inflate::GAP;
use crate::unpack::predict::chains::ChainStore;
use crate::unpack::predict::model::Model;
use crate::unpack::record::{self, MAX_EXPANSION, Record};

/// Records neighbouring pieces.
pub(super) struct Recorder<'a> {
    known: &'a IsKnown,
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
    pub(super) fn new(known: &'a IsKnown) -> Self {
        Self {
            known,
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
        let fitted = self.fit(original, outer, 0)?;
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
            if let Some(fitted) = self.fit(original, piece, 1) {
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

    /// `None` if the piece is better left as it is.
    fn fit(&mut self, original: &[u8], piece: &Piece, depth: usize) -> Option<Fitted> {
        let (size, checksum) = (original.len(), crc32fast::hash(original));
        if piece.text.len() / (MAX_EXPANSION - 2) >= size || (self.known)((size, checksum)) {
            return None;
        }
        let hint = &mut self.latest_models[depth];
        let (model, corrections) = fit(piece, *hint, affordable(piece), &mut self.store)?;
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

fn gaps(piece: &Piece, original: &[u8]) -> Vec<u8> {
    let (mut field, mut before) = (Vec::new(), 0);
    for (index, &offset) in piece.gaps.iter().enumerate() {
        varint::write(&mut field, (offset - before) as u64);
        field.extend(&original[offset + index * GAP..][..GAP]);
        before = offset;
    }
    field
}
