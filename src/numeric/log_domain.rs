//! Sums of numbers that are held as logarithms.

/// ln(e^a + e^b).
pub(crate) fn ln_add(a: f64, b: f64) -> f64 {
    let (small, large) = if a < b { (a, b) } else { (b, a) };
    if large.is_infinite() {
        return large;
    }
    large + (small - large).exp().ln_1p()
}

/// ln Σ e^term, which is −∞ for no terms.
pub(crate) fn ln_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        return largest;
    }
    largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln()
}

/// ln Σ weight·e^exponent for positive weights that sum to 1, to full relative accuracy near 0.
pub(crate) fn ln_mean_exp(terms: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let excess: f64 = terms
        .clone()
        .map(|(weight, exponent)| weight * exponent.exp_m1())
        .sum();
    if excess.is_finite() && excess > -0.5 {
        return excess.ln_1p();
    }
    ln_sum(terms.map(|(weight, exponent)| weight.ln() + exponent))
}

/// ln(1 − probability + probability·e^exponent).
pub(crate) fn ln_bernoulli_mgf(probability: f64, exponent: f64) -> f64 {
    let terms = [(1.0 - probability, 0.0), (probability, exponent)];
    ln_mean_exp(terms.into_iter().filter(|&(weight, _)| weight > 0.0))
}

/// `count · value`, where none of an infinite value is 0.
pub(crate) fn scaled(count: f64, value: f64) -> f64 {
    if count == 0.0 || value == 0.0 {
        0.0
    } else {
        count * value
    }
}
