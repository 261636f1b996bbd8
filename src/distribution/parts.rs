//! A queue's arrivals and server as one list of signed, independent parts.

use super::jobs::{self, Jobs};
use super::lumping::Group;
use crate::models::Law;
use crate::models::amount::Amount;
use crate::models::finite_state::Component;
use crate::numeric::spectral::Chain;
use crate::queue::QueueView;
use crate::{Clock, Error, check};

/// What every refusal for size advises.
pub(super) const ADVICE: &str = "use `Queue::bounds` or a `Simulator`, which have no such limit";

/// Identical sources or servers.
#[derive(Debug, Clone)]
pub(super) struct Part {
    component: Component,
    copies: u64,
    /// 1 for arrivals and −1 for service.
    pub(super) sign: f64,
    /// In each state of a lone chain, the signed mean of an exponential amount that it adds.
    pub(super) drifts: Vec<f64>,
}

impl Part {
    pub(super) fn new(component: Component, copies: u64, sign: f64) -> Self {
        Self {
            component,
            copies,
            sign,
            drifts: Vec::new(),
        }
    }

    /// The rate and sizes of arriving Poisson jobs.
    pub(super) fn jobs(&self) -> Option<(f64, &Law)> {
        match &self.component {
            Component::CompoundPoisson { arrival_rate, size } if self.sign > 0.0 => {
                Some((arrival_rate * self.copies as f64, size))
            }
            _ => None,
        }
    }

    /// The chain and amounts of a slotted part.
    pub(super) fn slotted(&self) -> Option<(&Chain, &[Amount], u64)> {
        match &self.component {
            Component::Slotted { chain, emissions } => Some((chain, emissions, self.copies)),
            _ => None,
        }
    }

    fn group(&self) -> Option<Group<'_>> {
        let slotted = self
            .slotted()
            .map(|(chain, _, copies)| Group::Copies(chain, copies));
        slotted.or(self.fluid().map(|(group, _)| group))
    }

    /// The sources of a fluid part, and the rate of one in each state.
    pub(super) fn fluid(&self) -> Option<(Group<'_>, &[f64])> {
        match &self.component {
            Component::Fluid { chain, rates } => Some((Group::Copies(chain, self.copies), rates)),
            Component::MmInfinity {
                arrival_rate,
                departure_rate,
                flow_rate,
            } => {
                let group = Group::Flows {
                    arrival_rate: arrival_rate * self.copies as f64,
                    departure_rate: *departure_rate,
                };
                Some((group, std::slice::from_ref(flow_rate)))
            }
            _ => None,
        }
    }
}

/// The net input of a queue, with what the bounds already know of its tail.
#[derive(Debug, Clone)]
pub(super) struct NetInput {
    pub(super) parts: Vec<Part>,
    /// The constant service less the constant arrivals.
    pub(super) drain: f64,
    /// The sum of the constant rates, whose rounding errors `drain` carries.
    pub(super) magnitude: f64,
    /// The capacity less the mean rate.
    pub(super) spare: f64,
    pub(super) clock: Clock,
    /// Set if a slot stands for the time between two events of continuous traffic.
    pub(super) jobs: Option<Jobs>,
    /// The decay rate, or a lower rate at which the tail is known to fall.
    pub(super) theta: f64,
    pub(super) theta_is_exact: bool,
    /// ln of the smallest tail that must be accurate.
    pub(super) ln_smallest: f64,
    /// Whether to keep states that only smaller tails need, where that is cheap.
    pub(super) keeps_far_tail: bool,
}

impl NetInput {
    pub(super) fn new(queue: &QueueView<'_>, ln_smallest: f64) -> Result<Self, Error> {
        let mut input = Self {
            parts: Vec::new(),
            drain: 0.0,
            magnitude: 0.0,
            spare: queue.capacity() - queue.mean_rate(),
            clock: queue.clock(),
            jobs: None,
            theta: f64::INFINITY,
            theta_is_exact: true,
            ln_smallest,
            keeps_far_tail: false,
        };
        for (model, sign) in [(queue.arrivals(), 1.0), (queue.server(), -1.0)] {
            for (component, copies) in model.finite_state_form()?.components {
                input.add(component, copies, sign);
            }
        }
        jobs::embed(&mut input)?;
        let fits = |part: &Part| match input.clock {
            Clock::Slotted => part.slotted().is_some(),
            _ => part.fluid().is_some(),
        };
        if input.parts.iter().all(fits) {
            return Ok(input);
        }
        Err(Error::unsupported(
            "the backlog distribution",
            "finitely many states on the queue's clock, which packet clusters and a server of \
             Poisson jumps lack; use `Queue::bounds` or a `Simulator`",
        ))
    }

    fn add(&mut self, component: Component, copies: u64, sign: f64) {
        let steady = match &component {
            Component::Constant(rate) => Some(*rate),
            Component::Fluid { rates, .. } if rates.iter().all(|rate| *rate == rates[0]) => {
                Some(rates[0])
            }
            Component::MmInfinity {
                arrival_rate,
                flow_rate,
                ..
            } if arrival_rate * flow_rate == 0.0 => Some(0.0),
            Component::CompoundPoisson { arrival_rate, size }
                if arrival_rate * size.mean() == 0.0 =>
            {
                Some(0.0)
            }
            _ => None,
        };
        let alike = |part: &&mut Part| part.sign == sign && part.component == component;
        if let Some(rate) = steady {
            self.drain -= sign * rate * copies as f64;
            self.magnitude += rate * copies as f64;
        } else if let Some(part) = self.parts.iter_mut().find(alike) {
            part.copies = part.copies.saturating_add(copies);
        } else {
            self.parts.push(Part::new(component, copies, sign));
        }
    }

    /// The groups of sources whose counts make the joint state.
    pub(super) fn groups(&self) -> Vec<Group<'_>> {
        self.parts.iter().filter_map(Part::group).collect()
    }

    /// States less likely than the likeliest by the exponential of this cannot show in a tail
    /// that is promised.
    pub(super) fn depth(&self) -> f64 {
        22.0 - self.ln_smallest.max(-630.0)
    }

    /// The depth at which to cut off the counts: as deep as `f64` can tell if that is wanted and
    /// leaves at most `roomy` states, and otherwise [`Self::depth`]. Refuses over `most` states.
    pub(super) fn plan(&self, roomy: f64, most: u64) -> Result<f64, Error> {
        let groups = self.groups();
        let states = |depth: f64| groups.iter().map(|g| g.states(depth)).product::<f64>();
        let (depth, deepest) = (self.depth(), self.depth() + 750.0);
        check::within_limit("joint states", states(depth), most, ADVICE)?;
        Ok(if self.keeps_far_tail && states(deepest) <= roomy {
            deepest
        } else {
            depth
        })
    }
}
