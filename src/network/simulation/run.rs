//! One replication: traffic through every hop, slot by slot or event by event.

use super::hop::Hop;
use super::meter::Meter;
use super::source::Source;
use crate::Error;
use crate::models::Random;
use crate::network::path::Path;
use crate::network::scheduler::Rule;
use crate::simulation::driver::{Replicator, Watch};
use crate::simulation::plan::{Pace, Plan};
use crate::simulation::tally::Ratio;

/// In continuous time the delay is probed about once for each event, and at least this often.
const FEWEST_PROBES: f64 = 64.0;
/// A run in which time stands still for this many events is stuck.
const MAX_IDLE_EVENTS: u32 = 1_000_000;
/// The most slots or events to wait for the last probes' traffic to leave.
const MAX_OVERTIME: f64 = 1e7;

pub(super) struct Run {
    plan: Plan,
    slotted: bool,
    /// The number of probes in a replication.
    probes: f64,
    /// The mean time from one slot or event to the next.
    tick: f64,
    flows: Vec<Source>,
    servers: Vec<Source>,
    empty_hops: Vec<Hop>,
    hops: Vec<Hop>,
    meter: Meter,
    now: f64,
    /// For each flow, what passes at once and the rate, from one hop to the next.
    amounts: Vec<f64>,
    rates: Vec<f64>,
}

impl Run {
    pub(super) fn new(
        path: &Path<'_>,
        rule: Rule,
        plan: Plan,
        pace: Pace,
        meter: Meter,
    ) -> Result<Self, Error> {
        let cross = path.cross.iter().map(|cross| &cross.model);
        let flows = [&path.flow].into_iter().chain(cross);
        let servers = path.servers.iter().map(|server| &server.model);
        let source = |model| Source::new(model, path.clock());
        let events = (plan.length * pace.steps_per_time).ceil();
        Ok(Self {
            plan,
            slotted: pace.slotted,
            tick: pace.steps_per_time.recip().min(1e100),
            probes: if pace.slotted {
                events
            } else {
                events.max(FEWEST_PROBES)
            },
            flows: flows
                .map(|model| source(&**model))
                .collect::<Result<_, _>>()?,
            servers: servers
                .map(|model| source(&**model))
                .collect::<Result<_, _>>()?,
            empty_hops: (0..path.servers.len())
                .map(|hop| Hop::new(path, hop, rule))
                .collect(),
            hops: Vec::new(),
            meter,
            now: 0.0,
            amounts: vec![0.0; path.cross.len() + 1],
            rates: vec![0.0; path.cross.len() + 1],
        })
    }

    /// Runs for `duration`, and says whether to go on.
    fn run_for(
        &mut self,
        mut duration: f64,
        measures: bool,
        random: &mut Random,
        watch: &mut Watch<'_>,
    ) -> Result<bool, Error> {
        let mut idle = 0;
        while duration > 0.0 {
            if !watch.step(1) {
                return Ok(false);
            }
            let before = duration;
            self.pass_amounts(random)?;
            if self.slotted {
                (self.now, duration) = (self.now + 1.0, duration - 1.0);
            } else {
                duration -= self.flow(duration, measures);
            }
            idle = if duration < before { 0 } else { idle + 1 };
            if idle > MAX_IDLE_EVENTS {
                return Err(Error::invalid_model(
                    "sampler",
                    self.now,
                    "time has stopped passing",
                ));
            }
        }
        Ok(true)
    }

    /// Passes a slot's amounts, or the present instant's jumps, down the path.
    fn pass_amounts(&mut self, random: &mut Random) -> Result<(), Error> {
        let (slotted, now) = (self.slotted, self.now);
        let mut draw = |source: &mut Source| {
            if slotted {
                source.next_slot(random)
            } else {
                source.refill(random)
            }
        };
        for (amount, flow) in self.amounts.iter_mut().zip(&mut self.flows) {
            *amount = draw(flow)?;
        }
        self.meter.enter(self.amounts[0]);
        let (last, span) = (self.hops.len() - 1, if slotted { 1.0 } else { 0.0 });
        for (index, (hop, server)) in self.hops.iter_mut().zip(&mut self.servers).enumerate() {
            hop.add(&self.amounts, now);
            hop.flows.iter().for_each(|&flow| self.amounts[flow] = 0.0);
            // The service is spent steadily over one unit, and each turn but the last empties a queue.
            let (service, mut left) = (draw(server)?, 1.0);
            while service > 0.0 && left > 0.0 && !hop.is_empty() {
                hop.flows.iter().for_each(|&flow| self.rates[flow] = 0.0);
                let part = hop.plan(&mut self.rates, service, None).min(left);
                hop.advance(part, now);
                for &flow in &hop.flows {
                    self.amounts[flow] += self.rates[flow] * part;
                }
                if index == last && self.rates[0] > 0.0 {
                    self.meter
                        .leave(self.rates[0] * part, now + span * (1.0 - left), span * part);
                }
                left -= part;
            }
        }
        Ok(())
    }

    /// Lets fluid flow until a rate changes, for at most `limit`, and returns the time taken.
    fn flow(&mut self, limit: f64, measures: bool) -> f64 {
        let sources = self.flows.iter().chain(&self.servers);
        let mut time = sources.map(Source::time_left).fold(limit, f64::min);
        for (rate, flow) in self.rates.iter_mut().zip(&self.flows) {
            *rate = flow.rate();
        }
        for (hop, server) in self.hops.iter_mut().zip(&self.servers) {
            time = time.min(hop.plan(&mut self.rates, server.rate(), Some(self.now)));
        }
        let (backlog, sent) = (self.meter.backlog(), self.flows[0].rate() * time);
        self.meter.enter(sent);
        self.meter.leave(self.rates[0] * time, self.now, time);
        if measures {
            self.meter.ramp(backlog, sent, time);
        }
        self.now += time;
        self.hops
            .iter_mut()
            .for_each(|hop| hop.advance(time, self.now));
        let sources = self.flows.iter_mut().chain(&mut self.servers);
        sources.for_each(|source| source.advance(time));
        time
    }
}

impl Replicator for Run {
    fn run(
        &mut self,
        random: &mut Random,
        watch: &mut Watch<'_>,
        results: &mut [Ratio],
    ) -> Result<(), Error> {
        let sources = self.flows.iter_mut().chain(&mut self.servers);
        sources.for_each(|source| source.restart(random));
        self.hops.clone_from(&self.empty_hops);
        self.meter.restart();
        self.now = 0.0;

        let interval = self.plan.length / self.probes;
        let mut goes_on = self.run_for(self.plan.warm_up, false, random, watch)?;
        let mut probes = 0.0;
        while goes_on && probes < self.probes {
            goes_on = self.run_for(interval, true, random, watch)?;
            self.meter.probe(self.now, self.slotted);
            probes += 1.0;
        }
        while goes_on && self.meter.is_waiting(self.now) {
            goes_on = self.run_for(interval.max(self.tick), false, random, watch)?;
            probes += 1.0;
            if probes > self.probes + MAX_OVERTIME {
                let reason =
                    "traffic was still waiting long after the run's end; lengthen the horizon";
                return Err(Error::no_convergence("simulation", reason));
            }
        }
        if goes_on {
            self.meter.report(results);
        }
        Ok(())
    }
}
