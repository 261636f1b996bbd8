//! A computed tail, stored as pieces of its logarithm.

use std::ops::RangeInclusive;

/// A level this close under a jump, relatively, counts as on it: 3 × 0.1 and 0.3 are one level.
const SNAP: f64 = 1e-12;

/// Errors are estimated down to this tail, or three decades under P(Q > 0) if that is lower.
pub(super) const SMALLEST_CHECKED_TAIL: f64 = 1e-12;

/// ln P(Q > x) from `start` to the start of the next piece.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Piece {
    pub(super) start: f64,
    /// The values at both ends.
    pub(super) ends: [f64; 2],
    /// How far the cubic's slopes at the ends depart from the chord's.
    pub(super) bends: [f64; 2],
}

impl Piece {
    /// The value at a `share` of the way along.
    pub(super) fn at(&self, share: f64) -> f64 {
        let rest = 1.0 - share;
        let bend = share * rest * (rest * self.bends[0] + share * self.bends[1]);
        self.ends[0] + share * (self.ends[1] - self.ends[0]) + bend
    }
}

/// A tail that falls along `pieces` up to `end`, and at the rate `decay` from there on.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Table {
    pub(super) pieces: Vec<Piece>,
    pub(super) end: f64,
    /// Infinite where the backlog cannot pass `end`.
    pub(super) decay: f64,
    /// The amount in which the fields above count levels.
    pub(super) unit: f64,
    /// Whether the backlog is always a whole number of units.
    pub(super) on_lattice: bool,
}

/// A result and the estimate of its relative error.
#[derive(Debug, Clone)]
pub(super) struct Estimated<T> {
    pub(super) value: T,
    pub(super) error: f64,
}

impl<T> Estimated<T> {
    pub(super) fn exact(value: T) -> Self {
        Self { value, error: 0.0 }
    }

    pub(super) fn map<U>(self, map: impl FnOnce(T) -> U) -> Estimated<U> {
        Estimated {
            value: map(self.value),
            error: self.error,
        }
    }
}

/// ln of the smallest tail that an error estimate covers, given ln P(Q > 0).
pub(super) fn ln_checked_floor(ln_busy: f64) -> f64 {
    SMALLEST_CHECKED_TAIL.ln().min(ln_busy + 1e-3_f64.ln())
}

impl Table {
    /// The tail of a queue that is always empty.
    pub(super) fn empty() -> Self {
        Self {
            pieces: Vec::new(),
            end: 0.0,
            decay: f64::INFINITY,
            unit: 1.0,
            on_lattice: false,
        }
    }

    /// Each piece with its width.
    pub(super) fn spans(&self) -> impl Iterator<Item = (&Piece, f64)> {
        (0..self.pieces.len()).map(|index| (&self.pieces[index], self.width(index)))
    }

    fn width(&self, index: usize) -> f64 {
        let next = self.pieces.get(index + 1);
        next.map_or(self.end, |next| next.start) - self.pieces[index].start
    }

    fn position(&self, level: f64) -> f64 {
        let position = level / self.unit * (1.0 + SNAP);
        if self.on_lattice {
            position.floor()
        } else {
            position
        }
    }

    /// ln P(Q > `level`), for a level of at least 0.
    pub(super) fn ln_tail(&self, level: f64) -> f64 {
        let position = self.position(level);
        match self.pieces.last() {
            Some(_) if position < self.end => {
                let index = self.pieces.partition_point(|piece| piece.start <= position) - 1;
                let piece = &self.pieces[index];
                piece.at((position - piece.start) / self.width(index))
            }
            Some(last) if self.decay.is_finite() => {
                last.ends[1] - self.decay * (position - self.end)
            }
            _ => f64::NEG_INFINITY,
        }
    }

    /// The largest relative difference from a `rough` table at `levels`, above exp(`ln_floor`).
    pub(super) fn distance(&self, rough: &Self, levels: RangeInclusive<f64>, ln_floor: f64) -> f64 {
        let near_ends = self.spans().flat_map(|(piece, width)| {
            [0.02, 0.98].map(|share| (piece.start + share * width) * self.unit)
        });
        let gap = |x: f64| (rough.ln_tail(x).max(ln_floor) - self.ln_tail(x).max(ln_floor)).abs();
        let gaps = near_ends.filter(|level| levels.contains(level)).map(gap);
        gaps.fold(gap(*levels.start()), f64::max).exp_m1()
    }

    /// The jump of the tail that `level` counts as being on, or else `level`.
    pub(super) fn snapped(&self, level: f64) -> f64 {
        let position = self.position(level);
        let edge = if self.on_lattice {
            position
        } else if position >= self.end {
            self.end
        } else {
            let index = self.pieces.partition_point(|piece| piece.start <= position);
            self.pieces[index - 1].start
        };
        level.max(edge * self.unit).min(f64::MAX)
    }

    /// E\[Q\], the integral of the tail.
    pub(super) fn mean(&self) -> f64 {
        let beyond = match self.pieces.last() {
            Some(last) if self.decay.is_finite() => last.ends[1].exp() / self.per_unit(self.decay),
            _ => 0.0,
        };
        let within = self.spans().map(|(piece, width)| self.area(piece, width));
        (within.sum::<f64>() + beyond) * self.unit
    }

    /// 1 over the integral, or on a lattice the sum, of exp(−`decay`·x) from 0 on.
    fn per_unit(&self, decay: f64) -> f64 {
        if self.on_lattice {
            -(-decay).exp_m1()
        } else {
            decay
        }
    }

    fn area(&self, piece: &Piece, width: f64) -> f64 {
        let fall = piece.ends[0] - piece.ends[1];
        if piece.bends != [0.0; 2] {
            let offset = 0.15_f64.sqrt();
            let gauss = [(0.5 - offset, 5.0), (0.5, 8.0), (0.5 + offset, 5.0)];
            let terms = gauss.map(|(share, weight)| weight * piece.at(share).exp());
            width * terms.iter().sum::<f64>() / 18.0
        } else if fall > 1e-14 {
            piece.ends[0].exp() * -(-fall).exp_m1() / self.per_unit(fall / width)
        } else {
            piece.ends[0].exp() * width
        }
    }
}
