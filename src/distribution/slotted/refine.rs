//! Solves on finer and finer grids, until two in a row agree.

use std::ops::RangeInclusive;

use super::equation::Beyond;
use super::grid::Layout;
use super::increments::Increments;
use super::jumps;
use super::profile::Profile;
use super::smoother::CellSolvers;
use super::walk::{State, Walk};
use crate::distribution::parts::{ADVICE, NetInput};
use crate::distribution::table::Estimated;
use crate::distribution::usable;
use crate::{Error, check};

/// Two grids must agree this well on a lattice, and this well off it. The finer one errs less.
const LATTICE_AGREEMENT: f64 = 5e-7;
const AGREEMENT: f64 = 8e-3;

/// What the first grid is taken to err by, with none to compare it with.
const FIRST_ERROR: f64 = 0.2;

/// A jump of the tail by less than this share of itself gets no edge of its own.
const SMALLEST_JUMP: f64 = 1.5e-3;

/// Two grids can miss the same small jumps of the tail, which come to less than this.
const UNSEEN_JUMPS: f64 = 5e-3;

/// The errors that the iteration may leave.
const LATTICE_TOLERANCE: f64 = 2e-9;
const TOLERANCE: f64 = 1e-4;

/// The most work on one grid, in couplings between cells: about 500 MB and ten seconds.
const MOST_WORK: u64 = 12_000_000;

/// A lattice that costs no more than this is solved level by level at once.
const SLIGHT_WORK: f64 = 4e5;

/// A finite buffer's grid has no edges at jumps. The smallest chains have the heaviest jumps, so
/// they are refined until a grid costs this much.
const BLIND_WORK: f64 = 2e4;

/// Bins of a continuous law for each cell in an octave, and at most.
const BINS_PER_CELL: usize = 32;
const MOST_BINS: usize = 2048;

/// The most pairs of atoms that finer laws may cost to add up: about two seconds.
const MOST_PAIRS: f64 = 4e8;

/// Bins on the first grid off a lattice.
pub(super) const FIRST_BINS: usize = FIRST_PER_OCTAVE * BINS_PER_CELL;
const FIRST_PER_OCTAVE: usize = 4;

/// Something to work out from the solution on a grid.
pub(super) trait Question {
    type Answer;

    /// The levels at which jumps of the tail matter, in the caller's units.
    fn levels(&self) -> Option<RangeInclusive<f64>>;
    fn answer(&self, walk: &Walk, profile: &Profile) -> Self::Answer;
    /// The relative difference between the answers of two grids.
    fn distance(&self, rough: &Self::Answer, fine: &Self::Answer) -> f64;
    /// Whether an answer with this `error` serves, though two grids do not agree yet.
    fn is_settled(&self, _fine: &Self::Answer, _error: f64) -> bool {
        false
    }
}

/// The levels to solve on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub(super) length: f64,
    pub(super) is_buffer: bool,
    /// The share of the work limit that refinement may use once it has an error estimate.
    pub(super) effort: f64,
}

impl Span {
    fn layout(&self, length: f64, finest: f64, per_octave: usize) -> Layout<'static> {
        Layout {
            length,
            mirrored: self.is_buffer,
            finest,
            per_octave,
            jumps: &[],
        }
    }

    fn beyond(&self, input: &NetInput, increments: &Increments) -> Beyond {
        if self.is_buffer || !input.theta_is_exact || increments.tilt < input.theta {
            Beyond::Zero
        } else {
            Beyond::Level
        }
    }
}

/// The cost of one of `cells`, in couplings. Steps into one cell share a coupling, and moves and
/// a cell's own solve are much cheaper by the entry.
fn work_per_cell(walk: &Walk, cells: f64) -> f64 {
    let own = |state: &State| {
        let (steps, moves) = (state.steps.len() as f64, state.moves.len() as f64);
        12.0 + steps.min(cells / 2.0 + steps / 8.0) + moves / 8.0
    };
    walk.states.iter().map(own).sum()
}

/// The answer on the lattice of the given `step`, or `None` if that lattice is too fine.
pub(super) fn on_lattice<Q: Question>(
    input: &NetInput,
    increments: &Increments,
    step: f64,
    span: Span,
    question: &Q,
) -> Option<Estimated<Q::Answer>> {
    let walk = Walk::new(increments, step, true);
    let length = (span.length / step - 1e-9).ceil().max(1.0);
    let affordable = span.effort * MOST_WORK as f64 / work_per_cell(&walk, length);
    let layout = |per_octave: usize| span.layout(length, 1.0, per_octave);
    // Whole levels must reach past the first steps, or two grids could miss the same ripple.
    let mut per_octave = (walk.reach().max(16.0) as usize).next_power_of_two();
    if length <= affordable && length * work_per_cell(&walk, length) <= SLIGHT_WORK {
        per_octave = (length as usize).next_power_of_two();
    }
    let needed = if layout(per_octave).is_even() { 1 } else { 2 };
    if layout(needed * per_octave).cells() > affordable || length > 1e15 {
        return None;
    }

    let (beyond, mut solvers) = (span.beyond(input, increments), CellSolvers::default());
    let mut last: Option<(Profile, Q::Answer)> = None;
    // The cells nearly double with each pass, so the work limit ends this.
    loop {
        let (grid, rough) = (layout(per_octave), last.as_ref().map(|last| &last.0));
        let profile = Profile::solve(&walk, grid, beyond, rough, LATTICE_TOLERANCE, &mut solvers);
        let value = question.answer(&walk, &profile);
        let distance = match last {
            _ if grid.is_even() => 0.0,
            Some((_, rough)) => question.distance(&rough, &value),
            None => f64::INFINITY,
        };
        per_octave *= 2;
        if distance <= LATTICE_AGREEMENT || layout(per_octave).cells() > affordable {
            let error = distance + 10.0 * profile.error.max(LATTICE_TOLERANCE);
            return (error <= AGREEMENT).then_some(Estimated { value, error });
        }
        last = Some((profile, value));
    }
}

/// The answer for any increments.
pub(super) fn off_lattice<Q: Question>(
    input: &NetInput,
    mut increments: Increments,
    span: Span,
    question: &Q,
) -> Result<Estimated<Q::Answer>, Error> {
    // The unit is the shortest scale of the tail, rounded so that the length is a power of 2.
    let scale = increments.typical_step().min(increments.tilt.recip());
    let length = (span.length / scale).log2().ceil().clamp(1.0, 40.0).exp2();
    let unit = span.length / length;
    let levels = (question.levels()).map(|levels| levels.start() / unit..=levels.end() / unit);
    let layout = |per_octave: usize| span.layout(length, 1.0 / per_octave as f64, per_octave);

    let mut walk = Walk::new(&increments, unit, false);
    let mut per_octave = FIRST_PER_OCTAVE;
    let growth = if increments.is_exact() { 1.0 } else { 2.0 };
    let cells = layout(2 * per_octave).cells();
    let work = growth * work_per_cell(&walk, cells) * cells;
    check::within_limit("couplings between levels", work, MOST_WORK, ADVICE)?;

    let (beyond, mut solvers) = (span.beyond(input, &increments), CellSolvers::default());
    let first = layout(per_octave);
    let mut profile = Profile::solve(&walk, first, beyond, None, TOLERANCE, &mut solvers);
    let mut value = question.answer(&walk, &profile);
    let (mut error, mut work_left) = (
        FIRST_ERROR + profile.error,
        2.0 * span.effort * MOST_WORK as f64,
    );
    // Two grids can agree on a single number by chance, so that takes three.
    let mut earlier = levels.is_none().then_some(2.0 * AGREEMENT);
    let mut too_coarse = false;
    // The cells double with each pass, so the work limit ends this.
    while (error > AGREEMENT || too_coarse) && !question.is_settled(&value, error) {
        per_octave *= 2;
        if refine_laws(&mut increments, input, per_octave, span)? {
            let ln_scale = walk.ln_scale;
            walk = Walk::new(&increments, unit, false);
            (walk.ln_scale, solvers) = (ln_scale, CellSolvers::default());
        }
        for (state, &idle) in walk.states.iter_mut().zip(&profile.idle) {
            state.idle = idle;
        }
        let even = layout(per_octave);
        let work = work_per_cell(&walk, even.cells());
        let most = (span.effort * MOST_WORK as f64 / work / 2.0) as usize;
        let find = |levels| extra_edges(&walk, &profile, levels, per_octave, most);
        let jumps = &levels.as_ref().map_or_else(Vec::new, find);
        let grid = Layout { jumps, ..even };
        profile = Profile::solve(&walk, grid, beyond, Some(&profile), TOLERANCE, &mut solvers);
        let rough = std::mem::replace(&mut value, question.answer(&walk, &profile));
        let distance = question.distance(&rough, &value);
        error = distance.max(earlier.unwrap_or(0.0)) + 3.0 * profile.error.max(TOLERANCE);
        earlier = earlier.and(Some(distance));
        too_coarse = levels.is_none() && increments.is_exact() && work * grid.cells() < BLIND_WORK;
        work_left -= work * grid.cells();
        // A finer grid cannot mend an iteration that rounding has stopped.
        if work_left < growth * work * (grid.cells() + even.cells()) || profile.error > AGREEMENT {
            break;
        }
    }
    usable(profile.error)?;
    if increments.laws.iter().any(|law| !law.points.is_empty()) {
        error = error.max(UNSEEN_JUMPS);
    }
    Ok(Estimated { value, error })
}

/// Gives the laws that are not kept exactly the bins for a grid, unless that costs too much.
fn refine_laws(
    increments: &mut Increments,
    input: &NetInput,
    per_octave: usize,
    span: Span,
) -> Result<bool, Error> {
    let bins = per_octave * BINS_PER_CELL;
    let pairs = increments.sums(input) * (2.0 * bins as f64).powi(2);
    let refines = !increments.is_exact() && bins <= MOST_BINS && pairs <= span.effort * MOST_PAIRS;
    if refines {
        increments.set_laws(input, bins)?;
    }
    Ok(refines)
}

/// Edges at up to `most` jumps of the tail, and half as many more where it is steep.
fn extra_edges(
    walk: &Walk,
    rough: &Profile,
    levels: &RangeInclusive<f64>,
    per_octave: usize,
    most: usize,
) -> Vec<f64> {
    let (most, fineness) = (most.min(32 * per_octave.pow(2)), 1.0 / per_octave as f64);
    let smallest = (0.25 * fineness * fineness).max(SMALLEST_JUMP);
    let followed = 0.25 * fineness * smallest;
    let mut edges = jumps::find(walk, rough, levels, [followed, smallest], most);
    edges.extend(rough.steep_edges(walk, levels, fineness, most / 2));
    edges
}
