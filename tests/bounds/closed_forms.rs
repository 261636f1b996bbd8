//! Queues whose tails are known in closed form.

use tailbound::models::{
    CompoundPoisson, ConstantRate, IidBatch, Law, MarkovFluid, MarkovModulated, MmInfinity,
    OrnsteinUhlenbeck, Superposition,
};
use tailbound::nalgebra::{self, dmatrix};
use tailbound::{ArrivalModel, DecayRate, Error, Prefactor, Queue, Simulator};

use crate::common::assert_close;

fn slots(law: Law) -> Result<IidBatch, Error> {
    IidBatch::new(Law::constant(1.0)?, law)
}

#[test]
fn one_on_off_fluid_is_exact() -> Result<(), Error> {
    let (turn_on, turn_off, peak, capacity) = (0.3, 1.1, 5.0, 2.0);
    let queue = Queue::new(MarkovFluid::on_off(turn_on, turn_off, peak)?, capacity)?;
    let theta = turn_off / (peak - capacity) - turn_on / capacity;
    let bounds = queue.bounds()?;
    for level in [0.0, 1.0, 300.0] {
        let tail = queue.load() * (-theta * level).exp();
        assert_close(bounds.upper(level), tail, 1e-9);
        assert_close(bounds.lower(level), tail, 1e-9);
    }
    assert_close(bounds.mean_backlog_upper(), queue.load() / theta, 1e-9);
    Ok(())
}

/// With steps of ±1, P(Q > k) = (up/down)^(k + 1).
#[test]
fn a_random_server_gives_the_simple_random_walk() -> Result<(), Error> {
    let queue = Queue::with_server(slots(Law::bernoulli(0.3)?)?, slots(Law::bernoulli(0.6)?)?)?;
    let ratio: f64 = (0.3 * 0.4) / (0.7 * 0.6);
    assert_close(DecayRate::solve(&queue)?.theta(), -ratio.ln(), 1e-12);
    let bounds = queue.bounds()?;
    for whole in 0..30 {
        let tail = ratio.powi(whole + 1);
        for level in [f64::from(whole), f64::from(whole) + 0.999] {
            assert!(bounds.lower(level) <= tail && tail <= bounds.upper(level));
        }
        // Each unit of backlog waits a geometric number of slots.
        let waits = ratio * (0.4 + 0.6 * ratio).powi(whole);
        assert!(waits <= bounds.delay_upper(f64::from(whole)));
        assert!(bounds.delay_upper(f64::from(whole)) <= 1.001 * waits / ratio);
    }
    Ok(())
}

/// Unit jobs and unit services at Poisson times are M/M/1, whose wait is exponential.
#[test]
fn a_poisson_server_gives_the_waiting_time_of_m_m_1() -> Result<(), Error> {
    let poisson = |rate: f64| CompoundPoisson::new(rate, Law::constant(1.0)?);
    let bounds = Queue::with_server(poisson(0.7)?, poisson(1.0)?)?.bounds()?;
    for delay in [0.0, 2.5, 80.0_f64] {
        let ratio = bounds.delay_upper(delay) / (0.7 * (-0.3 * delay).exp());
        assert!((1.0..=1.001 / 0.7).contains(&ratio), "{ratio}");
    }
    Ok(())
}

/// The Pollaczek-Khinchine formula: E[Q] = λE[X²]/2(1 − load).
#[test]
fn mean_bounds_enclose_m_g_1() -> Result<(), Error> {
    for size in [
        Law::constant(1.0)?,
        Law::gamma(0.5, 2.0)?,
        Law::uniform(0.0, 2.0)?,
    ] {
        let mean = 0.9 * (size.variance() + 1.0) / 0.2;
        let bounds = Queue::new(CompoundPoisson::new(0.9, size)?, 1.0)?.bounds()?;
        let (lower, upper) = (bounds.mean_backlog_lower(), bounds.mean_backlog_upper());
        assert!(0.75 * mean < lower && lower <= mean && mean <= upper && upper < 1.2 * mean);
    }
    Ok(())
}

/// With a buffer of b, one on-off fluid loses (1 − r)·e/(1 − r·e) of what it would with none, where
/// e = exp(−θb) and r is the mean rise of the net flow over its mean fall, here 1/3.
#[test]
fn the_loss_bound_covers_an_on_off_fluid() -> Result<(), Error> {
    let queue = Queue::new(MarkovFluid::on_off(1.0, 3.0, 2.0)?, 1.0)?;
    let (bounds, bufferless) = (queue.bounds()?, 0.5);
    for buffer in [0.0, 0.5, 10.0_f64] {
        let decay = (-2.0 * buffer).exp();
        let exact = bufferless * (1.0 - 1.0 / 3.0) * decay / (1.0 - decay / 3.0);
        let upper = bounds.loss_ratio_upper(buffer)?;
        assert!(exact <= upper && upper <= 1.001 * bounds.upper(buffer) / queue.load());
    }
    Ok(())
}

#[test]
fn a_million_sources_and_tiny_probabilities_stay_in_range() -> Result<(), Error> {
    let source = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
    let few = Queue::new((&source).times(10), 2.0)?;
    let many = Queue::new((&source).times(1_000_000), 2e5)?;
    let rate = DecayRate::solve(&many)?;
    assert_close(rate.theta(), DecayRate::solve(&few)?.theta(), 1e-12);
    assert!((-1e5..-1e3).contains(&Prefactor::new(&many, &rate)?.ln_upper()));
    let bounds = many.bounds()?;
    assert_close(
        bounds.ln_upper(1e9) - bounds.ln_upper(0.0),
        -1e9 * rate.theta(),
        1e-12,
    );
    assert_eq!(bounds.buffer_for(1e-300)?, 0.0);
    Ok(())
}

#[test]
fn a_backlog_that_cannot_grow_has_no_tail() -> Result<(), Error> {
    let at_peak = Queue::new(MarkovModulated::on_off(0.1, 0.5, 0.1)?.times(3), 0.3)?;
    assert_eq!(DecayRate::solve(&at_peak)?.theta(), f64::INFINITY);
    let bounds = at_peak.bounds()?;
    assert_eq!(
        (bounds.upper(0.0), bounds.upper(-1e-9), bounds.lower(-1e-9)),
        (0.0, 1.0, 1.0)
    );

    // The cycle 5, 3, 0 on a capacity of 3 holds 2, 2 and 0.
    let cycle = dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; 1.0, 0.0, 0.0];
    let queue = Queue::new(MarkovModulated::new(&cycle, &[5.0, 3.0, 0.0])?, 3.0)?;
    assert_eq!(DecayRate::solve(&queue)?.theta(), f64::INFINITY);
    let bounds = queue.bounds()?;
    assert!(bounds.upper(1.99) >= 2.0 / 3.0);
    assert!((2.0..=2.5).contains(&bounds.worst_case_backlog()));
    Ok(())
}

/// Two Gaussian rates with one reversion add up to a third.
#[test]
fn sums_agree_with_the_single_model_that_they_equal() -> Result<(), Error> {
    let same = |sum: &dyn ArrivalModel, single: &dyn ArrivalModel| {
        let capacity = 1.3 * single.mean_rate();
        let (sum, single) = (Queue::new(sum, capacity)?, Queue::new(single, capacity)?);
        assert_close(
            sum.bounds()?.ln_upper(7.0),
            single.bounds()?.ln_upper(7.0),
            1e-9,
        );
        Ok::<(), Error>(())
    };
    let gaussian = |mean, deviation| OrnsteinUhlenbeck::new(mean, deviation, 0.5);
    same(
        &Superposition::new([gaussian(4.0, 3.0)?, gaussian(9.0, 4.0)?])?,
        &gaussian(13.0, 5.0)?,
    )?;
    same(
        &MmInfinity::new(2.0, 1.0, 1.0)?.times(4),
        &MmInfinity::new(8.0, 1.0, 1.0)?,
    )?;
    same(
        &slots(Law::bernoulli(0.3)?)?.times(9),
        &slots(Law::binomial(9, 0.3)?)?,
    )?;
    let (varying, steady) = (gaussian(4.0, 3.0)?, ConstantRate::new(2.0)?);
    let lifted = [&varying as &dyn ArrivalModel, &steady];
    same(&Superposition::new(lifted)?, &gaussian(6.0, 3.0)?)
}

#[test]
fn a_prefactor_refuses_the_decay_rate_of_another_queue() -> Result<(), Error> {
    let source = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
    let other = DecayRate::solve(&Queue::new(&source, 0.5)?)?;
    let refused = Prefactor::new(&Queue::new(&source, 0.3)?, &other);
    assert!(matches!(refused, Err(Error::InvalidInput { .. })));
    Ok(())
}

#[test]
fn slotted_and_continuous_models_do_not_mix() -> Result<(), Error> {
    let (slotted, fluid) = (
        slots(Law::poisson(1.0)?)?,
        MarkovFluid::on_off(1.0, 1.0, 9.0)?,
    );
    let sum = Superposition::new([&slotted as &dyn ArrivalModel, &fluid]);
    assert!(matches!(sum, Err(Error::ClockMismatch { .. })));
    assert!(matches!(
        Queue::with_server(slotted, fluid),
        Err(Error::ClockMismatch { .. })
    ));
    Ok(())
}

/// The backlog is positive whenever one slot brings more than the capacity, a binomial event.
#[test]
fn many_sources_with_a_large_prefactor_still_multiplex() -> Result<(), Error> {
    let (sources, share) = (500, 0.7 / 1.6);
    let queue = Queue::new(
        MarkovModulated::on_off(0.7, 0.9, 1.0)?.times(sources),
        273.5,
    )?;
    assert!(Prefactor::new(&queue, &DecayRate::solve(&queue)?)?.upper() > 1e100);
    let (mut mass, mut one_slot) = (f64::powi(1.0 - share, 500), 0.0);
    for on in 1..=sources {
        mass *= (sources - on + 1) as f64 / on as f64 * share / (1.0 - share);
        one_slot += if on > 273 { mass } else { 0.0 };
    }
    let upper = queue.bounds()?.upper(0.0);
    assert!(
        one_slot < upper && upper < 20.0 * one_slot,
        "{one_slot:e}, {upper:e}"
    );
    Ok(())
}

/// θ stays under 1 at any capacity. One slot in three brings an exponential amount of mean 1,
/// and nearly every backlog is what that slot leaves.
#[test]
fn ample_capacity_makes_any_backlog_rare() -> Result<(), Error> {
    let cycle = dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; 1.0, 0.0, 0.0];
    let laws = [
        Law::constant(0.0)?,
        Law::constant(0.0)?,
        Law::exponential(1.0)?,
    ];
    let source = MarkovModulated::with_laws(&cycle, &laws)?;
    for capacity in [10.0, 30.0, 100.0_f64] {
        let bounds = Queue::new(&source, capacity)?.bounds()?;
        for level in [0.0, 2.0, 20.0] {
            let ln_truth = -capacity - level - 3_f64.ln();
            assert!((ln_truth..0.85 * ln_truth + 5.0).contains(&bounds.ln_upper(level)));
        }
    }
    Ok(())
}

/// At these capacities the sum over slots is the bound that counts, as it is far under H.
#[test]
fn the_sum_over_slots_covers_alternating_and_irreversible_sources() -> Result<(), Error> {
    let laws = [
        Law::constant(0.0)?,
        Law::exponential(1.0)?,
        Law::poisson(1.0)?,
    ];
    let alternating = dmatrix![0.1, 0.9; 0.95, 0.05];
    let one_way = dmatrix![0.1, 0.9, 0.0; 0.0, 0.2, 0.8; 0.9, 0.0, 0.1];
    for transition in [alternating, one_way] {
        let sources =
            MarkovModulated::with_laws(&transition, &laws[..transition.nrows()])?.times(3);
        let queue = Queue::new(sources, 12.0)?;
        let bounds = queue.bounds()?;
        let levels = [0.0, 1.0];
        for (level, tail) in levels
            .into_iter()
            .zip(Simulator::new(&queue).tail(&levels, 4e6)?)
        {
            assert!(
                tail.is_reliable() && tail.interval().1 <= bounds.upper(level),
                "{tail}"
            );
        }
        let prefactor = Prefactor::new(&queue, &DecayRate::solve(&queue)?)?;
        assert!(bounds.upper(0.0) < 0.5 * prefactor.upper().min(1.0));
    }
    Ok(())
}
