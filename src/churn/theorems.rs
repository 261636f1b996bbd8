//! The two tail bounds, with their published constants.

use std::borrow::Borrow;

use crate::models::eigenfunction::{Detail, Factor};
use crate::models::{Copies, MarkovModulated};
use crate::numeric::log_domain::scaled;
use crate::{ArrivalModel, DecayRate, Error, PublishedBounds, Queue, Workspace};

/// Theorem 1, proved: for independent slots, exp(−θ(x + d)) ≤ P(Q > x) ≤ exp(−θx).
///
/// Here d is the most that one slot can add to the backlog: the peak amount less the least service.
/// If that has no limit the lower bound is 0. The traffic is usually an
/// [`IidBatch`](crate::models::IidBatch), and the server is constant or another one.
///
/// ```
/// use tailbound::models::{IidBatch, Law};
/// use tailbound::{Queue, churn};
///
/// let flows = IidBatch::new(Law::uniform_integers(0, 20)?, Law::bernoulli(0.675)?)?;
/// let steady = churn::iid_bounds(&Queue::new(&flows, 9.0)?)?;
/// assert!((steady.buffer_for(1e-3)? - 28.45).abs() < 0.01);
///
/// // A capacity that is 9 only on average needs more.
/// let channel = IidBatch::new(Law::binomial(18, 0.5)?, Law::constant(1.0)?)?;
/// assert!(churn::iid_bounds(&Queue::with_server(&flows, channel)?)?.theta() < steady.theta());
/// # Ok::<(), tailbound::Error>(())
/// ```
///
/// # Errors
/// [`Error::Unsupported`] if the traffic or the server has memory, and any error of
/// [`DecayRate::solve`].
pub fn iid_bounds<M: ArrivalModel, S: ArrivalModel>(
    queue: &Queue<M, S>,
) -> Result<PublishedBounds, Error> {
    let rate = DecayRate::solve(queue)?;
    let theta = rate.theta();
    let tilt = if theta.is_finite() { theta } else { 0.0 };
    check_memoryless(queue.arrivals(), tilt)?;
    check_memoryless(queue.server(), -tilt)?;
    if theta.is_infinite() {
        return without_decay_rate(queue);
    }
    let bounds = PublishedBounds::above(theta, 0.0);
    let ln_lower = -scaled(rate.above(), largest_step(queue));
    Ok(if rate.above().is_finite() {
        bounds.with_lower(rate.above(), ln_lower)
    } else {
        bounds
    })
}

/// Theorem 2, proved: bounds for M identical Markov sources, such as those of
/// [`MarkovModulated::on_off_inactive`], that send at most R in a slot, on capacity C.
///
/// Let ν be the Perron vector of the tilted time-reversed chain, with mean 1, and ν_on and ν_off
/// its least entries over the states that send and those that do not. Then 1/H_u is the least
/// ν_on^k·ν_off^(M − k) for k from ⌈C/R⌉ to M, and 1/H_l = (max ν)^M·exp(θ(RM − C)). The paper
/// prints a sum for that product and takes k = ⌈C/R⌉ alone; each can fall under the truth.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::{ArrivalModel, Queue, churn};
///
/// let source = MarkovModulated::on_off_inactive(0.1, 0.5, 0.05, 0.15, 1.0)?;
/// let queue = Queue::new(source.times(6), 2.0)?;
/// let published = churn::markov_bounds(&queue)?;
/// assert!((published.upper_prefactor() - 3.5156).abs() < 1e-4);
/// assert!(queue.bounds()?.upper(10.0) < published.upper(10.0));
/// # Ok::<(), tailbound::Error>(())
/// ```
///
/// # Errors
/// [`Error::Unsupported`] if a backlog can form but has a limit, and any error of
/// [`DecayRate::solve`].
pub fn markov_bounds<M: ArrivalModel + Borrow<MarkovModulated>>(
    queue: &Queue<Copies<M>>,
) -> Result<PublishedBounds, Error> {
    let rate = DecayRate::solve(queue)?;
    if rate.theta().is_infinite() {
        return without_decay_rate(queue);
    }
    let source: &MarkovModulated = queue.arrivals().model().borrow();
    let sources = queue.arrivals().count() as f64;
    let ln_vector = |theta: f64| {
        let weight = |state: usize| source.emissions[state].cumulant(theta);
        source.chain.tilted_ln_vector(weight, &mut Workspace::new())
    };

    let (mut on, mut off) = (f64::INFINITY, f64::INFINITY);
    for (ln_entry, amount) in ln_vector(rate.theta())?.iter().zip(&*source.emissions) {
        let least = if amount.max() > 0.0 {
            &mut on
        } else {
            &mut off
        };
        *least = least.min(*ln_entry);
    }
    // The log of the product is linear in the number of senders, so it is least at an end.
    let senders = (queue.capacity() / source.peak_rate()).ceil().min(sources);
    let ln_least = senders * on + (sources - senders) * on.min(off);
    let bounds = PublishedBounds::above(rate.theta(), -ln_least);

    let overshoot = scaled(rate.above(), largest_step(queue));
    if !(rate.above().is_finite() && overshoot.is_finite()) {
        return Ok(bounds);
    }
    let ln_greatest = ln_vector(rate.above())?.into_iter().fold(0.0, f64::max);
    Ok(bounds.with_lower(rate.above(), -sources * ln_greatest - overshoot))
}

fn largest_step<M: ArrivalModel, S: ArrivalModel>(queue: &Queue<M, S>) -> f64 {
    queue.arrivals().peak_rate() - queue.server().lowest_rate()
}

fn without_decay_rate<M: ArrivalModel, S: ArrivalModel>(
    queue: &Queue<M, S>,
) -> Result<PublishedBounds, Error> {
    if largest_step(queue) <= crate::numeric::ROUNDING * queue.capacity() {
        return Ok(PublishedBounds::EMPTY);
    }
    Err(Error::unsupported(
        "the published bound",
        "a finite decay rate; `Queue::bounds` does not",
    ))
}

/// The proof needs an eigenfunction that is 1.
fn check_memoryless(model: &dyn ArrivalModel, theta: f64) -> Result<(), Error> {
    let is_one = |(factor, _): &(Factor, f64)| match factor {
        Factor::Constant(_) => true,
        Factor::States { states, detail } => {
            states.len() == 1 && !matches!(detail, Detail::Smeared | Detail::Bounded)
        }
        _ => false,
    };
    if model.eigenfunction(theta)?.factors.iter().all(is_one) {
        return Ok(());
    }
    Err(Error::unsupported(
        "the bound for independent slots",
        "traffic and service without memory; `Queue::bounds` does not",
    ))
}
