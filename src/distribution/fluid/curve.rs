//! A smooth tail, sampled at steps that double and joined by cubics.

use crate::Error;
use crate::distribution::table::{Estimated, Piece, Table, ln_checked_floor};

/// Samples before the step doubles. The cubics' error falls as its fourth power.
pub(super) const STEPS_PER_OCTAVE: usize = 128;

/// The curve ends where its logarithm has fallen this far, which is past the range of `f64`.
const LN_FALL: f64 = 750.0;

/// Enough to go from the fastest rate to a decay rate 1e100 times slower.
const MOST_OCTAVES: usize = 350;

/// The logarithm of the tail at a level, and its derivative.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    pub(super) ln_tail: f64,
    pub(super) slope: f64,
}

/// Tabulates a tail that starts at `first`. `advance(level, step)` gives the sample at `level`,
/// which lies `step` past the last; the step starts at `step` and only ever doubles.
pub(super) fn tabulate(
    first: Sample,
    mut step: f64,
    mut advance: impl FnMut(f64, f64) -> Sample,
) -> Result<Estimated<Table>, Error> {
    let (mut level, mut last) = (0.0, first);
    let (mut pieces, mut error) = (Vec::new(), 0.0_f64);
    let floor = ln_checked_floor(first.ln_tail);
    for octave in 0..MOST_OCTAVES {
        for _ in 0..STEPS_PER_OCTAVE / 2 {
            let middle = advance(level + step, step);
            let next = advance(level + 2.0 * step, step);
            if !(middle.ln_tail + middle.slope + next.ln_tail + next.slope).is_finite() {
                let reason = "the chain's rates span more than f64 can hold";
                return Err(Error::no_convergence("the fluid backlog's tail", reason));
            }
            pieces.push(cubic(level, step, last, middle));
            pieces.push(cubic(level + step, step, middle, next));
            if last.ln_tail >= floor {
                // One cubic over both steps errs 16 times as much; allow half of that gain.
                let skipping = cubic(level, 2.0 * step, last, next).at(0.5);
                error = error.max((skipping - middle.ln_tail).abs() / 8.0);
            }
            (level, last) = (level + 2.0 * step, next);
            if last.ln_tail < first.ln_tail - LN_FALL {
                let value = Table {
                    pieces,
                    end: level,
                    decay: -last.slope,
                    unit: 1.0,
                    on_lattice: false,
                };
                return Ok(Estimated { value, error });
            }
        }
        if octave > 0 {
            step *= 2.0;
        }
    }
    let reason = "the chain's time scales differ by more than 1e100";
    Err(Error::no_convergence("the fluid backlog's tail", reason))
}

fn cubic(start: f64, width: f64, left: Sample, right: Sample) -> Piece {
    let chord = right.ln_tail - left.ln_tail;
    Piece {
        start,
        ends: [left.ln_tail, right.ln_tail],
        bends: [left.slope * width - chord, chord - right.slope * width],
    }
}
