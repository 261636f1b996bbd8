//! Importance sampling.

use tailbound::models::{
    IidBatch, Law, LeakyBucket, MarkovModulated, OrnsteinUhlenbeck, PoissonCluster,
};
use tailbound::{ArrivalModel, Error, Estimate, Queue, Simulator, Stop};

use crate::common::assert_close;
use crate::common::reference::{Case, case, cases};

/// The distance from the truth in half-widths, of which 95% should be under 1.
fn distance(estimate: &Estimate, truth: f64) -> f64 {
    (estimate.value() / truth).ln().abs() / estimate.relative_error()
}

/// Checks the points that `chosen` picks, and returns how many intervals held and how many there were.
fn check_reference(
    relative_error: f64,
    chosen: impl Fn(&Case, usize) -> bool,
) -> Result<(u32, u32), Error> {
    let (mut held, mut total) = (0, 0);
    for case in cases() {
        let queue = case.queue();
        for (_, &(level, truth)) in case
            .tail
            .iter()
            .enumerate()
            .filter(|point| chosen(&case, point.0))
        {
            let run =
                |seed: u64, error: f64| Simulator::new(&queue).seed(seed).rare_tail(level, error);
            let estimate = run(u64::from(total), relative_error)?;
            assert_eq!(
                estimate.stop(),
                Stop::Completed,
                "{}: {estimate}",
                case.name
            );
            assert!(estimate.relative_error() <= relative_error);
            // Two half-widths are four standard errors, which chance passes at one point in 10,000.
            // A bias would show again, and more clearly, in a fresh run of twice the precision.
            if distance(&estimate, truth) >= 2.0 {
                let again = run(u64::MAX - u64::from(total), 0.5 * estimate.relative_error())?;
                println!("{}: {estimate}, then {again}, for {truth:e}", case.name);
                assert!(distance(&again, truth) < 2.0);
            }
            held += u32::from(distance(&estimate, truth) <= 1.0);
            total += 1;
        }
    }
    println!("{held} of {total} intervals hold the exact value");
    Ok((held, total))
}

#[test]
fn finds_a_sample_of_the_reference_tails() -> Result<(), Error> {
    let (held, total) = check_reference(0.03, |case, point| {
        let slow = case.name.starts_with("Duffield") && !case.name.ends_with("kappa=6 load=0.96");
        !slow && (point == 0 || point == case.tail.len() - 1)
    })?;
    assert!(total > 40 && f64::from(held) > 0.85 * f64::from(total));
    Ok(())
}

#[test]
#[ignore = "takes minutes"]
fn finds_every_reference_tail() -> Result<(), Error> {
    let (held, total) = check_reference(0.02, |_, _| true)?;
    assert!(f64::from(held) > 0.9 * f64::from(total));
    Ok(())
}

#[test]
fn finds_the_simulated_tails_of_packet_clusters() -> Result<(), Error> {
    for case in cases() {
        for &(level, simulated) in case.simulated_tail {
            assert_close(
                Simulator::new(&case.queue())
                    .rare_tail(level, 0.01)?
                    .value(),
                simulated,
                0.03,
            );
        }
    }
    Ok(())
}

#[test]
fn agrees_with_plain_runs_where_no_exact_tail_is_known() -> Result<(), Error> {
    let agree = |queue: &Queue<&dyn ArrivalModel, &dyn ArrivalModel>, level: f64, horizon: f64| {
        let simulator = Simulator::new(queue);
        let (plain, rare) = (
            simulator.tail(&[level], horizon)?.remove(0),
            simulator.rare_tail(level, 0.01)?,
        );
        assert!(plain.relative_error() < 0.04, "{plain}");
        assert_close(
            rare.value(),
            plain.value(),
            1.5 * plain.relative_error().hypot(0.01),
        );
        Ok::<(), Error>(())
    };
    let steady = tailbound::models::ConstantRate::new(13.0)?;
    agree(
        &Queue::with_server(&OrnsteinUhlenbeck::new(10.0, 2.0, 0.5)? as _, &steady as _)?,
        2.0,
        1.2e6,
    )?;
    let sizes = IidBatch::new(Law::geometric(1.5)?, Law::uniform(0.0, 2.0)?)?;
    let channel = case("chain that is not reversible").model.times(2);
    agree(&Queue::with_server(&sizes as _, &channel as _)?, 5.0, 2e6)?;
    let packets = PoissonCluster::new(0.9, Law::geometric(3.0)?)?;
    agree(&Queue::with_server(&sizes as _, &packets as _)?, 8.0, 2e6)
}

#[test]
fn reaches_probabilities_that_underflow() -> Result<(), Error> {
    let case = case("exponential amounts");
    let estimate = Simulator::new(&case.queue()).rare_tail(2500.0, 0.05)?;
    assert!((estimate.ln_value() - ((1.0 - case.theta).ln() - 2500.0 * case.theta)).abs() < 0.1);
    Ok(())
}

#[test]
fn says_when_the_budget_ran_out() -> Result<(), Error> {
    let queue = case("10 on-off sources").queue();
    let estimate = Simulator::new(&queue)
        .budget(200_000)
        .rare_tail(46.6, 1e-4)?;
    assert_eq!(estimate.stop(), Stop::Budget);
    assert!(distance(&estimate, 9.852_428_994_6e-7) < 2.0 && estimate.relative_error() > 1e-4);
    assert!(matches!(
        Simulator::new(&queue).rare_tail(1e12, 0.1),
        Err(Error::LimitExceeded { .. })
    ));
    Ok(())
}

#[test]
fn refuses_models_without_a_tilt() -> Result<(), Error> {
    let bucket = LeakyBucket::new(20.0, 0.1, 2.0)?;
    let calls = MarkovModulated::on_off(0.1, 0.5, 2.0)?;
    let mixed = tailbound::models::Superposition::new([&bucket as &dyn ArrivalModel, &calls])?;
    for model in [&bucket as &dyn ArrivalModel, &mixed] {
        let outcome = Simulator::new(&Queue::new(model, 1.0)?).rare_tail(5.0, 0.1);
        assert!(
            matches!(outcome, Err(Error::Unsupported { .. })),
            "{outcome:?}"
        );
    }
    Ok(())
}

/// At the decay rate, nearly every path of these sources is the same, and those carry under half of
/// the probability.
#[test]
fn a_steep_decay_rate_does_not_hide_the_likely_paths() -> Result<(), Error> {
    let queue = Queue::new(MarkovModulated::on_off(0.388, 1.0, 4.0)?.times(2), 3.843)?;
    let estimate = Simulator::new(&queue).rare_tail(0.32, 0.02)?;
    assert_close(
        estimate.value(),
        queue.backlog_distribution()?.tail(0.32),
        0.04,
    );
    Ok(())
}

/// One slot's overflow is all but the whole tail here, and the decay rate overshoots it by far.
#[test]
fn many_sources_at_a_low_level_get_a_milder_tilt() -> Result<(), Error> {
    let queue = Queue::new(MarkovModulated::on_off(0.5, 0.5, 1.0)?.times(400), 260.0)?;
    let (mut mass, mut exact) = (0.5_f64.powi(400), 0.0);
    for on in 1..=400 {
        mass *= f64::from(401 - on) / f64::from(on);
        exact += if on > 260 { mass } else { 0.0 };
    }
    let estimate = Simulator::new(&queue).rare_tail(0.0, 0.05)?;
    assert_eq!(estimate.stop(), Stop::Completed);
    assert_close(estimate.value(), exact, 0.1);
    Ok(())
}

#[test]
fn an_estimate_too_small_for_a_float_prints_its_logarithm() -> Result<(), Error> {
    let estimate = Simulator::new(&case("exponential amounts").queue()).rare_tail(3000.0, 0.05)?;
    // The tail is (1 − θ)·exp(−θx) with θ = 0.37137.
    assert!(estimate.to_string().contains("≈ exp(-1114."), "{estimate}");
    Ok(())
}
