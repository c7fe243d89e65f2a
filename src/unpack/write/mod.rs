//! Makes the unpacked form: `finder` cuts out pieces, `fit` models their compressor, `recorder`
//! writes and checks their records, and `unpacker` keeps it all in order.

mod finder;
mod fit;
mod form;
mod makers;
mod pieces;
mod recent;
mod recorder;
mod unpacker;

pub(crate) use form::{FormSink, Ledger};
pub use pieces::deflate_len;
pub(crate) use pieces::{PieceId, may_unpack, pieces_of};
pub(crate) use recorder::Judge;
pub(crate) use unpacker::Unpacker;
