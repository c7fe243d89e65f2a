//! The state that turns a chunk's tokens into phrases, and its portable, branchless step.

use std::hint::select_unpredictable;

use crate::arch::prefetch;
use crate::format::codes::*;
use crate::window::BytePhrase;

pub(super) const BATCH: usize = 256;

/// A chunk's new offsets, class after class.
#[derive(Clone, Copy)]
pub(super) enum NewOffsets<'a> {
    /// All are absolute, and fit 32 bits.
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

/// A chunk's lengths and offsets, each array padded by more than a batch. An array that runs dry
/// is read on into its neighbour or the padding, and the caller checks `next` after each batch.
#[derive(Clone)]
pub(super) struct Resolver<'a> {
    pub(super) lengths: &'a [u32],
    pub(super) offsets: NewOffsets<'a>,
    pub(super) classes: Option<ClassMap>,
    /// The index of the next literal length, match length, and offset of each class.
    pub(super) next: [usize; 2 + OFFSET_CLASSES],
    pub(super) reps: RepeatOffsets,
    pub(super) base: u64,
}

impl Resolver<'_> {
    /// Resolves tokens, whose phrases will follow `filled`.
    #[inline(always)]
    pub(super) fn one_by_one<T: Copy + Into<u64>>(
        &mut self,
        offsets: &[T],
        tokens: &[u8],
        filled: &[u8],
        phrases: &mut [BytePhrase],
    ) {
        let classes = self.classes.unwrap_or(ClassMap::SINGLE);
        let [mut next_run, mut next_match, ..] = self.next;
        let (lengths, mut reps, mut base) = (self.lengths, self.reps, self.base);
        let more = |next: &mut usize, needed: bool| {
            let value = lengths[*next] & u32::from(needed).wrapping_neg();
            *next += usize::from(needed);
            value
        };
        let mut position = filled.len();
        for (&token, phrase) in tokens.iter().zip(phrases) {
            let token = Token(token);
            let (run, field) = (token.literal_field(), token.match_field());
            let literals = run + more(&mut next_run, run == LITERAL_ESCAPE);
            let length = MIN_MATCH + field + more(&mut next_match, field == MATCH_ESCAPE);
            let next = &mut self.next[2 + classes.class(field)];
            let new: u64 = offsets[*next].into();
            *next += usize::from(token.source() == NEW_OFFSET);
            let new =
                select_unpredictable(new >= IS_RELATIVE, offset_near_base(new as u32, base), new);
            let offset = reps.select(token.source(), new);
            base = next_base(base, length, offset);
            *phrase = BytePhrase {
                literals,
                length,
                offset,
            };
            position = position.wrapping_add(literals as usize);
            prefetch(filled, position.wrapping_sub(offset as usize));
            position = position.wrapping_add(length as usize);
        }
        (self.next[0], self.next[1], self.reps, self.base) = (next_run, next_match, reps, base);
    }
}
