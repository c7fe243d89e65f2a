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

mod anchors;
mod answers;
mod byte_sort;
mod core;
mod grid;
mod iterators;
mod kernel;
mod landmarks;
mod locator;
mod lookahead;
mod lpf_index;
mod minima;
pub(crate) mod nearest;
mod nonperiodic;
mod parts;
mod periodic;
mod position;
pub(crate) mod repeats;
pub(crate) mod runs;
mod sample_sort;
pub(crate) mod samples;
pub(crate) mod stream;
mod stream_names;
mod suffix_sort;
#[cfg(test)]
mod tests;
mod window;
mod word_sort;
mod workers;

pub use answers::{Factor, IndexError, Phrase, rebuild};
pub use iterators::{Factors, Phrases};
pub use lpf_index::{LpfIndex, LpfIndexBuilder};
