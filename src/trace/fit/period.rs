//! Finds the cycle of periodic traffic from its autocovariance.

/// Longer cycles outlast the buffers that the fit probes, so their order hardly matters.
const LONGEST_PERIOD: usize = 2048;
/// Products summed for each lag.
const WINDOW: usize = 16_384;

/// The period in slots, which need not be whole, if the traffic plainly has one.
pub(super) fn period(amounts: &[f32]) -> Option<f64> {
    // Square roots keep one huge slot from deciding.
    let mean = amounts.iter().map(|a| f64::from(a.sqrt())).sum::<f64>() / amounts.len() as f64;
    let centred: Vec<f32> = amounts.iter().map(|a| a.sqrt() - mean as f32).collect();
    let covariance = |lag: usize| autocovariance(&centred, lag);

    // A cycle shows as a covariance that falls and then rises again.
    let covariances: Vec<f32> = (0..(amounts.len() / 3).min(LONGEST_PERIOD))
        .map(covariance)
        .collect();
    let variance = *covariances.first()?;
    let rises = covariances.iter().scan(variance, |least, &value| {
        *least = least.min(value);
        Some(value - *least)
    });
    let greatest = rises.clone().fold(0.0, f32::max);
    if greatest <= 0.15 * variance {
        return None;
    }
    let slope = rises.into_iter().position(|rise| rise > 0.8 * greatest)?;
    let strongest =
        |left: &usize, right: &usize| covariances[*left].total_cmp(&covariances[*right]);
    let lag = (slope..(slope + slope / 3 + 1).min(covariances.len())).max_by(strongest)?;

    // Each doubling of the cycles spanned halves the error.
    let reach = (lag / 4).clamp(1, 16);
    let mut period = lag as f64;
    let spans = (1..30).map(|doublings| 1_usize << doublings);
    for cycles in spans.take_while(|cycles| cycles.saturating_mul(lag) < amounts.len() / 2) {
        let expected = (period * cycles as f64).round() as usize;
        let nearby =
            (expected.saturating_sub(reach)..=expected + reach).map(|l| (covariance(l), l));
        let (_, found) = nearby.max_by(|left, right| left.0.total_cmp(&right.0))?;
        period = found as f64 / cycles as f64;
    }
    let drift = (period - period.round()).abs() * amounts.len() as f64 / period;
    Some(if drift < 0.1 * period {
        period.round()
    } else {
        period
    })
    .filter(|&period| period >= 2.0)
}

fn autocovariance(centred: &[f32], lag: usize) -> f32 {
    let later = centred.get(lag..).unwrap_or_default();
    let later = &later[..later.len().min(WINDOW)];
    // Separate sums, so that they fill a vector register.
    let mut sums = [0.0; 8];
    for (early, late) in centred.chunks_exact(8).zip(later.chunks_exact(8)) {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += early[lane] * late[lane];
        }
    }
    sums.iter().sum::<f32>() / (later.len() / 8 * 8).max(1) as f32
}
