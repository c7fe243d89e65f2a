//! blocks.md, "Compact blocks".

use std::sync::LazyLock;

use crate::error::{Result, require};
use crate::input::Bits;
use crate::pages::built_in_lengths;
use crate::phrase::{History, RecentOffsets, Token, length_value, offset_value};
use crate::prefix::PrefixCode;

pub type Codes = [PrefixCode; 5];

pub static BUILT_IN: LazyLock<Codes> = LazyLock::new(|| {
    built_in_lengths().map(|lengths| PrefixCode::new(&lengths).expect("a complete code"))
});

pub fn read(payload: &[u8], codes: &mut Codes, history: &mut History, size: usize) -> Result<()> {
    let bits = &mut Bits::new(payload);
    if bits.bit()? {
        for code in codes.iter_mut() {
            if bits.bit()? {
                *code = PrefixCode::read(bits, 12)?;
            }
        }
    }
    let [tokens, literals, literal_lengths, match_lengths, offsets] = &*codes;
    let end = history.content.len() + size;
    let mut recent = RecentOffsets::START;
    while history.room(end) > 0 {
        let token = Token::new(tokens.symbol(bits)?);
        let count = token.literals(|| length_value(literal_lengths.symbol(bits)?, bits))?;
        require(count <= history.room(end), "compact literals past the size")?;
        for _ in 0..count {
            history.content.push(literals.symbol(bits)?);
        }
        if history.room(end) == 0 {
            break;
        }
        let length = token.length(|| length_value(match_lengths.symbol(bits)?, bits))?;
        let offset = recent.take(token.source, || {
            Ok(offset_value(offsets.symbol(bits)?, bits)? + 1)
        })?;
        require(length <= history.room(end), "compact match past the size")?;
        history.copy(offset, length)?;
    }
    bits.finish()
}
