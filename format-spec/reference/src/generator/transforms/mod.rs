//! Blocks of the transforms that version 2 adds for data of a known shape.

mod records;

use super::dice::Dice;
use super::output::Output;
use super::{chunk, entropy};
use crate::input::Input;
use crate::phrase::History;
use crate::transforms::numbers_and_code::{GROUP, branch_field, instructions_and_labels, operands};

/// A payload and its content of about `size` bytes, unless it came out over a limit.
pub fn invent(dice: &mut Dice, size: usize, alphabet: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    match dice.below(6) {
        0 => Some(floats(dice, size, alphabet)),
        1 => Some(arm64(dice, size)),
        2 => Some(webassembly(dice, size, alphabet)),
        _ => records::invent(dice, size, alphabet),
    }
}

/// Bytes that mostly repeat, so that their payload can be the shorter.
fn repetitive(dice: &mut Dice, size: usize, alphabet: &[u8]) -> Vec<u8> {
    let mut buffer = History::none();
    chunk::invent_list(dice, &mut buffer, size, alphabet);
    buffer.content
}

fn put_lists(dice: &mut Dice, payload: &mut Vec<u8>, lists: [Vec<u8>; 3]) {
    for list in lists {
        payload.put_varint(list.len() as u64);
        payload.extend(chunk::list_for(dice, &[], &list));
    }
}

fn floats(dice: &mut Dice, size: usize, alphabet: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let widths = [
        (2, "floats-of-width-2"),
        (4, "floats-of-width-4"),
        (8, "floats-of-width-8"),
    ];
    let ((width, feature), rotation) = (dice.pick(&widths), dice.below(8));
    let phase = dice.below(width).min(size);
    let (head, tail) = (dice.bytes(phase), dice.bytes((size - phase) % width));
    dice.note(size > 2 * width, feature);
    dice.note(phase > 0 && !tail.is_empty(), "floats-with-head-and-tail");
    let mut payload = [
        &[3, width as u8, rotation as u8, phase as u8],
        &head[..],
        &tail,
    ]
    .concat();
    let (mut content, mut left) = (head, (size - phase) / width);
    while left > 0 {
        let mut numbers = vec![0u128; left.min(GROUP)];
        for byte in 0..width {
            let letters = &alphabet[..1 + dice.up_to(alphabet.len() - 1)];
            let symbols: Vec<u8> = numbers.iter().map(|_| dice.pick(letters)).collect();
            entropy::put_array(dice, &mut payload, &symbols);
            for (number, symbol) in numbers.iter_mut().zip(symbols) {
                *number |= u128::from(symbol) << (8 * byte);
            }
        }
        left -= numbers.len();
        for number in numbers {
            let rotated = number >> rotation | number << (8 * width - rotation);
            content.extend(&rotated.to_le_bytes()[..width]);
        }
    }
    (payload, [content, tail].concat())
}

fn arm64(dice: &mut Dice, size: usize) -> (Vec<u8>, Vec<u8>) {
    let (phase, page, mark) = (
        dice.below(4).min(size),
        dice.below(1024),
        dice.up_to(65_535),
    );
    let tops = [
        0x14, 0x17, 0x35, 0x54, 0xB4, 0x36, 0xB7, 0x94, 0x90, 0xF0, 0xAA,
    ];
    let mut known = vec![mark as u32, 0xD65F_03C0, 0xD61F_0200, 0xD420_0020];
    known.extend((0..8).map(|_| dice.pick(&tops) << 24 | dice.rng.u32(..1 << 24)));
    let count = (size - phase) / 4;
    let choices = repetitive(dice, count, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
    let words: Vec<_> = choices
        .iter()
        .map(|&at| known[usize::from(at) % known.len()])
        .collect();
    let (instructions, labels) = instructions_and_labels(&words, mark as u32);
    dice.note(instructions.len() < words.len(), "arm64-mark");
    let (mut steps, mut long_steps) = (Vec::new(), Vec::new());
    for i in (0..instructions.len()).filter(|&i| branch_field(instructions[i]).is_some()) {
        if labels.is_empty() || dice.feature(4, "arm64-far-branch") {
            steps.push(255);
            continue;
        }
        let n = labels.partition_point(|&label| label <= i);
        let target = (n + dice.up_to(300))
            .saturating_sub(dice.up_to(300))
            .clamp(1, labels.len());
        let z = if target >= n {
            2 * (target - n)
        } else {
            2 * (n - target) - 1
        };
        if z >= 254 || dice.feature(16, "arm64-long-step") {
            long_steps.extend((z as u16).to_be_bytes());
            steps.push(254);
        } else {
            dice.note(true, "arm64-step");
            steps.push(z as u8);
        }
    }
    let (mut payload, tail) = (Vec::new(), (size - phase) % 4);
    for field in [phase, page, mark] {
        payload.put_varint(field as u64);
    }
    payload.extend(dice.bytes(phase + tail));
    let words = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    put_lists(dice, &mut payload, [words, steps, long_steps]);
    let size = phase + 4 * instructions.len() + tail;
    // With too many marks the lists are too long, and there is no content.
    let content = crate::transforms::numbers_and_code::arm64(&mut Input::payload(&payload), size);
    ([vec![4], payload].concat(), content.unwrap_or_default())
}

fn webassembly(dice: &mut Dice, size: usize, alphabet: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let opcodes = [0x20, 0x22, 0x0C, 0x0D, 0x41, 0x28, 0x11, 0x0B, 0x80, 0x01];
    let content = repetitive(dice, size, &[&opcodes, alphabet].concat());
    let (mut lists, mut rest): ([Vec<u8>; 3], _) = (Default::default(), &content[..]);
    while let Some(&byte) = rest.split_off_first() {
        lists[0].push(byte);
        let (count, list) = operands(byte);
        for _ in 0..count {
            let last = rest.iter().position(|&byte| byte < 0x80);
            dice.note(last.is_none(), "webassembly-operand-cut-short");
            let (operand, after) = rest.split_at(last.map_or(rest.len(), |last| last + 1));
            lists[list].extend(operand);
            rest = after;
        }
    }
    dice.note(lists.iter().all(|list| !list.is_empty()), "webassembly");
    let mut payload = vec![5];
    put_lists(dice, &mut payload, lists);
    (payload, content)
}
