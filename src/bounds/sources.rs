//! A queue's sources, sorted by what can be proved of each.

use super::walk::{Side, Walk};
use crate::models::checked;
use crate::numeric::log_domain::scaled;
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, Error, Workspace};

/// Identical independent sources.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) model: &'a dyn ArrivalModel,
    pub(crate) count: f64,
    pub(crate) side: Side,
}

impl Source<'_> {
    /// What these sources add to the net Λ(θ).
    pub(crate) fn growth(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(self.count * checked::log_eigenvalue(self.model, self.side.sign() * theta, workspace)?)
    }

    pub(crate) fn join(&self, walk: &mut Walk) -> Result<(), Error> {
        walk.add(
            self.model.eigenfunction(self.side.sign() * walk.theta)?,
            self.count,
            self.side,
        );
        Ok(())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Sources<'a> {
    pub(crate) clock: Clock,
    /// Arrivals and service that have an eigenfunction.
    pub(crate) martingale: Vec<Source<'a>>,
    /// Arrivals that have only an envelope.
    pub(crate) regulated: Vec<Source<'a>>,
    /// The envelope of all the regulated arrivals.
    pub(crate) burst: f64,
    pub(crate) rate: f64,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(clock: Clock) -> Self {
        Self {
            clock,
            martingale: Vec::new(),
            regulated: Vec::new(),
            burst: 0.0,
            rate: 0.0,
        }
    }

    /// Adds the parts of `model`, trying each for an eigenfunction at a `theta` in its domain.
    pub(crate) fn add(
        &mut self,
        model: &'a dyn ArrivalModel,
        side: Side,
        theta: f64,
    ) -> Result<(), Error> {
        for (model, count) in checked::leaves(model)? {
            let source = Source {
                model,
                count: count as f64,
                side,
            };
            match (model.eigenfunction(side.sign() * theta), model.envelope()) {
                (Ok(_), _) => self.martingale.push(source),
                (Err(Error::Unsupported { .. }), Some(envelope)) if side == Side::Arrivals => {
                    self.burst += source.count * envelope.burst();
                    self.rate += source.count * envelope.rate();
                    self.regulated.push(source);
                }
                (Err(error), _) => return Err(error),
            }
        }
        Ok(())
    }

    /// The net Λ(θ) of the martingale sources.
    pub(crate) fn growth(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        let mut total = 0.0;
        for source in &self.martingale {
            total += source.growth(theta, workspace)?;
        }
        Ok(if total.is_nan() { f64::INFINITY } else { total })
    }

    /// The walk of the martingale sources, whose growth at `theta` must be finite.
    pub(crate) fn walk(&self, theta: f64) -> Result<Walk, Error> {
        let mut walk = Walk::new(theta, self.clock);
        self.martingale
            .iter()
            .try_for_each(|source| source.join(&mut walk))?;
        Ok(walk)
    }
}

/// The greatest backlog that the envelopes allow, which is +∞ if they allow any.
pub(crate) fn worst_case_backlog(queue: &QueueView<'_>) -> Result<f64, Error> {
    let slowest = queue.server().lowest_rate();
    let Some(whole) = queue
        .arrivals()
        .envelope()
        .filter(|_| queue.has_bounded_backlog())
    else {
        return Ok(f64::INFINITY);
    };
    let mut parts = Vec::new();
    for (model, count) in checked::leaves(*queue.arrivals())? {
        let Some(envelope) = model.envelope() else {
            return Ok(whole.burst());
        };
        parts.push((envelope, model.peak_rate(), count as f64));
    }
    let excess = |time: f64| {
        let sent: f64 = parts
            .iter()
            .map(|(envelope, peak, count)| count * envelope.most(*peak, time))
            .sum();
        let served = scaled(time, slowest);
        if sent <= served * (1.0 + crate::numeric::ROUNDING) {
            0.0
        } else {
            sent - served
        }
    };
    // The excess is concave in time, so it peaks where a source leaves its peak rate.
    let knees = parts
        .iter()
        .map(|(envelope, peak, _)| envelope.burst() / (peak - envelope.rate()));
    let worst = |knee: f64| match queue.clock() {
        Clock::Slotted => excess(knee.floor().max(1.0)).max(excess(knee.ceil().max(1.0))),
        _ => excess(knee),
    };
    Ok(knees
        .filter(|knee| knee.is_finite())
        .map(worst)
        .fold(0.0, f64::max))
}
