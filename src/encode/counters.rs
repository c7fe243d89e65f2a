//! Recognises number sequences in text.
//!
//! There a parse settles into one of a few patterns whose sizes differ several times over, and
//! which one it finds is luck: more effort does not make a better one likelier.

const PIECES: usize = 8;
const PIECE: usize = 256;
const LONGEST_RECORD: usize = 24;

/// Whether most of the text is digits that mostly equal those of the record before.
pub(crate) fn looks_like_counters(text: &[u8]) -> bool {
    let counts = |part: &[u8]| {
        let piece = &part[part.len() / 2..][..PIECE + LONGEST_RECORD];
        let digits = piece[..PIECE]
            .iter()
            .filter(|byte| byte.is_ascii_digit())
            .count();
        let equal_at = |lag| {
            piece[..PIECE]
                .iter()
                .zip(&piece[lag..])
                .filter(|(a, b)| a == b)
                .count()
        };
        3 * digits > 2 * PIECE && (2..=LONGEST_RECORD).any(|lag| 2 * equal_at(lag) > PIECE)
    };
    let part = text.len() / PIECES;
    part >= 2 * (PIECE + LONGEST_RECORD)
        && 2 * text.chunks_exact(part).filter(|part| counts(part)).count() > PIECES
}
