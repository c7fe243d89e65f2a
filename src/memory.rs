//! Large arrays: zeroed lazily, and on huge pages where the system grants them.
#![allow(unsafe_code)]

use bytemuck::Zeroable;

/// Below two huge pages the advice gains nothing.
const HUGE_FROM: usize = 4 << 20;

/// A zeroed array, or `None` when the system has no memory for it.
pub(crate) fn try_zeroed<T: Zeroable>(len: usize) -> Option<Vec<T>> {
    let items = bytemuck::allocation::try_zeroed_vec(len).ok()?;
    advise_huge_pages(&items);
    Some(items)
}

/// A zeroed array. Like `vec!`, it aborts when memory has run out.
pub(crate) fn zeroed<T: Zeroable + Clone>(len: usize) -> Vec<T> {
    try_zeroed(len).unwrap_or_else(|| vec![T::zeroed(); len])
}

/// An empty vector with room for `capacity` items.
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let items = Vec::with_capacity(capacity);
    advise_huge_pages(&items);
    items
}

/// Asks for huge pages behind all of a vector's capacity: fewer page faults and TLB misses.
pub(crate) fn advise_huge_pages<T>(items: &Vec<T>) {
    let bytes = items.capacity() * size_of::<T>();
    if bytes < HUGE_FROM {
        return;
    }
    #[cfg(target_os = "linux")]
    {
        // Rounded outwards: advice on part of a mapping splits it, and `realloc` must then copy.
        let lead = items.as_ptr().addr() % 4096;
        let start = items.as_ptr().cast::<u8>().wrapping_sub(lead).cast_mut();
        // SAFETY: MADV_HUGEPAGE changes neither the contents nor the validity of any memory.
        unsafe { libc::madvise(start.cast(), bytes + lead, libc::MADV_HUGEPAGE) };
    }
}

/// The first `len` items of a scratch vector, which grows if it must and never shrinks.
pub(crate) fn at_least<T: Clone + Default>(items: &mut Vec<T>, len: usize) -> &mut [T] {
    if items.len() < len {
        items.resize(len, T::default());
    }
    &mut items[..len]
}
