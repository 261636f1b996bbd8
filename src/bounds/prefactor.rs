//! The constants in front of the exponential.

use std::fmt;

use super::DecayRate;
use super::walk::{Side, Walk};
use crate::queue::QueueView;
use crate::{ArrivalModel, Error, Queue, Workspace};

/// Constants with lower·exp(−θx) ≤ P(Q > x) ≤ upper·exp(−θx) for every x ≥ 0.
///
/// They come from stopping the eigenfunction's martingale where the backlog first passes x. To use
/// them, [`Queue::bounds`] is simpler, and it also covers queues that have no such pair.
///
/// ```
/// use tailbound::models::{IidBatch, Law};
/// use tailbound::{DecayRate, Prefactor, Queue};
///
/// // For exponential amounts of mean 1, both are the exact value 1 − θ.
/// let queue = Queue::new(IidBatch::new(Law::constant(1.0)?, Law::exponential(1.0)?)?, 1.25)?;
/// let rate = DecayRate::solve(&queue)?;
/// let prefactor = Prefactor::new(&queue, &rate)?;
/// assert!((prefactor.upper() - (1.0 - rate.theta())).abs() < 1e-9);
/// assert!((prefactor.lower() - (1.0 - rate.theta())).abs() < 1e-9);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prefactor {
    pub(super) ln_lower: f64,
    pub(super) ln_upper: f64,
}

impl Prefactor {
    /// The prefactors of `queue`, given its decay rate.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if a model has no [`eigenfunction`](ArrivalModel::eigenfunction), θ is
    /// infinite, or h has no floor, as for Gaussian rates beside jumps. An error if `rate` is that
    /// of another queue.
    pub fn new<M: ArrivalModel, S: ArrivalModel>(
        queue: &Queue<M, S>,
        rate: &DecayRate,
    ) -> Result<Self, Error> {
        let queue = queue.view();
        let needs = |what: &str| {
            Error::unsupported(
                "a prefactor",
                format_args!("{what}; `Queue::bounds` does not"),
            )
        };
        if rate.theta().is_infinite() {
            return Err(needs("a finite decay rate"));
        }
        check_root(&queue, rate)?;
        let ln_upper = walk(&queue, rate.theta())?.ln_upper(0.0);
        if ln_upper == f64::INFINITY {
            return Err(needs(
                "an eigenfunction that stays above 0 wherever the backlog can grow",
            ));
        }
        Ok(Self {
            ln_lower: ln_lower(&queue, rate)?.min(ln_upper),
            ln_upper,
        })
    }

    /// The upper bound's constant. It can exceed 1. With many sources it can underflow or overflow,
    /// where [`ln_upper`](Self::ln_upper) does not.
    #[must_use]
    pub fn upper(&self) -> f64 {
        self.ln_upper.exp()
    }

    /// The lower bound's constant, which is 0 where no lower bound is known.
    #[must_use]
    pub fn lower(&self) -> f64 {
        self.ln_lower.exp()
    }

    /// The logarithm of [`upper`](Self::upper).
    #[must_use]
    pub fn ln_upper(&self) -> f64 {
        self.ln_upper
    }

    /// The logarithm of [`lower`](Self::lower).
    #[must_use]
    pub fn ln_lower(&self) -> f64 {
        self.ln_lower
    }
}

impl fmt::Display for Prefactor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "between {:.4e} and {:.4e}",
            self.lower(),
            self.upper()
        )
    }
}

pub(crate) fn walk(queue: &QueueView<'_>, theta: f64) -> Result<Walk, Error> {
    let mut walk = Walk::new(theta, queue.clock());
    walk.add(queue.arrivals().eigenfunction(theta)?, 1.0, Side::Arrivals);
    walk.add(queue.server().eigenfunction(-theta)?, 1.0, Side::Service);
    Ok(walk)
}

/// How far from 0 the net Λ may be at a `theta` that is its root.
pub(super) fn growth_noise(queue: &QueueView<'_>, theta: f64) -> f64 {
    1e-12 * theta * queue.capacity() + 1e-15
}

/// The lower bound's ln H, which goes with `rate.above()`.
pub(super) fn ln_lower(queue: &QueueView<'_>, rate: &DecayRate) -> Result<f64, Error> {
    if rate.is_doubtful(queue) {
        return Ok(f64::NEG_INFINITY);
    }
    match walk(queue, rate.above()) {
        Ok(walk) if rate.above().is_finite() => Ok(walk.ln_lower()),
        // The root lies within rounding of the edge of Λ's domain, or there is no eigenfunction.
        Ok(_)
        | Err(
            Error::InvalidInput { .. } | Error::Unsupported { .. } | Error::NoConvergence { .. },
        ) => Ok(f64::NEG_INFINITY),
        Err(error) => Err(error),
    }
}

/// The bounds would be false at another queue's θ.
fn check_root(queue: &QueueView<'_>, rate: &DecayRate) -> Result<(), Error> {
    let workspace = &mut Workspace::new();
    let noise = growth_noise(queue, rate.theta());
    let fits = queue.net_log_eigenvalue(rate.theta(), workspace)? <= noise
        && (rate.above().is_infinite()
            || queue.net_log_eigenvalue(rate.above(), workspace)? >= -noise);
    if fits {
        Ok(())
    } else {
        Err(Error::invalid_input(
            "decay rate",
            rate.theta(),
            "is not the root for this queue",
        ))
    }
}
