//! Chooses the model for a piece, and makes its corrections.

use super::finder::Piece;
use super::makers::{LOOKAHEAD, MODELS, USUAL, ZLIB_6};
use crate::unpack::deflate::{BlockType, CodeUse, MAX_MATCH, WINDOW};
use crate::unpack::predict::chains::{ChainStore, Hash};
use crate::unpack::predict::code_lengths;
use crate::unpack::predict::corrections::CorrectionWriter;
use crate::unpack::predict::model::{Deferral, Model};
use crate::unpack::predict::predictor::Predictor;
use crate::unpack::predict::replay::Replay;

/// Models are compared on this many tokens, by when a window's chains are as long as they get.
const SAMPLE: usize = 12_000;
/// A trial looks at no more candidates than this for each token.
const STEPS_PER_TOKEN: u64 = 2048;
/// A match of three bytes is in no chain of four, and stating its distance costs this many misses.
const UNCHAINED_MISS: usize = 4;

/// The best model and its corrections, if these have at most `limit` bytes. `hint` is tried first,
/// since neighbours have mostly one maker.
pub(super) fn fit(
    piece: &Piece,
    hint: Option<Model>,
    limit: usize,
    store: &mut ChainStore,
) -> Option<(Model, Vec<u8>)> {
    let attempt =
        |model, limit, store: &mut _| Some((model, corrections(piece, model, limit, store)?));
    let candidates = |count| candidates(piece, hint, &MODELS[..count]);
    // The right model is told only each block's type and end, and a wrong one soon gives up.
    let exact = limit.min(3 * piece.blocks.len() - 1);
    candidates(USUAL)
        .find_map(|model| attempt(model, exact, store))
        .or_else(|| {
            let best = least_missing(piece, candidates(MODELS.len()), store);
            attempt(
                Model {
                    sorted: has_sorted_codes(piece),
                    ..best
                },
                limit,
                store,
            )
        })
}

/// Those of `hint` and `models` that could have made the piece's first tokens.
fn candidates(piece: &Piece, hint: Option<Model>, models: &[Model]) -> impl Iterator<Item = Model> {
    let tokens = piece.blocks.iter().flat_map(|block| &block.tokens);
    let matches = tokens.take(SAMPLE).filter(|token| token.is_match());
    let (shortest, farthest) = matches.fold((MAX_MATCH, 0), |(len, distance), token| {
        (token.len().min(len), token.distance().max(distance))
    });
    let adapted = models.iter().copied().map(move |mut model| {
        if piece.window < WINDOW {
            model.reach = model.reach.min(piece.window.saturating_sub(LOOKAHEAD));
        }
        if model.deferral == Deferral::Better && shortest > 3 {
            (model.shortest, model.far) = (shortest.min(9), WINDOW - 1);
        }
        model
    });
    let all = hint
        .into_iter()
        .chain(adapted.filter(move |&model| Some(model) != hint));
    all.filter(move |model| model.shortest <= shortest && model.reach + LOOKAHEAD >= farthest)
}

fn corrections(
    piece: &Piece,
    model: Model,
    limit: usize,
    store: &mut ChainStore,
) -> Option<Vec<u8>> {
    let writer = CorrectionWriter::new(limit);
    let mut replay = Replay::new(writer, model, &piece.text, piece.history, store);
    for (index, block) in piece.blocks.iter().enumerate() {
        replay.block(block).ok()?;
        replay.more(index + 1 < piece.blocks.len());
    }
    Some(replay.corrections.finish()).filter(|bytes| bytes.len() <= limit)
}

fn least_missing(
    piece: &Piece,
    models: impl Iterator<Item = Model>,
    store: &mut ChainStore,
) -> Model {
    let sample = piece
        .blocks
        .iter()
        .map(|block| block.tokens.len())
        .sum::<usize>()
        .min(SAMPLE);
    let (mut best, mut fewest) = (ZLIB_6, sample + 1);
    for model in models {
        if let Some(misses) = misses(piece, model, (sample, fewest), store) {
            (best, fewest) = (model, misses);
        }
        if fewest <= sample / 4000 {
            break;
        }
    }
    best
}

/// The misses in the first `sample` tokens, unless they are not on course to be under `to_beat`.
fn misses(
    piece: &Piece,
    model: Model,
    (sample, to_beat): (usize, usize),
    store: &mut ChainStore,
) -> Option<usize> {
    let mut predictor = Predictor::new(model, &piece.text, store);
    let (mut start, mut seen, mut misses) = (piece.history, 0, 0);
    for block in &piece.blocks {
        let mut at = start;
        for &token in block.tokens.iter().take(sample - seen) {
            seen += 1;
            if predictor.predict(at).token != token {
                let is_unchained = token.len() == 3 && model.hash != Hash::Shifted;
                misses += if is_unchained { UNCHAINED_MISS } else { 1 };
                if misses >= to_beat.min(8 + to_beat * seen * 5 / (4 * sample)) {
                    return None;
                }
            }
            if predictor.steps > STEPS_PER_TOKEN * sample as u64 {
                return None;
            }
            predictor.pass(at, token);
            at += token.len();
        }
        start += block.text_len;
    }
    Some(misses)
}

/// Judges by the first dynamic block.
fn has_sorted_codes(piece: &Piece) -> bool {
    let mut at = piece.history;
    for block in &piece.blocks {
        if block.kind == BlockType::Dynamic {
            let mut uses = CodeUse::new();
            for &token in &block.tokens {
                uses.add(token, piece.text[at]);
                at += token.len();
            }
            return !code_lengths::predict(&uses.literals, 15, false)
                .starts_with(&block.codes.literals);
        }
        at += block.text_len;
    }
    false
}
