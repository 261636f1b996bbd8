//! The capacity that keeps the mean delay to a target.

use super::RegulatedQueue;
use crate::models::{Copies, LeakyBucket, Superposition};
use crate::numeric::roots::{self, Search};
use crate::{ArrivalModel, Error, Queue, Target, check};

/// A saving of less than this share of the capacity is not sought.
const WORTHWHILE_GAIN: f64 = 1e-6;

/// The least capacity at which [`RegulatedQueue::mean_delay_upper`] is at most `delay`, so that the
/// target is proved to be met. No sources need a capacity of 0.
///
/// ```
/// use tailbound::models::LeakyBucket;
/// use tailbound::{ArrivalModel, regulated};
///
/// let classes = [LeakyBucket::new(20.0, 0.008, 1.01)?.times(100)];
/// let proved = regulated::capacity_for_mean_delay(&classes, 50.0)?;
/// let conjectured = regulated::conjectured_capacity_for_mean_delay(&classes, 50.0)?;
/// assert!((conjectured - 1.0).abs() < 0.01 && conjectured < proved);
/// # Ok::<(), tailbound::Error>(())
/// ```
///
/// # Errors
/// Unless `delay` is positive and finite, or if no capacity up to 1e100 is enough.
pub fn capacity_for_mean_delay(classes: &[Copies<LeakyBucket>], delay: f64) -> Result<f64, Error> {
    let pathwise = least_capacity(classes, delay, RegulatedQueue::pathwise_mean_delay_upper)?;
    let traffic = Superposition::new(classes.iter().copied())?;
    let target = Target::mean_delay(delay)?;
    // A search by the tail bound is dear, and with few sources it gains nothing.
    match Queue::new(&traffic, pathwise * (1.0 - WORTHWHILE_GAIN)) {
        Ok(smaller) if target.is_met_by(&smaller)? => {
            Ok(pathwise.min(target.capacity_for(&traffic)?))
        }
        _ => Ok(pathwise),
    }
}

/// The least capacity at which [`RegulatedQueue::conjectured_mean_delay_without_peaks`] is at most
/// `delay`. That the target is then met is a **conjecture**. No sources need a capacity of 0.
///
/// # Errors
/// Unless `delay` is positive and finite, or if no capacity up to 1e100 is enough.
pub fn conjectured_capacity_for_mean_delay(
    classes: &[Copies<LeakyBucket>],
    delay: f64,
) -> Result<f64, Error> {
    least_capacity(
        classes,
        delay,
        RegulatedQueue::conjectured_mean_delay_without_peaks,
    )
}

fn least_capacity(
    classes: &[Copies<LeakyBucket>],
    delay: f64,
    mean_delay: fn(&RegulatedQueue) -> f64,
) -> Result<f64, Error> {
    let delay = check::positive("mean delay", delay)?;
    let rate: f64 = classes.iter().map(ArrivalModel::mean_rate).sum();
    if rate == 0.0 {
        return Ok(0.0);
    }
    let capacity = |spare: f64| (rate + spare).min(1e100);
    let mut margin =
        |spare: f64| Ok(delay - mean_delay(&RegulatedQueue::new(classes, capacity(spare))?));
    let least_spare = 1e-12 * rate;
    match roots::bracket(rate, 4.0, (least_spare, 1e100), &mut margin)? {
        Search::Found(bracket) => Ok(capacity(bracket.narrow(1e-10, &mut margin)?.high.at)),
        Search::AlwaysPositive => Ok(capacity(least_spare)),
        Search::NeverPositive => Err(Error::no_convergence(
            "sizing",
            format_args!("no capacity up to 1e100 gives a mean delay of {delay:?}"),
        )),
    }
}
