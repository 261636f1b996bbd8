//! The searches that invert a target.

use super::{Goal, Method, Target};
use crate::models::{Superposition, checked};
use crate::numeric::roots::{self, Search};
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, Error, Queue, Workspace, check};

/// Counts of flows stay exact in an `f64` up to here.
const MAX_FLOWS: u64 = 1 << 53;
/// Enough fourfold steps to go from the search's tolerance to the whole spare capacity.
const MAX_RAISES: usize = 20;

impl Target {
    pub(super) fn least_capacity(&self, traffic: &dyn ArrivalModel) -> Result<f64, Error> {
        let (mean, peak) = (checked::mean_rate(traffic)?.max(0.0), traffic.peak_rate());
        if peak <= 0.0 {
            return Ok(0.0);
        }
        let least_spare = (1e-12 * mean).max(1e-100);
        let most_spare = (peak.min(1e100) - mean).max(least_spare);
        let capacity = |spare: f64| {
            if spare == most_spare {
                (mean + spare).max(peak.min(1e100))
            } else {
                mean + spare
            }
        };
        let (start, factor, tolerance) = match self.method {
            Method::Bounds => (if mean > 0.0 { mean } else { 1.0 }, 4.0, 1e-9),
            Method::Distribution if traffic.clock() == Clock::Slotted => {
                (self.first_spare(traffic, most_spare), 2.0, 1e-3)
            }
            Method::Distribution => (self.first_spare(traffic, most_spare), 2.0, 1e-6),
        };
        let workspace = &mut Workspace::new();
        let mut margin =
            |spare: f64| self.margin(&Queue::new(traffic, capacity(spare))?.view(), workspace);
        let found = match roots::bracket(start, factor, (least_spare, most_spare), &mut margin)? {
            Search::Found(bracket) => capacity(bracket.narrow(tolerance, &mut margin)?.high.at),
            Search::AlwaysPositive => capacity(least_spare),
            Search::NeverPositive => {
                let reason = format_args!("no capacity up to 1e100 gives {self}");
                return Err(Error::no_convergence("sizing", reason));
            }
        };
        if self.method == Method::Bounds {
            return self.confirmed(traffic, found, tolerance * (found - mean));
        }
        // Where the bounds are all but exact, the search's tolerance can leave it above them.
        let by_bounds = self.using(Method::Bounds);
        if by_bounds.is_met_by(&Queue::new(traffic, found)?) == Ok(true) {
            return Ok(by_bounds.least_capacity(traffic)?.min(found));
        }
        Ok(found)
    }

    /// The search starts each solve from the last, and the user will start afresh. So this raises
    /// `capacity` by growing steps until a fresh solve agrees that it is enough.
    fn confirmed(
        &self,
        traffic: &dyn ArrivalModel,
        mut capacity: f64,
        mut step: f64,
    ) -> Result<f64, Error> {
        for _ in 0..MAX_RAISES {
            if self.is_met_by(&Queue::new(traffic, capacity)?)? {
                return Ok(capacity);
            }
            (capacity, step) = ((capacity + step).next_up(), 4.0 * step);
        }
        Err(Error::no_convergence(
            "sizing",
            format_args!("fresh solves do not confirm {self}"),
        ))
    }

    /// The spare capacity at which a search by the distribution starts.
    fn first_spare(&self, traffic: &dyn ArrivalModel, most_spare: f64) -> f64 {
        let mean = traffic.mean_rate();
        let guaranteed = match self.goal {
            // A tail far from the target is quick to find, and the bounds of a large chain are not.
            Goal::Backlog { .. } | Goal::Delay { .. } => None,
            _ => self.using(Method::Bounds).least_capacity(traffic).ok(),
        };
        0.6 * guaranteed.map_or(mean.min(most_spare), |enough| enough - mean)
    }

    pub(super) fn most_flows(
        &self,
        flow: &dyn ArrivalModel,
        existing: &dyn ArrivalModel,
        capacity: f64,
    ) -> Result<u64, Error> {
        let with = |count: u64| Superposition::new([existing.times(1), flow.times(count)]);
        Queue::new(with(0)?, capacity)?;
        let room = (capacity - existing.mean_rate()) / checked::mean_rate(flow)?.max(0.0);
        let (mut fits, mut fails) = (0, (room + 1.0).min(MAX_FLOWS as f64) as u64);
        // Starting from the guaranteed count spares the distribution its largest state spaces.
        let mut stride = u64::MAX;
        if self.method == Method::Distribution {
            (fits, stride) = (
                self.using(Method::Bounds)
                    .most_flows(flow, existing, capacity)
                    .unwrap_or(0),
                1,
            );
        }
        let workspace = &mut Workspace::new();
        while fails > fits + 1 {
            let count = fits + stride.min((fails - fits) / 2);
            let meets = match Queue::new(with(count)?, capacity) {
                Err(Error::Unstable { .. }) => false,
                queue => self.margin(&queue?.view(), workspace)? > 0.0,
            };
            *(if meets { &mut fits } else { &mut fails }) = count;
            stride = stride.saturating_mul(2);
        }
        let advice = "the flow sends next to nothing";
        check::within_limit(
            "flows that fit",
            if fails == MAX_FLOWS {
                room.max(2.0 * MAX_FLOWS as f64)
            } else {
                0.0
            },
            MAX_FLOWS,
            advice,
        )?;
        Ok(fits)
    }

    pub(super) fn buffer_for_loss(&self, queue: &QueueView<'_>) -> Result<f64, Error> {
        let bounds = queue.bounds()?;
        let mut margin = |buffer: f64| {
            Ok(self.margin_of(match self.method {
                Method::Bounds => bounds.loss_ratio_upper(buffer)?.ln(),
                Method::Distribution => queue.loss_ratio(buffer)?.high_side().ln(),
            }))
        };
        if margin(0.0)? > 0.0 {
            return Ok(0.0);
        }
        let start = bounds
            .buffer_for(self.limit)?
            .max(bounds.mean_backlog_upper());
        let tolerance = if self.method == Method::Bounds {
            1e-9
        } else {
            1e-4
        };
        match roots::bracket(start, 1.5, (1e-12 * start, f64::MAX), &mut margin)? {
            Search::Found(bracket) => Ok(bracket.narrow(tolerance, &mut margin)?.high.at),
            Search::AlwaysPositive => Ok(1e-12 * start),
            Search::NeverPositive => Err(Error::no_convergence(
                "sizing",
                format_args!("no buffer gives {self}"),
            )),
        }
    }
}
