//! zstd's format, beside libzstd and ruzstd.

#[cfg(feature = "zstd")]
#[path = "."]
mod api {
    use lpfz::zstd;

    #[path = "../zstd_compat/programs.rs"]
    mod programs;
}
#[cfg(feature = "zstd")]
mod reading;
mod writing;
