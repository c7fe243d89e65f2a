//! dna.md.

mod split;

use crate::array;
use crate::chunk::read_list_after;
use crate::error::{Result, damaged, require};
use crate::input::{Bits, Input};

pub const LETTERS: [u8; 4] = *b"ACTG";
pub const ENDINGS: [&[u8]; 4] = [b"", b"\n", b"\r\n", b"\r"];
pub const HAS_URACIL: usize = 1 << 26;
pub const USES_REFERENCE: usize = 1 << 27;

/// Layout, text, rare, case and uracil.
pub type Sides = [Vec<u8>; 5];

#[derive(Clone, Copy)]
pub struct Diagonal {
    pub reverse: bool,
    pub k: i64,
}

impl Diagonal {
    pub const START: [Self; 8] = [Self {
        reverse: false,
        k: -1,
    }; 8];

    /// The diagonal on which position `p` has the source `p - distance`.
    pub fn new(reverse: bool, p: i64, distance: i64) -> Self {
        Self {
            reverse,
            k: if reverse { 2 * p - distance } else { -distance },
        }
    }

    pub fn shifted(self, shift: i64) -> Self {
        Self {
            k: self.k + shift,
            ..self
        }
    }

    pub fn after_insertion(self, literals: i64) -> Self {
        self.shifted(if self.reverse { literals } else { -literals })
    }

    /// The base that this diagonal gives the position after `bases`.
    pub fn next_base(self, bases: &[u8], floor: i64) -> Result<u8> {
        let p = bases.len() as i64;
        let source = if self.reverse { self.k - p } else { self.k + p };
        require(source >= 0, "base source before the first base")?;
        require(source >= floor, "base source under the floor")?;
        require(source < p, "base source not before its position")?;
        Ok(bases[source as usize] ^ if self.reverse { 2 } else { 0 })
    }
}

/// What a frame's DNA blocks pass on.
#[derive(Clone)]
pub struct State<'a> {
    pub version: u8,
    pub bases: Vec<u8>,
    reach: u64,
    reference: &'a [u8],
    /// The reference's, once a block has used it.
    sides: Option<Sides>,
}

impl<'a> State<'a> {
    pub fn new(version: u8, window: u64, reference: &'a [u8]) -> Self {
        Self {
            version,
            bases: Vec::new(),
            reach: window,
            reference,
            sides: None,
        }
    }

    /// The histories of a block's side strings. The first block to use the reference takes in its
    /// bases.
    pub fn histories(&mut self, uses_reference: bool) -> Sides {
        if !uses_reference {
            return Sides::default();
        }
        let take_in = || {
            let (bases, sides) = split::split(self.reference);
            self.reach += bases.len() as u64;
            self.bases.extend(bases);
            sides
        };
        self.sides.get_or_insert_with(take_in).clone()
    }

    /// The first position that the next block may copy from.
    pub fn floor(&self) -> i64 {
        (self.bases.len() as i64 - self.reach.min(1 << 32) as i64).max(0)
    }
}

/// Decodes one payload, and appends its bases to those of the frame.
pub fn read(payload: &[u8], state: &mut State, size: usize) -> Result<Vec<u8>> {
    let payload = &mut Input::payload(payload);
    let known = if state.version >= 2 {
        HAS_URACIL | USES_REFERENCE
    } else {
        0
    };
    let first = payload.varint_at_most(known + size, "more bases than bytes")?;
    let (flags, count) = (first & known, first & !known);
    require(count <= size, "more bases than bytes")?;
    let histories = state.histories(flags & USES_REFERENCE != 0);
    let (mut sides, mut allowed) = (Sides::default(), size);
    let present = if flags & HAS_URACIL != 0 { 5 } else { 4 };
    for (side, history) in sides.iter_mut().zip(&histories).take(present) {
        let length = payload.varint_at_most(allowed, "side strings longer than the block")?;
        allowed -= length;
        *side = read_list_after(history, payload, length)?;
    }
    let [layout, text, rare, case, uracil] = sides;
    let (start, floor) = (state.bases.len(), state.floor());
    read_bases(payload, &mut state.bases, floor, count)?;
    let mut letters = letters_of(&state.bases[start..]);
    respell(
        &mut letters,
        &uracil,
        to_uracil,
        "uracil runs past the letters",
    )?;
    respell(
        &mut letters,
        &case,
        u8::make_ascii_lowercase,
        "case runs past the letters",
    )?;
    let symbols = insert_rare(&letters, &rare, size)?;
    lay_out(&symbols, &layout, &text, endings(state.version), size)
}

pub fn endings(version: u8) -> &'static [&'static [u8]] {
    &ENDINGS[..if version >= 2 { 4 } else { 3 }]
}

fn read_bases(payload: &mut Input, bases: &mut Vec<u8>, floor: i64, count: usize) -> Result<()> {
    const TOO_MANY: &str = "phrase past the count of bases";
    let tokens = array::read(payload, count)?;
    let copy_codes = array::read_exactly(payload, tokens.len())?;
    let with_literals = tokens.iter().filter(|&&t| t >= 3).count();
    let mut literal_codes = array::read_exactly(payload, with_literals)?.into_iter();
    let packed = array::read(payload, count.div_ceil(4))?;
    let literals = &mut Bits::new(&packed);
    let bits = &mut Bits::new(payload.rest());

    let end = (bases.len() + count) as i64;
    let mut recent = Diagonal::START;
    for (t, copy_code) in tokens.into_iter().zip(copy_codes) {
        if t >= 3 {
            let l = length(literal_codes.next().expect("one for each such token"), bits)?;
            require(bases.len() as i64 + l <= end, TOO_MANY)?;
            append_literals(bases, literals, l)?;
            let (i, diagonal) = read_diagonal(t, &recent, bases.len() as i64, l, bits)?;
            recent[i] = diagonal;
            recent[..=i].rotate_right(1);
        }
        let copied = length(copy_code, bits)? + 1;
        require(bases.len() as i64 + copied <= end, TOO_MANY)?;
        for index in 0..copied {
            let change = if index == 0 && t < 3 { t + 1 } else { 0 };
            bases.push(recent[0].next_base(bases, floor)? ^ change);
        }
    }
    append_literals(bases, literals, end - bases.len() as i64)?;
    require(literals.finish().is_ok(), "literal bases left over")?;
    bits.finish()
}

fn append_literals(bases: &mut Vec<u8>, literals: &mut Bits, count: i64) -> Result<()> {
    for _ in 0..count {
        bases.push(literals.read(2).or(Err(damaged("literal bases run out")))? as u8);
    }
    Ok(())
}

fn length(code: u8, bits: &mut Bits) -> Result<i64> {
    require(code < 200, "sequence length code over 199")?;
    let c = i64::from(code);
    if c < 128 {
        return Ok(c);
    }
    let w = 5 + (u32::from(code) - 128) / 4;
    Ok(((4 + c % 4) << w) + bits.read(w)? as i64)
}

fn read_diagonal(
    t: u8,
    recent: &[Diagonal; 8],
    p: i64,
    l: i64,
    bits: &mut Bits,
) -> Result<(usize, Diagonal)> {
    let mut magnitude = |w: u8| bits.read(w.into()).map(|extra| (1 << w) + extra as i64);
    match t {
        3 => Ok((0, recent[0].after_insertion(l))),
        4..=171 => {
            let (i, c) = (usize::from((t - 4) / 21), (t - 4) % 21);
            let size = if c == 0 { 0 } else { magnitude((c - 1) / 2)? };
            Ok((i, recent[i].shifted(if c % 2 == 1 { size } else { -size })))
        }
        172..=237 => Ok((7, Diagonal::new(t % 2 == 1, p, magnitude((t - 172) / 2)?))),
        _ => Err(damaged("sequence token over 237")),
    }
}

pub fn letters_of(bases: &[u8]) -> Vec<u8> {
    bases
        .iter()
        .map(|&base| LETTERS[usize::from(base)])
        .collect()
}

pub fn to_uracil(letter: &mut u8) {
    if *letter == b'T' {
        *letter = b'U';
    }
}

/// Changes the letters of every second run.
fn respell(
    letters: &mut [u8],
    runs: &[u8],
    change: fn(&mut u8),
    fault: &'static str,
) -> Result<()> {
    let runs = &mut Input::payload(runs);
    let (mut at, mut is_second) = (0, false);
    while !runs.is_empty() {
        let run = runs.varint_at_most(letters.len() - at, fault)?;
        if is_second {
            letters[at..at + run].iter_mut().for_each(change);
        }
        (at, is_second) = (at + run, !is_second);
    }
    if is_second {
        letters[at..].iter_mut().for_each(change);
    }
    Ok(())
}

fn insert_rare(mut letters: &[u8], rare: &[u8], size: usize) -> Result<Vec<u8>> {
    let rare = &mut Input::payload(rare);
    let mut symbols = Vec::new();
    // Every symbol is output once, so there cannot be more than `size`.
    let mut room = size - letters.len();
    while !rare.is_empty() {
        let gap = rare.varint_at_most(letters.len(), "rare gap past the letters")?;
        let length = rare.varint_at_most(room, "more symbols than bytes")?;
        symbols.extend(&letters[..gap]);
        symbols.extend(vec![rare.byte()?; length]);
        letters = &letters[gap..];
        room -= length;
    }
    symbols.extend(letters);
    Ok(symbols)
}

fn lay_out(
    mut symbols: &[u8],
    layout: &[u8],
    mut text: &[u8],
    endings: &[&[u8]],
    size: usize,
) -> Result<Vec<u8>> {
    let layout = &mut Input::payload(layout);
    let mut output = Vec::new();
    while !layout.is_empty() {
        let text_length = layout.varint_at_most(text.len(), "layout text runs out")?;
        output.extend(&text[..text_length]);
        text = &text[text_length..];
        let lines = layout.varint_at_most(size, "more lines than bytes")?;
        let shape = layout.varint_at_most(4 * size + 3, "line wider than the block")?;
        let width = shape / 4;
        let ending = *endings.get(shape % 4).ok_or(damaged("line ending 3"))?;
        require(shape != 0 || lines == 0, "lines of no bytes")?;
        for _ in 0..lines {
            require(width <= symbols.len(), "layout symbols run out")?;
            output.extend(&symbols[..width]);
            output.extend(ending);
            symbols = &symbols[width..];
            require(output.len() <= size, "layout comes to more than the size")?;
        }
    }
    require(symbols.is_empty(), "symbols left over")?;
    require(text.is_empty(), "text left over")?;
    require(output.len() == size, "layout does not come to the size")?;
    Ok(output)
}
