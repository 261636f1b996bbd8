//! One suite over every model: each ability must agree with the others.

use tailbound::models::{
    CompoundPoisson, ConstantRate, IidBatch, Law, LeakyBucket, MarkovFluid, MarkovModulated,
    MmInfinity, OrnsteinUhlenbeck, PoissonCluster, Random, Sampler, Superposition,
};
use tailbound::nalgebra::{self, dmatrix};
use tailbound::{ArrivalModel, Error};

use crate::common::assert_close;

fn every_model() -> Result<Vec<Box<dyn ArrivalModel>>, Error> {
    let laws = [
        Law::constant(2.0)?,
        Law::bernoulli(0.3)?,
        Law::binomial(5, 0.4)?,
        Law::poisson(1.5)?,
        Law::geometric(1.2)?,
        Law::finite(&[0.0, 1.0, 4.0], &[0.5, 0.3, 0.2])?,
        Law::uniform(0.5, 2.0)?,
        Law::exponential(0.8)?,
        Law::gamma(2.5, 0.4)?,
    ];
    let one_way = dmatrix![0.8, 0.0, 0.2; 0.2, 0.8, 0.0; 0.0, 0.9, 0.1];
    let generator = &one_way - nalgebra::DMatrix::identity(3, 3);
    let (calls, shaped) = (
        MarkovModulated::on_off(0.1, 0.5, 1.0)?,
        LeakyBucket::new(4.0, 0.5, 2.0)?,
    );
    let mut models: Vec<Box<dyn ArrivalModel>> = vec![
        Box::new(MarkovModulated::new(
            &dmatrix![0.0, 1.0; 1.0, 0.0],
            &[0.0, 3.0],
        )?),
        Box::new(MarkovModulated::with_laws(&one_way, &laws[5..8])?),
        Box::new(MarkovModulated::on_off_inactive(0.1, 0.5, 0.1, 0.2, 1.0)?.times(3)),
        Box::new(MarkovFluid::new(&generator, &[0.0, 2.0, 5.0])?),
        Box::new(MarkovFluid::on_off(0.3, 1.0, 1.0)?.times(4)),
        Box::new(MmInfinity::new(2.0, 1.0, 0.5)?),
        Box::new(OrnsteinUhlenbeck::new(2.0, 1.0, 0.5)?),
        Box::new(PoissonCluster::new(0.3, Law::uniform_integers(1, 5)?)?),
        Box::new(ConstantRate::new(1.5)?),
        Box::new(shaped),
        Box::new(LeakyBucket::new(4.0, 0.5, f64::INFINITY)?),
        Box::new(Superposition::new([
            Box::new(calls) as Box<dyn ArrivalModel>,
            Box::new(shaped),
        ])?),
    ];
    for law in &laws {
        models.push(Box::new(CompoundPoisson::new(0.7, law.clone())?));
        models.push(Box::new(IidBatch::new(
            Law::binomial(2, 0.5)?,
            law.clone(),
        )?));
    }
    for flows in &laws[..6] {
        models.push(Box::new(IidBatch::new(
            flows.clone(),
            Law::exponential(0.5)?,
        )?));
    }
    Ok(models)
}

/// A(duration) on a new path.
fn amount_in(sampler: &mut dyn Sampler, duration: f64, random: &mut Random) -> f64 {
    sampler.restart(random);
    let (mut amount, mut left) = (0.0, duration);
    while left > 1e-9 {
        let piece = sampler.next_piece(random);
        amount += piece.jump() + piece.rate() * piece.duration().min(left);
        left -= piece.duration();
    }
    amount
}

/// The mean of `draw` and four of its standard errors.
fn average(mut draw: impl FnMut() -> f64) -> (f64, f64) {
    const DRAWS: f64 = 10_000.0;
    let (sum, squares) = (0..DRAWS as u32)
        .map(|_| draw())
        .fold((0.0, 0.0), |(sum, squares), value| {
            (sum + value, squares + value * value)
        });
    let mean = sum / DRAWS;
    (
        mean,
        4.0 * ((squares / DRAWS - mean * mean).abs() / DRAWS).sqrt() + 1e-9 * mean,
    )
}

#[test]
fn the_log_eigenvalue_is_convex_with_the_mean_as_its_slope() -> Result<(), Error> {
    for model in every_model()? {
        assert_eq!(model.log_eigenvalue(0.0)?, 0.0);
        for theta in [-1e-12, 1e-12] {
            assert_close(
                model.log_eigenvalue(theta)? / theta,
                model.mean_rate(),
                1e-9,
            );
        }
        for theta in [-3.0, -0.2, 0.1, 0.3] {
            let [left, middle, right] =
                [-0.1, 0.0, 0.1].map(|step| model.log_eigenvalue(theta + step));
            let middle = middle?;
            assert!(2.0 * middle <= left? + right? + 1e-12, "{model:?}");
            assert_close(model.eigenvalue(theta)?, middle.exp(), 1e-12);
            assert_close(model.effective_bandwidth(theta)?, middle / theta, 1e-12);
        }
    }
    Ok(())
}

#[test]
fn paths_start_stationary_and_keep_to_the_envelope_and_the_mgf_bound() -> Result<(), Error> {
    let random = &mut Random::new(1);
    for model in every_model()? {
        let mut sampler = model.sampler()?;
        let most = model
            .envelope()
            .map_or(f64::INFINITY, |line| line.burst() + 3.0 * line.rate());
        let (mean, error) = average(|| {
            let amount = amount_in(&mut *sampler, 3.0, random);
            assert!(3.0 * model.lowest_rate() <= amount + 1e-9 && amount <= most + 1e-9);
            amount
        });
        assert!(
            (mean - 3.0 * model.mean_rate()).abs() <= error,
            "{model:?}: {mean}"
        );
        for theta in [-0.3, 0.1] {
            let (mgf, error) = average(|| (theta * amount_in(&mut *sampler, 3.0, random)).exp());
            assert!(
                mgf - error <= model.log_mgf_bound(theta, 3.0)?.exp(),
                "{model:?} at {theta}"
            );
        }
    }
    Ok(())
}

/// Under the tilt, exp(tΛ − θA)/h is the likelihood ratio, whose mean is 1.
#[test]
fn tilted_paths_have_the_stated_likelihood_ratio() -> Result<(), Error> {
    let (random, mut tilted) = (&mut Random::new(2), 0);
    for model in every_model()? {
        for theta in [-0.1, 0.1] {
            let Ok(mut sampler) = model.tilted_sampler(theta) else {
                assert!(matches!(
                    model.eigenfunction(theta),
                    Err(Error::Unsupported { .. })
                ));
                continue;
            };
            let growth = model.log_eigenvalue(theta)?;
            let (mean, error) = average(|| {
                let amount = amount_in(&mut *sampler, 3.0, random);
                (3.0 * growth - theta * amount - sampler.ln_eigenfunction()).exp()
            });
            assert!((mean - 1.0).abs() <= error, "{model:?} at {theta}: {mean}");
            tilted += 1;
        }
    }
    assert_eq!(tilted, 2 * (every_model()?.len() - 3));
    Ok(())
}

#[test]
fn copies_add_their_log_eigenvalues() -> Result<(), Error> {
    for model in every_model()? {
        let three = Superposition::new([&model, &model, &model])?;
        let expected = 3.0 * model.log_eigenvalue(0.2)?;
        assert_close(three.log_eigenvalue(0.2)?, expected, 1e-12);
        assert_close((&model).times(3).log_eigenvalue(0.2)?, expected, 1e-12);
        assert_eq!((&model).times(0).log_eigenvalue(50.0)?, 0.0);
    }
    Ok(())
}
