//! AArch64: NEON forms of some of the baseline's primitives. `portable` says what each does.
//!
//! NEON is part of the target, so there is nothing to detect and nothing to specialize.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::asm;

use bytemuck::cast;

use super::baseline::Cpu;
use super::portable::{self, EqualBytes};

/// Hints that `items[index]` will be used soon. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe {
        asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
    }
}

/// Like [`prefetch`], into the second-level cache only.
#[inline(always)]
pub fn prefetch_far<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe {
        asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
    }
}

/// One bit for each of 32 lanes that are all ones or all zeros. NEON has no instruction for it:
/// each lane keeps its own bit, and three rounds of adding neighbours gather eight in a byte.
#[inline(always)]
fn lanes_to_bits(low: uint8x16_t, high: uint8x16_t) -> u32 {
    let own_bit = cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 2]);
    // SAFETY: this module is compiled only for targets that have NEON.
    unsafe {
        let twos = vpaddq_u8(vandq_u8(low, own_bit), vandq_u8(high, own_bit));
        let fours = vpaddq_u8(twos, twos);
        vgetq_lane_u32::<0>(cast(vpaddq_u8(fours, fours)))
    }
}

#[inline(always)]
pub fn equal_bytes(cpu: Cpu, a: &[u8; 32], b: &[u8; 32]) -> EqualBytes {
    if !cpu.has_vectors() {
        return portable::equal_bytes(a, b);
    }
    let (a, b): ([uint8x16_t; 2], [uint8x16_t; 2]) = (cast(*a), cast(*b));
    // SAFETY: this module is compiled only for targets that have NEON.
    EqualBytes(unsafe { lanes_to_bits(vceqq_u8(a[0], b[0]), vceqq_u8(a[1], b[1])) })
}

#[inline(always)]
pub fn marks_below_u32(values: &[u32; 16], bound: u32) -> u16 {
    let [a, b, c, d]: [uint32x4_t; 4] = cast(*values);
    // SAFETY: this module is compiled only for targets that have NEON.
    unsafe {
        let below = |values| cast(vcltq_u32(values, vdupq_n_u32(bound)));
        // Taking every other lane, twice, narrows the answers to a byte each.
        let low = vuzp1q_u8(below(a), below(b));
        let marks = vuzp1q_u8(low, vuzp1q_u8(below(c), below(d)));
        lanes_to_bits(marks, marks) as u16
    }
}

pub fn spell_pairs(cpu: Cpu, letters: [u8; 4], packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    if !cpu.has_vectors() {
        return portable::spell_pairs(letters, packed, out);
    }
    let each_byte_four_times: [uint8x16_t; 2] =
        cast(std::array::from_fn::<u8, 32, _>(|i| i as u8 / 4));
    let (letters, right_shifts) = (cast([letters; 4]), cast([[0i8, -2, -4, -6]; 4]));
    for (out, &word) in out.iter_mut().zip(packed) {
        // SAFETY: this module is compiled only for targets that have NEON.
        *out = cast(each_byte_four_times.map(|spread| unsafe {
            let codes = vshlq_u8(vqtbl1q_u8(cast([word; 2]), spread), right_shifts);
            vqtbl1q_u8(letters, vandq_u8(codes, vdupq_n_u8(3)))
        }));
    }
}
