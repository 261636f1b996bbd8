//! Every built-in model, with hostile numbers for any of its arguments.

use proptest::array::{uniform2, uniform3, uniform5};
use proptest::prelude::*;
use tailbound::models::{
    CompoundPoisson, ConstantRate, Eigenfunction, Envelope, IidBatch, Law, LeakyBucket,
    MarkovFluid, MarkovModulated, MmInfinity, OrnsteinUhlenbeck, PoissonCluster, Superposition,
};
use tailbound::nalgebra::Matrix2;
use tailbound::{ArrivalModel, Error, Queue};

use crate::common::seeded;
use crate::exercise::{self, accepted, number};

fn law(kind: u8, a: f64, b: f64) -> Result<Law, Error> {
    match kind % 10 {
        0 => Law::constant(a),
        1 => Law::bernoulli(a),
        2 => Law::binomial(b as u64, a),
        3 => Law::poisson(a),
        4 => Law::geometric(a),
        5 => Law::uniform_integers(a as u64, b as u64),
        6 => Law::uniform(a, b),
        7 => Law::exponential(a),
        8 => Law::gamma(a, b),
        _ => Law::finite(&[0.0, b], &[1.0 - a, a]),
    }
}

/// The kind of model and of two laws, the arguments, and the number of copies.
type Recipe = ([u8; 3], [f64; 5], u64);

fn recipe() -> impl Strategy<Value = Recipe> {
    let copies = prop_oneof![6 => Just(1), 1 => Just(0), 2 => Just(7), 1 => Just(1 << 53), 1 => Just(u64::MAX)];
    (any::<[u8; 3]>(), uniform5(number()), copies)
}

fn build(
    ([kind, first, second], [a, b, c, d, e], copies): Recipe,
) -> Result<Box<dyn ArrivalModel>, Error> {
    let model: Box<dyn ArrivalModel> = match kind % 13 {
        0 => Box::new(ConstantRate::new(a)?),
        1 => Box::new(IidBatch::new(law(first % 6, a, b)?, law(second, c, d)?)?),
        2 => Box::new(MarkovModulated::on_off(a, b, c)?),
        3 => Box::new(MarkovModulated::on_off_inactive(a, b, c, d, e)?),
        4 => {
            let laws = [Law::constant(0.0)?, law(first, c, d)?];
            Box::new(MarkovModulated::with_laws(
                &Matrix2::new(1.0 - a, a, b, 1.0 - b),
                &laws,
            )?)
        }
        5 => Box::new(MarkovFluid::on_off(a, b, c)?),
        6 => Box::new(MmInfinity::new(a, b, c)?),
        7 => Box::new(OrnsteinUhlenbeck::new(a, b, c)?),
        8 => Box::new(OrnsteinUhlenbeck::new(a, b, c)?.with_step(d)?),
        9 => Box::new(CompoundPoisson::new(a, law(first, b, c)?)?),
        10 => Box::new(PoissonCluster::new(a, law(first % 6, b, c)?)?),
        11 => Box::new(LeakyBucket::new(a, b, c)?),
        _ => Box::new(LeakyBucket::new(a, b, c)?.with_extremal_pattern(d)?),
    };
    Ok(Box::new(model.times(copies)))
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn laws_and_the_parts_of_a_model(kind: u8, [a, b, c] in uniform3(number())) {
        if let Some(law) = accepted(law(kind, a, b)) {
            prop_assert!(law.min() <= law.max() && law.mean() >= 0.0 && law.variance() >= 0.0);
            prop_assert!(!accepted(law.log_mgf(c)).is_some_and(f64::is_nan));
        }
        prop_assert_eq!(accepted(Envelope::new(a, b)).is_some(), a >= 0.0 && a.is_finite() && b.is_finite());
        let states = Eigenfunction::from_states(&[(a, b, c), (1.0 - a, 1.0, 0.0)]);
        let shown = format!("{:?}", accepted(states));
        prop_assert!(!shown.contains("NaN"));
    }

    #[test]
    fn models(recipe in recipe(), arguments in uniform2(number())) {
        if let Some(model) = accepted(build(recipe)) {
            prop_assert!(model.mean_rate() >= 0.0);
            prop_assert!(!accepted(model.log_eigenvalue(arguments[0])).is_some_and(f64::is_nan));
            exercise::model(&model, arguments);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn queues(recipe in recipe(), load in number(), arguments in uniform3(number())) {
        let queue = build(recipe).and_then(|model| {
            let capacity = model.mean_rate() / load;
            Queue::new(model, capacity)
        });
        if let Some(queue) = accepted(queue) {
            exercise::queue(&queue, arguments);
        }
    }

    #[test]
    fn sums_and_servers(first in recipe(), second in recipe(), load in number(), arguments in uniform3(number())) {
        let (Ok(first), Ok(second)) = (build(first), build(second)) else {
            return Ok(());
        };
        if let Some(queue) = accepted(Queue::with_server(&first, &second)) {
            exercise::queue(&queue, arguments);
        }
        let capacity = (first.mean_rate() + second.mean_rate()) / load;
        if let Some(queue) = accepted(Superposition::new([first, second]).and_then(|sum| Queue::new(sum, capacity))) {
            exercise::queue(&queue, arguments);
        }
    }

    #[test]
    fn targets(recipe in recipe(), kind: u8, arguments in uniform3(number())) {
        if let Some(model) = accepted(build(recipe)) {
            exercise::sizing(&model, kind, arguments);
        }
    }
}
