//! Estimates from samples whether much of an input is deflate.

/// Long enough for a few deflate blocks.
const SAMPLE: usize = 256 << 10;

/// Samples lie ever farther apart, so that a gigabyte has about thirty.
#[derive(Default)]
pub struct DeflateHint {
    sample: Vec<u8>,
    /// Where in the input the next sample starts, and how far the input has come.
    start: u64,
    seen: u64,
    /// For each sample: where it starts, and its share of deflate.
    shares: Vec<(u64, f64)>,
}

impl DeflateHint {
    pub fn see(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let skipped = self.start.saturating_sub(self.seen).min(bytes.len() as u64) as usize;
            let end = bytes.len().min(skipped + SAMPLE - self.sample.len());
            self.sample.extend(&bytes[skipped..end]);
            self.seen += end as u64;
            bytes = &bytes[end..];
            if self.sample.len() == SAMPLE {
                self.judge();
            }
        }
    }

    fn judge(&mut self) {
        let share = lpfz::deflate_len(&self.sample) as f64 / self.sample.len().max(1) as f64;
        self.shares.push((self.start, share));
        self.sample.clear();
        self.start = self.seen + self.seen / 4;
    }

    /// Whether to suggest `--unpack` for an input that came to `compressed` bytes.
    pub fn applies(mut self, compressed: u64) -> bool {
        self.judge();
        let (mut end, mut deflate) = (self.seen, 0.0);
        for &(start, share) in self.shares.iter().rev() {
            deflate += share * end.saturating_sub(start) as f64;
            end = end.min(start);
        }
        // A long stream is known only by its start, and by not shrinking.
        let is_one_stream = self.shares[0].1 > 0.5 && compressed > self.seen / 2;
        is_one_stream || deflate > self.seen as f64 / 5.0
    }
}
