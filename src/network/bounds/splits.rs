//! The sum over every way to split time among the hops.
//!
//! Time runs back from the deadline, through the last hop's busy stretch to the first hop's. The
//! flow counts once `span` has passed. Each split is rounded down to a grid, at a price.

use crate::numeric::log_domain::{ln_add, scaled};

/// Up to here the sum over splits is exact. Beyond, it gets a Chernoff bound.
const MAX_EXACT_HOPS: usize = 32;
const MAX_EXACT_CELLS: f64 = 1e9;
/// Products of two numbers within this factor of 1 neither overflow nor underflow.
const RANGE: f64 = 1e150;
const MAX_HALVINGS: usize = 12;

/// How the start of the first hop's busy stretch is covered.
#[derive(Debug, Clone, Copy)]
pub(super) enum Start {
    /// By a martingale, with ln of its prefactor if the hop is busy when the flow's last traffic
    /// arrives, and in any case.
    Martingale { busy: f64, anywhere: f64 },
    /// As one more split, with this price per unit of time for rounding it.
    Split { price: f64 },
}

/// Growth rates of the log MGF, per unit of time.
#[derive(Debug, Clone)]
pub(super) struct Splits {
    pub(super) slotted: bool,
    pub(super) flow: f64,
    /// Of each hop's cross traffic less its service.
    pub(super) hops: Vec<f64>,
    /// The price of rounding all the splits between hops.
    pub(super) price: f64,
    pub(super) start: Start,
    /// No split is rounded by more than this.
    pub(super) widest: f64,
}

impl Splits {
    /// ln of the sum, on the best grid found. It is +∞ if the sum diverges.
    pub(super) fn ln_sum(&self, span: f64) -> f64 {
        let (first, price) = match self.start {
            Start::Martingale { busy, .. } if self.hops.len() == 1 => {
                return busy + scaled(span, self.hops[0]);
            }
            Start::Martingale { .. } => (1, self.price),
            Start::Split { price } => (0, self.price + price),
        };
        if self.hops[first..].iter().any(|hop| self.flow + hop >= 0.0) {
            return f64::INFINITY;
        }
        // A split costs price·cell − ln(cell) while cells are short, so longer ones never pay.
        let steepest = self.hops.iter().fold(0.0, |most, hop| f64::max(most, -hop));
        let mut cell = (self.hops.len() - first) as f64 / price.max(1e-6 * steepest);
        cell = cell.min(self.widest);
        let mut best = f64::INFINITY;
        for _ in 0..MAX_HALVINGS {
            if self.slotted {
                cell = cell.round().max(1.0);
            }
            let width = if self.slotted { cell - 1.0 } else { cell };
            let value = scaled(width, price) + self.ln_sum_on(cell, width, span);
            if value >= best || value.is_nan() {
                break;
            }
            best = value;
            if width == 0.0 {
                break;
            }
            cell = if self.slotted {
                (0.5 * cell).floor()
            } else {
                0.5 * cell
            };
        }
        best
    }

    /// The sum on a grid of `cell`, where a split lies up to `width` past its grid point.
    fn ln_sum_on(&self, cell: f64, width: f64, span: f64) -> f64 {
        let cells = (span / cell).floor();
        let rest = (span - cells * cell).max(0.0);
        let straddles = !self.slotted || width > rest;
        let within = ln_ways(&self.hops, cell, cells);
        // The ways that are still at hop `first` or a later one when they pass the span.
        let beyond = |first: usize| {
            let (mut total, mut earlier) = (f64::NEG_INFINITY, 0.0);
            for (hop, ways) in self.hops.iter().zip(&within).skip(first) {
                let step = (self.flow + hop) * cell;
                earlier -= (-step.exp_m1()).ln();
                total = ln_add(total, ways + step + earlier);
            }
            total - self.flow * rest
        };
        match self.start {
            Start::Split { .. } if straddles => ln_add(beyond(0), within[0] - self.flow * rest),
            Start::Split { .. } => beyond(0),
            Start::Martingale { busy, anywhere } => {
                let mut inside = busy + within[0];
                if straddles && anywhere > busy {
                    let further = anywhere + (-(busy - anywhere).exp_m1()).ln();
                    inside = ln_add(inside, further + within[1]);
                }
                ln_add(inside + self.hops[0] * rest, anywhere + beyond(1))
            }
        }
    }
}

/// For each hop, ln of the sum over the ways to share `cells` among it and the later hops, where a
/// cell at a hop weighs exp(growth·cell).
fn ln_ways(growths: &[f64], cell: f64, cells: f64) -> Vec<f64> {
    let top = growths.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let weights: Vec<f64> = growths
        .iter()
        .map(|growth| ((growth - top) * cell).exp())
        .collect();
    let mut ways = exact_ways(&weights, cells).unwrap_or_else(|| bounded_ways(&weights, cells));
    ways.iter_mut().for_each(|way| *way += top * cell * cells);
    ways
}

/// Raises the triangular matrix of one cell to the power `cells`. No term is negative.
fn exact_ways(weights: &[f64], cells: f64) -> Option<Vec<f64>> {
    let size = weights.len();
    if size > MAX_EXACT_HOPS || cells > MAX_EXACT_CELLS {
        return None;
    }
    let (mut power, mut ways) = (weights.repeat(size), vec![1.0; size]);
    let mut left = cells as u64;
    while left > 0 {
        // Row by row, and each row from its end, nothing is overwritten before its last use.
        for row in 0..size {
            if left & 1 == 1 {
                ways[row] = (row..size).map(|k| power[row * size + k] * ways[k]).sum();
            }
            for column in (row..size).rev().take_while(|_| left > 1) {
                let term = |k: usize| power[row * size + k] * power[k * size + column];
                power[row * size + column] = (row..=column).map(term).sum();
            }
        }
        left >>= 1;
    }
    let rounding = 2.0 * f64::EPSILON * cells * size as f64;
    let ln = |way: &f64| (way + RANGE.recip()).ln() + rounding;
    (ways[0] <= RANGE).then(|| ways.iter().map(ln).collect())
}

/// A coefficient of Π 1/(1 − z·weight) is at most that product over z^cells, for any z under 1.
fn bounded_ways(weights: &[f64], cells: f64) -> Vec<f64> {
    let room = |weight: f64, gap: f64| (1.0 - weight) + weight * gap;
    // The best gap 1 − z makes the mean number of cells right.
    let (mut low, mut high) = (1.0 / (cells + 2.0), 1.0 - 1e-9);
    for _ in 0..16 {
        let gap = low.sqrt() * f64::sqrt(high);
        let mean: f64 = weights.iter().map(|&w| room(w, gap).recip() - 1.0).sum();
        *(if mean > cells { &mut low } else { &mut high }) = gap;
    }
    let mut total = -cells * (-high).ln_1p();
    let mut ways = vec![0.0; weights.len()];
    for (way, &weight) in ways.iter_mut().zip(weights).rev() {
        total -= room(weight, high).ln();
        *way = total;
    }
    ways
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ways_match_a_plain_recursion() {
        let weights = [0.3, 1.0, 0.9, 1.0, 0.5];
        let mut plain = [1.0_f64; 6];
        plain[5] = 0.0;
        for cells in 0..70 {
            let exact = exact_ways(&weights, f64::from(cells)).unwrap();
            let bounded = bounded_ways(&weights, f64::from(cells));
            for hop in 0..5 {
                assert!((exact[hop] - plain[hop].ln()).abs() < 1e-11);
                assert!(bounded[hop] >= plain[hop].ln());
            }
            assert!(bounded[0] < exact[0] + 5.0);
            for hop in (0..5).rev() {
                plain[hop] = plain[hop + 1] + weights[hop] * plain[hop];
            }
        }
    }
}
