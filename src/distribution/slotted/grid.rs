//! Cells of levels that widen with the level, and functions that are linear on each.

/// A function on one cell, mean + slope·ξ for ξ from −1 to 1, as [mean, slope].
pub(super) type Line = [f64; 2];

/// A rule for cutting the levels from 0 to `length` into cells. Doubling `finest`, halving
/// `per_octave` or dropping `jumps` only ever removes edges.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout<'a> {
    pub(super) length: f64,
    /// Whether the cells narrow again towards `length`, for a finite buffer.
    pub(super) mirrored: bool,
    /// The width of the first cells, a power of 2.
    pub(super) finest: f64,
    /// Cells between a level and its double, a power of 2.
    pub(super) per_octave: usize,
    /// Extra edges where the tail jumps, the largest jump first.
    pub(super) jumps: &'a [f64],
}

impl Layout<'_> {
    fn graded(&self, length: f64) -> Vec<f64> {
        let (mut edges, mut edge, mut width) = (Vec::new(), 0.0, self.finest);
        while edge < length {
            edges.push(edge);
            if edge >= 2.0 * self.per_octave as f64 * width {
                width *= 2.0;
            }
            edge += width;
        }
        edges.push(length);
        edges
    }

    /// Close to the number of cells, without making them.
    pub(super) fn cells(&self) -> f64 {
        let sides = if self.mirrored { 2.0 } else { 1.0 };
        let (even, per_octave) = (self.length / sides / self.finest, self.per_octave as f64);
        let graded = per_octave * (1.0 + (even / per_octave).log2().max(1.0));
        sides * even.min(graded).max(1.0) + self.jumps.len() as f64
    }

    /// Whether every cell is as narrow as the first.
    pub(super) fn is_even(&self) -> bool {
        let sides = if self.mirrored { 2.0 } else { 1.0 };
        self.length <= sides * 2.0 * self.per_octave as f64 * self.finest
    }

    pub(super) fn grid(&self) -> Grid {
        if self.mirrored {
            let middle = (self.length / 2.0).floor();
            let mut edges = self.graded(middle);
            let upper = self.graded(self.length - middle);
            edges.extend(upper.iter().rev().skip(1).map(|edge| self.length - edge));
            return Grid { edges };
        }
        let mut edges = self.graded(self.length);
        edges.extend(self.jumps);
        edges.sort_by(f64::total_cmp);
        edges.dedup_by(|next, kept| *next - *kept <= 1e-13 * *next);
        Grid { edges }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Grid {
    pub(super) edges: Vec<f64>,
}

/// How a narrow cell lies in the wide cell that holds its centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Nesting {
    pub(super) parent: usize,
    /// The parent's ξ at the cell's centre.
    centre: f64,
    /// The cell's width over the parent's.
    share: f64,
}

impl Nesting {
    /// The parent's line, seen on this cell.
    pub(super) fn refine(&self, [mean, slope]: Line) -> Line {
        [mean + slope * self.centre, slope * self.share]
    }

    /// The nearest line on the parent to a function that is 0 outside this cell.
    pub(super) fn coarsen(&self, [mean, slope]: Line) -> Line {
        let moment = 3.0 * self.centre * mean + self.share * slope;
        [self.share * mean, self.share * moment]
    }
}

impl Grid {
    pub(super) fn cells(&self) -> usize {
        self.edges.len() - 1
    }

    pub(super) fn width(&self, cell: usize) -> f64 {
        self.edges[cell + 1] - self.edges[cell]
    }

    /// The cell that holds `level`, or the nearest.
    pub(super) fn cell_at(&self, level: f64) -> usize {
        self.edges[1..self.cells()].partition_point(|&edge| edge <= level)
    }

    pub(super) fn mirrored(&self) -> Self {
        let length = self.edges[self.cells()];
        let edges = self.edges.iter().rev().map(|edge| length - edge).collect();
        Self { edges }
    }

    pub(super) fn nested_in(&self, coarse: &Self) -> Vec<Nesting> {
        let nesting = |cell: usize| {
            let parent = coarse.cell_at(self.edges[cell] + self.width(cell) / 2.0);
            let share = self.width(cell) / coarse.width(parent);
            let start = (self.edges[cell] - coarse.edges[parent]) / coarse.width(parent);
            Nesting {
                parent,
                centre: 2.0 * start + share - 1.0,
                share,
            }
        };
        (0..self.cells()).map(nesting).collect()
    }
}
