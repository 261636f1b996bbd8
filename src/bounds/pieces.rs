//! The tail bound for regulated sources, which have no eigenfunction.
//!
//! Cut the past into pieces. The backlog passes x only if, for some piece from s to t, what the
//! regulated sources send in t beats x plus what the rest of the queue drains by s. Each piece gets
//! a Chernoff bound with its own θ, and the martingale covers the other sources all through it.
//! Any cuts and any θ give a valid sum; the searches here only make it small.

use super::curve::Line;
use super::sources::Sources;
use crate::numeric::log_domain::{ln_add, ln_sum};
use crate::{Clock, Error, Workspace};

/// θ is searched on a geometric grid, so that eigenvectors are computed once each.
const STEPS_PER_DOUBLING: f64 = 8.0;
const GRID_SIZE: usize = 641;
const ANCHOR: usize = 240;
/// A piece's length changes by this factor in the search, and is at least this share of its start.
const STRETCH: f64 = 1.25;
const LEAST_SHARE: f64 = 1e-3;
/// A piece this many nats under the whole sum is not worth refining.
const NEGLIGIBLE: f64 = 8.0;
const MAX_PIECES: usize = 20_000;
const MAX_LEVELS: usize = 120;
/// Under every probability that a float can hold.
const LN_SMALLEST: f64 = -750.0;

/// The martingale sources at one θ.
#[derive(Debug, Clone, Copy)]
struct Tilt {
    theta: f64,
    growth: f64,
    ln_prefactor: f64,
}

/// One piece's bound at the level that it was tuned for, and the rate at which that falls.
#[derive(Debug, Clone, Copy)]
struct Term {
    ln_value: f64,
    theta: f64,
}

pub(super) struct Pieces<'a> {
    sources: &'a Sources<'a>,
    /// The floor under the regulated sources' rate.
    lowest: f64,
    capacity: f64,
    anchor: f64,
    grid: Vec<Option<Tilt>>,
    /// Where on the grid the last search ended.
    cursor: usize,
    workspace: Workspace,
}

impl<'a> Pieces<'a> {
    /// `anchor` is a θ of the right size, and the decay rate if that is finite.
    pub(super) fn new(sources: &'a Sources<'a>, capacity: f64, anchor: f64) -> Self {
        let lowest = sources
            .regulated
            .iter()
            .map(|source| source.count * source.model.lowest_rate())
            .sum();
        Self {
            sources,
            lowest,
            capacity,
            anchor,
            grid: vec![None; GRID_SIZE],
            cursor: ANCHOR,
            workspace: Workspace::new(),
        }
    }

    /// Lines that bound the tail from near 0 to `reach` or beyond. `end` is the worst case.
    pub(super) fn lines(mut self, reach: f64, end: f64) -> Result<Vec<Line>, Error> {
        let mut lines = Vec::new();
        let bursts = self
            .sources
            .regulated
            .iter()
            .filter_map(|source| source.model.envelope());
        let mut level = 1e-2
            * bursts
                .map(|envelope| envelope.burst())
                .fold(0.0, f64::max)
                .min(end);
        if level == 0.0 || !self.lowest.is_finite() {
            return Ok(lines);
        }
        let mut expected = 0.0;
        for _ in 0..MAX_LEVELS {
            if level > reach || level > 0.999 * end {
                break;
            }
            let Some(terms) = self.tuned_terms(level, expected)? else {
                level = (1.5 * level).min(0.5 * (level + end));
                continue;
            };
            // A sum of exponentials has a convex logarithm, so a chord lies above it.
            let after =
                |gap: f64| ln_sum(terms.iter().map(|term| term.ln_value - term.theta * gap));
            let ln_start = after(0.0);
            let slope: f64 = terms
                .iter()
                .map(|term| term.theta * (term.ln_value - ln_start).exp())
                .sum();
            let gap = ((0.15 * -ln_start).max(0.5) / slope)
                .max(0.05 * level)
                .min(level)
                .min(0.5 * (end - level));
            expected = after(gap);
            if ln_start.is_finite() && expected < ln_start {
                lines.push(Line {
                    from: level,
                    to: level + gap,
                    ln_start,
                    rate: (ln_start - expected) / gap,
                });
            }
            level += gap;
            if expected < LN_SMALLEST {
                break;
            }
        }
        Ok(lines)
    }

    /// The pieces at `level`, tuned again while their sum is far under what was expected.
    fn tuned_terms(&mut self, level: f64, mut expected: f64) -> Result<Option<Vec<Term>>, Error> {
        let mut best = None;
        for _ in 0..8 {
            let Some(terms) = self.terms(level, expected - NEGLIGIBLE)? else {
                break;
            };
            let total = ln_sum(terms.iter().map(|term| term.ln_value));
            best = Some(terms);
            if total > expected - 2.0 || total < LN_SMALLEST {
                break;
            }
            expected = total - (expected - total).max(-0.5 * total);
        }
        Ok(best)
    }

    /// Pieces that cover all time, or `None` if they add up to 1 or more.
    fn terms(&mut self, level: f64, ln_floor: f64) -> Result<Option<Vec<Term>>, Error> {
        let mut terms = Vec::new();
        let (mut start, mut length, mut total) = (0.0, level / self.capacity, f64::NEG_INFINITY);
        self.cursor = ANCHOR;
        while terms.len() < MAX_PIECES && total < 0.0 {
            let rest = self.remainder(level, start)?;
            if rest.ln_value < ln_floor.max(total - NEGLIGIBLE) {
                terms.push(rest);
                return Ok(Some(terms));
            }
            let term;
            (length, term) = self.next_piece(level, start, length, ln_floor)?;
            start += length;
            total = ln_add(total, term.ln_value);
            terms.push(term);
        }
        Ok(None)
    }

    /// The length near `guess` with the least bound per unit of time, and that piece's bound.
    fn next_piece(
        &mut self,
        level: f64,
        start: f64,
        guess: f64,
        ln_floor: f64,
    ) -> Result<(f64, Term), Error> {
        let slotted = self.sources.clock == Clock::Slotted;
        let allowed = |length: f64| {
            let length = length.max(LEAST_SHARE * start);
            if slotted {
                length.round().max(1.0)
            } else {
                length
            }
        };
        let mut length = allowed(guess);
        let mut term = self.piece(level, start, length)?;
        // Where the bound is near 1 a longer piece looks cheaper, so leave that region first.
        for _ in 0..40 {
            if term.ln_value < -1.0 || allowed(0.5 * length) == length {
                break;
            }
            length = allowed(0.5 * length);
            term = self.piece(level, start, length)?;
        }
        let cost = |length: f64, term: Term| ln_add(term.ln_value, ln_floor) - length.ln();
        for (factor, slot) in [(STRETCH, 1.0), (STRETCH.recip(), -1.0)] {
            let before = length;
            for _ in 0..100 {
                let next =
                    Some(allowed(length * factor)).filter(|&next| !slotted || next != length);
                let next = next.unwrap_or(allowed(length + slot));
                let candidate = self.piece(level, start, next)?;
                if candidate.ln_value > -1.0 || cost(next, candidate) >= cost(length, term) {
                    break;
                }
                (length, term) = (next, candidate);
            }
            if length != before {
                break;
            }
        }
        Ok((length, term))
    }

    /// The bound for the times after `start` and up to `start + length`, at its best θ.
    fn piece(&mut self, level: f64, start: f64, length: f64) -> Result<Term, Error> {
        let end = start + length;
        let first = if self.sources.clock == Clock::Slotted {
            start + 1.0
        } else {
            start
        };
        let mut best = self.piece_at(self.cursor, level, first, end)?;
        for upward in [true, false] {
            let (before, mut stride) = (self.cursor, 1);
            while stride > 0 {
                let next = if upward {
                    (self.cursor + stride).min(GRID_SIZE - 1)
                } else {
                    self.cursor.saturating_sub(stride)
                };
                let candidate = self.piece_at(next, level, first, end)?;
                let escapes = !upward && best.ln_value == f64::INFINITY && next != self.cursor;
                if candidate.ln_value < best.ln_value || escapes {
                    (self.cursor, best, stride) = (next, candidate, 2 * stride);
                } else {
                    stride /= 2;
                }
            }
            if self.cursor == before + 1 {
                break;
            }
        }
        Ok(best)
    }

    fn piece_at(&mut self, index: usize, level: f64, first: f64, end: f64) -> Result<Term, Error> {
        let Tilt {
            theta,
            growth,
            ln_prefactor,
        } = self.tilt(index)?;
        let mut ln_value = ln_prefactor - theta * level
            + (growth * first - theta * self.lowest * (end - first)).max(growth * end);
        if ln_value.is_finite() {
            for source in &self.sources.regulated {
                ln_value += source.count * source.model.log_mgf_bound(theta, end)?;
            }
        }
        Ok(Term {
            ln_value: padded(ln_value, theta * (level + self.capacity * end)),
            theta,
        })
    }

    /// The bound for all times after `start`, from the envelope.
    fn remainder(&mut self, level: f64, start: f64) -> Result<Term, Error> {
        let mut best = Term {
            ln_value: f64::INFINITY,
            theta: self.anchor,
        };
        for index in [self.cursor, ANCHOR] {
            let Tilt {
                theta,
                growth,
                ln_prefactor,
            } = self.tilt(index)?;
            let drift = growth + theta * self.sources.rate;
            let ln_value = ln_prefactor + theta * (self.sources.burst - level) + drift * start;
            let ln_value = padded(
                ln_value,
                theta * (level + self.sources.burst + self.capacity * start),
            );
            if drift <= 0.0 && ln_value < best.ln_value {
                best = Term { ln_value, theta };
            }
        }
        Ok(best)
    }

    fn tilt(&mut self, index: usize) -> Result<Tilt, Error> {
        if let Some(tilt) = self.grid[index] {
            return Ok(tilt);
        }
        let theta = self.anchor * ((index as f64 - ANCHOR as f64) / STEPS_PER_DOUBLING).exp2();
        let growth = self.sources.growth(theta, &mut self.workspace)?;
        // The level left for the martingale may be negative, so its prefactor cannot be under 1.
        let ln_prefactor = if growth.is_finite() {
            self.sources.walk(theta)?.ln_upper(growth / theta).max(0.0)
        } else {
            f64::INFINITY
        };
        Ok(*self.grid[index].insert(Tilt {
            theta,
            growth,
            ln_prefactor,
        }))
    }
}

/// An exponent, raised by the rounding in terms of the given size. NaN gives no bound.
fn padded(exponent: f64, size: f64) -> f64 {
    let padded = exponent + 1e-13 * size;
    if padded.is_nan() {
        f64::INFINITY
    } else {
        padded
    }
}
