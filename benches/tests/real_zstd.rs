//! The programs that test `zstd_compat`, with the real crate: they must mean the same under both.

use ::zstd;

#[path = "../../tests/zstd_compat/programs.rs"]
mod programs;
