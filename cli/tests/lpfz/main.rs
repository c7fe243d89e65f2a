//! Tests of the real `lpfz` program.
#![cfg(unix)]

mod batches;
mod damage;
mod dictionaries;
mod features;
mod files;
mod formats;
mod interruptions;
mod live;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod names;
mod recompress;
mod sandbox;
#[cfg(target_os = "linux")]
mod system_faults;
mod terminal;
mod usage;
mod zstd_flags;
mod zstd_format;
