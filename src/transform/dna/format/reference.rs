//! A patch's reference, as DNA blocks see it: split like a block.

use crate::Reference;
use crate::transform::dna::text::Sides;

/// The flags that stand above a payload's count of bases.
pub(super) const FLAGS_SHIFT: u32 = 26;
pub(super) const HAS_URACIL: u64 = 1;
pub(super) const USES_REFERENCE: u64 = 2;

/// The reference's side strings, each the history of the same string of a block.
#[derive(Clone)]
pub(crate) struct SideHistories(pub(super) [Reference; Sides::COUNT]);

impl SideHistories {
    pub(crate) fn new(mut sides: Sides) -> Self {
        Self(sides.strings_mut().map(std::mem::take).map(Reference::new))
    }
}
