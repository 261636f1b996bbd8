//! The tail bound for regulated sources, and for many Markov sources whose prefactor is large.
//!
//! Cut the past into pieces. The backlog passes x only if, for some piece from s to t, what those
//! sources send in t beats x plus what the rest of the queue drains by s. Each piece gets a Chernoff
//! bound with its own θ, and the martingale covers the other sources all through it. Any cuts and
//! any θ give a valid sum; the searches here only make it small.

mod chernoff;
mod transient;

use super::curve::Line;
use crate::numeric::log_domain::{ln_add, ln_sum};
use crate::{Clock, Error};
pub(super) use chernoff::Chernoff;
use chernoff::{ANCHOR, GRID_SIZE, Term};

/// A piece's length changes by this factor in the search, and is at least this share of its start.
const STRETCH: f64 = 1.25;
const LEAST_SHARE: f64 = 1e-3;
/// A piece this many nats under the whole sum is not worth refining.
const NEGLIGIBLE: f64 = 8.0;
/// The most Chernoff bounds to try in all. Past it, the last level's bound stands for higher ones.
const BUDGET: u32 = 1_000_000;
const MAX_LEVELS: usize = 120;
/// Under every probability that a float can hold.
const LN_SMALLEST: f64 = -750.0;

pub(super) struct Pieces<'a> {
    chernoff: Chernoff<'a>,
    slotted: bool,
    /// Where on the grid of θ the last search ended.
    cursor: usize,
    spent: u32,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(chernoff: Chernoff<'a>) -> Self {
        Self {
            slotted: chernoff.sources.clock == Clock::Slotted,
            chernoff,
            cursor: ANCHOR,
            spent: 0,
        }
    }

    /// Whether the pieces bound ln P(Q > level) by less than `rival`.
    pub(super) fn beats(&mut self, level: f64, rival: f64) -> Result<bool, Error> {
        let terms = self.terms(level, rival - NEGLIGIBLE)?;
        Ok(terms.is_some_and(|terms| ln_sum(terms.iter().map(|term| term.ln_value)) < rival))
    }

    /// Lines that bound the tail from about `first` to `reach` or beyond. `end` is the worst case.
    pub(super) fn lines(mut self, first: f64, reach: f64, end: f64) -> Result<Vec<Line>, Error> {
        let mut lines = Vec::new();
        if first == 0.0 || !self.chernoff.lowest.is_finite() {
            return Ok(lines);
        }
        // A slot's service comes before the backlog is measured, so there even 0 can be bounded.
        let mut level = if self.slotted { 0.0 } else { first };
        let mut expected = 0.0;
        for _ in 0..MAX_LEVELS {
            if level > reach || level > 0.999 * end {
                break;
            }
            let Some(terms) = self.tuned_terms(level, expected)? else {
                level = (1.5 * level).max(first).min(0.5 * (level + end));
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
            let gap = (drop_to_next_level(ln_start) / slope)
                .max(0.05 * level)
                .min(level.max(first))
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
        let (mut start, mut length, mut total) =
            (0.0, level / self.chernoff.capacity, f64::NEG_INFINITY);
        self.cursor = ANCHOR;
        while self.spent < BUDGET && total < 0.0 {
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
        let slotted = self.slotted;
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
        let first = if self.slotted { start + 1.0 } else { start };
        let mut best = self.chernoff.piece(self.cursor, level, first, end)?;
        // The stride doubles while it gains, and halves once neither direction does.
        let (mut stride, mut turned): (isize, bool) = (-1, false);
        while stride != 0 {
            let next = self.cursor.saturating_add_signed(stride).min(GRID_SIZE - 1);
            let candidate = self.chernoff.piece(next, level, first, end)?;
            self.spent += 1;
            let escapes = best.ln_value == f64::INFINITY && next < self.cursor;
            if candidate.ln_value < best.ln_value || escapes {
                (self.cursor, best, stride, turned) = (next, candidate, 2 * stride, true);
            } else {
                (stride, turned) = (if turned { stride / 2 } else { -stride }, !turned);
            }
        }
        Ok(best)
    }

    /// The bound for all times after `start`.
    fn remainder(&mut self, level: f64, start: f64) -> Result<Term, Error> {
        let near = self.chernoff.remainder(self.cursor, level, start)?;
        let anchored = self.chernoff.remainder(ANCHOR, level, start)?;
        Ok(if anchored.ln_value < near.ln_value {
            anchored
        } else {
            near
        })
    }
}

/// How far the bound may fall before it is tuned again. Under 1e-18 few will ask, so it is coarser.
fn drop_to_next_level(ln_tail: f64) -> f64 {
    (-0.15 * ln_tail).max(0.5).max(-ln_tail - 40.0)
}
