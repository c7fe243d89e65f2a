//! blocks.md, "Compact blocks".

use std::sync::{Arc, LazyLock};

use crate::error::{Result, require};
use crate::input::{Bits, bitlen};
use crate::pages::built_in_lengths;
use crate::phrase::{History, RecentOffsets, Token, length_value, offset_value};
use crate::prefix::PrefixCode;

/// The 17 bits that open a set of codes.
pub const SET_MARK: u64 = 0x300;

/// The codes for one kind of symbol, and the index of each context's code.
#[derive(Clone)]
pub struct CodeSet {
    pub codes: Arc<[PrefixCode]>,
    map: [u8; 256],
}

pub type Codes = [CodeSet; 5];

pub static BUILT_IN: LazyLock<Codes> = LazyLock::new(|| {
    built_in_lengths().map(|lengths| CodeSet {
        codes: [PrefixCode::new(&lengths).expect("a complete code")].into(),
        map: [0; 256],
    })
});

impl CodeSet {
    fn read(bits: &mut Bits, version: u8) -> Result<Self> {
        let (mut count, mut map) = (1, [0; 256]);
        if version >= 2 && bits.clone().read(17) == Ok(SET_MARK) {
            bits.read(17)?;
            count += bits.read(4)? as usize;
            let mut index = 0;
            for slot in &mut map {
                if bits.bit()? {
                    index = bits.read(bitlen(count - 1))? as usize;
                }
                require(index < count, "context names no code")?;
                *slot = index as u8;
            }
        }
        let codes = (0..count).map(|_| PrefixCode::read(bits, 12));
        let codes = codes.collect::<Result<_>>()?;
        Ok(Self { codes, map })
    }

    fn symbol(&self, context: u8, bits: &mut Bits) -> Result<u8> {
        self.codes[usize::from(self.map[usize::from(context)])].symbol(bits)
    }
}

/// Reads the replacements that a compact block or a dictionary starts with.
pub fn replace(bits: &mut Bits, version: u8, codes: &mut Codes) -> Result<()> {
    if bits.bit()? {
        for set in codes {
            if bits.bit()? {
                *set = CodeSet::read(bits, version)?;
            }
        }
    }
    Ok(())
}

pub fn read(
    payload: &[u8],
    version: u8,
    codes: &mut Codes,
    history: &mut History,
    size: usize,
) -> Result<()> {
    let bits = &mut Bits::new(payload);
    replace(bits, version, codes)?;
    let (start, mut latest) = (history.content.len(), 0);
    let [tokens, literals, literal_lengths, match_lengths, offsets] = &*codes;
    let end = history.content.len() + size;
    let mut recent = RecentOffsets::START;
    while history.room(end) > 0 {
        latest = tokens.symbol(latest, bits)?;
        let token = Token::new(latest);
        let count = token.literals(|| length_value(literal_lengths.symbol(latest, bits)?, bits))?;
        require(count <= history.room(end), "compact literals past the size")?;
        for _ in 0..count {
            let before = history.content[start..].last().copied().unwrap_or(0);
            history.content.push(literals.symbol(before, bits)?);
        }
        if history.room(end) == 0 {
            break;
        }
        let length = token.length(|| length_value(match_lengths.symbol(latest, bits)?, bits))?;
        let offset = recent.take(token.source, || {
            Ok(offset_value(offsets.symbol(latest, bits)?, bits)? + 1)
        })?;
        require(length <= history.room(end), "compact match past the size")?;
        history.copy(offset, length)?;
    }
    bits.finish()
}
