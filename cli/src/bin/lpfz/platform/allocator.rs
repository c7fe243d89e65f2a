//! The system's allocator, and whether it has run dry.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

/// Tells an abort for want of memory from one for a bug.
pub(super) static HAS_REFUSED: AtomicBool = AtomicBool::new(false);

struct Observed;

#[global_allocator]
static ALLOCATOR: Observed = Observed;

fn observe(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        HAS_REFUSED.store(true, Ordering::Relaxed);
    }
    block
}

// SAFETY: every call goes to `System` unchanged, and so does its result.
unsafe impl GlobalAlloc for Observed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        observe(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        observe(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        observe(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Makes large arrays go back to the system when they are freed. Left alone, glibc keeps those of
/// up to 32 MiB in its heap, where a block's spent index adds some 50 MiB a thread to the peak.
pub fn return_large_arrays() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these settings change only where later allocations are placed.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
        // Each further arena reserves 64 MiB of addresses, which `ulimit -v` counts.
        if super::address_space_limit().is_some() {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}
