//! What else looks at the content on its way into the encoder.

use super::scan::Scanner;
use crate::progress::DeflateHint;

pub struct Watchers {
    pub hint: Option<DeflateHint>,
    /// The CRC-32 of a source that is to be removed, and has no checksum of its own.
    pub checksum: Option<crc32fast::Hasher>,
    pub names: Option<Scanner>,
}

impl Watchers {
    pub(super) fn see(&mut self, bytes: &[u8]) {
        if let Some(hint) = &mut self.hint {
            hint.see(bytes);
        }
        if let Some(checksum) = &mut self.checksum {
            checksum.update(bytes);
        }
        if let Some(names) = &mut self.names {
            names.see(bytes);
        }
    }
}
