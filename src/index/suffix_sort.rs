//! Suffix arrays by induced sorting, through the `libsais-rs` crate.
//!
//! Only its sequential functions are used: in version 0.2.4 the parallel ones return wrong arrays
//! for some repetitive texts.

use libsais_rs::{libsais, libsais_int, libsais64};

use super::position::Position;
use crate::memory;

pub(super) fn sort_bytes<P: Position>(bytes: &[u8]) -> Vec<P> {
    let len = bytes.len();
    if is_narrow::<P>(len) {
        let mut order = memory::zeroed(len);
        let status = libsais(bytes, &mut order, 0, None);
        finish(order, len, status.into())
    } else {
        let mut order = memory::zeroed(len);
        let status = libsais64::libsais64(bytes, &mut order, 0, None);
        finish(order, len, status)
    }
}

/// Sorts the suffixes of a string of names, each less than `distinct`.
pub(super) fn sort_names<P: Position>(mut names: Vec<P>, distinct: usize) -> Vec<P> {
    let len = names.len();
    // With six spare entries for each name, libsais takes its fastest path.
    let spare = len.min(6 * distinct + 1024);
    if is_narrow::<P>(len + spare) {
        let mut order = memory::zeroed(len + spare);
        let names = bytemuck::cast_slice_mut(&mut names);
        let status = libsais_int(names, &mut order, distinct as i32, spare as i32);
        finish(order, len, status.into())
    } else {
        let mut order = memory::zeroed(len);
        let mut names: Vec<_> = names.into_iter().map(|name| name.get() as i64).collect();
        let status = libsais64::libsais64_long(&mut names, &mut order, distinct as i64, 0);
        finish(order, len, status)
    }
}

fn is_narrow<P>(len: usize) -> bool {
    size_of::<P>() == size_of::<i32>() && i32::try_from(len).is_ok()
}

fn finish<I: bytemuck::Pod + Into<i64>, P: Position>(
    mut order: Vec<I>,
    len: usize,
    status: i64,
) -> Vec<P> {
    // The arguments are valid, so only a failed allocation is left, and `vec!` aborts on those too.
    assert_eq!(status, 0, "no memory to sort {len} suffixes");
    order.truncate(len);
    order.shrink_to_fit();
    bytemuck::allocation::try_cast_vec(order)
        .unwrap_or_else(|(_, order)| order.iter().map(|&at| P::new(at.into() as usize)).collect())
}
