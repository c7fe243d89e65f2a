//! What the program asks of the system's memory.
#![allow(unsafe_code)]

/// Makes large arrays go back to the system when they are freed. Left alone, glibc keeps the
/// build's scratch in its heap, under the arrays that the queries add.
pub fn return_large_arrays() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this changes only where later allocations are placed.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
    }
}

/// Huge pages are filled faster, and spare the queries a miss of the TLB each.
pub fn ask_for_huge_pages(text: &mut Vec<u8>) {
    let room = text.spare_capacity_mut();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let lead = room.as_ptr().addr() % 4096;
        let start = room.as_mut_ptr().wrapping_sub(lead);
        // SAFETY: MADV_HUGEPAGE changes neither the contents nor the validity of any memory.
        unsafe { libc::madvise(start.cast(), lead + room.len(), libc::MADV_HUGEPAGE) };
    }
    let _ = room;
}
