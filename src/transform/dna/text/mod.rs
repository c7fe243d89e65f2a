//! DNA files: recognizing them, and splitting them into packed bases and all the rest.
//!
//! Line breaks hide the repeats between genomes. With those, headers, letter case and rare symbols
//! moved to side strings, what is left takes 2 bits a base and matches across any wrapping.

mod bases;
mod join;
mod letters;
mod recognize;
mod split;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bases::{Bases, LOW_BITS, STEP, WORD, differences, reverse_complement};
pub(crate) use join::join;
pub(crate) use recognize::looks_like_dna;
pub(crate) use split::split;

/// What a block holds besides its bases. `format-spec/dna.md` describes each string.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Sides {
    /// Runs of equal lines, and the places of text between them.
    pub(crate) layout: Vec<u8>,
    /// Headers and other lines that are not DNA.
    pub(crate) text: Vec<u8>,
    /// Runs of symbols other than A, C, G and T.
    pub(crate) rare: Vec<u8>,
    /// Lengths of the runs of upper and lower case.
    pub(crate) case: Vec<u8>,
}

impl Sides {
    /// The strings in the order of the format.
    pub(crate) fn strings(&mut self) -> [&mut Vec<u8>; 4] {
        [
            &mut self.layout,
            &mut self.text,
            &mut self.rare,
            &mut self.case,
        ]
    }
}

/// What may end a line, by its number in the layout.
const ENDINGS: [&[u8]; 3] = [b"", b"\n", b"\r\n"];
/// The bit by which lower case differs from upper.
const LOWER: u8 = 0x20;
