//! Large arrays: zeroed lazily, on huge pages where the system grants them, and fallible.
#![allow(unsafe_code)]

use std::alloc::{Layout, handle_alloc_error};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use bytemuck::Zeroable;

const HUGE_PAGE: usize = 2 << 20;
/// Below two huge pages the advice gains nothing.
const HUGE_FROM: usize = 2 * HUGE_PAGE;
/// An allocation from this size on counts as refused unless it leaves `HEADROOM` for the small
/// ones around it, which cannot fail softly.
const LARGE: usize = 256 << 10;
const HEADROOM: usize = 16 << 20;

thread_local! {
    static IS_FALLIBLE: Cell<bool> = const { Cell::new(false) };
}

/// An allocation that the system refused. `refuse` unwinds with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory {
    pub bytes: usize,
}

/// Runs `work`, and turns an allocation that this module could not make into an error. Hot code
/// thus passes no `Result` around. Whatever `work` was changing must not be used afterwards.
pub fn fallibly<R>(work: impl FnOnce() -> R) -> Result<R, OutOfMemory> {
    let outer = IS_FALLIBLE.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_FALLIBLE.set(outer);
    result.map_err(|payload| match payload.downcast() {
        Ok(refused) => *refused,
        Err(panic) => resume_unwind(panic),
    })
}

/// Leaves for the nearest `fallibly`. Without one it aborts, as `vec!` does.
#[cold]
pub fn refuse(bytes: usize) -> ! {
    if IS_FALLIBLE.get() && cfg!(panic = "unwind") {
        resume_unwind(Box::new(OutOfMemory { bytes }));
    }
    handle_alloc_error(Layout::array::<u8>(bytes).unwrap_or(Layout::new::<u8>()))
}

/// Whether the address space has room left after an allocation of `bytes`.
fn leaves_headroom(bytes: usize) -> bool {
    #[cfg(target_os = "linux")]
    if bytes >= LARGE && !cfg!(miri) {
        let (access, flags) = (libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new mapping is made, never touched, and removed again.
        return unsafe {
            let probe = libc::mmap(std::ptr::null_mut(), HEADROOM, access, flags, -1, 0);
            probe != libc::MAP_FAILED && libc::munmap(probe, HEADROOM) == 0
        };
    }
    let _ = (bytes, LARGE, HEADROOM);
    true
}

/// A zeroed array, or `None` when the system has no memory for it.
pub fn try_zeroed<T: Zeroable>(len: usize) -> Option<Vec<T>> {
    let items = bytemuck::allocation::try_zeroed_vec(len).ok()?;
    advise_huge_pages(&items);
    leaves_headroom(size_of_val(&items[..])).then_some(items)
}

/// An empty vector with room for `capacity` items, or `None` when the system has no memory for it.
pub fn try_with_capacity<T>(capacity: usize) -> Option<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity).ok()?;
    advise_huge_pages(&items);
    leaves_headroom(capacity * size_of::<T>()).then_some(items)
}

/// Memory from `allocate`, and the index of `len` items in it that huge pages can hold from end to
/// end. The rest is never touched. Small pages at the ends would be hundreds of faults.
pub fn on_whole_pages<T>(
    len: usize,
    allocate: fn(usize) -> Option<Vec<T>>,
) -> Option<(Vec<T>, usize)> {
    const { assert!(size_of::<T>() == 1) };
    if len < HUGE_PAGE || !cfg!(target_os = "linux") {
        return Some((allocate(len)?, 0));
    }
    // A few bytes past a multiple get a small page.
    let whole = (len - 4096).next_multiple_of(HUGE_PAGE).max(len);
    let items = allocate(whole + HUGE_PAGE)?;
    let first = items.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    Some((items, first))
}

/// A zeroed array.
pub fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    try_zeroed(len).unwrap_or_else(|| refuse(len.saturating_mul(size_of::<T>())))
}

/// An empty vector with room for `capacity` items.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::new();
    reserve(&mut items, capacity);
    items
}

/// Makes room for `more` items.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) {
    #[cold]
    fn grow<T>(items: &mut Vec<T>, more: usize) {
        if items.try_reserve(more).is_err() || !leaves_headroom(items.capacity() * size_of::<T>()) {
            refuse(
                items
                    .len()
                    .saturating_add(more)
                    .saturating_mul(size_of::<T>()),
            );
        }
        advise_huge_pages(items);
    }
    if items.capacity() - items.len() < more {
        grow(items, more);
    }
}

/// `extend_from_slice`, for a vector that may be large.
pub fn append<T: Copy>(items: &mut Vec<T>, more: &[T]) {
    reserve(items, more.len());
    items.extend_from_slice(more);
}

/// Asks for huge pages behind all of a vector's capacity: fewer page faults and TLB misses.
pub fn advise_huge_pages<T>(items: &Vec<T>) {
    let bytes = items.capacity() * size_of::<T>();
    if bytes < HUGE_FROM {
        return;
    }
    #[cfg(target_os = "linux")]
    {
        // Rounded outwards: advice on part of a mapping splits it, and `realloc` must then copy.
        // SAFETY: `sysconf` only reads a constant of the system.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let lead = items.as_ptr().addr() % page;
        let start = items.as_ptr().cast::<u8>().wrapping_sub(lead).cast_mut();
        // SAFETY: MADV_HUGEPAGE changes neither the contents nor the validity of any memory.
        unsafe { libc::madvise(start.cast(), bytes + lead, libc::MADV_HUGEPAGE) };
    }
}

/// Memory that is about to be written. Another thread can have the system supply it meanwhile.
pub struct Pages {
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    addresses: std::ops::Range<usize>,
}

impl Pages {
    pub fn of<T>(items: &[T]) -> Self {
        Self::between(items.as_ptr_range())
    }

    pub fn between<T>(range: std::ops::Range<*const T>) -> Self {
        /// A multiple of every system's page size.
        const GRAIN: usize = 64 << 10;
        let addresses =
            range.start.addr().next_multiple_of(GRAIN)..range.end.addr() / GRAIN * GRAIN;
        Self { addresses }
    }

    pub fn supply(&self) {
        #[cfg(target_os = "linux")]
        if !self.addresses.is_empty() && !cfg!(miri) {
            let start = std::ptr::without_provenance_mut(self.addresses.start);
            // SAFETY: this advice changes neither the contents nor the validity of any memory.
            unsafe { libc::madvise(start, self.addresses.len(), libc::MADV_POPULATE_WRITE) };
        }
    }
}

/// The first `len` items of a scratch vector, which grows if it must and never shrinks.
pub fn at_least<T: Clone + Default>(items: &mut Vec<T>, len: usize) -> &mut [T] {
    if items.len() < len {
        reserve(items, len - items.len());
        items.resize(len, T::default());
    }
    &mut items[..len]
}
