//! What the fuzz targets share.

#[path = "../../format-spec/reference/tests/format/both.rs"]
pub mod both;
pub mod writes;

use both::Both;
use lpfz_reference::Form;

/// The reference that the golden files name.
pub const REFERENCE: &[u8] = include_bytes!("../../format-spec/golden/reference.bin");

/// Over 1 MiB, so that a block can be too large for a small window.
pub const MAX_CONTENT: u64 = 1_200_000;

/// Both decoders, with the golden files' reference and a limit on content.
pub fn decoders(form: Form) -> Both<'static> {
    Both::new(form, Some(REFERENCE), MAX_CONTENT)
}

/// `data` with right checksums, so that decoding goes on past a changed block.
pub fn repaired(form: Form, data: &[u8]) -> Vec<u8> {
    let mut data = data.to_vec();
    decoders(form).decoder.repair_checksums(form, &mut data);
    data
}

/// Fuzz input read as a series of choices. Past its end, all are 0.
pub struct Recipe<'a>(pub &'a [u8]);

impl<'a> Recipe<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes(&mut self, count: usize) -> &'a [u8] {
        self.0
            .split_off(..count.min(self.0.len()))
            .unwrap_or_default()
    }

    pub fn byte(&mut self) -> u8 {
        self.bytes(1).first().copied().unwrap_or(0)
    }

    pub fn one_in(&mut self, n: u8) -> bool {
        self.byte() % n == 1
    }

    /// A number of at most `bits` bits, more often small than large.
    pub fn size(&mut self, bits: u8) -> usize {
        let kept = self.byte() % (bits + 1);
        (u32::from_le_bytes([self.byte(), self.byte(), self.byte(), 0]) % (1 << kept)) as usize
    }

    /// Appends up to `2^bits` bytes to `text`: given ones, noise or a copy. New bytes are taken
    /// from `alphabet`.
    pub fn grow(&mut self, text: &mut Vec<u8>, alphabet: &[u8], bits: u8) {
        let letter = |byte: u8| alphabet[usize::from(byte) % alphabet.len()];
        let choice = self.byte();
        match choice % 4 {
            0 => text.extend(
                self.bytes(usize::from(choice / 4))
                    .iter()
                    .copied()
                    .map(letter),
            ),
            1 => {
                let mut rng = fastrand::Rng::with_seed(self.byte().into());
                text.extend((0..self.size(bits)).map(|_| letter(rng.u8(..))));
            }
            _ if text.is_empty() => {}
            _ => {
                let offset = 1 + self.size(20) % text.len();
                for _ in 0..self.size(bits) {
                    text.push(text[text.len() - offset]);
                }
            }
        }
    }

    /// The bytes below a chosen bound.
    pub fn alphabet(&mut self) -> Vec<u8> {
        (0..=u8::MAX >> (self.byte() % 8)).collect()
    }
}
