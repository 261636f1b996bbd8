//! A flow, its hops and its cross traffic, checked once. A shared link is a path of one hop.

use std::ops::Range;
use std::sync::Arc;

use super::Server;
use crate::models::{Superposition, checked};
use crate::numeric::ROUNDING;
use crate::{ArrivalModel, Clock, Error, Queue, check};

/// The most that an IP packet can cross.
const MAX_HOPS: u64 = 255;
const MAX_CROSS_FLOWS: u64 = 4096;

pub(super) type Model<'a> = Arc<dyn ArrivalModel + 'a>;

/// All the traffic of one hop as it enters the network, on that hop's server.
pub(super) type HopQueue<'a> = Queue<Superposition<Model<'a>>, Model<'a>>;

#[derive(Debug, Clone)]
pub(super) struct Cross<'a> {
    pub(super) model: Model<'a>,
    pub(super) hops: Range<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Path<'a> {
    pub(super) flow: Model<'a>,
    pub(super) servers: Vec<Server<'a>>,
    pub(super) cross: Vec<Cross<'a>>,
    /// The mean rate of all the traffic at each hop.
    pub(super) offered: Vec<f64>,
    clock: Clock,
}

impl<'a> Path<'a> {
    pub(super) fn new(
        flow: Model<'a>,
        servers: impl IntoIterator<Item = Server<'a>>,
    ) -> Result<Self, Error> {
        let servers: Vec<_> = servers.into_iter().take(MAX_HOPS as usize + 1).collect();
        if servers.is_empty() {
            let reason = "a path needs at least one";
            return Err(Error::invalid_input("number of hops", 0, reason));
        }
        check::within_limit("hops", servers.len() as f64, MAX_HOPS, "split the path")?;
        let mut clocks = servers.iter().map(|server| server.model.clock());
        let mut path = Self {
            clock: clocks.try_fold(Clock::Either, Clock::join)?,
            offered: vec![0.0; servers.len()],
            flow: flow.clone(),
            servers,
            cross: Vec::new(),
        };
        path.offer(&flow, 0..path.servers.len())?;
        Ok(path)
    }

    /// Adds a cross flow on `hops`, which must lie in the path.
    pub(super) fn with_cross(
        mut self,
        model: Model<'a>,
        hops: Range<usize>,
    ) -> Result<Self, Error> {
        let (count, advice) = (self.cross.len() + 1, "add up those that share their hops");
        check::within_limit("cross flows", count as f64, MAX_CROSS_FLOWS, advice)?;
        self.offer(&model, hops.clone())?;
        self.cross.push(Cross { model, hops });
        Ok(self)
    }

    fn offer(&mut self, model: &Model<'a>, hops: Range<usize>) -> Result<(), Error> {
        self.clock = self.clock.join(model.clock())?;
        let rate = check::non_negative("mean rate of a flow", checked::mean_rate(model)?)?;
        for hop in hops {
            self.offered[hop] += rate;
            let (mean_rate, capacity) = (self.offered[hop], self.servers[hop].capacity());
            if mean_rate >= capacity * (1.0 - ROUNDING) {
                return Err(Error::Unstable {
                    mean_rate,
                    capacity,
                    hop: Some(hop),
                });
            }
        }
        Ok(())
    }

    /// The same cross traffic, with another flow or other servers.
    pub(super) fn rebuilt(&self, flow: Model<'a>, servers: Vec<Server<'a>>) -> Result<Self, Error> {
        let add = |path: Self, cross: &Cross<'a>| {
            path.with_cross(cross.model.clone(), cross.hops.clone())
        };
        self.cross.iter().try_fold(Self::new(flow, servers)?, add)
    }

    /// The flow with the servers to itself, on the same clock.
    pub(super) fn without_cross(&self) -> Self {
        Self {
            cross: Vec::new(),
            offered: vec![self.flow.mean_rate(); self.servers.len()],
            ..self.clone()
        }
    }

    /// [`Clock::Slotted`] or [`Clock::Continuous`].
    pub(super) fn clock(&self) -> Clock {
        match self.clock {
            Clock::Either => Clock::Continuous,
            clock => clock,
        }
    }

    pub(super) fn is_slotted(&self) -> bool {
        self.clock == Clock::Slotted
    }

    /// The load of the busiest hop.
    pub(super) fn load(&self) -> f64 {
        let hops = self.offered.iter().zip(&self.servers);
        hops.map(|(offered, server)| offered / server.capacity())
            .fold(0.0, f64::max)
    }

    /// The least capacity that any hop has to spare.
    pub(super) fn least_spare(&self) -> f64 {
        let hops = self.offered.iter().zip(&self.servers);
        hops.map(|(offered, server)| server.capacity() - offered)
            .fold(f64::INFINITY, f64::min)
    }

    fn cross_at(&self, hop: usize) -> impl Iterator<Item = &Cross<'a>> {
        self.cross
            .iter()
            .filter(move |cross| cross.hops.contains(&hop))
    }

    pub(super) fn queue_at(&self, hop: usize) -> Result<HopQueue<'a>, Error> {
        let cross = self.cross_at(hop).map(|cross| cross.model.clone());
        let traffic = Superposition::new([self.flow.clone()].into_iter().chain(cross))?;
        Queue::with_server(traffic, self.servers[hop].model.clone())
    }

    /// The service that latencies can cost, over the whole path.
    pub(super) fn withheld(&self) -> f64 {
        self.servers.iter().map(Server::withheld).sum()
    }

    /// The path without the hops that always have more service to spare than a neighbour.
    ///
    /// Giving such a hop's time to the neighbour only raises the sum that the bounds are about.
    /// Latencies do not carry over: count [`withheld`](Self::withheld) first.
    pub(super) fn bottlenecks(&self) -> Self {
        let mut kept: Vec<usize> = Vec::new();
        for hop in 0..self.servers.len() {
            while kept.pop_if(|last| self.outruns(*last, hop)).is_some() {}
            if !kept.last().is_some_and(|&last| self.outruns(hop, last)) {
                kept.push(hop);
            }
        }
        let place = |hop: usize| kept.partition_point(|&kept| kept < hop);
        let moved = self.cross.iter().map(|cross| Cross {
            model: cross.model.clone(),
            hops: place(cross.hops.start)..place(cross.hops.end),
        });
        Self {
            flow: self.flow.clone(),
            servers: kept.iter().map(|&hop| self.servers[hop].clone()).collect(),
            cross: moved.filter(|cross| !cross.hops.is_empty()).collect(),
            offered: kept.iter().map(|&hop| self.offered[hop]).collect(),
            clock: self.clock,
        }
    }

    /// Whether service less cross traffic is at every moment at least as great at `fast` as at `slow`.
    fn outruns(&self, fast: usize, slow: usize) -> bool {
        let only_at = |hop: usize, other: usize| {
            self.cross_at(hop)
                .filter(move |cross| !cross.hops.contains(&other))
        };
        let most: f64 = only_at(fast, slow).map(|own| own.model.peak_rate()).sum();
        let least: f64 = only_at(slow, fast)
            .map(|own| own.model.lowest_rate().max(0.0))
            .sum();
        self.servers[fast].model.lowest_rate() - most
            >= self.servers[slow].model.peak_rate() - least
    }
}
