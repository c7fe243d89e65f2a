//! Chooses the model for a piece.

use super::finder::Piece;
use super::makers::{LOOKAHEAD, MODELS, ZLIB_6};
use crate::unpack::code_lengths;
use crate::unpack::deflate::{self, BlockType, MAX_MATCH, Token, WINDOW};
use crate::unpack::model::{Deferral, Model};
use crate::unpack::predictor::Predictor;

/// Models are compared on this many tokens, by when a window's chains are as long as they get.
const SAMPLE: usize = 12_000;
/// A trial looks at no more candidates than this for each token.
const STEPS_PER_TOKEN: u64 = 2048;

/// The model that misses least. `hint` is tried first, since neighbours have mostly one maker.
pub(super) fn best_model(piece: &Piece, hint: Option<Model>) -> Model {
    let tokens = || piece.blocks.iter().flat_map(|block| &block.tokens);
    let matches = tokens().take(SAMPLE).filter(|token| token.is_match());
    let (shortest, farthest) = matches.fold((MAX_MATCH, 0), |(len, distance), token| {
        (token.len().min(len), token.distance().max(distance))
    });
    let sample = tokens().take(SAMPLE).count();
    let in_window = |model: &Model| match piece.window {
        WINDOW.. => *model,
        window => Model {
            reach: model.reach.min(window.saturating_sub(LOOKAHEAD)),
            ..*model
        },
    };
    let hint = hint.map(|model| Model {
        sorted: false,
        ..model
    });
    let adapted = |model: Model| match model.deferral {
        Deferral::Better if shortest > 3 => Model {
            shortest: shortest.min(9),
            far: WINDOW - 1,
            ..model
        },
        _ => model,
    };
    let others = MODELS
        .iter()
        .map(in_window)
        .map(adapted)
        .filter(|&model| Some(model) != hint);
    let (mut best, mut fewest) = (ZLIB_6, sample + 1);
    for model in hint.into_iter().chain(others) {
        if model.shortest > shortest || model.reach + LOOKAHEAD < farthest {
            continue;
        }
        if let Some(misses) = misses(piece, model, sample, fewest) {
            (best, fewest) = (model, misses);
        }
        if fewest <= sample / 4000 {
            break;
        }
    }
    Model {
        sorted: has_sorted_codes(piece),
        ..best
    }
}

/// The misses in the first `sample` tokens, unless they are not on course to be under `to_beat`.
fn misses(piece: &Piece, model: Model, sample: usize, to_beat: usize) -> Option<usize> {
    let mut predictor = Predictor::new(model, &piece.text);
    let (mut start, mut seen, mut misses) = (piece.history, 0, 0);
    for block in &piece.blocks {
        let mut at = start;
        for &token in block.tokens.iter().take(sample - seen) {
            seen += 1;
            if !is_predicted(&mut predictor, at, token) {
                misses += 1;
                if misses >= to_beat.min(8 + to_beat * seen * 5 / (4 * sample)) {
                    return None;
                }
            }
            if predictor.steps > STEPS_PER_TOKEN * sample as u64 {
                return None;
            }
            at += token.len();
        }
        start += block.text_len;
    }
    Some(misses)
}

fn is_predicted(predictor: &mut Predictor, at: usize, token: Token) -> bool {
    let predicted = predictor.predict(at).token;
    predictor.pass(at, token);
    predicted == token
}

/// Judges by the first dynamic block.
fn has_sorted_codes(piece: &Piece) -> bool {
    let mut at = piece.history;
    for block in &piece.blocks {
        if block.kind == BlockType::Dynamic {
            let (counts, _) = deflate::count(&block.tokens, &piece.text[at..]);
            return !code_lengths::predict(&counts, 15, false).starts_with(&block.codes.literals);
        }
        at += block.text_len;
    }
    false
}
