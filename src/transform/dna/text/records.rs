//! What counts as one record of a block, judged by a sample.

/// No tool wraps sequences narrower than 50 columns, so shorter lines are whole sequences.
const SHORT_LINE: usize = 48;
const SAMPLE: usize = 16 << 10;

/// What ends a record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Records {
    /// Nothing, for a caller that needs none.
    Ignored,
    Headers,
    /// Any line's end, as in a list of sequences without headers.
    Lines,
}

impl Records {
    pub(crate) fn of(text: &[u8]) -> Self {
        let sample = middle(text);
        if sample.contains(&b'>') {
            return Self::Headers;
        }
        // Otherwise it is a list, or the inside of a long sequence, whose lines seldom recur.
        let mut lines: Vec<_> = lines(sample).collect();
        let count = lines.len();
        lines.sort_unstable();
        lines.dedup();
        match 32 * (count - lines.len()) > count || has_short_lines(text) {
            true => Self::Lines,
            false => Self::Headers,
        }
    }
}

/// A sample of a block.
fn middle(text: &[u8]) -> &[u8] {
    &text[text.len().saturating_sub(SAMPLE) / 2..][..SAMPLE.min(text.len())]
}

/// The lines that are not empty, a header or unknown bases.
fn lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = sample.split(|&byte| byte == b'\n' || byte == b'\r');
    lines.filter(|line| !matches!(line, [] | [b'>' | b'N' | b'n', ..]))
}

pub(crate) fn has_short_lines(text: &[u8]) -> bool {
    let sample = middle(text);
    let short = lines(&sample[..sample.len().min(SAMPLE / 8)]).map(|line| line.len() < SHORT_LINE);
    // The last line of each record is short in any file, and so are those that the sample cuts.
    short
        .map(|is_short| if is_short { 1 } else { -3 })
        .sum::<i32>()
        > 2
}
