//! A buffer that grows at its end while other threads read what it already holds, or fill the
//! parts that they have been lent.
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

// SAFETY: each byte is past the `SharedBuffer`'s `taken` mark, or in one `Room`, or only read. It
// moves through these states in that order, and back only while no `Room` or `Piece` exists.
unsafe impl Sync for Storage {}

impl Storage {
    fn start(&self) -> *mut u8 {
        UnsafeCell::raw_get(self.cells.as_ptr().wrapping_add(self.first))
    }
}

/// Bytes of a [`SharedBuffer`] that will not change.
#[derive(Clone)]
pub(crate) struct Piece {
    storage: Arc<Storage>,
    range: Range<usize>,
}

impl Piece {
    fn start(&self) -> *mut u8 {
        self.storage.start().wrapping_add(self.range.start)
    }
}

impl AsRef<[u8]> for Piece {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the storage holds these bytes, and no one writes to them.
        unsafe { std::slice::from_raw_parts(self.start(), self.range.len()) }
    }
}

/// Bytes of a [`SharedBuffer`] that one thread may write.
pub(crate) struct Room(Piece);

impl AsMut<[u8]> for Room {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: the storage is initialized, and nothing else reaches this range.
        unsafe { std::slice::from_raw_parts_mut(self.0.start(), self.0.range.len()) }
    }
}

impl From<Room> for Piece {
    fn from(room: Room) -> Self {
        room.0
    }
}

/// The writing end.
pub(super) struct SharedBuffer {
    held: Piece,
    /// What lies between the held bytes and this mark is lent out.
    taken: usize,
}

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
        let held = Piece {
            storage,
            range: 0..0,
        };
        Some(Self { held, taken: 0 })
    }

    pub(super) fn capacity(&self) -> usize {
        self.held.storage.capacity
    }

    pub(super) fn held(&self) -> &Piece {
        &self.held
    }

    /// The bytes that are held or lent out.
    pub(super) fn taken(&self) -> usize {
        self.taken
    }

    pub(super) fn has_lent(&self) -> bool {
        self.taken > self.held.range.end
    }

    fn take(&mut self, len: usize) -> Range<usize> {
        assert!(len <= self.capacity() - self.taken);
        self.taken += len;
        self.taken - len..self.taken
    }

    pub(super) fn append(&mut self, bytes: &[u8]) {
        assert!(!self.has_lent());
        let range = self.take(bytes.len());
        let room = self.held.start().wrapping_add(range.start);
        // SAFETY: the bytes fit the rest of the storage, which nothing else reaches.
        unsafe { room.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        self.held.range.end = range.end;
    }

    /// The memory of that part of the free room, as far as there is any.
    pub(super) fn pages(&self, part: Range<usize>) -> Pages {
        let start = self.held.start().cast_const();
        let at = |offset: usize| start.wrapping_add(self.capacity().min(self.taken + offset));
        Pages::between(at(part.start)..at(part.end))
    }

    /// The bytes held and the room after them, unless a piece or a room is still in use.
    pub(super) fn whole(&mut self) -> Option<&mut [u8]> {
        let storage = Arc::get_mut(&mut self.held.storage)?;
        assert!(storage.filling == Filling::InPlace);
        // SAFETY: the storage is initialized, and borrowed exclusively.
        Some(unsafe { std::slice::from_raw_parts_mut(storage.start(), storage.capacity) })
    }

    /// Counts `len` bytes of the free room as held.
    pub(super) fn commit(&mut self, len: usize) {
        assert!(self.held.storage.filling == Filling::InPlace && !self.has_lent());
        self.held.range.end = self.take(len).end;
    }

    /// Lends out the next `len` bytes.
    pub(super) fn lend(&mut self, len: usize) -> Room {
        assert!(self.held.storage.filling == Filling::InPlace);
        let (storage, range) = (Arc::clone(&self.held.storage), self.take(len));
        Room(Piece { storage, range })
    }

    /// Counts the first of the rooms that are lent out as held.
    pub(super) fn take_back(&mut self, filled: &Piece) {
        assert!(Arc::ptr_eq(&self.held.storage, &filled.storage));
        assert!(filled.range.start == self.held.range.end);
        self.held.range.end = filled.range.end;
    }

    /// Empties the buffer, unless a piece or a room is still in use.
    pub(super) fn try_clear(&mut self) -> bool {
        let is_unused = Arc::get_mut(&mut self.held.storage).is_some();
        if is_unused {
            (self.held.range.end, self.taken) = (0, 0);
        }
        is_unused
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
                    assert_eq!(prefix.as_ref(), &plain[..len]);
                }
                assert!(buffer.try_clear());
            }
        }
    }

    #[test]
    fn rooms_are_filled_side_by_side_and_keep_the_buffer_from_reuse() {
        let mut buffer = SharedBuffer::new(100, Filling::InPlace).unwrap();
        buffer.append(&[1]);
        let mut rooms = [buffer.lend(2), buffer.lend(3)];
        std::thread::scope(|scope| {
            for (room, byte) in rooms.iter_mut().zip(2..) {
                scope.spawn(move || room.as_mut().fill(byte));
            }
            assert_eq!(buffer.held().as_ref(), [1]);
        });
        assert!(buffer.whole().is_none() && !buffer.try_clear());
        rooms
            .into_iter()
            .for_each(|room| buffer.take_back(&room.into()));
        assert_eq!(buffer.held().as_ref(), [1, 2, 2, 3, 3, 3]);
        assert!(buffer.try_clear());
    }

    #[test]
    #[should_panic(expected = "InPlace")]
    fn room_that_was_not_zeroed_is_not_lent() {
        SharedBuffer::new(1000, Filling::Appended).unwrap().whole();
    }
}
