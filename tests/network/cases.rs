//! Random networks, and models that several tests use.

use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::models::{CompoundPoisson, IidBatch, Law, MarkovFluid};
use tailbound::nalgebra::{self, dmatrix};
use tailbound::network::{Scheduler, Server, SharedLink, Tandem};
use tailbound::{ArrivalModel, Estimate};

use crate::common::strategies::{self, Recipe, Size};

pub fn exponential_slots(mean: f64) -> IidBatch {
    IidBatch::new(Law::constant(1.0).unwrap(), Law::exponential(mean).unwrap()).unwrap()
}

/// Poisson jobs of exponential size with mean 1.
pub fn jobs(rate: f64) -> CompoundPoisson {
    CompoundPoisson::new(rate, Law::exponential(1.0).unwrap()).unwrap()
}

pub fn on_off_fluid(up: f64, down: f64, peak: f64) -> MarkovFluid {
    MarkovFluid::new(&dmatrix![-up, up; down, -down], &[0.0, peak]).unwrap()
}

/// The flow's deadline is `window` after the cross traffic's.
pub fn edf(window: f64) -> Scheduler {
    Scheduler::Edf {
        flow_deadline: window.max(0.0),
        cross_deadline: (-window).max(0.0),
    }
}

pub fn gps(share: f64) -> Scheduler {
    Scheduler::Gps {
        flow_weight: share,
        cross_weight: 1.0 - share,
    }
}

/// The estimate's interval, made so wide that thousands of comparisons all hold.
pub fn wide_interval(estimate: &Estimate) -> (f64, f64) {
    if !estimate.is_reliable() {
        return (0.0, estimate.interval().1);
    }
    let factor = (2.5 * estimate.relative_error()).exp();
    (estimate.value() / factor, estimate.value() * factor)
}

#[track_caller]
pub fn assert_estimates(estimate: &Estimate, truth: f64) {
    let (low, high) = wide_interval(estimate);
    assert!(estimate.relative_error() < 0.1, "{estimate} is too rough");
    assert!(low <= truth && truth <= high, "{estimate} is not {truth:e}");
}

#[derive(Debug, Clone)]
pub enum Service {
    Constant,
    Latency(f64),
    /// Scaled to the capacity that the hop needs.
    Random(Recipe),
}

#[derive(Debug, Clone)]
pub struct Case {
    pub flow: Recipe,
    /// Each hop's service and load.
    pub hops: Vec<(Service, f64)>,
    pub cross: Vec<(Recipe, Range<usize>)>,
}

impl Case {
    /// With amounts multiplied by `unit` and continuous time by `tick`.
    fn server(&self, hop: usize, unit: f64, tick: f64) -> Server<'static> {
        let cross = self.cross.iter().filter(|cross| cross.1.contains(&hop));
        let flows = cross.map(|cross| &cross.0).chain([&self.flow]);
        let offered: f64 = flows.map(|flow| flow.build().mean_rate()).sum();
        let capacity = offered / self.hops[hop].1 * unit;
        match &self.hops[hop].0 {
            Service::Constant => Server::constant(capacity / tick),
            Service::Latency(latency) => Server::rate_latency(capacity / tick, latency * tick),
            Service::Random(recipe) => {
                Server::random(recipe.build_in(capacity / recipe.build().mean_rate(), tick))
            }
        }
        .unwrap()
    }

    pub fn link(&self, scheduler: Scheduler) -> SharedLink<'static> {
        let (flow, cross) = (self.flow.build(), self.cross[0].0.build());
        SharedLink::with_server(flow, cross, self.server(0, 1.0, 1.0), scheduler).unwrap()
    }

    pub fn tandem(&self) -> Tandem<'static> {
        self.tandem_in(1.0, 1.0)
    }

    pub fn tandem_in(&self, unit: f64, tick: f64) -> Tandem<'static> {
        let servers = (0..self.hops.len()).map(|hop| self.server(hop, unit, tick));
        let path = Tandem::with_servers(self.flow.build_in(unit, tick), servers).unwrap();
        self.cross.iter().fold(path, |path, (recipe, hops)| {
            path.with_cross(recipe.build_in(unit, tick), hops.clone())
                .unwrap()
        })
    }
}

/// Networks take traffic that is never negative, so Gaussian rates get a mean of 5 deviations.
fn never_negative(recipe: Recipe) -> Recipe {
    match recipe {
        Recipe::Gaussian(mean, _, pull) => Recipe::Gaussian(mean, 0.2 * mean, pull),
        Recipe::Times(recipe, count) => Recipe::Times(Box::new(never_negative(*recipe)), count),
        Recipe::Sum(parts) => Recipe::Sum(parts.into_iter().map(never_negative).collect()),
        other => other,
    }
}

fn buckets() -> BoxedStrategy<Recipe> {
    let copies = |(recipe, count)| Recipe::Times(Box::new(recipe), count);
    (strategies::bucket(), 1..12_u64).prop_map(copies).boxed()
}

/// Many on-off sources, on time scales up to a hundred times apart.
pub fn crowd(slotted: bool) -> BoxedStrategy<Recipe> {
    let source = move |(speed, share, peak, count): (f64, f64, f64, u64)| {
        let (up, down) = (share * speed.exp(), (1.0 - share) * speed.exp());
        let peak = peak / count as f64;
        let one = if slotted {
            Recipe::Chain(
                dmatrix![1.0 - up, up; down, 1.0 - down],
                vec![Size::Constant(0.0), Size::Constant(peak)],
            )
        } else {
            Recipe::Fluid(dmatrix![-up, up; down, -down], vec![0.0, peak])
        };
        Recipe::Times(Box::new(one), count)
    };
    (-4.6..0.0, 0.1..0.6, 2.0..10.0, 2..30_u64)
        .prop_map(source)
        .boxed()
}

/// Traffic and random servers on one clock.
fn kinds() -> impl Strategy<Value = (BoxedStrategy<Recipe>, BoxedStrategy<Recipe>)> {
    let slotted = prop_oneof![strategies::chain(), strategies::batch()].boxed();
    let jumps = (0.5..2.0, strategies::size()).prop_map(|(rate, size)| Recipe::Jumps(rate, size));
    let flows = Just(Recipe::Flows(4.0, 1.0, 1.0));
    let continuous = prop_oneof![3 => strategies::fluid(), 1 => jumps, 1 => flows].boxed();
    let with_buckets = |traffic: BoxedStrategy<Recipe>| {
        prop_oneof![8 => traffic.prop_map(never_negative), 1 => buckets()].boxed()
    };
    // Single sources come closest to their bounds.
    prop_oneof![
        2 => Just((slotted.clone(), slotted.clone())),
        2 => Just((continuous.clone(), continuous.clone())),
        3 => Just((with_buckets(strategies::slotted()), slotted)),
        3 => Just((with_buckets(strategies::continuous()), continuous.clone())),
        1 => Just((crowd(true), strategies::batch().boxed())),
        1 => Just((crowd(false), continuous.clone())),
        1 => Just((buckets(), continuous)),
    ]
}

fn network(hops: Range<usize>, cross: Range<usize>) -> impl Strategy<Value = Case> {
    kinds().prop_flat_map(move |(traffic, server)| {
        let service = prop_oneof![
            4 => Just(Service::Constant),
            1 => (0.2..3.0).prop_map(Service::Latency),
            2 => server.prop_map(Service::Random),
        ];
        let cross = vec((traffic.clone(), 0..60_usize, 0..60_usize), cross.clone());
        (traffic, vec((service, 0.3..0.85), hops.clone()), cross).prop_map(|(flow, hops, cross)| {
            let run = |(recipe, first, length): (Recipe, usize, usize)| {
                let first = first % hops.len();
                (recipe, first..first + 1 + length % (hops.len() - first))
            };
            let cross = cross.into_iter().map(run).collect();
            Case { flow, hops, cross }
        })
    })
}

pub fn link() -> impl Strategy<Value = Case> {
    network(1..2, 1..2)
}

/// Cross flows may overlap, nest or be missing.
pub fn path() -> impl Strategy<Value = Case> {
    network(1..5, 0..5)
}

pub fn scheduler() -> impl Strategy<Value = Scheduler> {
    prop_oneof![
        1 => Just(Scheduler::Fifo),
        1 => Just(Scheduler::HighPriority),
        2 => Just(Scheduler::LowPriority),
        3 => (-6.0..6.0).prop_map(edf),
        2 => (0.05..0.95).prop_map(gps),
    ]
}
