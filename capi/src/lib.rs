//! The C interface. `include/lpfz.h` is generated from it, with these comments.
//!
//! Every function trusts its pointers to be null or valid, as the top of the header demands.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod buffers;
mod decoder;
mod encoder;
mod shared;
mod status;

use std::ffi::{c_char, c_int};

/// The fastest level.
pub const LPFZ_MIN_LEVEL: c_int = 1;
/// The level that compresses most.
pub const LPFZ_MAX_LEVEL: c_int = 9;
/// The level of a new encoder, and what level 0 stands for.
pub const LPFZ_DEFAULT_LEVEL: c_int = 6;

// The header needs literals.
const _: () = assert!(
    LPFZ_MIN_LEVEL as u32 == lpfz::Options::MIN_LEVEL
        && LPFZ_MAX_LEVEL as u32 == lpfz::Options::MAX_LEVEL
        && LPFZ_DEFAULT_LEVEL as u32 == lpfz::Options::DEFAULT_LEVEL
);

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
