//! Unpacked forms. Corrections are random bytes, which are kept while they break no rule.

use super::blocks::Blocks;
use super::dice::Dice;
use super::output::Output;
use crate::crc32;
use crate::frame::{IS_UNPACKED, MAGIC};
use crate::input::Input;
use crate::unpack::{MARK, MODEL_LIMITS, Model, Piece, put_gaps};

/// Bytes of a form, and what they stand for.
type Part = (Vec<u8>, Vec<u8>);

/// A frame of one record with these fields, the numbers cut to their limits. Its size and checksum
/// are right, unless the corrections break a rule.
pub fn frame_of_record(
    numbers: [usize; 13],
    history: usize,
    text: &[u8],
    corrections: &[u8],
) -> Vec<u8> {
    let mut model = Vec::new();
    for (number, most) in numbers.into_iter().zip(MODEL_LIMITS) {
        model.put_varint((number % (most + 1)) as u64);
    }
    let piece = Piece {
        model: Model::read(&mut Input::payload(&model)).expect("within its limits"),
        lead: 1,
        history: history.min(text.len()),
        text,
        corrections,
    };
    let original = piece
        .data(3 * text.len() + 200)
        .unwrap_or_else(|_| text.to_vec());
    let record = write_record(
        &model,
        &piece,
        [&[], corrections, &text[piece.history..]],
        false,
        &original,
    );
    let block = Blocks::new(2, 1024, &[]).write_form(&record, (original.len(), false), true);
    [MAGIC, &[2, IS_UNPACKED, 0], &block].concat()
}

fn write_record(
    model: &[u8],
    piece: &Piece,
    [gaps, corrections, body]: [&[u8]; 3],
    nests: bool,
    original: &[u8],
) -> Vec<u8> {
    let mut record = [MARK, &[1 + u8::from(nests)], model, &[piece.lead]].concat();
    let put_string = |record: &mut Vec<u8>, string: &[u8]| {
        record.put_varint(string.len() as u64);
        record.extend(string);
    };
    for string in [&piece.text[..piece.history], gaps, corrections] {
        put_string(&mut record, string);
    }
    record.put_varint(original.len() as u64);
    record.put_u32(crc32(original));
    put_string(&mut record, body);
    record
}

/// Some unpacked blocks, of which the last is not open, and what they stand for.
pub fn invent(dice: &mut Dice, blocks: &mut Blocks, size: usize, last: bool) -> (Vec<u8>, Vec<u8>) {
    let (mut form, mut original, mut ends) = (Vec::new(), Vec::new(), vec![(0, 0)]);
    for (bytes, stands_for) in parts(dice, size.min(3000), true) {
        form.extend(bytes);
        original.extend(stands_for);
        ends.push((form.len(), original.len()));
    }
    let (mut data, mut start, mut counted) = (Vec::new(), 0, 0);
    while start < form.len() {
        let end = form.len().min(start + 1 + dice.below(2 * form.len()));
        let (whole, size) = ends[ends.partition_point(|&(form, _)| form <= end) - 1];
        let open = dice.note(whole < end, "open-block");
        let prefix = (size - counted, open);
        data.extend(blocks.write_form(&form[start..end], prefix, last && end == form.len()));
        (start, counted) = (end, size);
    }
    (data, original)
}

fn parts(dice: &mut Dice, size: usize, may_nest: bool) -> Vec<Part> {
    let mut parts = Vec::new();
    for _ in 0..=dice.up_to(3) {
        if dice.feature(6, "escaped-mark") {
            parts.push(([MARK, &[0]].concat(), MARK.to_vec()));
        } else if dice.one_in(4) {
            parts.extend(
                MARK[..1 + dice.below(7)]
                    .iter()
                    .map(|&byte| (vec![byte], vec![byte])),
            );
        } else {
            let record = std::iter::repeat_with(|| record(dice, size, may_nest))
                .flatten()
                .next();
            parts.extend(record);
        }
    }
    parts
}

/// Letters and copies, so that a search has much to choose from.
fn text(dice: &mut Dice, size: usize) -> Vec<u8> {
    let letters = 1 + dice.up_to(255);
    let (alphabet, mut text) = (dice.bytes(letters), Vec::new());
    while text.len() < size {
        let letter = dice.up_to(letters - 1);
        text.push(alphabet[letter]);
        let from = dice.below(text.len());
        let longest = dice.pick(&[0, 0, 4, 12, 300]);
        for place in from..from + dice.below(longest + 1) {
            text.push(text[place]);
        }
    }
    text.truncate(size);
    text
}

fn record(dice: &mut Dice, size: usize, may_nest: bool) -> Option<Part> {
    let mut model = Vec::new();
    for most in MODEL_LIMITS {
        let number = if dice.one_in(2) {
            dice.up_to(most)
        } else {
            dice.below(most + 1)
        };
        model.put_varint(number as u64);
    }
    let size = dice.below(size + 1);
    let mut text = text(dice, size);
    let history = if dice.one_in(3) {
        dice.below(size + 1)
    } else {
        0
    };
    let mut body = text[history..].to_vec();
    let nests = may_nest && dice.one_in(5);
    if nests {
        let (form, original): (Vec<_>, Vec<_>) = parts(dice, size, false).into_iter().unzip();
        (body, text) = (
            form.concat(),
            [&text[..history], &original.concat()].concat(),
        );
    }
    let lead = if dice.one_in(2) { 1 } else { dice.rng.u8(1..) };
    let piece = Piece {
        model: Model::read(&mut Input::payload(&model)).ok()?,
        lead,
        history,
        text: &text,
        corrections: &[],
    };
    let rebuild = |corrections: &[u8]| {
        Piece {
            corrections,
            ..piece
        }
        .data(3 * text.len() + 200)
        .ok()
    };
    let (mut corrections, mut data) = (Vec::new(), rebuild(&[])?);
    for _ in 0..dice.up_to(12) {
        let more = [vec![0; dice.below(3)], vec![dice.rng.u8(..)]].concat();
        let longer = [&corrections[..], &more].concat();
        if let Some(other) = rebuild(&longer) {
            (corrections, data) = (longer, other);
        }
    }

    let (mut gaps, mut left) = (Vec::new(), data.len());
    while dice.one_in(4) {
        let run = dice.below(left + 1);
        gaps.put_varint(run as u64);
        gaps.extend(dice.bytes(12));
        left -= run;
    }
    let mut original = put_gaps(&data, &gaps).ok()?;
    original.truncate(original.len() - dice.below(2));
    let record = write_record(
        &model,
        &piece,
        [&gaps, &corrections, &body],
        nests,
        &original,
    );
    let fits =
        record.len().max(text.len()) <= 256 * original.len() && original.len() <= 4 * record.len();
    fits.then(|| {
        dice.note(nests, "nesting-record");
        dice.note(history > 0, "record-with-history");
        dice.note(!gaps.is_empty(), "record-with-gaps");
        dice.note(!corrections.is_empty(), "record-with-corrections");
        (record, original)
    })
}
