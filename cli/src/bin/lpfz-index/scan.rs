//! A few queries, each answered by one pass over the text. That is quicker than indexing it.

use lpfz::index::Factor;
pub use memchr::memmem::find;

/// This many passes still cost less than the index.
pub const MOST_QUERIES: usize = 16;

/// The longest previous factor at `at`, with its leftmost source.
pub fn factor(text: &[u8], at: usize, may_overlap: bool) -> Factor {
    let (mut len, mut source) = (0, None);
    // A longer factor first occurs further on.
    while let Some(longer) = text.get(at..=at + len) {
        let from = source.map_or(0, |source| source + 1);
        let end = if may_overlap { at + len } else { at };
        let Some(found) = find(&text[from..end], longer).map(|found| from + found) else {
            break;
        };
        let earlier = &text[found..if may_overlap { text.len() } else { at }];
        let pairs = earlier.iter().zip(&text[at..]);
        (len, source) = (pairs.take_while(|(a, b)| a == b).count(), Some(found));
    }
    Factor { len, source }
}

#[cfg(test)]
mod tests {
    use lpfz::index::LpfIndex;

    use super::*;

    #[test]
    fn a_scan_answers_as_the_index_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let letters = rng.u8(1..5);
            let text = Vec::from_iter((0..rng.usize(..60)).map(|_| rng.u8(..letters)));
            let index = LpfIndex::new(&text);
            for at in 0..text.len() {
                assert_eq!(Ok(factor(&text, at, true)), index.lpf(at));
                assert_eq!(Ok(factor(&text, at, false)), index.lpnf(at));
            }
        }
    }
}
