//! The rate at which the backlog's tail falls.

use std::fmt;

use crate::models::checked;
use crate::numeric::convex_root::{Outline, Value};
use crate::numeric::roots::{self, Search};
use crate::numeric::spectral::RootRequest;
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, Error, Queue, Workspace};

/// The error allowed for in Λ, relative to θ·capacity.
const NOISE: f64 = 8.0 * f64::EPSILON;

/// The rate θ at which P(Q > x) falls: the positive root of Λ(θ) = θ·capacity.
///
/// With a random server the equation is Λ(θ) + Λ_server(−θ) = 0. If the backlog cannot grow without
/// limit there is no root, and θ is +∞.
///
/// ```
/// use tailbound::models::{CompoundPoisson, Law};
/// use tailbound::{DecayRate, Queue};
///
/// // M/M/1 with unit jobs has θ = 1 − load.
/// let jobs = CompoundPoisson::new(0.8, Law::exponential(1.0)?)?;
/// let rate = DecayRate::solve(&Queue::new(jobs, 1.0)?)?;
/// assert!((rate.theta() - 0.2).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DecayRate {
    /// Not over the root, so upper bounds may use it.
    pub(super) theta: f64,
    /// Not under the root, so lower bounds may use it. It is +∞ if Λ has no root in its domain.
    pub(super) above: f64,
}

impl DecayRate {
    const UNLIMITED: Self = Self {
        theta: f64::INFINITY,
        above: f64::INFINITY,
    };

    /// Finds the decay rate of `queue`.
    ///
    /// # Errors
    /// If the model's Λ fails or makes no sense, or the tail falls more slowly than any exponential.
    pub fn solve<M: ArrivalModel, S: ArrivalModel>(queue: &Queue<M, S>) -> Result<Self, Error> {
        Self::solve_with(queue, &mut Workspace::new())
    }

    /// [`solve`](Self::solve), starting from what `workspace` learned last time. Use one workspace
    /// for a sweep over capacities or numbers of sources: it is faster and does not allocate.
    ///
    /// # Errors
    /// As `solve`.
    pub fn solve_with<M: ArrivalModel, S: ArrivalModel>(
        queue: &Queue<M, S>,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        Self::of(&queue.view(), workspace)
    }

    /// θ, per unit of amount. It errs low, by up to about 1e-13 + 1e-14/(1 − load) of itself, and by
    /// more where the capacity is close to the peak rate.
    #[must_use]
    pub fn theta(&self) -> f64 {
        self.theta
    }

    pub(crate) fn above(&self) -> f64 {
        self.above
    }

    pub(crate) fn of(queue: &QueueView<'_>, workspace: &mut Workspace) -> Result<Self, Error> {
        if queue.has_bounded_backlog() {
            return Ok(Self::UNLIMITED);
        }
        let outline = outline(queue);
        let rate = Self::by_the_model(queue, &outline, workspace)
            .or_else(|| Self::by_interpolation(queue, &outline, workspace))
            .map_or_else(|| Self::by_bracketing(queue, &outline, workspace), Ok)?;
        // If the heaviest cycle of the traffic ties with the slowest of the server, the excess only
        // tends to 0, and a root is rounding.
        let ties = rate.is_doubtful(queue)
            && rate.theta.is_finite()
            && excess(queue, outline.limits.1, workspace)
                .is_ok_and(|limit| limit <= 2.0 * outline.noise);
        Ok(if ties { Self::UNLIMITED } else { rate })
    }

    /// Whether θ is so large that rounding alone may have made the root.
    pub(super) fn is_doubtful(&self, queue: &QueueView<'_>) -> bool {
        queue.clock() == Clock::Slotted && self.theta * queue.capacity() > 1e9
    }

    fn by_the_model(
        queue: &QueueView<'_>,
        outline: &Outline,
        workspace: &mut Workspace,
    ) -> Option<Self> {
        let capacity = checked::constant_rate(queue.server())?;
        let (theta, above) = queue.arrivals().enclose_root(&RootRequest {
            capacity,
            noise: NOISE,
            doubt: outline.noise / outline.room(),
            guess: outline.guess(&workspace.decay_rates),
        })?;
        outline.remember(&mut workspace.decay_rates, theta.midpoint(above));
        Some(Self { theta, above })
    }

    /// The fast way for any model. It leaves jumps, noise and errors to bracketing.
    fn by_interpolation(
        queue: &QueueView<'_>,
        outline: &Outline,
        workspace: &mut Workspace,
    ) -> Option<Self> {
        let mut roots = workspace.decay_rates;
        let enclosure = outline.enclose(&mut roots, |theta, leeway| {
            let (value, exact) = workspace.roughly(leeway, |inner| excess(queue, theta, inner));
            value.ok().map(|value| Value { value, exact })
        });
        workspace.decay_rates = roots;
        enclosure.map(|(theta, above)| Self { theta, above })
    }

    fn by_bracketing(
        queue: &QueueView<'_>,
        outline: &Outline,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        let mut excess = |theta: f64| excess(queue, theta, workspace);
        let bracket = match roots::bracket(outline.start, 4.0, outline.limits, &mut excess)? {
            Search::Found(bracket) => bracket,
            Search::NeverPositive => return Ok(Self::UNLIMITED),
            Search::AlwaysPositive => {
                let reason = "the effective bandwidth is over the capacity at every θ > 0, so the \
                              tail is heavier than exponential or `mean_rate` is too low";
                return Err(Error::no_convergence("the decay rate", reason));
            }
        };
        // The root moves by Λ's error over the slope, which is least near load 1 and near the peak.
        let doubt = (outline.noise / outline.room()).clamp(NOISE, 0.5);
        let bracket = bracket.narrow(0.25 * doubt, &mut excess)?;
        let above = if bracket.high.value.is_finite() {
            bracket.high.at * (1.0 + doubt)
        } else {
            f64::INFINITY
        };
        // A Λ that is found by a search, as a dependent sum's is, can jump back up just under a θ
        // that was seen to be safe.
        let mut theta = bracket.low.at * (1.0 - doubt);
        if excess(theta)? > 1e4 * outline.noise {
            theta = bracket.low.at;
        }
        Ok(Self { theta, above })
    }
}

/// Effective bandwidth less capacity: it rises with θ, and is negative at 0.
fn excess(queue: &QueueView<'_>, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
    Ok(queue.net_log_eigenvalue(theta, workspace)? / theta)
}

/// What the rates of `queue` say of its [`excess`].
fn outline(queue: &QueueView<'_>) -> Outline {
    let (mean, capacity) = (queue.mean_rate(), queue.capacity());
    let envelope = queue.arrivals().envelope();
    // A slot's amounts limit θ·capacity to about 1e19. A continuous clock has no such scale.
    let greatest = if queue.clock() == Clock::Slotted {
        1e30 / capacity
    } else {
        1e280 / capacity.max(1.0)
    };
    Outline {
        deficit: capacity - mean,
        headroom: envelope.map_or(f64::INFINITY, |envelope| {
            envelope.rate() - queue.server().lowest_rate()
        }),
        unit: if mean > 0.0 { mean } else { capacity },
        noise: NOISE * capacity,
        start: (1.0 - queue.load()).min(1.0) / capacity,
        limits: (1e-280, greatest),
    }
}

impl fmt::Display for DecayRate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.theta, formatter)
    }
}
