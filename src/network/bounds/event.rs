//! What the bounds are about.

use super::splits::Splits;
use crate::numeric::log_domain::scaled;

/// The event that, from some time on, arrivals beat service by more than `level`.
///
/// Time runs back from a deadline, and the time in question lies more than `span` before it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Event {
    pub(super) span: f64,
    pub(super) level: f64,
    /// How much of the span the flow counts in.
    pub(super) flow_counts: f64,
    /// On a single link, how much of the span the cross traffic does not count in.
    pub(super) cross_misses: f64,
}

impl Event {
    /// The part of the event in which the time lies more than `span` back.
    pub(super) fn beyond(self, span: f64) -> Self {
        Self {
            span,
            flow_counts: self.flow_counts + (span - self.span),
            ..self
        }
    }
}

/// All the lines of a path at one θ.
#[derive(Debug, Clone)]
pub(super) struct Exponent {
    pub(super) offset: f64,
    /// The growth of all the cross traffic.
    pub(super) cross: f64,
    pub(super) splits: Splits,
}

impl Exponent {
    /// ln of the bound on the event, raised by the rounding in its terms. NaN gives no bound.
    pub(super) fn ln_bound(&self, theta: f64, event: Event) -> f64 {
        if !(self.offset + self.cross + self.splits.flow).is_finite() {
            return f64::INFINITY;
        }
        let terms = [
            self.offset,
            -theta * event.level,
            scaled(event.flow_counts, self.splits.flow),
            -scaled(event.cross_misses, self.cross),
            self.splits.ln_sum(event.span),
        ];
        let total: f64 = terms.iter().sum();
        if !total.is_finite() {
            return if total < 0.0 { total } else { f64::INFINITY };
        }
        let size: f64 = terms.iter().map(|term| term.abs()).sum();
        total + 1e-13 * (size + scaled(event.span, self.cross.abs()))
    }
}
