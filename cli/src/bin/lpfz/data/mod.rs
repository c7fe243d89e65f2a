//! The path of the bytes: read, encode or decode, write.

mod compress;
mod foreign;
mod format;
mod read_ahead;
mod restore;
mod salvage;
mod settings;
mod source;
mod verify;
mod write_behind;

pub use compress::compress;
pub use format::Format;
pub use restore::restore;
pub use salvage::salvage;
pub use settings::Settings;
pub use verify::ensure_sound_tables;
pub use write_behind::WriteBehind;

/// The size of a read or a write. It stays in cache between the system's copy and ours.
const CHUNK: usize = 256 << 10;
