//! Long matches, one of which ends a span.

use super::offers::Finder;
use super::symbols::BIT;

/// Long matches are compared this far when choosing among them.
const HORIZON: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Exit {
    /// Where it starts, counted in the span, and from which arrival there.
    pub(super) here: usize,
    pub(super) from: usize,
    pub(super) offset: u64,
    /// How far it is known to go, counted in the segment.
    pub(super) end: usize,
    pub(super) price: u32,
}

/// The cheapest exit for each offset, in the order of their first finding.
#[derive(Default)]
pub(super) struct Exits(Vec<Exit>);

impl Exits {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// `span_end` bounds where exits start.
    #[inline(never)]
    pub(super) fn note(&mut self, finder: &Finder, span_end: usize, mut exit: Exit) {
        let same = |known: &&mut Exit| known.offset == exit.offset && known.end >= exit.end;
        match self.0.iter_mut().find(same) {
            Some(known) if exit.price < known.price => {
                *known = Exit {
                    end: known.end,
                    ..exit
                }
            }
            Some(_) => {}
            None => {
                exit.end += finder.match_len(exit.end, exit.offset, span_end + HORIZON - exit.end);
                self.0.push(exit);
            }
        }
    }

    pub(super) fn best(&self) -> Option<Exit> {
        let farthest = self.0.iter().map(|exit| exit.end).max()?;
        // An exit that stops short is likely to need a few literals, or at most one more phrase.
        let rank = |exit: &&Exit| exit.price + (farthest - exit.end).min(8) as u32 * 3 * BIT;
        self.0.iter().min_by_key(rank).copied()
    }
}
