//! Numerical backlog distributions and loss ratios, for models with finitely many states.

mod backlog;
mod fluid;
mod inverse;
mod jobs;
mod loss;
mod lumping;
mod parts;
#[cfg(feature = "serde")]
mod saved;
mod slotted;
mod table;

pub use backlog::BacklogDistribution;
pub use loss::LossRatio;

use self::parts::NetInput;
use self::table::SMALLEST_CHECKED_TAIL;
use crate::queue::QueueView;
use crate::{ArrivalModel, Bounds, Clock, DecayRate, Error, Queue, check};

/// A loss ratio or an iteration that may err by more than this is an error instead.
const WORST_ERROR: f64 = 0.5;

impl<M: ArrivalModel, S: ArrivalModel> Queue<M, S> {
    /// The distribution of the stationary backlog Q, computed numerically.
    ///
    /// Down to tails of 1e-12, the relative error is under 1e-6 for fluid models and for slotted
    /// ones whose amounts and capacity are multiples of one step, and under 1% for other slotted
    /// ones. Where that would take too long the result is coarser, and
    /// [`relative_error`](BacklogDistribution::relative_error) says so.
    ///
    /// ```
    /// use tailbound::models::MarkovFluid;
    /// use tailbound::{ArrivalModel, Queue};
    ///
    /// let queue = Queue::new(MarkovFluid::on_off(0.1152, 1.0, 1.0)?.times(50), 6.0)?;
    /// let backlog = queue.backlog_distribution()?;
    /// assert!((backlog.mean() - 2.929_893).abs() < 1e-6);
    /// assert!(backlog.buffer_for(1e-9)? < queue.bounds()?.buffer_for(1e-9)?);
    /// # Ok::<(), tailbound::Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::Unsupported`] without a [finite-state form](ArrivalModel::finite_state_form),
    ///   and for packet clusters, whose state is every packet under way.
    /// - [`Error::LimitExceeded`], at once, past 1,200 slotted or 1,500 fluid states, or 12,000
    ///   for one group of on-off fluid sources or M/M/∞ flows. Identical sources are lumped into
    ///   counts first, and counts too unlikely to matter are left out.
    /// - [`Error::NoConvergence`] if the time scales are too far apart for `f64`.
    pub fn backlog_distribution(&self) -> Result<BacklogDistribution, Error> {
        let (input, bounds) = prepare(&self.view())?;
        let table = match input.clock {
            Clock::Slotted => slotted::tail(&input)?,
            _ => fluid::tail(&input)?,
        };
        Ok(BacklogDistribution::new(table, bounds))
    }

    /// The share of the traffic that a finite `buffer` loses, computed numerically.
    ///
    /// In slots, Q' = min(max(Q + amount − capacity, 0), `buffer`), and what the minimum cuts off
    /// is lost. Fluid is lost while the buffer is full, and a Poisson job loses the part of it
    /// that does not fit. The accuracy is that of
    /// [`backlog_distribution`](Self::backlog_distribution).
    ///
    /// ```
    /// use tailbound::Queue;
    /// use tailbound::models::MarkovModulated;
    ///
    /// // With no buffer, a third of each burst is lost.
    /// let queue = Queue::new(MarkovModulated::on_off(0.1, 0.5, 3.0)?, 2.0)?;
    /// assert!((queue.loss_ratio(0.0)?.value() - 1.0 / 3.0).abs() < 1e-12);
    /// assert!(queue.loss_ratio(20.0)?.value() < 1e-5);
    /// # Ok::<(), tailbound::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `buffer` is negative or not finite. Otherwise as `backlog_distribution`, with a limit
    /// of 1,500 states for every fluid model, and [`Error::Unsupported`] for Poisson jobs beside
    /// fluid traffic that varies.
    pub fn loss_ratio(&self, buffer: f64) -> Result<LossRatio, Error> {
        loss::solve(&self.view(), check::non_negative("buffer", buffer)?)
    }
}

/// P(Q > `level`), erring on the high side, for sizing to compare with `probability`. It is only
/// accurate when it is near that, which makes it far cheaper than the whole distribution.
pub(crate) fn tail_near(queue: &QueueView<'_>, level: f64, probability: f64) -> Result<f64, Error> {
    let mut input = NetInput::new(queue, probability.ln())?;
    let tail = if input.clock == Clock::Slotted {
        match slotted::tail_near(queue, input, level, probability.ln()) {
            // One trial capacity that rounding defeats need not end a search.
            Err(Error::NoConvergence { .. }) => return Ok(queue.bounds()?.upper(level)),
            tail => tail?,
        }
    } else {
        input.theta = DecayRate::solve(queue)?.theta();
        fluid::tail(&input)?.map(|table| table.ln_tail(level).exp())
    };
    Ok(tail.value * (1.0 + tail.error))
}

/// The net input for answers at every level, and the bounds that they must keep to.
fn prepare(queue: &QueueView<'_>) -> Result<(NetInput, Bounds), Error> {
    let mut input = NetInput::new(queue, SMALLEST_CHECKED_TAIL.ln())?;
    // The bounds of a chain far past the limit could take a while.
    let most_states = match input.clock {
        Clock::Slotted => slotted::MOST_STATES,
        _ => fluid::most_states(&input),
    };
    input.plan(0.0, most_states)?;
    let bounds = queue.bounds()?;
    input.theta = DecayRate::solve(queue)?.theta();
    input.ln_smallest += bounds.ln_upper(0.0);
    input.keeps_far_tail = true;
    Ok((input, bounds))
}

/// Accepts an estimated relative `error` that leaves a result some worth.
fn usable(error: f64) -> Result<f64, Error> {
    if error <= WORST_ERROR {
        return Ok(error);
    }
    let reason = format!("its relative error is still {error:.1e}; {}", parts::ADVICE);
    Err(Error::no_convergence("the backlog distribution", reason))
}
