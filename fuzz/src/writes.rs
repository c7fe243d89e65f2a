//! A text that a recipe makes, and the writes and flushes that give it to an encoder.

use std::io::Write;
use std::ops::Range;

use lpfz::{Encoder, Options, Reference};

use crate::Recipe;

pub struct Writes {
    text: Vec<u8>,
    /// Each with whether a flush follows. What comes before the first is the old file.
    writes: Vec<(Range<usize>, bool)>,
    is_patch: bool,
}

impl Writes {
    /// About `1 << bits` bytes at most. In a patch, the first half of the writes is the old file.
    pub fn new(recipe: &mut Recipe, alphabet: &[u8], bits: u8, is_patch: bool) -> Self {
        let (mut text, mut writes) = (Vec::new(), Vec::new());
        while !recipe.is_empty() && text.len() < 1 << bits {
            let start = text.len();
            recipe.grow(&mut text, alphabet, bits);
            writes.push((start..text.len(), recipe.one_in(8)));
        }
        writes.drain(..if is_patch { writes.len() / 2 } else { 0 });
        Self {
            text,
            writes,
            is_patch,
        }
    }

    pub fn old_and_new(&self) -> (&[u8], &[u8]) {
        let start = self.writes.first().map_or(0, |(range, _)| range.start);
        self.text.split_at(start)
    }

    pub fn encode(&self, mut options: Options, declares_size: bool) -> Vec<u8> {
        let (old, new) = self.old_and_new();
        if self.is_patch {
            options = options.reference(Reference::new(old));
        }
        if declares_size {
            options = options.content_size(new.len() as u64);
        }
        let mut encoder = Encoder::with_options(Vec::new(), options);
        for (range, flush) in &self.writes {
            encoder.write_all(&self.text[range.clone()]).unwrap();
            if *flush {
                encoder.flush().unwrap();
            }
        }
        encoder.finish().unwrap()
    }
}
