//! DNA files: recognizing them, and splitting them into packed bases and all the rest.
//!
//! Line breaks hide the repeats between genomes. With those, headers, letter case and rare symbols
//! moved to side strings, what is left takes 2 bits a base and matches across any wrapping.

mod bases;
mod join;
mod letters;
mod recognize;
mod records;
mod split;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bases::{Bases, LOW_BITS, STEP, WORD, differences, reverse_complement};
pub(crate) use join::join;
pub(crate) use recognize::{is_mostly_bases, looks_like_dna};
pub(crate) use records::{Records, has_short_lines};
pub(crate) use split::SplitBlock;

/// What a block holds besides its bases. `format-spec/dna.md` describes each string.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Sides {
    /// Runs of equal lines, and the places of text between them.
    pub(crate) layout: Vec<u8>,
    /// Headers and other lines that are not DNA.
    pub(crate) text: Vec<u8>,
    /// Runs of symbols other than A, C, G, T and U.
    pub(crate) rare: Vec<u8>,
    /// Lengths of the runs of upper and lower case.
    pub(crate) case: Vec<u8>,
    /// Lengths of the runs in which the fourth letter is T, and U.
    pub(crate) uracil: Vec<u8>,
}

impl Sides {
    pub(crate) const COUNT: usize = 5;

    /// The strings in the order of the format.
    pub(crate) fn strings(&self) -> [&[u8]; Self::COUNT] {
        [
            &self.layout,
            &self.text,
            &self.rare,
            &self.case,
            &self.uracil,
        ]
    }

    pub(crate) fn strings_mut(&mut self) -> [&mut Vec<u8>; Self::COUNT] {
        [
            &mut self.layout,
            &mut self.text,
            &mut self.rare,
            &mut self.case,
            &mut self.uracil,
        ]
    }

    pub(crate) fn len(&self) -> usize {
        self.strings().iter().map(|side| side.len()).sum()
    }
}

/// What may end a line, by its number in the layout. Version 1 lacks the last.
const ENDINGS: [&[u8]; 4] = [b"", b"\n", b"\r\n", b"\r"];
/// The bit by which lower case differs from upper.
const LOWER: u8 = 0x20;
/// The bit by which U differs from T.
const URACIL: u8 = 1;
