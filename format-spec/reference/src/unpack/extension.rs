//! unpack.md, "The extension of a reference".

use super::codes::{
    PRECODE_ORDER, REPEATS, canonical, distance_bases, fixed_lengths, length_bases,
};
use crate::input::number;

pub fn extension(reference: &[u8]) -> Vec<u8> {
    let mut all = texts(reference);
    all.extend(texts(&all));
    all.truncate((16 * reference.len() + (1 << 20)).min(1 << 30));
    all
}

fn texts(bytes: &[u8]) -> Vec<u8> {
    let (mut all, mut at) = (Vec::new(), 0);
    while at < bytes.len() {
        let mut resume = at + 1;
        if let Some((length, chunk_end)) = header(&bytes[at..]) {
            let mut stream = Stream {
                bytes,
                byte: at + length,
                bit: 0,
                chunk_end: chunk_end.map(|end| at as u64 + end),
                text: Vec::new(),
                resume,
            };
            while stream.block() == Some(false) {}
            resume = stream.resume;
            if stream.text.len() >= 64 {
                all.extend(stream.text);
            }
        }
        at = resume;
    }
    all
}

fn is_zlib(bytes: Option<&[u8]>) -> bool {
    matches!(bytes, Some(&[a, b]) if a & 0x8F == 8 && b & 32 == 0 && number(&[b, a]).is_multiple_of(31))
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// The length of the header that `bytes` start with, and in a PNG where its chunk ends.
fn header(bytes: &[u8]) -> Option<(usize, Option<u64>)> {
    let field = |at: usize| bytes.get(at..at + 2).map(|two| number(two) as usize);
    let length = match bytes {
        [b'P', b'K', 3, 4, _, _, _, _, 8, 0, ..] => 30 + field(26)? + field(28)?,
        [0x1F, 0x8B, 8, flags @ ..32, ..] => {
            let mut length = if flags & 4 == 0 { 10 } else { 12 + field(10)? };
            for _ in [8, 16].iter().filter(|&flag| flags & flag != 0) {
                length += 1 + bytes
                    .get(length..)?
                    .iter()
                    .take(1024)
                    .position(|&byte| byte == 0)?;
            }
            length + if flags & 2 == 0 { 0 } else { 2 }
        }
        [0x78, 0x01 | 0x5E | 0x9C | 0xDA, ..] => 2,
        _ if bytes.starts_with(b"stream\n") && is_zlib(bytes.get(7..9)) => 9,
        _ if bytes.starts_with(b"stream\r\n") && is_zlib(bytes.get(8..10)) => 10,
        [_, _, _, _, b'I', b'D', b'A', b'T', ..] => {
            let length = big_endian(&bytes[..4]);
            let is_data = (2..1 << 28).contains(&length) && is_zlib(bytes.get(8..10));
            return is_data.then_some((10, Some(8 + length)));
        }
        _ => return None,
    };
    Some((length, None))
}

struct Code {
    lengths: Vec<usize>,
    codes: Vec<usize>,
}

impl Code {
    fn new(lengths: Vec<usize>) -> Option<Self> {
        let used: Vec<usize> = lengths
            .iter()
            .copied()
            .filter(|&length| length > 0)
            .collect();
        let is_complete = used.iter().map(|length| 1 << (15 - length)).sum::<usize>() == 1 << 15;
        let codes = canonical(&lengths);
        (is_complete || used.is_empty() || used == [1]).then_some(Self { lengths, codes })
    }
}

/// Each of its methods gives `None` at a fault.
struct Stream<'a> {
    bytes: &'a [u8],
    /// The next bit.
    byte: usize,
    bit: u32,
    chunk_end: Option<u64>,
    text: Vec<u8>,
    resume: usize,
}

impl Stream<'_> {
    fn bits(&mut self, count: u32) -> Option<usize> {
        let mut value = 0;
        for place in 0..count {
            if self.chunk_end == Some(self.byte as u64) {
                let gap = self.bytes.get(self.byte..self.byte + 12)?;
                let length = big_endian(&gap[4..8]);
                (gap.ends_with(b"IDAT") && length > 0).then_some(())?;
                self.byte += 12;
                self.chunk_end = Some(self.byte as u64 + length);
            }
            value |= usize::from(self.bytes.get(self.byte)? >> self.bit & 1) << place;
            self.bit = (self.bit + 1) % 8;
            self.byte += usize::from(self.bit == 0);
        }
        Some(value)
    }

    fn symbol(&mut self, code: &Code) -> Option<usize> {
        let mut value = 0;
        for length in 1..=15 {
            value = 2 * value + self.bits(1)?;
            let is_it =
                |&symbol: &usize| (code.lengths[symbol], code.codes[symbol]) == (length, value);
            if let Some(symbol) = (0..code.lengths.len()).find(is_it) {
                return Some(symbol);
            }
        }
        None
    }

    /// All that has been read is good.
    fn accept(&mut self) {
        self.resume = self.byte - usize::from(self.bit == 0);
    }

    /// Whether the block is the final one.
    fn block(&mut self) -> Option<bool> {
        let is_final = self.bits(1)? == 1;
        let [literals, distances] = match self.bits(2)? {
            0 => return self.stored().map(|()| is_final),
            1 => fixed_lengths(),
            2 => self.lengths()?,
            _ => return None,
        };
        let (literals, distances) = (Code::new(literals)?, Code::new(distances)?);
        loop {
            self.accept();
            match self.symbol(&literals)? {
                byte @ ..256 => self.text.push(byte as u8),
                256 => break,
                symbol => {
                    let (base, extra_bits) = *length_bases().get(symbol - 257)?;
                    let length = base + self.bits(extra_bits)?;
                    let (base, extra_bits) = *distance_bases().get(self.symbol(&distances)?)?;
                    let distance = base + self.bits(extra_bits)?;
                    let from = self.text.len().checked_sub(distance)?;
                    for place in from..from + length {
                        self.text.push(self.text[place]);
                    }
                }
            }
        }
        self.accept();
        Some(is_final)
    }

    fn stored(&mut self) -> Option<()> {
        self.bits((8 - self.bit) % 8)?;
        let length = self.bits(16)?;
        (length + self.bits(16)? == 0xFFFF).then(|| self.accept())?;
        for _ in 0..length {
            let byte = self.bits(8)?;
            self.text.push(byte as u8);
            self.accept();
        }
        Some(())
    }

    fn lengths(&mut self) -> Option<[Vec<usize>; 2]> {
        let (literals, distances) = (257 + self.bits(5)?, 1 + self.bits(5)?);
        let mut precode = vec![0; 19];
        for &symbol in &PRECODE_ORDER[..4 + self.bits(4)?] {
            precode[symbol] = self.bits(3)?;
        }
        let (precode, mut lengths) = (Code::new(precode)?, Vec::new());
        while lengths.len() < literals + distances {
            match self.symbol(&precode)? {
                length @ ..16 => lengths.push(length),
                symbol => {
                    let length = if symbol == 16 { *lengths.last()? } else { 0 };
                    let (least, extra_bits) = REPEATS[symbol - 16];
                    lengths.extend(vec![length; least + self.bits(extra_bits)?]);
                }
            }
        }
        let fits = literals <= 286 && distances <= 30 && lengths.len() == literals + distances;
        fits.then(|| [lengths[..literals].to_vec(), lengths[literals..].to_vec()])
    }
}
