//! zstd's format, beside libzstd and ruzstd.

mod writing;
