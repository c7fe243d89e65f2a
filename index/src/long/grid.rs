//! Range minima over weighted points in the plane: a range tree with eight children to a node.
//!
//! Prefix RMQ and three-sided RMQ both reduce to it. With g points it takes O(g log g) words, and
//! a query visits O(log g) nodes, with one binary search and one range minimum in each.

use std::ops::Range;

use crate::position::Position;
use crate::rmq::minima::Minima;

const FANOUT: usize = 8;

/// Points with distinct `x` and distinct `y`, both in `0..g`.
pub(crate) struct Grid<P> {
    /// Tier k cuts the points, in order of `y`, into nodes of 8^k, and sorts each node by `x`.
    levels: Vec<Tier<P>>,
}

struct Tier<P> {
    xs: Vec<P>,
    weights: Minima<P>,
}

impl<P: Position> Tier<P> {
    /// The first index in `node` whose `x` is at least `x`.
    fn seek(&self, node: &Range<usize>, x: usize) -> usize {
        node.start + self.xs[node.clone()].partition_point(|other| other.get() < x)
    }
}

impl<P: Position> Grid<P> {
    /// `by_y` holds the `x` of each point, and `weights` the weight at each `x`.
    pub(crate) fn new(by_y: Vec<P>, weights: &[P]) -> Self {
        let level = |xs: Vec<P>| Tier {
            weights: Minima::new(xs.iter().map(|x| weights[x.get()]).collect()),
            xs,
        };
        let mut levels = vec![level(by_y)];
        let mut size = 1;
        while size <= weights.len() / FANOUT {
            size *= FANOUT;
            let mut xs = levels[levels.len() - 1].xs.clone();
            xs.chunks_mut(size).for_each(<[P]>::sort);
            levels.push(level(xs));
        }
        Self { levels }
    }

    pub(crate) fn by_y(&self) -> &[P] {
        &self.levels[0].xs
    }

    /// The least weight in a rectangle.
    pub(crate) fn least(&self, xs: Range<usize>, ys: Range<usize>) -> Option<P> {
        let in_node = |(level, node): (&Tier<P>, _)| {
            level
                .weights
                .min(level.seek(&node, xs.start)..level.seek(&node, xs.end))
        };
        self.nodes(ys).filter_map(in_node).min()
    }

    /// Among points in `ys` that are lighter than `bound`, the nearest `x` on each side of `x`.
    pub(crate) fn neighbours(&self, x: usize, ys: Range<usize>, bound: P) -> [Option<usize>; 2] {
        let (mut before, mut after) = (None, None);
        for (level, node) in self.nodes(ys) {
            let at = level.seek(&node, x);
            let x_of = |index: usize| node.contains(&index).then(|| level.xs[index].get());
            before = before.max(level.weights.last_below(at, bound).and_then(x_of));
            let next = level.weights.first_below(at, bound).and_then(x_of);
            after = after.into_iter().chain(next).min();
        }
        [before, after]
    }

    /// The fewest nodes that tile `ys`.
    fn nodes(&self, mut ys: Range<usize>) -> impl Iterator<Item = (&Tier<P>, Range<usize>)> {
        std::iter::from_fn(move || {
            let fits = ys.len().checked_ilog2()?.min(ys.start.trailing_zeros());
            let height = fits / FANOUT.ilog2();
            let node = ys.start..ys.start + FANOUT.pow(height);
            ys.start = node.end;
            Some((&self.levels[height as usize], node))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_equal_scans() {
        let mut rng = fastrand::Rng::with_seed(8);
        for len in [1, 7, 8, 9, 64, 511, 512, 700] {
            let mut by_y: Vec<u32> = (0..len as u32).collect();
            rng.shuffle(&mut by_y);
            let weights: Vec<u32> = (0..len).map(|_| rng.u32(..1000)).collect();
            let grid = Grid::new(by_y.clone(), &weights);
            for _ in 0..300 {
                let (x, y, bound) = (rng.usize(..len), rng.usize(..len), rng.u32(..300));
                let (xs, ys) = (x..rng.usize(x..=len), y..rng.usize(y..=len));
                let points = by_y[ys.clone()].iter().map(|&x| x as usize);
                let least = points
                    .clone()
                    .filter(|x| xs.contains(x))
                    .map(|x| weights[x])
                    .min();
                assert_eq!(grid.least(xs, ys.clone()), least);
                let light = points.filter(|&x| weights[x] < bound);
                let before = light.clone().filter(|&other| other < x).max();
                let after = light.filter(|&other| other >= x).min();
                assert_eq!(grid.neighbours(x, ys, bound), [before, after]);
            }
        }
    }
}
