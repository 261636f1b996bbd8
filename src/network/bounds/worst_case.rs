//! The bounds that hold surely, where the servers keep up with the envelopes.

use super::event::Event;
use crate::ArrivalModel;
use crate::models::Envelope;
use crate::network::path::Path;
use crate::numeric::ROUNDING;
use crate::numeric::log_domain::scaled;

#[derive(Debug, Clone, Copy)]
pub(crate) struct WorstCase {
    /// The excess of arrivals over service is at most `burst`, less `drain` for each unit of span.
    pub(super) burst: f64,
    drain: f64,
    /// The most of the flow that the path can hold, with its amounts counted once.
    pub(crate) backlog: f64,
    /// What leaves the path keeps under `backlog` + `rate`·t.
    pub(crate) rate: f64,
}

impl WorstCase {
    /// From the peak rates or else from the envelopes, with the flow counted `scale` times over.
    pub(super) fn of(path: &Path<'_>, scale: f64, withheld: f64) -> Option<Self> {
        let peak = |model: &dyn ArrivalModel| Envelope::new(0.0, model.peak_rate()).ok();
        Self::under(path, scale, withheld, peak)
            .or_else(|| Self::under(path, scale, withheld, |model| model.envelope()))
    }

    fn under(
        path: &Path<'_>,
        scale: f64,
        withheld: f64,
        limit: impl Fn(&dyn ArrivalModel) -> Option<Envelope>,
    ) -> Option<Self> {
        let flow = limit(&*path.flow)?;
        let lowest = path.servers.iter().map(|server| server.model.lowest_rate());
        let (mut ahead, mut spare) = (withheld, lowest.collect::<Vec<f64>>());
        for cross in &path.cross {
            let own = limit(&*cross.model)?;
            ahead += own.burst();
            spare[cross.hops.clone()]
                .iter_mut()
                .for_each(|spare| *spare -= own.rate());
        }
        let needed = scale * flow.rate();
        let mut hops = spare.iter().zip(&path.servers);
        if !hops.all(|(spare, server)| needed <= spare + ROUNDING * server.capacity()) {
            return None;
        }
        let drain = spare.iter().copied().fold(f64::INFINITY, f64::min).max(0.0);
        // The flow piles up only for as long as what is ahead of it takes to drain.
        let piled = scaled(flow.rate(), ahead / drain).min(ahead / scale);
        Some(Self {
            burst: scale * flow.burst() + ahead,
            drain,
            backlog: flow.burst() + piled,
            rate: flow.rate(),
        })
    }

    pub(super) fn rules_out(&self, event: Event) -> bool {
        event.level + self.drain * (event.span - event.flow_counts) >= self.burst
    }
}
