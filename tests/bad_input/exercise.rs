//! Calls everything that takes a model, and checks that whatever comes back makes sense.

use std::ops::ControlFlow;

use proptest::prelude::*;
use tailbound::{
    ArrivalModel, Bounds, DecayRate, Error, Estimate, Prefactor, Queue, SamplePath, Simulator,
    Target,
};

const HOSTILE: [f64; 16] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -1.0,
    -0.0,
    0.0,
    5e-324,
    1e-300,
    1e-100,
    1e-16,
    1.0 - 1e-16,
    1.0,
    1e16,
    1e100,
    1e300,
    f64::MAX,
];

/// Often ordinary, so that one hostile value gets past the checks on the others.
pub fn number() -> impl Strategy<Value = f64> + Clone {
    prop_oneof![3 => proptest::sample::select(&HOSTILE[..]), 4 => 0.05..0.95, 1 => 1.0..30.0]
}

/// The value, unless it is an error, which must then say something.
#[track_caller]
pub fn accepted<T>(result: Result<T, Error>) -> Option<T> {
    result
        .inspect_err(|error| assert!(error.to_string().len() > 20))
        .ok()
}

#[track_caller]
fn at_least_zero(result: Result<f64, Error>) {
    assert!(
        accepted(result.clone()).is_none_or(|value| value >= 0.0),
        "{result:?}"
    );
}

pub fn model(model: &dyn ArrivalModel, [theta, duration]: [f64; 2]) {
    let answers = [
        model.eigenvalue(theta),
        model.effective_bandwidth(theta),
        model.log_mgf_bound(theta, duration),
    ];
    for answer in answers {
        assert!(!accepted(answer).is_some_and(f64::is_nan));
    }
    accepted(model.eigenfunction(theta));
    accepted(model.tilted_sampler(theta));
    for path in [SamplePath::new(model, 1), SamplePath::slotted(model, 1)] {
        assert!(accepted(path).is_none_or(|path| path.take(3).count() > 0));
    }
}

pub fn queue(
    queue: &Queue<impl ArrivalModel, impl ArrivalModel>,
    [level, probability, horizon]: [f64; 3],
) {
    if let Some(rate) = accepted(DecayRate::solve(queue)) {
        assert!(rate.theta() > 0.0);
        let prefactor = accepted(Prefactor::new(queue, &rate));
        assert!(prefactor.is_none_or(|both| both.ln_lower() <= both.ln_upper()));
    }
    if let Some(found) = accepted(queue.bounds()) {
        bounds(&found, level, probability);
    }
    // Cancelling at the first report keeps an accepted horizon of 1e13 short.
    let simulator = Simulator::new(queue)
        .threads(1)
        .budget(100_000)
        .on_progress(|_| ControlFlow::Break(()));
    let lists = [
        simulator.tail(&[level], horizon),
        simulator.quantiles(&[probability], horizon),
    ];
    let singles = [
        simulator.mean_delay(horizon),
        simulator.loss_ratio(level, horizon),
        simulator.rare_tail(level, probability),
        simulator.warm_up(level).mean_backlog(horizon),
    ];
    let listed = lists.into_iter().filter_map(accepted).flatten();
    listed
        .chain(singles.into_iter().filter_map(accepted))
        .for_each(estimate);
}

fn bounds(bounds: &Bounds, level: f64, probability: f64) {
    assert!(
        bounds.lower(level) <= bounds.upper(level) && bounds.upper(level) <= 1.0,
        "{bounds:?}"
    );
    assert!(
        (0.0..=1.0).contains(&bounds.delay_upper(level)),
        "{bounds:?}"
    );
    assert!(
        bounds.mean_backlog_lower() <= bounds.mean_backlog_upper(),
        "{bounds:?}"
    );
    assert!(
        bounds.mean_delay_upper() >= 0.0 && bounds.worst_case_backlog() >= 0.0,
        "{bounds:?}"
    );
    at_least_zero(bounds.buffer_for(probability));
    at_least_zero(bounds.delay_for(probability));
    at_least_zero(bounds.loss_ratio_upper(level));
}

fn estimate(estimate: Estimate) {
    let (low, high) = estimate.interval();
    assert!(
        0.0 <= low && low <= estimate.value() && estimate.value() <= high,
        "{estimate:?}"
    );
    assert!(
        estimate.relative_error() >= 0.0 && !estimate.ln_value().is_nan(),
        "{estimate:?}"
    );
}

pub fn sizing(model: &dyn ArrivalModel, kind: u8, [size, probability, capacity]: [f64; 3]) {
    let target = match kind % 4 {
        0 => Target::backlog(size, probability),
        1 => Target::delay(size, probability),
        2 => Target::loss_ratio(size, probability),
        _ => Target::mean_delay(size),
    };
    let Some(target) = accepted(target) else {
        return;
    };
    at_least_zero(target.capacity_for(model));
    accepted(target.max_flows(model, capacity));
    if let Some(queue) = accepted(Queue::new(model, capacity)) {
        at_least_zero(target.buffer_for(&queue));
    }
}
