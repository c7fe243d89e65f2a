//! Exact LZ77, longest previous factors and leftmost occurrences, and a match finder for any
//! compressor.
//!
//! It follows Kempa and Kociumaka, "Lempel–Ziv (LZ77) Factorization in Sublinear Time". A sparse,
//! consistent sample of positions finds the long repeats, and only the text outside them is searched
//! closely. So the more a text repeats itself, the less time and memory it takes. Texts over at most
//! 16 different bytes are packed.
//!
//! | For | Use |
//! | --- | --- |
//! | Queries and factorizations of a whole text | [`LpfIndex`] |
//! | The matches at each position of a block, for a parser | [`MatchFinder`] |
//! | A scan for long repeats of your own | [`sampling`] |
//!
//! ```
//! use lpfz_index::{LpfIndex, rebuild};
//!
//! let text = b"to be or not to be";
//! let index = LpfIndex::new(text);
//! assert_eq!(index.find("be"), Some(3));
//! assert_eq!(index.lpf(13)?.len, 5);
//! assert_eq!(rebuild(index.lz77())?, text);
//! # Ok::<(), lpfz_index::IndexError>(())
//! ```

mod answers;
mod core;
mod iterators;
mod long;
mod lpf_index;
mod matches;
mod parts;
mod position;
mod rmq;
pub mod sampling;
mod saved;
mod short;
#[cfg(test)]
mod tests;
mod text;
mod workers;

pub use answers::{Factor, IndexError, LoadError, Phrase, rebuild};
pub use iterators::{Factors, Phrases};
pub use lpf_index::{LpfIndex, LpfIndexBuilder};
pub use matches::{Match, MatchFinder, MatchOptions};
