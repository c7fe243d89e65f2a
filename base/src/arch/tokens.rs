//! What vector code must know to turn a chunk's tokens into phrases.

/// A token's fields, as the vector code assumes them. The format asserts that they are its own.
pub struct TokenLayout {
    pub literal_escape: u32,
    pub match_escape: u32,
    pub min_match: u32,
    pub new_offset: usize,
    pub offset_classes: usize,
}

pub const TOKEN_LAYOUT: TokenLayout = TokenLayout {
    literal_escape: 3,
    match_escape: 15,
    min_match: 2,
    new_offset: 3,
    offset_classes: 4,
};

/// The arrays that tokens take their values from, and how far each has been read.
#[allow(dead_code, reason = "a CPU without the vector code reads none of it")]
pub struct TokenArrays<'a> {
    pub lengths: &'a [u32],
    pub offsets: &'a [u32],
    /// Two bits for each match field, if offsets come in classes.
    pub classes: Option<u32>,
    /// The index of the next literal length, match length, and offset of each class.
    pub next: &'a mut [usize; 2 + TOKEN_LAYOUT.offset_classes],
    pub reps: &'a mut [u64; 3],
}
