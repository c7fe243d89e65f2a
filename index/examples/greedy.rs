//! A greedy LZ77 parse of a file, block by block, as a compressor would make it.
//!
//! `cargo run --release -p lpfz-index --example greedy -- FILE`

use lpfz_index::{MatchFinder, MatchOptions};

const BLOCK: usize = 4 << 20;
/// How much of the text before a block it may copy from.
const HISTORY: usize = 1 << 20;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let content = std::fs::read(std::env::args_os().nth(1).ok_or("usage: greedy FILE")?)?;
    let (mut finder, options) = (MatchFinder::new(), MatchOptions::new(4, 255));
    let (mut literals, mut matches) = (0, 0);
    for start in (0..content.len()).step_by(BLOCK) {
        let history = start.min(HISTORY);
        let text = &content[start - history..content.len().min(start + BLOCK)];
        finder.index(text, history, options)?;
        let mut at = history;
        while at < text.len() {
            match finder.longest(at) {
                Some(found) => (at, matches) = (at + found.len(), matches + 1),
                None => (at, literals) = (at + 1, literals + 1),
            }
        }
    }
    println!("{literals} literals, {matches} matches");
    Ok(())
}
