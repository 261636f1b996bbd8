//! The three closed-form bounds.

use std::borrow::Borrow;

use crate::models::{Copies, MarkovFluid, MmInfinity, OrnsteinUhlenbeck};
use crate::{ArrivalModel, Error, PublishedBounds, Queue};

/// The most that rounding can move a ratio of rates. Bounds take the side that keeps them valid.
const SLIP: f64 = 4.0 * f64::EPSILON;

/// Theorem 1, proved: for load ρ, capacity s, flow rate a and departure rate μ,
/// P(Q > x) ≤ (ρ·e^(1 − ρ))^(s/a)·exp(−(1 − ρ)μx/a).
///
/// # Errors
/// If θ is outside the range of `f64`.
pub fn mm_infinity_bounds<M: ArrivalModel + Borrow<MmInfinity>>(
    queue: &Queue<M>,
) -> Result<PublishedBounds, Error> {
    let flows: &MmInfinity = queue.arrivals().borrow();
    let (spare, ln_load) = spare_and_ln_load(queue);
    checked(
        spare * flows.departure_rate() / flows.flow_rate(),
        queue.capacity() / flows.flow_rate() * (ln_load + spare),
    )
}

/// Theorem 2, proved: for L on-off sources, P(Q > x) ≤ φ^L·exp(−θx).
///
/// φ is the [`economy_per_source`], and θ = (1 − ρ)(λ + μ)/(a − s/L) for load ρ, switching rates
/// λ and μ, peak rate a and capacity s. The paper prints the exponent L as 2.
///
/// # Errors
/// [`Error::Unsupported`] unless a source has two states, one of them silent. An error if θ is
/// outside the range of `f64`.
pub fn on_off_bounds<M: ArrivalModel + Borrow<MarkovFluid>>(
    queue: &Queue<Copies<M>>,
) -> Result<PublishedBounds, Error> {
    match per_source(queue)? {
        Some((theta, ln_economy)) => checked(theta, queue.arrivals().count() as f64 * ln_economy),
        None => Ok(PublishedBounds::EMPTY),
    }
}

/// φ, the factor by which each further source lowers the bound of [`on_off_bounds`] if it brings
/// its share of capacity. The effective-bandwidth estimate exp(−θx) leaves this gain out.
///
/// φ = (p/c)^c·((1 − p)/(1 − c))^(1 − c), where a source is on a share p of the time and its
/// capacity is a share c of its peak. It is 0 if c ≥ 1.
///
/// # Errors
/// [`Error::Unsupported`] unless a source has two states, one of them silent.
pub fn economy_per_source<M: ArrivalModel + Borrow<MarkovFluid>>(
    queue: &Queue<Copies<M>>,
) -> Result<f64, Error> {
    Ok(per_source(queue)?.map_or(0.0, |(_, ln_economy)| ln_economy.exp().min(1.0)))
}

/// Eq. 21, proved: for spare capacity d, standard deviation s and reversion β,
/// P(Q > x) ≤ exp(−d²/2s² − x·dβ/s²).
///
/// # Errors
/// If θ is outside the range of `f64`.
pub fn ornstein_uhlenbeck_bounds<M: ArrivalModel + Borrow<OrnsteinUhlenbeck>>(
    queue: &Queue<M>,
) -> Result<PublishedBounds, Error> {
    let rate: &OrnsteinUhlenbeck = queue.arrivals().borrow();
    let deviations = spare_and_ln_load(queue).0 * queue.capacity() / rate.std_dev();
    checked(
        deviations * (rate.reversion() / rate.std_dev()),
        -0.5 * deviations * deviations,
    )
}

/// θ and ln φ, or `None` if the sources cannot outrun the link.
fn per_source<M: ArrivalModel + Borrow<MarkovFluid>>(
    queue: &Queue<Copies<M>>,
) -> Result<Option<(f64, f64)>, Error> {
    let source: &MarkovFluid = queue.arrivals().model().borrow();
    if source.rates().len() != 2 || source.lowest_rate() != 0.0 {
        return Err(Error::unsupported(
            "the bound for on-off sources",
            "two states, one of them silent; `Queue::bounds` does not",
        ));
    }
    let share = queue.capacity() / queue.arrivals().peak_rate();
    if share >= 1.0 {
        return Ok(None);
    }
    let (spare, ln_load) = spare_and_ln_load(queue);
    let (share, headroom) = (share * (1.0 - SLIP), 1.0 - share * (1.0 - SLIP));
    let switching = source.chain.leave(0) + source.chain.leave(1);
    Ok(Some((
        spare * switching / (source.peak_rate() * headroom),
        share * ln_load + headroom * (share * spare / headroom).ln_1p(),
    )))
}

/// 1 − ρ and ln ρ, each accurate at both ends of the range.
fn spare_and_ln_load<M: ArrivalModel>(queue: &Queue<M>) -> (f64, f64) {
    let load = (queue.load() * (1.0 + SLIP)).max(f64::MIN_POSITIVE);
    (1.0 - load, load.ln())
}

fn checked(theta: f64, ln_prefactor: f64) -> Result<PublishedBounds, Error> {
    if !theta.is_normal() {
        let reason = "is outside the range of `f64`; change units";
        return Err(Error::invalid_input("decay rate", theta, reason));
    }
    Ok(PublishedBounds::above(
        theta,
        ln_prefactor.clamp(f64::MIN, 0.0),
    ))
}
