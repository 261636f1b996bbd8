//! Any input gets a sane answer or an error.

use std::ops::ControlFlow;

use proptest::prelude::*;
use proptest::sample::select;
use tailbound::models::{
    CompoundPoisson, ConstantRate, Eigenfunction, IidBatch, Law, LeakyBucket, MarkovModulated,
    OrnsteinUhlenbeck, Piece, Random, Sampler,
};
use tailbound::network::{DependentSum, Scheduler, Server, SharedLink, Tandem};
use tailbound::{ArrivalModel, Clock, Error, Estimate, Method, Queue, Simulator, Target};

use crate::cases::{exponential_slots, jobs};
use crate::common::seeded;

const ODD: [f64; 13] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -1.0,
    0.0,
    5e-324,
    1e-300,
    1e-100,
    1e-9,
    1e9,
    1e100,
    1e300,
    f64::MAX,
];

fn number(usual: f64) -> impl Strategy<Value = f64> {
    prop_oneof![3 => Just(usual), 1 => select(&ODD[..])]
}

/// A model with one answer that may be nonsense.
#[derive(Clone, Copy)]
struct Odd(usize, f64);

impl Odd {
    fn or(&self, method: usize, usual: f64) -> f64 {
        if self.0 == method { self.1 } else { usual }
    }
}

impl ArrivalModel for Odd {
    fn clock(&self) -> Clock {
        Clock::Continuous
    }
    fn mean_rate(&self) -> f64 {
        self.or(0, 1.0)
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(self.or(1, theta.exp_m1()))
    }
    fn peak_rate(&self) -> f64 {
        self.or(2, f64::INFINITY)
    }
    fn eigenfunction(&self, _theta: f64) -> Result<Eigenfunction, Error> {
        match self.0 {
            3 => Err(Error::unsupported("a bound", "more")),
            _ => Ok(Eigenfunction::independent_increments()),
        }
    }
    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        Ok(self.or(3, duration * theta.exp_m1()))
    }
    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(Box::new(*self))
    }
}

impl Sampler for Odd {
    fn restart(&mut self, _: &mut Random) {}
    fn next_piece(&mut self, _: &mut Random) -> Piece {
        Piece::new(self.or(4, 1.0), self.or(5, 0.0), self.or(6, 1.0))
    }
}

fn model((kind, size): (usize, f64)) -> Result<Box<dyn ArrivalModel>, Error> {
    Ok(match kind {
        0 => Box::new(IidBatch::new(Law::constant(1.0)?, Law::exponential(size)?)?),
        1 => Box::new(MarkovModulated::on_off(0.1, 0.3, 4.0)?.times(size as u64)),
        2 => Box::new(CompoundPoisson::new(1.0, Law::constant(size)?)?),
        3 => Box::new(LeakyBucket::new(size, 1.0, f64::INFINITY)?),
        4 => Box::new(OrnsteinUhlenbeck::new(1.0, size, 1.0)?),
        5 => Box::new(ConstantRate::new(size)?),
        _ => Box::new(Odd(kind - 6, size)),
    })
}

fn any_model() -> impl Strategy<Value = (usize, f64)> {
    (0..13_usize, number(1.0))
}

fn assert_sane(
    levels: [Result<f64, Error>; 3],
    tails: [Result<f64, Error>; 2],
    runs: [Result<Vec<Estimate>, Error>; 2],
) {
    for level in levels.into_iter().flatten() {
        assert!(level.is_finite() && level >= 0.0, "{level}");
    }
    let estimates = runs
        .into_iter()
        .flatten()
        .flatten()
        .map(|estimate| estimate.value());
    for tail in tails.into_iter().flatten().chain(estimates) {
        assert!((0.0..=1.0).contains(&tail), "{tail}");
    }
}

fn assert_sane_traffic(model: &dyn ArrivalModel, theta: f64, duration: f64) {
    for value in [
        model.log_eigenvalue(theta),
        model.log_mgf_bound(theta, duration),
    ] {
        assert!(!value.is_ok_and(f64::is_nan));
    }
    if let Ok(bounds) = Queue::new(model, 3.0).and_then(|queue| queue.bounds()) {
        assert!((0.0..=1.0).contains(&bounds.upper(5.0)));
    }
}

/// Calls every method of a link or a tandem.
macro_rules! try_everything {
    ($network:expr, $numbers:expr) => {{
        let (network, [level, probability, horizon, theta]) = ($network, $numbers);
        let target = Target::delay(level, probability);
        // A run of many events is no mistake, so it is cut short.
        let simulator = Simulator::new(&network).threads(1).warm_up(10.0);
        let simulator = simulator.on_progress(|_| ControlFlow::Break(()));
        assert_sane(
            [
                network.delay_for(probability),
                network.buffer_for(probability),
                target
                    .clone()
                    .and_then(|target| network.capacity_for(&target)),
            ],
            [network.delay_upper(level), network.backlog_upper(level)],
            [
                simulator.delay_tail(&[level], horizon),
                simulator.backlog_tail(&[level], horizon),
            ],
        );
        if let Ok(flows) = target.and_then(|target| network.max_flows(&target)) {
            assert!(flows <= 1 << 53);
        }
        if let Ok(output) = network.output() {
            assert_sane_traffic(&output, theta, level);
        }
    }};
}

fn arguments() -> impl Strategy<Value = [f64; 4]> {
    [number(20.0), number(1e-3), number(100.0), number(0.1)]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_link_takes_anything(
        models in [any_model(), any_model()],
        [capacity, latency, first, second] in [number(3.0), number(0.0), number(1.0), number(2.0)],
        kind in 0..5_usize,
        numbers in arguments(),
    ) {
        let scheduler = [
            Scheduler::Fifo,
            Scheduler::HighPriority,
            Scheduler::LowPriority,
            Scheduler::Edf { flow_deadline: first, cross_deadline: second },
            Scheduler::Gps { flow_weight: first, cross_weight: second },
        ][kind];
        let build = || {
            let server = Server::rate_latency(capacity, latency)?;
            SharedLink::with_server(model(models[0])?, model(models[1])?, server, scheduler)
        };
        if let Ok(link) = build() {
            try_everything!(link, numbers);
        }
    }

    #[test]
    fn a_path_takes_anything(
        models in [any_model(), any_model(), any_model()],
        capacities in [number(3.0), number(2.5)],
        hops in (0..2_usize, prop_oneof![5 => 1..4_usize, 1 => Just(usize::MAX)]),
        numbers in arguments(),
    ) {
        let build = || {
            let random = Server::random(model(models[2])?.times(4))?;
            let servers = [Server::constant(capacities[0])?, random, Server::constant(capacities[1])?];
            Tandem::with_servers(model(models[0])?, servers)?.with_cross(model(models[1])?, hops.0..hops.1)
        };
        if let Ok(path) = build() {
            try_everything!(path, numbers);
        }
    }

    #[test]
    fn a_dependent_sum_takes_anything(
        models in proptest::collection::vec(any_model(), 0..3),
        [duration, _, _, theta] in arguments(),
    ) {
        let models: Result<Vec<_>, _> = models.into_iter().map(model).collect();
        if let Ok(sum) = models.and_then(DependentSum::new) {
            assert_sane_traffic(&sum, theta, duration);
        }
    }
}

#[test]
fn mistakes_are_named() -> Result<(), Error> {
    let flow = exponential_slots(1.0);
    let path = || Tandem::new(&flow, &[3.0, 3.0]).unwrap();
    let link = |scheduler| SharedLink::new(&flow, &flow, 3.0, scheduler);
    let cases = [
        (Tandem::new(&flow, &[]).err(), "number of hops"),
        (Tandem::new(&flow, &[3.0; 256]).err(), "too many hops"),
        (
            Tandem::with_servers(&flow, std::iter::repeat(Server::constant(3.0)?)).err(),
            "too many hops",
        ),
        (Tandem::new(&flow, &[3.0, f64::NAN]).err(), "capacity (NaN)"),
        (path().with_cross(&flow, 1..1).err(), "1..1"),
        (path().with_cross(&flow, 1..=2).err(), "1..3"),
        (path().with_cross(jobs(0.1), 0..1).err(), "one clock"),
        (path().delay_for(0.0).err(), "probability"),
        (path().delay_upper(f64::NAN).err(), "delay (NaN)"),
        (
            path().capacity_for(&Target::backlog(1.0, 0.1)?).err(),
            "Target::delay",
        ),
        (
            path()
                .max_flows(&Target::delay(1.0, 0.1)?.using(Method::Distribution))
                .err(),
            "bounds",
        ),
        (
            link(Scheduler::Gps {
                flow_weight: 0.0,
                cross_weight: 1.0,
            })
            .err(),
            "weight of the flow",
        ),
        (
            link(Scheduler::Edf {
                flow_deadline: 1.0,
                cross_deadline: -1.0,
            })
            .err(),
            "deadline of the cross",
        ),
        (
            Tandem::with_servers(&flow, [Server::rate_latency(3.0, 2.0)?])?
                .capacity_for(&Target::delay(1.0, 0.1)?)
                .err(),
            "latency",
        ),
        (
            DependentSum::new(std::iter::repeat(&flow)).err(),
            "too many dependent",
        ),
    ];
    for (error, expected) in cases {
        let message = error.map(|error| error.to_string()).unwrap_or_default();
        assert!(
            message.contains(expected),
            "{expected:?} is not in {message:?}"
        );
    }
    Ok(())
}
