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
pub(super) use self::increments::MOST_STATES;
use self::profile::Profile;
use self::refine::{FIRST_BINS, Question, Span, off_lattice, on_lattice};
use self::walk::Walk;
use super::parts::NetInput;
use super::table::{Estimated, Table, ln_checked_floor};
use crate::queue::QueueView;
use crate::{DecayRate, Error, Workspace};

/// Decay lengths solved for. Whatever lies past them changes the tail by under 1e-19.
const WHOLE_TAIL: f64 = 44.0;

/// What is left out past a single level is under the exponential of minus this, over the
/// probability asked for.
const PAST_LEVEL: f64 = 8.0;

/// Sizing needs no decay rate above this over the longer of the level and the largest increment.
/// Such a rate belongs to a cliff, and is slow to find.
const STEEPEST_FALL: f64 = 30.0;

/// Off a lattice, sizing aims this far under its probability. The margin is one for all
/// capacities, since the error estimate would make the search stumble.
const SIZING_MARGIN: f64 = 5e-3;

/// The share of the work limit for a single level, which sizing asks for a dozen times.
const LEVEL_EFFORT: f64 = 0.03;

/// The loss is continued at the decay rate past a buffer of this many decay lengths.
const LONGEST_BUFFER: f64 = 64.0;

/// The tail at every level up to `last`.
struct Tail {
    theta: f64,
    last: f64,
}

impl Question for Tail {
    type Answer = Table;

    fn levels(&self) -> Option<RangeInclusive<f64>> {
        Some(0.0..=self.last)
    }

    fn answer(&self, walk: &Walk, profile: &Profile) -> Table {
        profile.table(walk, self.theta)
    }

    fn distance(&self, rough: &Table, fine: &Table) -> f64 {
        let floor = ln_checked_floor(fine.ln_tail(0.0));
        fine.distance(rough, 0.0..=self.last, floor)
    }
}

/// The tail at one `level`, to be compared with exp(`ln_probability`).
struct TailNear {
    theta: f64,
    level: f64,
    ln_probability: f64,
}

impl Question for TailNear {
    type Answer = Table;

    fn levels(&self) -> Option<RangeInclusive<f64>> {
        Some(0.97 * self.level..=1.03 * self.level)
    }

    fn answer(&self, walk: &Walk, profile: &Profile) -> Table {
        profile.table(walk, self.theta)
    }

    /// The levels around the one asked for keep two grids from agreeing by chance.
    fn distance(&self, rough: &Table, fine: &Table) -> f64 {
        let around = 0.99 * self.level..=1.01 * self.level;
        fine.distance(rough, around, self.ln_probability - 3.0)
    }

    /// A coarse grid can misplace a cliff, so the verdict must hold as far off as the error.
    fn is_settled(&self, table: &Table, error: f64) -> bool {
        let (doubt, shift) = (0.03 + 4.0 * error.ln_1p(), 1.0 + 3.0 * error.min(0.2));
        table.ln_tail(self.level * shift) > self.ln_probability + doubt
            || table.ln_tail(self.level / shift) < self.ln_probability - doubt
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

/// The tail at all levels.
pub(super) fn tail(input: &NetInput) -> Result<Estimated<Table>, Error> {
    let increments = Increments::new(input, FIRST_BINS)?;
    let (theta, plateau) = (input.theta, increments.plateau);
    let length = plateau + WHOLE_TAIL / theta;
    if increments.never_rises() || length == 0.0 {
        return Ok(Estimated::exact(Table::empty()));
    }
    let span = Span {
        length,
        is_buffer: false,
        effort: 1.0,
    };
    let question = Tail {
        theta,
        last: plateau + 30.0 / theta,
    };
    let exact = |step| on_lattice(input, &increments, step, span, &question);
    match increments.lattice().and_then(exact) {
        Some(table) => Ok(table),
        None => off_lattice(input, increments, span, &question),
    }
}

/// P(Q > `level`), accurate only if it is near exp(`ln_probability`), and the margin to add to it.
pub(super) fn tail_near(
    queue: &QueueView<'_>,
    mut input: NetInput,
    level: f64,
    ln_probability: f64,
) -> Result<Estimated<f64>, Error> {
    let mut increments = Increments::untilted(&input, FIRST_BINS)?;
    if increments.never_rises() {
        return Ok(Estimated::exact(0.0));
    }
    let steepest = (STEEPEST_FALL - ln_probability) / increments.largest_rise().max(level);
    if !queue.has_bounded_backlog() {
        input.theta_is_exact = queue.net_log_eigenvalue(steepest, &mut Workspace::new())? > 0.0;
        input.theta = if input.theta_is_exact {
            DecayRate::solve(queue)?.theta()
        } else {
            steepest
        };
    }
    increments.choose_tilt(&input)?;
    let (theta, plateau) = (input.theta, increments.plateau);
    let negligible = plateau + (PAST_LEVEL - ln_probability) / theta;
    if level >= negligible {
        let ln_upper = if theta.is_finite() {
            theta * (plateau - level)
        } else {
            -theta
        };
        return Ok(Estimated::exact(ln_upper.exp()));
    }
    let span = Span {
        length: negligible,
        is_buffer: false,
        effort: LEVEL_EFFORT,
    };
    let question = TailNear {
        theta,
        level,
        ln_probability,
    };
    let exact = |step| on_lattice(&input, &increments, step, span, &question);
    let table = match increments.lattice().and_then(exact) {
        Some(table) => table,
        None => Estimated {
            value: off_lattice(&input, increments, span, &question)?.value,
            error: SIZING_MARGIN,
        },
    };
    Ok(table.map(|table| table.ln_tail(level).exp()))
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
