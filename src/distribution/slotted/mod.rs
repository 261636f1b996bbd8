//! The backlog of slotted traffic. The module `walk` states the equation that is solved.

mod atoms;
mod banded;
mod equation;
mod grid;
mod increments;
mod jumps;
mod lattice;
mod laws;
mod multigrid;
mod profile;
mod refine;
mod smoother;
mod walk;

use std::ops::RangeInclusive;

use self::increments::Increments;
use self::profile::Profile;
use self::refine::{FIRST_BINS, Question, Span, off_lattice, on_lattice};
use self::walk::Walk;
use super::parts::NetInput;
use super::table::{Estimated, Table, ln_checked_floor};
use crate::Error;

/// Decay lengths solved for. Whatever lies past them changes the tail by under 1e-19.
const WHOLE_TAIL: f64 = 44.0;

/// Decay lengths solved for past a single level.
const PAST_LEVEL: f64 = 10.0;

/// The share of the work limit for a single level, which sizing asks for a dozen times.
const LEVEL_EFFORT: f64 = 0.03;

/// The loss is continued at the decay rate past a buffer of this many decay lengths.
const LONGEST_BUFFER: f64 = 64.0;

/// The tail, compared between grids at `levels`.
struct Tail {
    theta: f64,
    levels: RangeInclusive<f64>,
}

impl Question for Tail {
    type Answer = Table;

    fn levels(&self) -> Option<RangeInclusive<f64>> {
        Some(self.levels.clone())
    }

    fn answer(&self, walk: &Walk, profile: &Profile) -> Table {
        profile.table(walk, self.theta)
    }

    fn distance(&self, rough: &Table, fine: &Table) -> f64 {
        let floor = ln_checked_floor(fine.ln_tail(0.0));
        let near_ends = fine.spans().flat_map(|(piece, width)| {
            [0.02, 0.98].map(|share| (piece.start + share * width) * fine.unit)
        });
        let levels = near_ends.filter(|level| self.levels.contains(level));
        let pairs =
            (levels.chain([*self.levels.start()])).map(|x| (rough.ln_tail(x), fine.ln_tail(x)));
        let gaps = pairs.map(|(rough, fine)| (rough.max(floor) - fine.max(floor)).abs());
        gaps.fold(0.0, f64::max).exp_m1()
    }
}

/// The amount lost in a slot, of which `overshoot` comes from increments longer than the buffer.
struct Loss {
    overshoot: f64,
}

impl Question for Loss {
    type Answer = f64;

    fn levels(&self) -> Option<RangeInclusive<f64>> {
        None
    }

    fn answer(&self, walk: &Walk, profile: &Profile) -> f64 {
        (profile.loss(walk) + self.overshoot).max(0.0)
    }

    fn distance(&self, rough: &f64, fine: &f64) -> f64 {
        (rough - fine).abs() / fine.max(f64::MIN_POSITIVE)
    }
}

/// The tail at all levels, or one that is only good near the given `level`.
pub(super) fn tail(input: &NetInput, level: Option<f64>) -> Result<Estimated<Table>, Error> {
    let increments = Increments::new(input, FIRST_BINS)?;
    let (theta, plateau) = (input.theta, increments.plateau);
    let whole = plateau + WHOLE_TAIL / theta;
    if increments.never_rises() || whole == 0.0 {
        return Ok(Estimated::exact(Table::empty()));
    }
    let (length, levels, effort) = match level {
        Some(level) => (
            whole.min(plateau.max(level) + PAST_LEVEL / theta),
            0.97 * level..=1.03 * level,
            LEVEL_EFFORT,
        ),
        None => (whole, 0.0..=plateau + 30.0 / theta, 1.0),
    };
    let span = Span {
        length,
        is_buffer: false,
        effort,
    };
    let question = Tail { theta, levels };
    let exact = |step| on_lattice(input, &increments, step, span, &question);
    match increments.lattice().and_then(exact) {
        Some(table) => Ok(table),
        None => off_lattice(input, increments, span, &question),
    }
}

/// The amount that a `buffer` loses in a slot.
pub(super) fn loss_rate(input: &NetInput, buffer: f64) -> Result<Estimated<f64>, Error> {
    let increments = Increments::new(input, FIRST_BINS)?;
    let longest = increments.plateau + LONGEST_BUFFER / input.theta;
    if increments.never_rises() || (input.theta.is_infinite() && buffer >= longest) {
        return Ok(Estimated::exact(0.0));
    }
    let continued = |loss: Estimated<f64>, length: f64| Estimated {
        value: loss.value * (-crate::numeric::log_domain::scaled(input.theta, length)).exp(),
        ..loss
    };
    let span = |length: f64| Span {
        length,
        is_buffer: true,
        effort: 1.0,
    };
    let question = |buffer: f64| Loss {
        overshoot: increments.mean_of(|step| (step - buffer).max(0.0)),
    };

    // On a lattice the loss is linear in the buffer between whole levels.
    let exact = |step: f64| {
        let at_level = |level: f64| {
            let solved = level.min((longest / step).ceil()) * step;
            let loss = match question(solved) {
                loss if solved == 0.0 => Estimated::exact(loss.overshoot),
                loss => on_lattice(input, &increments, step, span(solved), &loss)?,
            };
            Some(continued(loss, level * step - solved))
        };
        let levels = (buffer / step).min(1e300);
        let (below, share) = (at_level(levels.floor())?, levels.fract());
        let above = if share > 0.0 {
            at_level(levels.ceil())?
        } else {
            below.clone()
        };
        Some(Estimated {
            value: (1.0 - share) * below.value + share * above.value,
            error: below.error.max(above.error),
        })
    };
    if let Some(loss) = increments.lattice().and_then(exact) {
        return Ok(loss);
    }
    let solved = buffer
        .clamp(1e-12 * increments.typical_step(), f64::MAX)
        .min(longest);
    let question = question(solved);
    let loss = off_lattice(input, increments, span(solved), &question)?;
    Ok(continued(loss, (buffer - solved).max(0.0)))
}
