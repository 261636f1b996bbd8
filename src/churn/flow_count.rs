//! The best and worst laws of the number of flows, and the order between two laws.

use std::cmp::Ordering;

use crate::models::Law;
use crate::models::law::Kind;
use crate::{Error, check};

/// Whole numbers stay exact in an `f64` up to here.
const MAX_FLOWS: u64 = 1 << 53;

/// The most values in a table that is compared, which keeps a comparison under a second.
const MAX_COMPARED_VALUES: u64 = 20_000;

/// How many values of θ a comparison tries in each factor of 10.
const POINTS_PER_DECADE: f64 = 32.0;

/// Past this θ the largest count decides, since e^θ outweighs any ratio of two probabilities.
const DECIDING_THETA: f64 = 1e3;

/// Log MGFs this close, relative to their size, are equal.
const TIE: f64 = 1e-11;

/// The law of a count with this mean that has the least MGF at every θ, and so the greatest decay
/// rate: a constant, or else the two whole numbers on either side. Proved by Jensen's inequality.
///
/// # Errors
/// Unless `mean` lies between 0 and 2^53.
pub fn best_flow_count(mean: f64) -> Result<Law, Error> {
    let mean = check::non_negative("mean number of flows", mean)?;
    check::within_limit("flows", mean, MAX_FLOWS, "use `Law::constant`")?;
    let (below, share) = (mean.floor(), mean.fract());
    Law::finite(&[below, below + 1.0], &[1.0 - share, share])
}

/// Lemma 1, proved: the law of a count with this mean and maximum that has the greatest MGF at
/// every θ, and so the least decay rate. It is bimodal: no flows, or `most`.
///
/// ```
/// use tailbound::models::{IidBatch, Law};
/// use tailbound::{Error, Queue, churn};
///
/// let buffer = |flows: Law| -> Result<f64, Error> {
///     let queue = Queue::new(IidBatch::new(flows, Law::bernoulli(0.675)?)?, 9.0)?;
///     churn::iid_bounds(&queue)?.buffer_for(1e-3)
/// };
/// assert!(buffer(churn::best_flow_count(10.0)?)? < 2.0);
/// assert!(buffer(churn::worst_flow_count(10.0, 20)?)? > 70.0);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Unless `mean` lies between 0 and `most`.
pub fn worst_flow_count(mean: f64, most: u64) -> Result<Law, Error> {
    let most = most as f64;
    let holds = (0.0..=most).contains(&mean);
    let reason = "must lie between 0 and the most flows";
    let share = check::that("mean number of flows", mean, holds, reason)? / most.max(1.0);
    Law::finite(&[0.0, most], &[1.0 - share, share])
}

/// Orders two laws of the number of flows by their MGFs over all θ > 0 (Eq. 11).
///
/// [`Less`](Ordering::Less) means that `first` gives at least the decay rate of `second`, whatever
/// the flows send and whatever the capacity. `None` means that the MGFs cross, so that the answer
/// depends on the link. Variances do not decide it.
///
/// The test is numerical: it tries 32 values of θ in each factor of 10, from where the mean and
/// variance decide to where the largest count does, and takes logs within 1e-11 as equal.
///
/// ```
/// use std::cmp::Ordering;
/// use tailbound::churn::compare_flow_counts;
/// use tailbound::models::Law;
///
/// let order = compare_flow_counts(&Law::binomial(20, 0.5)?, &Law::poisson(10.0)?)?;
/// assert_eq!(order, Some(Ordering::Less));
///
/// // The counterexample to ordering by variance. The second law has the same mean and the smaller
/// // variance, but reaches 4 more often: on a capacity of 3 it gives θ = 1.2702 against 1.2885.
/// let lopsided = Law::finite(&[1.0, 2.0, 4.0], &[0.5, 0.25, 0.25])?;
/// assert_eq!(compare_flow_counts(&Law::uniform_integers(0, 4)?, &lopsided)?, None);
/// # Ok::<(), tailbound::Error>(())
/// ```
///
/// # Errors
/// If a law takes other than whole numbers, has a mean over 2^53, or is a table of over 20,000
/// values.
pub fn compare_flow_counts(first: &Law, second: &Law) -> Result<Option<Ordering>, Error> {
    let spread = checked_spread(first)?.max(checked_spread(second)?);
    let decades = (DECIDING_THETA * spread * 1e6).log10();
    let (mut under, mut over) = (false, false);
    for point in 0..=(decades * POINTS_PER_DECADE) as u32 {
        let theta = DECIDING_THETA * 0.1_f64.powf(f64::from(point) / POINTS_PER_DECADE);
        let (ours, theirs) = (first.cumulant(theta), second.cumulant(theta));
        under |= ours < theirs * (1.0 - TIE);
        over |= theirs < ours * (1.0 - TIE);
    }
    Ok(match (under, over) {
        (false, false) => Some(Ordering::Equal),
        (true, false) => Some(Ordering::Less),
        (false, true) => Some(Ordering::Greater),
        (true, true) => None,
    })
}

/// A count so large that the MGF is still nearly linear at θ = 1e-6/count.
fn checked_spread(law: &Law) -> Result<f64, Error> {
    let values = match &law.kind {
        Kind::Table(atoms) => atoms.len() as f64,
        _ => 1.0,
    };
    let advice = "compare the decay rates on one link";
    check::within_limit(
        "values in a compared law",
        values,
        MAX_COMPARED_VALUES,
        advice,
    )?;
    law.check_whole("number of flows")?;
    check::within_limit("flows", law.mean(), MAX_FLOWS, advice)?;
    let top = if law.max().is_finite() {
        law.max()
    } else {
        law.mean()
    };
    Ok(top.max(1.0))
}
