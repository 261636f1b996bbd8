//! Finding the amount of which a set of amounts are all whole multiples.

/// Amounts closer than this, relative to the sums they came from, differ only by rounding.
pub(super) const ROUNDING: f64 = 2e-14;

/// The largest step of which every value is a multiple within `tolerance`, if the largest value
/// is at most `most_steps` of them.
pub(super) fn common_step(
    values: impl Iterator<Item = f64> + Clone,
    tolerance: f64,
    most_steps: f64,
) -> Option<f64> {
    let span = values
        .clone()
        .fold(0.0, |span, value| value.abs().max(span));
    if span <= tolerance {
        return None;
    }
    let mut steps = 1.0;
    for value in values {
        let slack = tolerance / span * steps;
        steps *= denominator(value.abs() / span * steps, slack, most_steps / steps)?;
    }
    Some(span / steps)
}

/// The denominator of the first convergent of `ratio` that lies within `slack` of it.
fn denominator(ratio: f64, slack: f64, most: f64) -> Option<f64> {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, ratio.fract());
    // Denominators grow at least like Fibonacci numbers.
    for _ in 0..80 {
        let multiple: f64 = ratio * current;
        if current > most {
            break;
        } else if (multiple - multiple.round()).abs() <= slack * current {
            return Some(current);
        }
        let quotient = rest.recip();
        (previous, current) = (current, quotient.floor() * current + previous);
        rest = quotient.fract();
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_fractions_share_a_step_and_surds_do_not() {
        let step = |capacity: f64| {
            let increments = (0..=10).map(|on| f64::from(on) - capacity);
            common_step(increments, 10.0 * ROUNDING, 1e5)
        };
        assert!((step(20.0 / 9.0).unwrap() * 9.0 - 1.0).abs() < 1e-14);
        assert!((step(2.345).unwrap() * 200.0 - 1.0).abs() < 1e-14);
        assert_eq!(step(5.0_f64.sqrt()), None);
    }
}
