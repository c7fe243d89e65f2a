//! A buffer that grows at its end while other threads read what it already holds.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::Arc;

use crate::base::memory::{self, Pages};

/// How a buffer gets its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Filling {
    /// Only by appending. Its memory is left as it comes: zeroing can hold an async task up.
    Appended,
    /// Also by writing into its room.
    InPlace,
}

struct Storage {
    /// Only their memory is used. Past the bytes held it is uninitialized, unless filled in place.
    cells: Vec<UnsafeCell<u8>>,
    /// The cells before this one are unused.
    first: usize,
    capacity: usize,
    filling: Filling,
}

// SAFETY: bytes are written only through the one `SharedBuffer`, and only those past its `len`.
// No `Prefix` reaches past that `len`, which falls only while there is no `Prefix`.
unsafe impl Sync for Storage {}

impl Storage {
    fn start(&self) -> *mut u8 {
        UnsafeCell::raw_get(self.cells.as_ptr().wrapping_add(self.first))
    }
}

/// The first bytes of a [`SharedBuffer`], which will not change.
#[derive(Clone)]
pub(super) struct Prefix {
    storage: Arc<Storage>,
    len: usize,
}

impl Prefix {
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: the storage holds `len` bytes, and no one writes to them.
        unsafe { std::slice::from_raw_parts(self.storage.start(), self.len) }
    }
}

/// The writing end.
pub(super) struct SharedBuffer(Prefix);

impl SharedBuffer {
    /// `None` when the system has no memory for it.
    pub(super) fn new(capacity: usize, filling: Filling) -> Option<Self> {
        let allocate = match filling {
            Filling::Appended => memory::try_with_capacity,
            Filling::InPlace => memory::try_zeroed,
        };
        let (cells, first) = memory::on_whole_pages(capacity, allocate)?;
        let storage = Arc::new(Storage {
            cells,
            first,
            capacity,
            filling,
        });
        Some(Self(Prefix { storage, len: 0 }))
    }

    pub(super) fn capacity(&self) -> usize {
        self.0.storage.capacity
    }

    pub(super) fn held(&self) -> &Prefix {
        &self.0
    }

    pub(super) fn append(&mut self, bytes: &[u8]) {
        assert!(bytes.len() <= self.capacity() - self.0.len);
        let room = self.0.storage.start().wrapping_add(self.0.len);
        // SAFETY: the bytes fit the rest of the storage, which no `Prefix` reaches.
        unsafe { room.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        self.0.len += bytes.len();
    }

    /// The memory of that part of the room, as far as there is any.
    pub(super) fn pages(&self, part: Range<usize>) -> Pages {
        let start = self.0.storage.start().cast_const();
        let at = |offset: usize| start.wrapping_add(self.capacity().min(self.0.len + offset));
        Pages::between(at(part.start)..at(part.end))
    }

    /// The bytes held and the room after them, unless a prefix is still in use.
    pub(super) fn whole(&mut self) -> Option<&mut [u8]> {
        let storage = Arc::get_mut(&mut self.0.storage)?;
        assert!(storage.filling == Filling::InPlace);
        // SAFETY: the storage is initialized, and borrowed exclusively.
        Some(unsafe { std::slice::from_raw_parts_mut(storage.start(), storage.capacity) })
    }

    /// Counts `len` bytes of the room as held.
    pub(super) fn commit(&mut self, len: usize) {
        assert!(self.0.storage.filling == Filling::InPlace);
        assert!(len <= self.capacity() - self.0.len);
        self.0.len += len;
    }

    /// The buffer emptied, unless a prefix is still in use.
    pub(super) fn recycle(mut self) -> Option<Self> {
        Arc::get_mut(&mut self.0.storage)?;
        self.0.len = 0;
        Some(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_holds_what_a_vector_would_and_its_prefixes_stay() {
        let mut rng = fastrand::Rng::with_seed(7);
        for filling in [Filling::Appended, Filling::InPlace] {
            let mut buffer = SharedBuffer::new(1000, filling).unwrap();
            for _ in 0..2 {
                let (mut plain, mut prefixes) = (Vec::new(), Vec::new());
                while plain.len() < buffer.capacity() {
                    let len = rng.usize(..100).min(buffer.capacity() - plain.len());
                    let bytes: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
                    buffer.append(&bytes);
                    plain.extend(bytes);
                    prefixes.push((buffer.held().clone(), plain.len()));
                }
                for (prefix, len) in prefixes {
                    assert_eq!(prefix.bytes(), &plain[..len]);
                }
                buffer = buffer.recycle().unwrap();
            }
        }
    }

    #[test]
    #[should_panic(expected = "InPlace")]
    fn room_that_was_not_zeroed_is_not_lent() {
        SharedBuffer::new(1000, Filling::Appended).unwrap().whole();
    }
}
