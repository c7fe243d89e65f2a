//! A buffer that grows at its end while other threads read what it already holds.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::Arc;

use crate::base::memory::{self, Pages};

struct Storage {
    cells: Vec<UnsafeCell<u8>>,
    /// The cells before this one are unused.
    first: usize,
    capacity: usize,
}

// SAFETY: bytes are written only through the one `SharedBuffer`, and only those past its `len`.
// No `Prefix` reaches past that `len`, which falls only while there is no `Prefix`.
unsafe impl Sync for Storage {}

impl Storage {
    fn start(&self) -> *mut u8 {
        UnsafeCell::raw_get(self.cells[self.first..].as_ptr())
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
    pub(super) fn new(capacity: usize) -> Option<Self> {
        let (cells, first) = memory::try_zeroed_on_whole_pages(capacity)?;
        let storage = Arc::new(Storage {
            cells,
            first,
            capacity,
        });
        Some(Self(Prefix { storage, len: 0 }))
    }

    pub(super) fn capacity(&self) -> usize {
        self.0.storage.capacity
    }

    pub(super) fn held(&self) -> &Prefix {
        &self.0
    }

    /// The room after the bytes held.
    pub(super) fn spare(&mut self) -> &mut [u8] {
        let (len, room) = (self.0.len, self.capacity() - self.0.len);
        // SAFETY: this is the rest of the storage, which no `Prefix` reaches.
        unsafe { std::slice::from_raw_parts_mut(self.0.storage.start().add(len), room) }
    }

    /// The memory of that part of the room, as far as there is any.
    pub(super) fn pages(&self, part: Range<usize>) -> Pages {
        let storage = &self.0.storage;
        let at = |offset: usize| storage.first + storage.capacity.min(self.0.len + offset);
        Pages::of(&storage.cells[at(part.start)..at(part.end)])
    }

    /// The bytes held and the room after them, unless a prefix is still in use.
    pub(super) fn whole(&mut self) -> Option<&mut [u8]> {
        let storage = Arc::get_mut(&mut self.0.storage)?;
        // SAFETY: the storage is borrowed exclusively.
        Some(unsafe { std::slice::from_raw_parts_mut(storage.start(), storage.capacity) })
    }

    /// Counts `len` bytes of the room as held.
    pub(super) fn commit(&mut self, len: usize) {
        assert!(len <= self.capacity() - self.0.len);
        self.0.len += len;
    }

    /// The buffer emptied, unless a prefix is still in use.
    pub(super) fn recycle(mut self) -> Option<Self> {
        self.whole()?;
        self.0.len = 0;
        Some(self)
    }
}
