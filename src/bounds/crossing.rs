//! The least h over the joint states in which a walk can rise.
//!
//! For any γ ≥ 0 it is at least γ·threshold + Σ min over states of (ln h − γ·rate), which is found
//! source by source. The best γ is a corner of a concave, piecewise linear function.

use super::walk::{Group, Side, Walk};
use crate::models::eigenfunction::Detail;
use crate::numeric::ROUNDING;
use crate::numeric::log_domain::scaled;

/// Each step finds a new corner, and any γ gives a valid floor.
const MAX_CORNERS: usize = 100;
/// A finer lattice than this gains nothing.
const MAX_LATTICE_POINTS: f64 = 1e6;

/// One state for each source, as the totals of ln h and of the rate.
#[derive(Debug, Clone, Copy)]
struct Choice {
    ln_h: f64,
    rate: f64,
}

/// A floor under ln h where the rate is over `threshold + slack`, which is +∞ if it never is.
pub(super) fn least_ln_h(walk: &Walk, threshold: f64, slack: f64) -> f64 {
    let (least_gamma, most_gamma) = gamma_range(walk);
    if least_gamma > most_gamma {
        return f64::NEG_INFINITY;
    }
    let mut high = choose(walk, most_gamma);
    let mut required = next_reachable(walk, threshold + slack).unwrap_or(threshold);
    if most_gamma == f64::INFINITY {
        if high.rate <= threshold + slack {
            return f64::INFINITY;
        }
        required = required.min(high.rate);
    }
    let floor = |choice: Choice, gamma: f64| choice.ln_h + scaled(gamma, required - choice.rate);
    let mut low = choose(walk, least_gamma);
    if low.rate >= required || least_gamma == most_gamma {
        return floor(low, least_gamma);
    }
    if high.rate < required {
        return floor(high, most_gamma);
    }
    let mut best = floor(low, least_gamma);
    for _ in 0..MAX_CORNERS {
        let gamma = ((high.ln_h - low.ln_h) / (high.rate - low.rate))
            .max(least_gamma)
            .min(most_gamma);
        let choice = choose(walk, gamma);
        best = best.max(floor(choice, gamma));
        if choice.rate <= low.rate || choice.rate >= high.rate {
            break;
        }
        *(if choice.rate < required {
            &mut low
        } else {
            &mut high
        }) = choice;
    }
    best
}

/// The least ln h of all, optionally with smeared sources taken at h = 1.
pub(super) fn least_ln_h_anywhere(walk: &Walk, unsmear: bool) -> f64 {
    if gamma_range(walk).0 > 0.0 {
        return f64::NEG_INFINITY;
    }
    let counted = |group: &&Group| !(unsmear && group.detail == Detail::Smeared);
    let groups = walk
        .groups
        .iter()
        .filter(counted)
        .map(|group| -group.most(|_, state| -state.ln_h));
    groups
        .chain(walk.affines.iter().map(|affine| affine.intercept))
        .sum()
}

/// The γ for which every source's minimum is finite.
fn gamma_range(walk: &Walk) -> (f64, f64) {
    let mut least: f64 = 0.0;
    let mut most = if walk.groups.iter().all(Group::is_bounded) {
        f64::INFINITY
    } else {
        0.0
    };
    for affine in &walk.affines {
        if affine.step.is_none() || affine.side == Side::Arrivals {
            most = most.min(affine.slope);
        }
        if affine.step.is_none() || affine.side == Side::Service {
            least = least.max(affine.slope);
        }
    }
    (least, most)
}

/// The states that minimise ln h − γ·rate. At γ = +∞ they are the fastest ones.
fn choose(walk: &Walk, gamma: f64) -> Choice {
    let mut total = Choice {
        ln_h: walk.affines.iter().map(|affine| affine.intercept).sum(),
        rate: 0.0,
    };
    let cost = |choice: &Choice| {
        if gamma.is_finite() {
            (choice.ln_h - scaled(gamma, choice.rate), -choice.rate)
        } else {
            (-choice.rate, choice.ln_h)
        }
    };
    for group in &walk.groups {
        let options = group.states.iter().map(|state| Choice {
            ln_h: state.ln_h,
            rate: group.top(state),
        });
        if let Some(best) = options.reduce(|best, next| {
            if cost(&next) < cost(&best) {
                next
            } else {
                best
            }
        }) {
            total.ln_h += group.copies * best.ln_h;
            total.rate += group.copies * best.rate;
        }
    }
    total
}

/// The first total rate over `threshold`, if the rates lie on a lattice.
fn next_reachable(walk: &Walk, threshold: f64) -> Option<f64> {
    let base = |group: &Group| {
        group
            .states
            .iter()
            .map(|state| group.top(state))
            .fold(f64::INFINITY, f64::min)
    };
    let gaps = || {
        let of_groups = walk.groups.iter().flat_map(|group| {
            let base = base(group);
            group
                .states
                .iter()
                .map(move |state| group.top(state) - base)
        });
        of_groups.chain(
            walk.affines
                .iter()
                .map(|affine| affine.step.unwrap_or(f64::INFINITY)),
        )
    };
    let widest = gaps().fold(0.0, f64::max);
    if widest == 0.0 || !gaps().all(f64::is_finite) {
        return None;
    }
    let finest = widest / MAX_LATTICE_POINTS;
    let rough = gaps().fold(widest, |span, gap| common_span(span, gap, finest));
    let span = widest / (widest / rough).round();
    if !gaps().all(|gap| (gap - (gap / span).round() * span).abs() <= 0.25 * ROUNDING * gap) {
        return None;
    }
    let origin: f64 = walk
        .groups
        .iter()
        .map(|group| group.copies * base(group))
        .sum();
    // Far from the origin, rounding could hide a lattice point.
    (origin.abs() <= 4.0 * threshold.abs() || origin.abs() <= 1e3 * span)
        .then(|| origin + span * (((threshold - origin) / span).floor() + 1.0))
}

/// Euclid's algorithm, treating remainders under `finest` as 0.
fn common_span(mut span: f64, mut rest: f64, finest: f64) -> f64 {
    while rest > finest {
        (span, rest) = (rest, (span - (span / rest).round() * rest).abs());
    }
    span
}
