//! Models, queues and targets come back as they were.

use proptest::prelude::*;
use tailbound::models::{
    AnyModel, CompoundPoisson, ConstantRate, Copies, IidBatch, Law, LeakyBucket, MarkovFluid,
    MarkovModulated, MmInfinity, OrnsteinUhlenbeck, PoissonCluster, Superposition,
};
use tailbound::nalgebra::{self, dmatrix};
use tailbound::{ArrivalModel, Error, Method, Queue, Target};

use crate::common::{seeded, strategies};
use crate::support::{assert_survives, sample};

pub fn every_law() -> Result<Vec<Law>, Error> {
    Ok(vec![
        Law::constant(1.0 / 3.0)?,
        Law::finite(&[64.0, 1500.0], &[0.75, 0.25])?,
        Law::binomial(12, 0.3)?,
        Law::poisson(4.0)?,
        Law::geometric(1e-30)?,
        Law::uniform(0.5, 2.0)?,
        Law::gamma(2.0, 0.1 + 0.2)?,
    ])
}

pub fn every_model() -> Result<Vec<AnyModel>, Error> {
    let transition = dmatrix![0.8, 0.0, 0.2; 0.2, 0.8, 0.0; 0.0, 0.9, 0.1];
    let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(10);
    let shaped = LeakyBucket::new(20.0, 0.008, f64::INFINITY)?;
    Ok(vec![
        ConstantRate::new(2.5)?.into(),
        IidBatch::new(Law::poisson(10.0)?, Law::exponential(2.0)?)?.into(),
        MarkovModulated::with_laws(&transition, &every_law()?[..3])?.into(),
        PoissonCluster::new(0.02, Law::uniform_integers(1, 3)?)?.into(),
        MarkovFluid::on_off(0.1152, 1.0, 1.0)?.into(),
        MmInfinity::new(11.52, 1.0, 2.0)?.into(),
        OrnsteinUhlenbeck::new(10.0, 2.0, 0.5)?
            .with_step(0.25)?
            .into(),
        CompoundPoisson::new(0.8, Law::uniform(0.0, 2.0)?)?.into(),
        LeakyBucket::new(20.0, 0.008, 1.01)?
            .with_extremal_pattern(1.0)?
            .into(),
        Superposition::new([AnyModel::from(calls), shaped.into()])?.into(),
    ])
}

pub fn every_target() -> Result<Vec<Target>, Error> {
    Ok(vec![
        Target::backlog(48.7, 1e-6)?,
        Target::delay(22.0, 1e-12)?,
        Target::loss_ratio(30.0, 1e-4)?.using(Method::Distribution),
        Target::mean_delay(2.0)?,
    ])
}

pub fn radio() -> Result<Queue<Copies<MarkovModulated>, MarkovModulated>, Error> {
    let calls = MarkovModulated::on_off(0.1, 0.4, 1.0)?.times(10);
    Queue::with_server(calls, MarkovModulated::on_off(0.5, 0.05, 3.0)?)
}

#[test]
fn version_1_samples_load() -> Result<(), Error> {
    assert_eq!(sample::<Vec<Law>>("laws"), every_law()?);
    assert_eq!(sample::<Vec<AnyModel>>("models"), every_model()?);
    assert_eq!(sample::<Vec<Target>>("targets"), every_target()?);
    assert_eq!(sample::<Queue<_, _>>("queue"), radio()?);
    Ok(())
}

/// A binary format knows variants and fields only by their order, which JSON would not notice.
#[test]
fn the_version_1_binary_sample_loads() -> Result<(), Error> {
    let loaded: (Vec<Law>, Vec<AnyModel>, Vec<Target>) =
        postcard::from_bytes(include_bytes!("samples/inputs.v1.postcard")).unwrap();
    assert_eq!(loaded, (every_law()?, every_model()?, every_target()?));
    Ok(())
}

#[test]
fn every_kind_survives() -> Result<(), Error> {
    assert_survives(&(every_law()?, every_model()?, every_target()?, radio()?));
    assert_survives(&Superposition::new([
        MmInfinity::new(1e-100, 1e100, 3.0)?.times(u64::MAX)
    ])?);
    assert_survives(&OrnsteinUhlenbeck::new(0.0, 1e-100, 1e100)?);
    assert_survives(&Law::binomial(u64::MAX, 5e-324)?);
    Ok(())
}

#[test]
fn rescaled_probabilities_are_not_rescaled_again() -> Result<(), Error> {
    let thirds = dmatrix![0.333, 0.333, 0.333; 0.667, 0.0, 0.334; 0.001, 0.999, 0.001];
    assert_survives(&MarkovModulated::new(&thirds, &[0.0, 1.0, 2.0])?);
    assert_survives(&Law::finite(&[1.0, 2.0, 3.0], &[0.333; 3])?);
    let values: Vec<f64> = (0..300_000).map(|index| f64::from(index % 3)).collect();
    assert_survives(&Law::finite(
        &values,
        &vec![(1.0 + 1e-10) / 3e5; values.len()],
    )?);
    Ok(())
}

#[test]
fn a_typed_model_loads_as_any_model() -> Result<(), Error> {
    let typed = Superposition::new([MarkovFluid::on_off(1.0, 3.0, 2.0)?.times(4)])?;
    let bytes = postcard::to_allocvec(&typed).unwrap();
    assert_eq!(
        postcard::from_bytes::<AnyModel>(&bytes).unwrap(),
        typed.into()
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_float_survives(bits in 0..f64::INFINITY.to_bits(), digits in 0..17_usize, near_one in 1e-9..1e15) {
        for value in [f64::from_bits(bits), format!("{near_one:.digits$e}").parse()?] {
            assert_survives(&ConstantRate::new(value)?);
        }
    }

    #[test]
    fn random_chains_give_the_same_bounds(
        transition in strategies::transition(4),
        sizes in proptest::collection::vec(strategies::size(), 4),
    ) {
        let laws: Vec<Law> = sizes.iter().map(|size| size.build(1.0)).collect();
        let model = MarkovModulated::with_laws(&transition, &laws)?;
        assert_survives(&model);
        let generator = transition - nalgebra::DMatrix::identity(4, 4);
        assert_survives(&MarkovFluid::new(&generator, &[0.0, 1.0, 2.0, 3.0])?);

        let loaded: MarkovModulated = serde_json::from_str(&serde_json::to_string(&model)?)?;
        let capacity = 1.2 * model.mean_rate();
        prop_assert_eq!(Queue::new(loaded, capacity)?.bounds()?, Queue::new(model, capacity)?.bounds()?);
    }
}
