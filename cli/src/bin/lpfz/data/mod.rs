//! The path of the bytes: read, encode or decode, write.

mod compress;
mod extract;
mod foreign;
mod format;
mod read_ahead;
mod recompress;
mod restore;
mod salvage;
mod scan;
mod settings;
mod source;
mod verify;
mod watchers;
mod write_behind;

pub use compress::compress;
pub use extract::{extract, names};
pub use format::Format;
pub use recompress::{content, decode_old};
pub use restore::restore;
pub use salvage::salvage;
pub use scan::Scanner;
pub use settings::Settings;
pub use verify::ensure_sound_tables;
pub use watchers::Watchers;
pub use write_behind::WriteBehind;

/// The size of a read or a write. It stays in cache between the system's copy and ours.
const CHUNK: usize = 256 << 10;
