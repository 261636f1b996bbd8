//! Closed forms for a tilted chain of two states.

use crate::numeric::spectral::Chain;

/// ln(e^a + e^b).
fn ln_add(a: f64, b: f64) -> f64 {
    let (high, low) = (a.max(b), a.min(b));
    if low == f64::NEG_INFINITY {
        return high;
    }
    high + (low - high).exp().ln_1p()
}

/// The top eigenvalue of [[−down, down], [up, −up − gap]] for `gap` ≥ 0, and that plus `gap`.
/// Neither cancels.
#[inline]
fn top_eigenvalue(down: f64, up: f64, gap: f64) -> (f64, f64) {
    let scale = down.max(up).max(gap);
    if !(1e-100..1e100).contains(&scale) && scale.is_finite() && scale > 0.0 {
        let (top, above) = top_eigenvalue(down / scale, up / scale, gap / scale);
        return (top * scale, above * scale);
    }
    let skew = up + gap - down;
    let spread = (skew * skew + 4.0 * down * up).sqrt();
    let top = -2.0 * down * (gap / (down + up + gap + spread));
    let half = 0.5 * (down + up - gap);
    let above = if half > 0.0 {
        up * (gap / (half + 0.5 * spread))
    } else {
        0.5 * spread - half
    };
    (top, above)
}

/// The state of greater weight, then the other.
#[inline]
fn by_weight(weights: [f64; 2]) -> (usize, usize) {
    if weights[0] >= weights[1] {
        (0, 1)
    } else {
        (1, 0)
    }
}

/// [`Chain::tilted_root`] for two states, or for one given twice.
#[inline]
pub(super) fn root(chain: &Chain, weights: [f64; 2]) -> f64 {
    if weights[0] == weights[1] {
        return weights[0];
    }
    let (high, low) = by_weight(weights);
    let (down, up) = (chain.leave(high), chain.leave(low));
    let gap = (weights[high] - weights[low]).min(f64::MAX);
    // Measure from the weight nearer to 0, so that the last sum cancels only if the answer does.
    let from_low = weights[low].abs() < weights[high].abs();
    if !chain.discrete {
        let (top, above) = top_eigenvalue(down, up, gap);
        return if from_low {
            weights[low] + above
        } else {
            weights[high] + top
        };
    }
    if from_low && gap < 200.0 {
        let growth = gap.exp_m1();
        // x = λ − 1 solves x² + 2·half·x = up·growth.
        let half = 0.5 * (down + up - growth * chain.stay(high));
        let product = up * growth;
        let spread = if product > 1e-280 {
            (half * half + product).sqrt()
        } else {
            half.hypot(up.sqrt() * growth.sqrt())
        };
        let excess = if half > 0.0 {
            up * (growth / (half + spread))
        } else {
            spread - half
        };
        return weights[low] + excess.ln_1p();
    }
    let (top, _) = top_eigenvalue(down, up * (-gap).exp(), -(-gap).exp_m1());
    if top > -0.5 {
        return weights[high] + top.ln_1p();
    }
    // The state of greater weight is soon left, and the other's factor may underflow.
    let (first, second) = (chain.stay(high).ln(), chain.stay(low).ln() - gap);
    let cross = 0.5 * (down.ln() + up.ln() - gap);
    let scale = first.max(second).max(cross);
    let [first, second, cross] = [first, second, cross].map(|ln| (ln - scale).exp());
    let root = 0.5 * (first + second) + (0.5 * (first - second)).hypot(cross);
    weights[high] + scale + root.ln()
}

/// [`Chain::tilted_ln_vector`] for two states, or for one given twice.
pub(super) fn ln_vector(chain: &Chain, weights: [f64; 2]) -> [f64; 2] {
    if weights[0] == weights[1] {
        return [0.0; 2];
    }
    let (high, low) = by_weight(weights);
    let (down, up) = (chain.leave(high), chain.leave(low));
    let gap = (weights[high] - weights[low]).min(f64::MAX);
    // The diagonal entry of `high` less that of `low`, and ln of the entry from `high` to `low`.
    let (skew, ln_down) = if !chain.discrete {
        (0.5 * (up - down) + 0.5 * gap, down.ln())
    } else if down < 0.5 {
        (
            0.5 * (up - down - chain.stay(low) * (-gap).exp_m1()),
            down.ln() - gap,
        )
    } else {
        (
            0.5 * (chain.stay(high) - chain.stay(low) * (-gap).exp()),
            down.ln() - gap,
        )
    };
    // With c² the product of the two moves, the larger of λ − diagonal is |skew| + √(skew² + c²).
    let ln_skew = skew.abs().ln();
    let ln_wide = ln_add(ln_skew, 0.5 * ln_add(2.0 * ln_skew, ln_down + up.ln()));
    let mut vector = [0.0; 2];
    vector[low] = if skew >= 0.0 {
        up.ln() - ln_wide
    } else {
        ln_wide - ln_down
    };
    let ln_law = chain.ln_stationary();
    let ln_mean = ln_add(ln_law[high], ln_law[low] + vector[low]);
    vector.map(|ln| ln - ln_mean)
}
