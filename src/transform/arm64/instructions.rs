//! Taking the targets out of AArch64 instructions, and putting them back.
//!
//! Calls and page addresses name their target instead of their distance to it. A branch within a
//! function counts labels instead of instructions, which leaves a small number, and that goes to a
//! stream of its own. An instruction is a label if nothing runs into it, or a mark stands before it.

use crate::Error;
use crate::base::memory;

/// In the stream of steps: the step is in the stream of long ones, or the branch keeps its field.
const LONG: u8 = 254;
const FAR: u8 = 255;
/// A branch over this many instructions or more is far.
const NEAR: u32 = 1 << 13;

/// What the instructions are taken apart with.
#[derive(Clone, Copy)]
pub(super) struct Key {
    /// A word that is no instruction of the block.
    pub(super) mark: u16,
    /// How many instructions of its 4 KiB page come before the block's first.
    pub(super) in_page: u32,
}

/// Some bits of an instruction.
#[derive(Clone, Copy)]
struct Immediate {
    shift: u32,
    bits: u32,
}

const WHOLE: Immediate = Immediate { shift: 0, bits: 26 };

impl Immediate {
    /// The distance of B, B.cond, CBZ, CBNZ, TBZ or TBNZ.
    #[inline(always)]
    const fn of_branch(word: u32) -> Option<Self> {
        match word >> 24 {
            0x14..=0x17 => Some(WHOLE),
            0x54 | 0x34 | 0x35 | 0xB4 | 0xB5 => Some(Self { shift: 5, bits: 19 }),
            0x36 | 0x37 | 0xB6 | 0xB7 => Some(Self { shift: 5, bits: 14 }),
            _ => None,
        }
    }

    fn signed(self, word: u32) -> i32 {
        (word << (32 - self.shift - self.bits)) as i32 >> (32 - self.bits)
    }

    fn replace(self, word: u32, value: u32) -> u32 {
        let mask = ((1 << self.bits) - 1) << self.shift;
        word & !mask | value << self.shift & mask
    }
}

/// Whether it is B, BR, RET or BRK.
#[inline(always)]
fn never_goes_on(word: u32) -> bool {
    (word >> 26 == 5) | (word & 0xFFBF_FC1F == 0xD61F_0000) | (word >> 21 == 0x6A1)
}

/// Moves the target of B, BL or ADRP by the position of instruction number `at`.
#[inline(always)]
fn shifted(word: u32, at: u32, key: Key, shift: impl Fn(u32, u32) -> u32) -> u32 {
    let page = shift(
        word >> 29 & 3 | word >> 3 & 0x1F_FFFC,
        (key.in_page + at) >> 10,
    );
    let adrp = word & 0x9F00_001F | (page & 3) << 29 | (page & 0x1F_FFFC) << 3;
    let word = if word & 0x9F00_0000 == 0x9000_0000 {
        adrp
    } else {
        word
    };
    let call = WHOLE.replace(word, shift(word, at));
    if word >> 26 & 31 == 5 { call } else { word }
}

/// A word that `code` lacks, from among those that no processor runs.
pub(super) fn unused_mark(code: &[[u8; 4]]) -> Option<u16> {
    let mut is_used = vec![false; 1 << 16];
    for &word in code {
        if let Some(is_used) = is_used.get_mut(u32::from_le_bytes(word) as usize) {
            *is_used = true;
        }
    }
    is_used
        .iter()
        .rposition(|&is_used| !is_used)
        .map(|mark| mark as u16)
}

/// The streams: words with their top byte first, steps, and long steps.
pub(super) fn split(code: &[[u8; 4]], key: Key) -> [Vec<u8>; 3] {
    let words = || code.iter().map(|&word| u32::from_le_bytes(word));
    let target = |at: usize, word: u32| {
        let distance = Immediate::of_branch(word)?.signed(word);
        let target = at.checked_add_signed(distance as isize)?;
        (distance.unsigned_abs() < NEAR && target < code.len()).then_some(target)
    };
    // First whether each instruction is a label, then how many there are up to it.
    let mut labels: Vec<u32> = memory::zeroed(code.len() + 1);
    for (at, word) in words().enumerate() {
        labels[at + 1] |= u32::from(never_goes_on(word));
        if let Some(target) = target(at, word) {
            labels[target] = 1;
        }
    }
    (1..labels.len()).for_each(|at| labels[at] += labels[at - 1]);
    let [mut out, mut steps, mut long] =
        [8, 1, 2].map(|each| memory::with_capacity(each * code.len()));
    let mut known = 0;
    for (at, word) in words().enumerate() {
        if labels[at] > known {
            out.extend(u32::from(key.mark).to_be_bytes());
        }
        known = labels[at] + u32::from(never_goes_on(word));
        let mut coded = shifted(word, at as u32, key, u32::wrapping_add);
        match (Immediate::of_branch(word), target(at, word)) {
            (Some(field), Some(target)) => {
                let step = labels[target] as i32 - labels[at] as i32;
                let folded = (step << 1 ^ step >> 31) as u16;
                steps.push(folded.min(LONG.into()) as u8);
                if folded >= LONG.into() {
                    long.extend(folded.to_be_bytes());
                }
                coded = field.replace(word, 0);
            }
            (Some(_), None) => steps.push(FAR),
            _ => {}
        }
        out.extend(coded.to_be_bytes());
    }
    [out, steps, long]
}

pub(super) fn join(
    [words, steps, long]: [&[u8]; 3],
    key: Key,
    code: &mut [[u8; 4]],
) -> Result<(), Error> {
    let ((words, odd), (long, half)) = (words.as_chunks(), long.as_chunks());
    let marks = words
        .iter()
        .filter(|&&word| u32::from_be_bytes(word) == key.mark.into());
    if words.len() - marks.count() != code.len() || odd.len() + half.len() > 0 {
        return Err(Error::corrupt("number of instructions", words.len()));
    }
    if steps.len() > code.len() {
        return Err(Error::corrupt("number of steps", steps.len()));
    }
    // Each is stored whether it is needed or not, and counted only if it is, which spares branches.
    let mut labels: Vec<u32> = memory::zeroed(code.len() + 1);
    let mut branches: Vec<[u32; 2]> = memory::zeroed(steps.len() + 1);
    let (mut at, mut label_count, mut branch_count, mut is_label) = (0, 0, 0, false);
    for &word in words {
        let word = u32::from_be_bytes(word);
        let is_mark = word == key.mark.into();
        let Some(place) = code.get_mut(at) else { break };
        *place = shifted(word, at as u32, key, u32::wrapping_sub).to_le_bytes();
        labels[label_count] = at as u32;
        label_count += usize::from(is_label & !is_mark);
        branches[branch_count.min(steps.len())] = [at as u32, label_count as u32];
        branch_count += usize::from(IS_BRANCH[(word >> 24) as usize]);
        (at, is_label) = (at + usize::from(!is_mark), is_mark | never_goes_on(word));
    }
    let long_count = steps.iter().filter(|&&step| step == LONG).count();
    if branch_count != steps.len() || long_count != long.len() {
        return Err(Error::corrupt("number of branches", branch_count));
    }
    let mut long = long.iter();
    for (&step, &[at, before]) in steps.iter().zip(&branches) {
        let folded = match step {
            FAR => continue,
            LONG => u16::from_be_bytes(*long.next().expect("they are counted")),
            step => step.into(),
        };
        let step = i32::from(folded >> 1) ^ -i32::from(folded & 1);
        let label = labels[..label_count].get(before.wrapping_add_signed(step - 1) as usize);
        let label = label.ok_or_else(|| Error::corrupt("step of a branch", folded))?;
        let word = u32::from_le_bytes(code[at as usize]);
        let field = Immediate::of_branch(word).expect("it is a branch");
        code[at as usize] = field.replace(word, label.wrapping_sub(at)).to_le_bytes();
    }
    Ok(())
}

/// By an instruction's top byte.
const IS_BRANCH: [bool; 256] = {
    let (mut is_branch, mut top) = ([false; 256], 0);
    while top < 256 {
        is_branch[top] = Immediate::of_branch((top as u32) << 24).is_some();
        top += 1;
    }
    is_branch
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splitting_is_undone() {
        let mut rng = fastrand::Rng::with_seed(5);
        for len in (0..60).chain([1000, 30_000]) {
            let word = |_| {
                let distance = rng.i32(..) >> rng.u32(16..32);
                let top =
                    [0x14, 0x54, 0xB5, 0x37, 0x94, 0x90, 0xF0, 0, rng.u32(..256)][rng.usize(..9)];
                let word = top << 24 | rng.u32(..) >> 8 >> rng.u32(..24);
                let branch =
                    Immediate::of_branch(word).map(|field| field.replace(word, distance as u32));
                let others = [word, 0xD65F_03C0, 0xFFFF, rng.u32(..)];
                branch.unwrap_or(others[rng.usize(..4)]).to_le_bytes()
            };
            let code: Vec<_> = (0..len).map(word).collect();
            let (mark, in_page) = (unused_mark(&code).unwrap(), rng.u32(..1024));
            let (key, mut back) = (Key { mark, in_page }, vec![[1; 4]; len]);
            let streams = split(&code, key);
            join(streams.each_ref().map(|stream| &stream[..]), key, &mut back).unwrap();
            assert_eq!(back, code);
        }
    }
}
