//! The capacity that keeps the mean delay to a target.

use super::RegulatedQueue;
use crate::models::{Copies, LeakyBucket};
use crate::numeric::roots::{self, Search};
use crate::{ArrivalModel, Error, check};

const MAX_CAPACITY: f64 = 1e100;

/// The tail bound is dear, and is itself the end of a search, so its inverse is found coarsely.
const TAIL_TOLERANCE: f64 = 1e-3;

/// The least capacity at which [`RegulatedQueue::mean_delay_upper`] is at most `delay`, so that the
/// target is proved to be met. It is found to 0.1% of the spare capacity.
/// No sources need a capacity of 0.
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
    let sizing = Sizing::new(classes, delay)?;
    let enough = sizing.by_formula(RegulatedQueue::closed_form_mean_delay_upper)?;
    let spare = (enough - sizing.rate) * (1.0 - TAIL_TOLERANCE);
    let smaller = sizing.search(
        (spare, spare),
        TAIL_TOLERANCE,
        &RegulatedQueue::mean_delay_upper,
    )?;
    Ok(smaller.unwrap_or(enough))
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
    Sizing::new(classes, delay)?.by_formula(RegulatedQueue::conjectured_mean_delay_without_peaks)
}

struct Sizing<'a> {
    classes: &'a [Copies<LeakyBucket>],
    rate: f64,
    delay: f64,
}

impl<'a> Sizing<'a> {
    fn new(classes: &'a [Copies<LeakyBucket>], delay: f64) -> Result<Self, Error> {
        Ok(Self {
            classes,
            rate: classes.iter().map(ArrivalModel::mean_rate).sum(),
            delay: check::positive("mean delay", delay)?,
        })
    }

    fn by_formula(&self, formula: fn(&RegulatedQueue) -> f64) -> Result<f64, Error> {
        let found = self.search((self.rate, MAX_CAPACITY), 1e-10, &|link| Ok(formula(link)))?;
        found.ok_or_else(|| {
            let delay = self.delay;
            let reason = format_args!("no capacity up to 1e100 gives a mean delay of {delay:?}");
            Error::no_convergence("sizing", reason)
        })
    }

    /// The least capacity that meets the target, from a spare capacity of `start` and up to `most`.
    fn search(
        &self,
        (start, most): (f64, f64),
        tolerance: f64,
        mean_delay: &dyn Fn(&RegulatedQueue) -> Result<f64, Error>,
    ) -> Result<Option<f64>, Error> {
        if self.rate == 0.0 {
            return Ok(Some(0.0));
        }
        let capacity = |spare: f64| (self.rate + spare).min(MAX_CAPACITY);
        let mut margin = |spare: f64| {
            Ok(self.delay - mean_delay(&RegulatedQueue::new(self.classes, capacity(spare))?)?)
        };
        let least = 1e-12 * self.rate;
        let spare = match roots::bracket(start, 1.5, (least, most.max(least)), &mut margin)? {
            Search::Found(bracket) => bracket.narrow(tolerance, &mut margin)?.high.at,
            Search::AlwaysPositive => least,
            Search::NeverPositive => return Ok(None),
        };
        Ok(Some(capacity(spare)))
    }
}
