//! Looks inside deflate streams, before the window. `format-spec/unpack.md` defines the result.
//!
//! The encoder cuts each stream into *pieces* of whole blocks. It replaces a piece by a *record*:
//! its text, a model of its compressor, and corrections where the model predicts wrongly. The
//! outcome, the *unpacked form*, is what the frame's blocks hold.
//!
//! Nothing in `write` is part of the format. All else is, and may never change what it computes.

mod deflate;
mod inflate;
mod predict;
mod rebuilder;
mod record;
mod reference;
mod signature;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use rebuilder::Rebuilder;
pub(crate) use reference::extended;
pub use write::deflate_len;
pub(crate) use write::{FormSink, Judge, Ledger, PieceId, Unpacker, may_unpack, pieces_of};
