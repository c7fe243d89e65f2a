//! An exact index for leftmost occurrences, longest previous factors and LZ77.
//!
//! It follows Kempa and Kociumaka, "Lempel–Ziv (LZ77) Factorization in Sublinear Time". A sparse,
//! consistent sample of positions finds the long repeats, and only the text outside them is
//! suffix-sorted. So the more a text repeats itself, the less time and memory it takes. Texts over
//! at most 16 different bytes are packed. Start at [`LpfIndex`].
//!
//! ```
//! use lpfz::index::{LpfIndex, rebuild};
//!
//! let text = b"to be or not to be";
//! let index = LpfIndex::new(text);
//! assert_eq!(index.find("be"), Some(3));
//! assert_eq!(index.lpf(13)?.len, 5);
//! assert_eq!(rebuild(index.lz77())?, text);
//! # Ok::<(), lpfz::index::IndexError>(())
//! ```

mod answers;
mod core;
mod iterators;
mod long;
mod lookahead;
mod lpf_index;
pub(crate) mod nearest;
mod parts;
mod position;
mod rmq;
mod saved;
mod sort;
#[cfg(test)]
mod tests;
mod text;

pub use answers::{Factor, IndexError, LoadError, Phrase, rebuild};
pub use iterators::{Factors, Phrases};
pub use lpf_index::{LpfIndex, LpfIndexBuilder};
