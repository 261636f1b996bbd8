//! Strange numbers get a sane answer or an error, and limits are refused.

use proptest::prelude::*;
use proptest::sample::select;
use tailbound::models::{
    CompoundPoisson, ConstantRate, IidBatch, Law, LeakyBucket, MarkovFluid, MarkovModulated,
    MmInfinity, OrnsteinUhlenbeck, PoissonCluster,
};
use tailbound::{ArrivalModel, Error, Method, Queue, Target};

use crate::common::seeded;
use crate::lattice::irreversible;

const ODD: [f64; 11] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -1.0,
    -0.0,
    5e-324,
    1e-30,
    0.3,
    1.0,
    1e300,
    f64::MAX,
];

fn model(kind: u8, rate: f64, other: f64, amount: f64) -> Result<Box<dyn ArrivalModel>, Error> {
    Ok(match kind {
        0 => Box::new(MarkovModulated::on_off(rate, other, amount)?),
        1 => Box::new(MarkovModulated::on_off(rate, other, amount)?.times(3)),
        2 => Box::new(MarkovFluid::on_off(rate, other, amount)?.times(3)),
        3 => Box::new(MmInfinity::new(rate, other, amount)?),
        4 => Box::new(IidBatch::new(
            Law::bernoulli(rate)?,
            Law::gamma(other, amount)?,
        )?),
        5 => Box::new(IidBatch::new(Law::poisson(rate)?, Law::constant(amount)?)?),
        6 => Box::new(CompoundPoisson::new(rate, Law::exponential(amount)?)?),
        _ => Box::new(ConstantRate::new(amount)?),
    })
}

fn assert_sane(queue: &Queue<impl ArrivalModel>, number: f64) {
    if let Ok(backlog) = queue.backlog_distribution() {
        assert!(
            backlog.mean().is_finite() && backlog.mean() >= 0.0,
            "{backlog}"
        );
        assert!(backlog.relative_error().is_finite(), "{backlog}");
        for number in ODD {
            assert!((0.0..=1.0).contains(&backlog.tail(number)));
            assert!(backlog.ln_tail(number) <= 0.0);
            match backlog.buffer_for(number) {
                Ok(level) => assert!(level.is_finite() && backlog.tail(level) <= number),
                Err(_) => assert!(!(number > 0.0 && number < 1.0)),
            }
        }
    }
    if let Ok(loss) = queue.loss_ratio(number) {
        assert!(number.is_finite() && number >= 0.0);
        assert!((0.0..=1.0).contains(&loss.value()) && loss.relative_error() <= 0.5);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn extreme_queues_get_an_answer_or_an_error(
        kind in 0..8_u8,
        rates in prop::array::uniform2(select(&[1e-100, 1e-15, 0.3, 0.3, 1.0][..])),
        amount in select(&[0.0, 1e-90, 1.0, 1e90][..]),
        load in select(&[1e-30, 0.4, 0.7, 1.0 - 1e-13][..]),
        number in select(&ODD[..]),
        probability in select(&[5e-324, 1e-9, 0.3, 1.0 - 1e-16][..]),
    ) {
        let Ok(model) = model(kind, rates[0], rates[1], amount) else { return Ok(()) };
        if let Ok(queue) = Queue::new(&model, (model.mean_rate() / load).max(1e-100)) {
            assert_sane(&queue, number);
        }
        if let Ok(target) = Target::backlog(number, probability)
            && let Ok(capacity) = target.using(Method::Distribution).capacity_for(&model)
        {
            assert!(capacity.is_finite() && capacity >= model.mean_rate());
        }
    }
}

fn refusal(model: impl ArrivalModel) -> Error {
    let capacity = 1.1 * model.mean_rate();
    let queue = Queue::new(model, capacity).unwrap();
    assert!(queue.loss_ratio(1.0).is_err());
    queue.backlog_distribution().unwrap_err()
}

#[test]
fn too_many_states_are_refused_with_advice() -> Result<(), Error> {
    let refusals = [
        (refusal(irreversible().model().times(48)), 1_200),
        (refusal(irreversible().model().times(1 << 50)), 1_200),
        (
            refusal(MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(1_000_000)),
            1_200,
        ),
        (
            refusal(MarkovFluid::on_off(0.1, 0.5, 1.0)?.times(1 << 50)),
            12_000,
        ),
        (refusal(MmInfinity::new(1e30, 1.0, 1.0)?), 12_000),
    ];
    for (error, stated) in refusals {
        assert!(
            matches!(error, Error::LimitExceeded { limit, .. } if limit == stated),
            "{error}"
        );
        assert!(
            error
                .to_string()
                .contains("`Queue::bounds` or a `Simulator`")
        );
    }
    Ok(())
}

#[test]
fn models_with_no_finite_states_are_unsupported() -> Result<(), Error> {
    for error in [
        refusal(OrnsteinUhlenbeck::new(10.0, 2.0, 0.5)?),
        refusal(LeakyBucket::new(20.0, 0.1, 1.0)?),
        refusal(PoissonCluster::new(0.1, Law::constant(3.0)?)?),
    ] {
        assert!(matches!(error, Error::Unsupported { .. }), "{error}");
    }
    Ok(())
}
