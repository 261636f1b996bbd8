//! How far a queue is from its target.

use super::{Goal, Method, Target};
use crate::distribution::tail_near;
use crate::models::checked;
use crate::numeric::log_domain::scaled;
use crate::queue::QueueView;
use crate::{Bounds, DecayRate, Error, Workspace};

impl Target {
    /// ln(limit/achieved), which is above 0 exactly when the target is met.
    pub(super) fn margin(
        &self,
        queue: &QueueView<'_>,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        Ok(self.margin_of(match self.method {
            Method::Bounds => self.ln_bound(queue, workspace)?,
            Method::Distribution => self.exact(queue)?.ln(),
        }))
    }

    pub(super) fn margin_of(&self, ln_achieved: f64) -> f64 {
        // A hair of safety keeps the promise when the queue is solved again from a cold start.
        self.limit.ln() - ln_achieved - 1e-12 * self.limit.ln().abs().max(1.0)
    }

    fn ln_bound(&self, queue: &QueueView<'_>, workspace: &mut Workspace) -> Result<f64, Error> {
        let reach = match self.goal {
            Goal::Backlog { buffer } => buffer,
            Goal::Delay { delay } => 1.001 * delay * queue.capacity(),
            Goal::Loss { .. } | Goal::MeanDelay => f64::INFINITY,
        };
        let bounds =
            Bounds::upper_only(queue, &DecayRate::of(queue, workspace)?, reach, workspace)?;
        Ok(match self.goal {
            Goal::Backlog { buffer } => bounds.ln_upper(buffer),
            Goal::Delay { delay } => bounds.ln_delay_upper(delay),
            Goal::Loss { buffer } => bounds.loss_ratio_upper(buffer)?.ln(),
            Goal::MeanDelay => bounds.mean_delay_upper().ln(),
        })
    }

    fn exact(&self, queue: &QueueView<'_>) -> Result<f64, Error> {
        match self.goal {
            Goal::Backlog { buffer } => tail_near(queue, buffer, self.limit),
            Goal::Delay { delay } if checked::constant_rate(queue.server()).is_some() => {
                tail_near(queue, delay * queue.capacity(), self.limit)
            }
            Goal::Delay { .. } => Err(Error::unsupported(
                "the distribution of the delay",
                "a constant capacity; the bounds do not",
            )),
            Goal::Loss { buffer } => Ok(queue.loss_ratio(buffer)?.high_side()),
            Goal::MeanDelay => Ok(scaled(
                queue.backlog_distribution()?.mean(),
                queue.mean_rate().recip(),
            )),
        }
    }
}
