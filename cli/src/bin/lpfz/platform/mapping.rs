//! A regular file as a slice, with no copy on the heap.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use memmap2::Mmap;

/// The addresses of each mapping, and what to say if reading them faults.
static MAPPED: Mutex<Vec<(Range<usize>, String)>> = Mutex::new(Vec::new());

/// Another program can change the bytes, so check the file's status before trusting any result.
#[derive(Clone)]
pub struct Mapping(Arc<Listed>);

/// A mapping that is in `MAPPED`.
struct Listed(Mmap);

impl Mapping {
    /// If a read meets a part that has been cut off, the program ends with `last_words`.
    pub fn new(file: &File, last_words: String) -> io::Result<Self> {
        super::handle_abrupt_ends();
        // SAFETY: the length is fixed, and the bytes are only compared, hashed and copied. A fault
        // ends the program in `signals`, and the owner discards what was made from a changed file.
        let map = unsafe { Mmap::map(file) }?;
        let start = map.as_ptr().addr();
        if let Ok(mut mapped) = MAPPED.lock() {
            mapped.push((start..start + map.len(), last_words));
        }
        Ok(Self(Arc::new(Listed(map))))
    }
}

impl AsRef<[u8]> for Mapping {
    fn as_ref(&self) -> &[u8] {
        &self.0.0
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        if let Ok(mut mapped) = MAPPED.lock() {
            mapped.retain(|(addresses, _)| addresses.start != self.0.as_ptr().addr());
        }
    }
}

/// Calls `end` with the last words of the mapping at `address`, if there is one. No thread reads a
/// mapping while it holds the lock, so the handler of a fault can wait for it.
#[cfg(unix)]
pub(super) fn blame(address: usize, end: impl FnOnce(&str)) {
    if let Ok(mapped) = MAPPED.lock()
        && let Some((_, words)) = mapped.iter().find(|(range, _)| range.contains(&address))
    {
        end(words);
    }
}
