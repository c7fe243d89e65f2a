//! Blocks of records. Cells are chosen first, and then any predictors and bins that reach them.

use crate::dna::State;
use crate::generator::dice::Dice;
use crate::generator::output::{BitList, Output};
use crate::generator::{chunk, dna};
use crate::input::Input;
use crate::transforms::records::{self, COUNTED, ENDED, OVER_A_LIMIT, with_digits};

#[derive(Default)]
struct Fields {
    description: Vec<u8>,
    payload: Vec<u8>,
}

/// The values of a set's series, from number 0 on.
type Set = Vec<Vec<u64>>;

pub fn invent(dice: &mut Dice, size: usize, alphabet: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let count = if dice.feature(20, "no-columns") {
        0
    } else {
        1 + dice.up_to(4)
    };
    let rows = if dice.feature(20, "no-rows") {
        0
    } else {
        1 + size / (16 * count.max(1))
    };
    let (mut set, mut columns) = (vec![vec![0; rows]], Fields::default());
    let mut row_bytes = vec![Vec::new(); rows];
    for _ in 0..count {
        let cells = column(dice, &mut set, alphabet, &mut columns);
        row_bytes
            .iter_mut()
            .zip(cells)
            .for_each(|(row, cell)| row.extend(cell));
    }
    let mut out = Fields::default();
    out.put(rows);
    out.put_set(dice, &set);
    out.put(count);
    out.append(columns);

    let (mut content, mut rest) = (Vec::new(), &row_bytes[..]);
    let (mut places, mut text) = (Vec::new(), Vec::new());
    while dice.feature(2, "gap") {
        let (before, gap) = (
            dice.up_to(rest.len()),
            vec![dice.pick(alphabet); dice.up_to(size)],
        );
        places.put_varint(before as u64);
        places.put_varint(gap.len() as u64);
        content.extend([rest[..before].concat(), gap.clone()].concat());
        text.extend(gap);
        rest = &rest[before..];
    }
    content.extend(rest.concat());
    out.put_stream(dice, &places);
    out.put_stream(dice, &text);
    let mut payload = vec![2];
    payload.put_varint(out.description.len() as u64);
    payload.extend(chunk::list_for(dice, &[], &out.description));
    payload.extend(out.payload);
    let read = records::read(&mut Input::payload(&payload[1..]), content.len());
    let is_over = read.is_err_and(|error| error.fault == OVER_A_LIMIT);
    (!is_over).then_some((payload, content))
}

/// Numbers below `bound`, in runs.
fn choices(dice: &mut Dice, rows: usize, bound: usize) -> Vec<u64> {
    let (run, mut latest) = (1 + dice.up_to(30), 0);
    let choose = |_| {
        latest = if dice.one_in(run) {
            dice.below(bound) as u64
        } else {
            latest
        };
        latest
    };
    (0..rows).map(choose).collect()
}

/// The number of a series with these values.
fn add(set: &mut Set, values: &[u64]) -> usize {
    set.iter()
        .position(|known| known == values)
        .unwrap_or_else(|| {
            set.push(values.to_vec());
            set.len() - 1
        })
}

fn column(dice: &mut Dice, set: &mut Set, alphabet: &[u8], out: &mut Fields) -> Vec<Vec<u8>> {
    let rows = set[0].len();
    if !dice.feature(2, "listed-column") {
        out.put(0);
        return spelt(dice, set, alphabet, out);
    }
    let n = 1 + dice.up_to(rows);
    let (indices, mut own, mut fields) =
        (choices(dice, rows, n), vec![vec![0; n]], Fields::default());
    out.put(n);
    out.put(add(set, &indices));
    let entries = spelt(dice, &mut own, alphabet, &mut fields);
    out.put_set(dice, &own);
    out.append(fields);
    indices
        .iter()
        .map(|&index| entries[index as usize].clone())
        .collect()
}

fn spelt(dice: &mut Dice, set: &mut Set, alphabet: &[u8], out: &mut Fields) -> Vec<Vec<u8>> {
    let rows = set[0].len();
    if rows > 0
        && dice.feature(8, "stream-of-dna")
        && let Some((payload, text)) = dna::invent(dice, &mut State::new(2, 0, &[]), 16 * rows)
    {
        let cut = |row: usize| row * text.len() / rows;
        let cells: Vec<_> = (0..rows)
            .map(|row| text[cut(row)..cut(row + 1)].to_vec())
            .collect();
        let lengths: Vec<_> = cells.iter().map(|cell| cell.len() as u64).collect();
        for field in [1, COUNTED.into(), 0, 0, 0, add(set, &lengths)] {
            out.put(field);
        }
        out.payload.put_varint(2 * text.len() as u64 + 1);
        out.payload.put_varint(payload.len() as u64);
        out.payload.extend(payload);
        return cells;
    }
    let forms: Vec<_> = (0..=dice.up_to(3)).map(|_| form(dice)).collect();
    out.put(forms.len());
    for (kind, head, tail) in &forms {
        out.description
            .extend([*kind, (head.len() + tail.len()) as u8, head.len() as u8]);
        out.description.extend([&head[..], tail].concat());
    }
    let form_series = choices(dice, rows, forms.len());
    let (spread, mut text, mut cells) = (1 + dice.up_to(999), Vec::new(), Vec::new());
    let (mut numbers, least) = (
        choices(dice, rows, spread),
        dice.rng.u64(..) >> dice.below(64),
    );
    for (&form, number) in form_series.iter().zip(&mut numbers) {
        let (kind, head, tail) = &forms[form as usize];
        let word = vec![dice.pick(alphabet).max(1); *number as usize % 40];
        *number = if *kind == COUNTED {
            word.len() as u64
        } else {
            least.wrapping_add(*number)
        };
        cells.push(match *kind {
            COUNTED | ENDED => {
                text.extend(word.iter().chain((*kind == ENDED).then_some(&0)));
                [&head[..], &word, tail].concat()
            }
            _ => [head.clone(), with_digits(*kind, tail, *number)].concat(),
        });
    }
    out.put(add(set, &form_series));
    out.put(add(set, &numbers));
    out.put_stream(dice, &text);
    cells
}

/// A kind, a head and a tail.
fn form(dice: &mut Dice) -> (u8, Vec<u8>, Vec<u8>) {
    let mut string = |most| {
        (0..dice.up_to(most))
            .map(|_| dice.pick(b"000.,-:a"))
            .collect()
    };
    let (head, tail): (Vec<u8>, Vec<u8>) = (string(107), string(20));
    let kind = match dice.below(4) {
        0 => (COUNTED, "form-of-counted-text"),
        1 => (ENDED, "form-of-ended-text"),
        2 if tail.len() < 19 => (
            1 + dice.up_to(18 - tail.len()) as u8,
            "form-that-drops-digits",
        ),
        _ => (0, "form-of-digits"),
    };
    dice.note(true, kind.1);
    (kind.0, head, tail)
}

impl Fields {
    fn put(&mut self, field: usize) {
        self.description.put_varint(field as u64);
    }

    fn append(&mut self, other: Self) {
        self.description.extend(other.description);
        self.payload.extend(other.payload);
    }

    fn put_stream(&mut self, dice: &mut Dice, bytes: &[u8]) {
        self.payload.put_varint(2 * bytes.len() as u64);
        self.payload.extend(chunk::list_for(dice, &[], bytes));
    }

    fn put_set(&mut self, dice: &mut Dice, set: &Set) {
        self.put(set.len() - 1);
        for number in 1..set.len() {
            // Differences can be too scattered for 256 bins, but the values themselves never are.
            let mut attempts = [true, false].into_iter();
            let fields = attempts.find_map(|predicts| series(dice, &set[..=number], predicts));
            self.append(fields.expect("a few ranges hold all values"));
        }
    }
}

/// The last series of `set`.
fn series(dice: &mut Dice, set: &[Vec<u64>], predicts: bool) -> Option<Fields> {
    let (values, mut out) = (&set[set.len() - 1], Fields::default());
    let named = [(); 3].map(|()| dice.below(set.len() - 1));
    let [beside, first, second] = named.map(|number| &set[number]);
    let m = dice.up_to(7);
    named
        .into_iter()
        .chain([m])
        .for_each(|field| out.put(field));
    let groups = if predicts {
        dice.pick(&[&[0][..], &[1], &[2], &[0, 1], &[0, 1, 2]])
    } else {
        &[0]
    };
    dice.note(groups.contains(&1) && named[0] > 0, "series-beside-another");
    dice.note(groups.contains(&1) && m == 1, "memory-of-one-slot");
    dice.note(
        groups.contains(&1) && m > 1 && named[1] > 0 && named[2] > 0,
        "memory-by-two-keys",
    );
    dice.note(groups.contains(&2), "bins-from-the-greatest");
    let (mut memory, mut greatest) = (vec![0u64; (1 << m) / 2], 0u64);
    let (mut bins, mut chosen, mut extra) = (Vec::new(), Vec::new(), BitList::default());
    for (row, &value) in values.iter().enumerate() {
        let mut prediction = beside[row];
        if m > 0 {
            let key = first[row].wrapping_add(second[row].wrapping_mul(40503));
            let slot = &mut memory[(key % (1 << (m - 1))) as usize];
            prediction =
                match std::mem::replace(slot, value.wrapping_sub(beside[row]).wrapping_add(1)) {
                    0 => greatest.wrapping_add(1),
                    kept => beside[row].wrapping_add(kept - 1),
                };
        }
        let group = dice.pick(groups);
        let offset = value.wrapping_sub([0, prediction, greatest][group]);
        let holds = |&(own, base, bits): &(usize, u64, u32)| {
            own == group && offset.wrapping_sub(base) >> bits == 0
        };
        let bin = bins.iter().copied().find(holds).unwrap_or_else(|| {
            let bits = if predicts { dice.up_to(56) as u32 } else { 10 };
            bins.push((group, offset.wrapping_sub(dice.rng.u64(..1 << bits)), bits));
            bins[bins.len() - 1]
        });
        if bins.len() > 256 {
            return None;
        }
        (0..bin.2).for_each(|place| extra.0.push(offset.wrapping_sub(bin.1) >> place & 1 == 1));
        chosen.push(bin);
        greatest = greatest.max(value);
    }
    bins.sort_by_key(|&(group, ..)| group);
    for group in 0..3 {
        let (own, mut end) = (bins.iter().filter(|bin| bin.0 == group), 0);
        out.put(own.clone().count());
        for &(_, base, bits) in own {
            let gap = base.wrapping_sub(end) as i64;
            out.description.put_varint((gap << 1 ^ gap >> 63) as u64);
            out.put(bits as usize);
            end = base.wrapping_add(1 << bits);
        }
    }
    if !dice.note(bins.len() == 1, "series-of-one-bin") {
        let token = |bin| {
            bins.iter()
                .position(|known| known == bin)
                .expect("it is one") as u8
        };
        out.put_stream(dice, &chosen.iter().map(token).collect::<Vec<_>>());
    }
    let extra = extra.into_bytes(dice);
    out.payload.put_varint(extra.len() as u64);
    out.payload.extend(extra);
    Some(out)
}
