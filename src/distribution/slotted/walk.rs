//! The reversed net input as a tilted random walk.
//!
//! Let u(x, s) be the probability that the walk, started in state s, ever climbs past x. With U
//! the slot's increment and s′ the next state,
//!
//! u(x, s) = P(U > x) + E[u(x − U, s′); U ≤ x], and P(Q > x) = Σ π(s)·u(x, s).
//!
//! The unknown is w = u·exp(θx)/h(s), with θ the decay rate and h the eigenfunction. It obeys the
//! same equation for the tilted walk and tends to a constant, so a small tail keeps its digits
//! and wide cells are enough far out.

use super::atoms::{Atom, Atoms, sorted};
use super::grid::{Grid, Line};
use super::increments::Increments;
use crate::numeric::log_domain::ln_sum;

/// A tilted step whose total is this close to 1 is meant to total 1.
const CONSERVED: f64 = 1e-12;

/// One state of the walk.
#[derive(Debug, Clone)]
pub(super) struct State {
    /// The law of the increment, not tilted.
    pub(super) law: Atoms,
    /// The tilted increments in rising order.
    pub(super) steps: Vec<Atom>,
    /// 1 minus the total of `steps`, which cutting off a law's far end can make positive.
    pub(super) leak: f64,
    /// The tilted moves to other states.
    pub(super) moves: Vec<(usize, f64)>,
    /// The tilted probability of staying.
    pub(super) stay: f64,
    pub(super) ln_stationary: f64,
    /// About the chance that a slot in this state finds the queue empty. That share of the atoms
    /// which stand in for a density would show as steps in the tail, so it is spread out.
    pub(super) idle: f64,
    /// ln h of this state, and ln E\[h\] of the next.
    pub(super) ln_now: f64,
    pub(super) ln_next: f64,
}

impl State {
    /// ln of the factor on this state's w in the tail.
    pub(super) fn ln_weight(&self) -> f64 {
        self.ln_stationary + self.ln_now
    }
}

#[derive(Debug, Clone)]
pub(super) struct Walk {
    pub(super) states: Vec<State>,
    /// The tilt per unit. It is 0 for a bounded backlog.
    pub(super) theta: f64,
    /// The amount in which increments and levels are counted.
    pub(super) unit: f64,
    pub(super) on_lattice: bool,
    /// The unknown is w over the exponential of this, which keeps it in range.
    pub(super) ln_scale: f64,
}

impl Walk {
    pub(super) fn new(increments: &Increments, unit: f64, on_lattice: bool) -> Self {
        let theta = increments.tilt * unit;
        let in_units = |value: f64| match value / unit {
            units if on_lattice => units.round(),
            units => units,
        };
        let state = |index: usize| {
            let row = &increments.joint.rows[index];
            let ln_flow = |&(to, probability): &(usize, f64)| {
                f64::ln(probability) + increments.ln_eigenfunction[to]
            };
            let ln_next = ln_sum(row.iter().map(ln_flow));
            let stays = row.iter().filter(|entry| entry.0 == index);
            let moves = row.iter().filter(|entry| entry.0 != index);
            let moves = moves.map(|entry| (entry.0, (ln_flow(entry) - ln_next).exp()));

            let ln_now = increments.ln_eigenfunction[index];
            let law = increments.laws[index].mapped(in_units);
            let tilted =
                |(step, mass): Atom| (step, (theta * step + (ln_next - ln_now) + mass.ln()).exp());
            let mut steps = sorted(law.iter().map(tilted).filter(|a| a.1 > 1e-100).collect());
            let total: f64 = steps.iter().map(|step| step.1).sum();
            let conserved = (total - 1.0).abs() <= CONSERVED * (1.0 + ln_now.abs());
            if conserved {
                steps.iter_mut().for_each(|step| step.1 /= total);
            }
            State {
                law,
                steps,
                leak: if conserved { 0.0 } else { 1.0 - total },
                moves: moves.filter(|entry| entry.1 > 1e-100).collect(),
                stay: stays.map(|entry| (ln_flow(entry) - ln_next).exp()).sum(),
                ln_stationary: increments.joint.ln_law[index],
                idle: 0.0,
                ln_now,
                ln_next,
            }
        };
        let states: Vec<State> = (0..increments.joint.len()).map(state).collect();
        let ln_sources = states.iter().flat_map(|state| {
            let rises = state.law.iter().filter(|&(step, _)| step > 0.0);
            rises.map(|(step, mass)| theta * step + mass.ln() - state.ln_now)
        });
        Self {
            ln_scale: ln_sources.fold(f64::NEG_INFINITY, f64::max),
            states,
            theta,
            unit,
            on_lattice,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    /// The longest step that the tilted walk is at all likely to take.
    pub(super) fn reach(&self) -> f64 {
        let steps = self.states.iter().flat_map(|state| &state.steps);
        let likely = steps.filter(|step| step.1 > 1e-9);
        likely.fold(0.0, |reach, step| step.0.abs().max(reach))
    }

    /// The known term, P(U > x)·exp(θx)/h(s), as a line for each cell and state. On a lattice the x
    /// in the exponent is rounded down, so that w is constant between whole levels.
    pub(super) fn source(&self, grid: &Grid) -> Vec<Line> {
        let mut source = vec![[0.0; 2]; grid.cells() * self.len()];
        // Rounding x down divides the mean of exp(θx) over a unit by this.
        let ln_rounding = if self.on_lattice {
            self.theta + falling_line(self.theta)[0].ln()
        } else {
            0.0
        };
        for (index, state) in self.states.iter().enumerate() {
            let ln_factor = -state.ln_now - self.ln_scale - ln_rounding;
            let mut add = |stretch: Stretch| {
                let bottom = stretch.bottom.max(0.0);
                for cell in grid.cell_at(bottom)..grid.cells() {
                    let (start, width) = (grid.edges[cell], grid.width(cell));
                    let (low, high) = (start.max(bottom), grid.edges[cell + 1].min(stretch.top));
                    if high <= low {
                        break;
                    }
                    let [survival, fall] = stretch.survival(low, high);
                    let [mean, rise] = falling_line(self.theta * (high - low));
                    let share = (high - low) / width;
                    let centre = 2.0 * (low - start) / width + share - 1.0;
                    let height = share * (survival.ln() + ln_factor + self.theta * high).exp();
                    let line = &mut source[cell * self.len() + index];
                    line[0] += height * mean;
                    if !self.on_lattice || width > 1.0 {
                        let slope = -rise - mean * fall / survival;
                        line[1] += height * (3.0 * centre * mean + share * slope);
                    }
                }
            };
            Stretch::steps(&state.law.points, 1.0).for_each(&mut add);
            Stretch::steps(&state.law.diffuse, 1.0 - state.idle).for_each(&mut add);
            Stretch::ramps(&state.law.diffuse, state.idle).for_each(&mut add);
        }
        source
    }
}

/// Levels over which a survival function is linear.
#[derive(Debug, Clone, Copy)]
struct Stretch {
    bottom: f64,
    top: f64,
    /// The probability above `top`, and that spread evenly from `bottom` to `top`.
    above: f64,
    within: f64,
}

impl Stretch {
    /// The survival function of sorted `atoms`, times `share`.
    fn steps(atoms: &[Atom], share: f64) -> impl Iterator<Item = Self> {
        let stretch = move |above: &mut f64, rank: usize| {
            *above += share * atoms[rank].1;
            Some(Self {
                bottom: rank.checked_sub(1).map_or(0.0, |below| atoms[below].0),
                top: atoms[rank].0,
                above: *above,
                within: 0.0,
            })
        };
        let stretches = (0..atoms.len()).rev().scan(0.0, stretch);
        stretches.filter(|stretch| stretch.above > 0.0)
    }

    /// The same with each atom spread halfway to its nearer neighbour.
    fn ramps(atoms: &[Atom], share: f64) -> impl Iterator<Item = Self> {
        let gap = |rank: usize| atoms.get(rank + 1).map(|next| next.0 - atoms[rank].0);
        let spread = move |(rank, step): (usize, Self)| {
            let gaps = [rank.checked_sub(1).and_then(gap), gap(rank)];
            let half = gaps.into_iter().flatten().reduce(f64::min).unwrap_or(0.0) / 2.0;
            (
                step.top - half,
                step.top + half,
                step.above,
                share * atoms[rank].1,
            )
        };
        let ranks = (0..atoms.len()).rev();
        let mut spreads = ranks.zip(Self::steps(atoms, share)).map(spread).peekable();
        let pair = move || {
            let (bottom, top, total, within) = spreads.next()?;
            let ramp = Self {
                bottom,
                top,
                above: (total - within).max(0.0),
                within,
            };
            let below = spreads.peek().map_or(0.0, |next| next.1);
            Some([
                ramp,
                Self {
                    bottom: below,
                    top: bottom,
                    above: total,
                    within: 0.0,
                },
            ])
        };
        std::iter::from_fn(pair).flatten()
    }

    /// The mean from `low` to `high`, and by how much the value at `low` exceeds it.
    fn survival(&self, low: f64, high: f64) -> [f64; 2] {
        let density = self.within / (self.top - self.bottom);
        let fall = density * (high - low) / 2.0;
        [self.above + density * (self.top - high) + fall, fall]
    }
}

/// The line nearest to exp(−`fall`·t) for t from 0 to 1.
fn falling_line(fall: f64) -> Line {
    if fall < 1e-4 {
        return [
            1.0 - fall / 2.0 * (1.0 - fall / 3.0),
            -fall / 2.0 * (1.0 - fall / 2.0),
        ];
    }
    let mean = -(-fall).exp_m1() / fall;
    [mean, 6.0 * (mean - (-fall).exp()) / fall - 3.0 * mean]
}
