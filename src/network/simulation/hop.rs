//! One hop's server and queues. Flows are numbered, with the through flow as 0.
//!
//! `plan` turns each flow's rate in into its rate out, and says how long those rates can last.
//! `advance` then lets up to that much time pass.

use super::deadlines::Deadlines;
use crate::network::path::Path;
use crate::network::scheduler::Rule;

/// One flow's queue.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tank {
    pub(super) level: f64,
    drift: f64,
}

impl Tank {
    pub(super) fn holding(level: f64) -> Self {
        Self { level, drift: 0.0 }
    }

    /// The most service that the tank can take.
    fn demand(&self, inflow: f64) -> f64 {
        if self.level > 0.0 {
            f64::INFINITY
        } else {
            inflow
        }
    }

    /// Sets the net inflow, and returns the time until the tank is empty.
    pub(super) fn plan(&mut self, drift: f64) -> f64 {
        self.drift = drift;
        if drift < 0.0 {
            self.level / -drift
        } else {
            f64::INFINITY
        }
    }

    /// Says whether the tank has just run empty, which it does exactly.
    pub(super) fn advance(&mut self, time: f64) -> bool {
        let empties = self.drift < 0.0 && time >= self.level / -self.drift;
        self.level = if empties {
            0.0
        } else {
            (self.level + self.drift * time).max(0.0)
        };
        empties
    }
}

#[derive(Debug, Clone)]
enum Queues {
    /// Each flow with its tank, the first served first.
    Priority(Vec<(usize, Tank)>),
    /// The through flow's share, and the tanks of the two flows.
    Weighted(f64, [Tank; 2]),
    Deadlines(Box<Deadlines>),
}

#[derive(Debug, Clone)]
pub(super) struct Hop {
    queues: Queues,
    /// The flows that pass here.
    pub(super) flows: Vec<usize>,
    /// The service that a latency holds back in each busy period, and what is left of that. It is
    /// `None` between busy periods.
    withheld: f64,
    asleep: Option<Tank>,
}

impl Hop {
    pub(super) fn new(path: &Path<'_>, hop: usize, rule: Rule) -> Self {
        let passes = |flow: &usize| path.cross[flow - 1].hops.contains(&hop);
        let mut flows: Vec<usize> = (1..=path.cross.len()).filter(passes).chain([0]).collect();
        if rule == Rule::Overtaking(f64::NEG_INFINITY) {
            flows.reverse();
        }
        let queues = match rule {
            Rule::Share(share) => Queues::Weighted(share, Default::default()),
            Rule::Overtaking(window) if window.is_finite() => {
                Queues::Deadlines(Box::new(Deadlines::new(window)))
            }
            Rule::Overtaking(_) => {
                Queues::Priority(flows.iter().map(|&flow| (flow, Tank::default())).collect())
            }
        };
        Self {
            queues,
            flows,
            withheld: path.servers[hop].withheld(),
            asleep: None,
        }
    }

    /// Takes in what arrives at once, at the time `now`.
    pub(super) fn add(&mut self, amounts: &[f64], now: f64) {
        match &mut self.queues {
            Queues::Priority(tanks) => {
                tanks
                    .iter_mut()
                    .for_each(|(flow, tank)| tank.level += amounts[*flow]);
            }
            Queues::Weighted(_, tanks) => {
                tanks
                    .iter_mut()
                    .zip(amounts)
                    .for_each(|(tank, amount)| tank.level += amount);
            }
            Queues::Deadlines(queues) => queues.add([amounts[0], amounts[1]], now),
        }
    }

    /// `now` is `None` while an amount of service is spent at one instant.
    pub(super) fn plan(&mut self, rates: &mut [f64], mut capacity: f64, now: Option<f64>) -> f64 {
        let mut until = f64::INFINITY;
        if self.withheld > 0.0 {
            let inflow: f64 = self.flows.iter().map(|&flow| rates[flow]).sum();
            let is_busy = !self.is_empty() || inflow > capacity;
            if is_busy && self.asleep.is_none() {
                self.asleep = Some(Tank::holding(self.withheld));
            }
            if let Some(sleep) = self.asleep.as_mut().filter(|sleep| sleep.level > 0.0) {
                (until, capacity) = (sleep.plan(-capacity), 0.0);
            }
        }
        let mut serve = |tank: &mut Tank, rate: &mut f64, offer: f64| {
            let served = tank.demand(*rate).min(offer);
            until = until.min(tank.plan(*rate - served));
            *rate = served;
            served
        };
        match &mut self.queues {
            Queues::Priority(tanks) => {
                for (flow, tank) in tanks {
                    capacity -= serve(tank, &mut rates[*flow], capacity);
                }
            }
            Queues::Weighted(share, [own, cross]) => {
                let offer = (*share * capacity).max(capacity - cross.demand(rates[1]));
                let left = capacity - serve(own, &mut rates[0], offer);
                // Rounding in what is left must not start a backlog.
                serve(cross, &mut rates[1], left.max((1.0 - *share) * capacity));
            }
            Queues::Deadlines(queues) => until = until.min(queues.plan(rates, capacity, now)),
        }
        until
    }

    /// `now` is the time once `time` has passed, or the instant at which service is spent.
    pub(super) fn advance(&mut self, time: f64, now: f64) {
        match &mut self.queues {
            Queues::Priority(tanks) => {
                for (_, tank) in tanks {
                    tank.advance(time);
                }
            }
            Queues::Weighted(_, tanks) => {
                for tank in tanks {
                    tank.advance(time);
                }
            }
            Queues::Deadlines(queues) => queues.advance(time, now),
        }
        if let Some(sleep) = &mut self.asleep {
            sleep.advance(time);
            if sleep.level == 0.0 && self.is_empty() {
                self.asleep = None;
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        match &self.queues {
            Queues::Priority(tanks) => tanks.iter().all(|(_, tank)| tank.level == 0.0),
            Queues::Weighted(_, tanks) => tanks.iter().all(|tank| tank.level == 0.0),
            Queues::Deadlines(queues) => queues.is_empty(),
        }
    }
}
