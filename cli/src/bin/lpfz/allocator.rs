//! Settings for the system's allocator.

/// Makes large arrays go back to the system when they are freed. Left alone, glibc keeps those of
/// up to 32 MiB in its heap, where a block's spent index adds some 50 MiB a thread to the peak.
#[allow(unsafe_code)]
pub fn return_large_arrays() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these settings change only where later allocations are placed.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
    }
}
