//! JSON messages such as a service sends: fixed keys, counters, ids, numbers and a little prose.

use std::fmt::Write;

use fastrand::Rng;

const EVENTS: [&str; 6] = ["view", "click", "order", "refund", "login", "search"];
const WORDS: &str = "the a of to and for with your order item was is has been not shipped paid \
    delayed returned customer asked about price size colour delivery address changed please \
    check again tomorrow warehouse stock low missing damaged thanks great service";

/// An endless series of messages.
pub struct Generator {
    rng: Rng,
    words: Vec<&'static str>,
    id: u64,
    millis: u64,
}

impl Generator {
    /// The series for `seed`.
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            words: WORDS.split(' ').collect(),
            id: 100_000,
            millis: 1_700_000_000_000,
        }
    }

    /// A list of records that ends with the first one to reach `size` bytes.
    pub fn message(&mut self, size: usize) -> Vec<u8> {
        let mut text = String::from("[");
        while text.len() < size.max(2) {
            self.record(&mut text, size)
                .expect("a string takes any write");
        }
        text.pop();
        text.push(']');
        text.into()
    }

    fn record(&mut self, text: &mut String, size: usize) -> std::fmt::Result {
        let rng = &mut self.rng;
        self.id += 1;
        self.millis += rng.u64(..2000);
        let (id, millis, event) = (self.id, self.millis, EVENTS[rng.usize(..EVENTS.len())]);
        let (user, euros, cents) = (rng.u32(..2000), rng.u32(..300), rng.u32(..100));
        let ok = rng.u8(..10) > 0;
        write!(
            text,
            r#"{{"id":{id},"time":{millis},"event":"{event}","user":"user_{user}","#
        )?;
        write!(text, r#""amount":{euros}.{cents:02},"ok":{ok}"#)?;
        if text.len() + 20 < size && rng.bool() {
            write!(text, r#","trace":"{:016x}""#, rng.u64(..))?;
        }
        if text.len() + 20 < size && rng.bool() {
            let note: Vec<_> = (0..rng.usize(3..15))
                .map(|_| self.words[rng.usize(..self.words.len())])
                .collect();
            write!(text, r#","note":"{}""#, note.join(" "))?;
        }
        write!(text, "}},")
    }
}
