//! The records of the latest pieces, so that a copy of one is not fitted and rebuilt again.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, OnceLock};

use super::pieces::{Nest, PieceId};
use crate::base::memory;

/// The bytes of pieces and of their text that are kept.
const CAPACITY: usize = 16 << 20;
/// What keeping any piece takes.
const OVERHEAD: usize = 256;

/// Set by the job that has a piece first: to nothing, if the piece stays as it is.
pub(super) type SharedRecord = Arc<OnceLock<Option<Vec<u8>>>>;

#[derive(Default)]
pub(super) struct Recent {
    pieces: HashMap<PieceId, (Vec<u8>, SharedRecord)>,
    /// The oldest first, each with its share of `held`.
    order: VecDeque<(PieceId, usize)>,
    held: usize,
}

impl Recent {
    /// The record for a nest's `original` bytes, and whether it is still to be made. A record
    /// holds all that it needs, so it stands for the same bytes anywhere.
    pub(super) fn record_of(&mut self, original: &[u8], nest: &Nest) -> (SharedRecord, bool) {
        let id = (original.len(), crc32fast::hash(original));
        match self.pieces.get(&id) {
            Some((bytes, record)) if bytes == original => return (Arc::clone(record), false),
            Some(_) => return (SharedRecord::default(), true),
            None => {}
        }
        let texts = nest
            .inner
            .iter()
            .chain([&nest.outer])
            .map(|piece| piece.text.len());
        let (size, record) = (
            OVERHEAD + original.len() + texts.sum::<usize>(),
            SharedRecord::default(),
        );
        if size <= CAPACITY {
            while self.held + size > CAPACITY
                && let Some((oldest, size)) = self.order.pop_front()
            {
                self.pieces.remove(&oldest);
                self.held -= size;
            }
            let mut bytes = Vec::new();
            memory::append(&mut bytes, original);
            self.pieces.insert(id, (bytes, Arc::clone(&record)));
            self.order.push_back((id, size));
            self.held += size;
        }
        (record, true)
    }
}
