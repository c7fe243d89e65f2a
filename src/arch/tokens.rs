//! What vector code must know to turn a chunk's tokens into phrases.

/// A token's fields, as the vector code assumes them. The format asserts that they are its own.
pub(crate) struct TokenLayout {
    pub(crate) literal_escape: u32,
    pub(crate) match_escape: u32,
    pub(crate) min_match: u32,
    pub(crate) new_offset: usize,
    pub(crate) offset_classes: usize,
}

pub(crate) const TOKEN_LAYOUT: TokenLayout = TokenLayout {
    literal_escape: 3,
    match_escape: 15,
    min_match: 2,
    new_offset: 3,
    offset_classes: 4,
};

/// The arrays that tokens take their values from, and how far each has been read.
#[allow(dead_code, reason = "a CPU without the vector code reads none of it")]
pub(crate) struct TokenArrays<'a> {
    pub(crate) lengths: &'a [u32],
    pub(crate) offsets: &'a [u32],
    /// Two bits for each match field, if offsets come in classes.
    pub(crate) classes: Option<u32>,
    /// The index of the next literal length, match length, and offset of each class.
    pub(crate) next: &'a mut [usize; 2 + TOKEN_LAYOUT.offset_classes],
    pub(crate) reps: &'a mut [u64; 3],
}
