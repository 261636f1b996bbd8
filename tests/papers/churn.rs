//! Ciucu and Poloczek: the two theorems, and dynamic against static flows.

use proptest::prelude::*;
use tailbound::churn::{FlowPopulation, iid_bounds, markov_bounds};
use tailbound::models::{IidBatch, Law, MarkovModulated};
use tailbound::nalgebra::{DMatrix, dmatrix};
use tailbound::network::{Scheduler, SharedLink};
use tailbound::{ArrivalModel, DecayRate, Error, PublishedBounds, Queue, perron_root};

use crate::common::reference::{case, cases};
use crate::common::{assert_close, seeded, strategies};
use crate::{assert_encloses, assert_prints_as};

#[test]
fn theorem_1_encloses_the_exact_tails() -> Result<(), Error> {
    let mut counts = cases();
    counts.retain(|case| case.name.contains("flow count"));
    assert_eq!(counts.len(), 8);
    for case in counts {
        let bounds = iid_bounds(&case.queue())?;
        assert_encloses(&bounds, &case);
        assert_eq!(bounds.upper_prefactor(), 1.0);
        let overshoot = case.model.peak_rate() - 9.0;
        assert_close(bounds.lower(0.0), (-case.theta * overshoot).exp(), 1e-8);
    }
    Ok(())
}

#[test]
fn a_random_capacity_gives_the_ruin_probability_of_a_simple_walk() -> Result<(), Error> {
    let coin = |chance: f64| IidBatch::new(Law::bernoulli(chance)?, Law::constant(1.0)?);
    let bounds = iid_bounds(&Queue::with_server(coin(0.3)?, coin(0.6)?)?)?;
    // P(Q ≥ k) = odds^k, which each bound touches.
    let odds: f64 = (0.3 * 0.4) / (0.6 * 0.7);
    assert_close(bounds.upper(5.0), odds.powi(5), 1e-12);
    assert_close(bounds.lower(5.0), odds.powi(6), 1e-12);
    assert_close(bounds.buffer_for(odds.powi(5))?, 5.0, 1e-12);
    Ok(())
}

#[test]
fn theorem_1_refuses_memory_and_knows_an_empty_queue() -> Result<(), Error> {
    let refusal = iid_bounds(&case("10 on-off sources").queue());
    assert!(matches!(refusal, Err(Error::Unsupported { .. })));
    let light = IidBatch::new(Law::binomial(9, 0.5)?, Law::constant(1.0)?)?;
    let bounds = iid_bounds(&Queue::new(light, 9.0)?)?;
    assert_eq!((bounds.upper(0.0), bounds.buffer_for(1e-9)?), (0.0, 0.0));
    Ok(())
}

fn inactive() -> DMatrix<f64> {
    dmatrix![0.855, 0.095, 0.05; 0.475, 0.475, 0.05; 0.125, 0.025, 0.85]
}

fn alternating() -> DMatrix<f64> {
    dmatrix![0.099, 0.891, 0.01; 0.891, 0.099, 0.01; 0.25, 0.25, 0.5]
}

fn irreversible() -> DMatrix<f64> {
    dmatrix![0.8, 0.0, 0.2; 0.2, 0.8, 0.0; 0.0, 0.9, 0.1]
}

const ON_OFF_INACTIVE: [f64; 3] = [0.0, 1.0, 0.0];

/// Theorem 2 as we have it, then the forward chain's unit Perron vector and its stationary mean.
fn solve(
    name: &str,
    transition: &DMatrix<f64>,
    amounts: &[f64; 3],
    sources: u64,
) -> Result<(PublishedBounds, Vec<f64>, f64), Error> {
    let (case, source) = (case(name), MarkovModulated::new(transition, amounts)?);
    let bounds = markov_bounds(&Queue::new((&source).times(sources), case.capacity)?)?;
    assert_encloses(&bounds, &case);
    assert_close(
        bounds.upper_prefactor(),
        case.published_prefactor.unwrap(),
        1e-8,
    );

    let tilted = |from, to: usize| transition[(from, to)] * (case.theta * amounts[to]).exp();
    let root = perron_root(&DMatrix::from_fn(3, 3, tilted))?;
    let norm = root
        .vector()
        .iter()
        .map(|entry| entry * entry)
        .sum::<f64>()
        .sqrt();
    let vector: Vec<f64> = root.vector().iter().map(|entry| entry / norm).collect();
    let mean = vector
        .iter()
        .zip(source.stationary())
        .map(|(a, b)| a * b)
        .sum();
    Ok((bounds, vector, mean))
}

#[test]
fn the_printed_sum_falls_under_the_truth() -> Result<(), Error> {
    let name = "6 sources that go inactive";
    let (bounds, vector, mean) = solve(name, &inactive(), &ON_OFF_INACTIVE, 6)?;
    let printed = mean.powi(6) / (vector[1].powi(2) + vector[0].min(vector[2]).powi(4));
    assert_prints_as(printed, "0.009");
    // P(Q ≥ 1), times e^θ.
    assert_prints_as(case(name).tail[0].1 * bounds.theta().exp(), "0.118");

    let greatest = vector.iter().copied().fold(0.0, f64::max);
    let lower = (mean / greatest).powi(6) * (-4.0 * bounds.theta()).exp();
    assert_close(bounds.lower_prefactor(), lower, 1e-8);
    Ok(())
}

#[test]
fn the_fewest_senders_are_not_always_the_worst() -> Result<(), Error> {
    let name = "5 alternating sources that go inactive";
    let (bounds, vector, mean) = solve(name, &alternating(), &ON_OFF_INACTIVE, 5)?;
    let printed = mean.powi(5) / (vector[1].powi(3) * vector[0].min(vector[2]).powi(2));
    assert_prints_as(printed * (-2.0 * bounds.theta()).exp(), "0.0099");
    let truth = case(name).queue().backlog_distribution()?.tail(1.5);
    assert_prints_as(truth, "0.0296");
    assert!(truth <= bounds.upper(2.0_f64.next_down()));
    Ok(())
}

#[test]
fn the_forward_eigenvector_falls_under_the_truth() -> Result<(), Error> {
    let name = "chain that is not reversible";
    let (bounds, vector, mean) = solve(name, &irreversible(), &[0.0, 2.0, 5.0], 1)?;
    assert_prints_as(mean / vector[2] * (-5.0 * bounds.theta()).exp(), "0.055");
    let truth = case(name).queue().backlog_distribution()?.tail(5.0);
    assert_prints_as(truth, "0.084");
    assert!(truth <= bounds.upper(5.0));
    Ok(())
}

#[test]
fn a_source_that_is_on_sends_its_rate() -> Result<(), Error> {
    let bounds = |rate: f64| {
        let source = MarkovModulated::on_off_inactive(0.1, 0.5, 0.05, 0.15, rate)?;
        markov_bounds(&Queue::new(source.times(6), 2.0 * rate)?)
    };
    let (unit, scaled) = (bounds(1.0)?, bounds(1500.0)?);
    assert_encloses(&unit, &case("6 sources that go inactive"));
    assert_close(scaled.upper(7500.0), unit.upper(5.0), 1e-9);
    assert_close(scaled.lower(7500.0), unit.lower(5.0), 1e-9);
    Ok(())
}

#[test]
fn dynamic_and_static_flows_cross_at_the_known_lifetimes() -> Result<(), Error> {
    let capacity = 20.0 / 9.0;
    let theta = |traffic| Ok(DecayRate::solve(&Queue::new(traffic, capacity)?)?.theta());
    for (speed, lifetimes) in [
        (1.0, ["6.96", "4.555", "2.753"]),
        (0.1, ["92.9", "59.4", "34.5"]),
    ] {
        let flow = MarkovModulated::on_off(0.1 * speed, 0.5 * speed, 1.0)?;
        for (population, printed) in [15, 20, 50].into_iter().zip(lifetimes) {
            let flows = FlowPopulation::new(&flow, 10, population)?;
            let lifetime = flows.crossing_lifetime(capacity)?.unwrap();
            assert_prints_as(lifetime, printed);

            let dynamic = flows.dynamic_traffic(lifetime)?;
            assert_close(
                dynamic.model().stationary()[2],
                1.0 - 10.0 / population as f64,
                1e-12,
            );
            let fixed: f64 = theta(flows.static_traffic())?;
            assert_close(theta(dynamic)?, fixed, 1e-8);
            assert!(theta(flows.dynamic_traffic(0.8 * lifetime)?)? > fixed);
            assert!(theta(flows.dynamic_traffic(1.2 * lifetime)?)? < fixed);
        }
    }
    Ok(())
}

#[test]
fn churn_never_helps_flows_that_alternate() -> Result<(), Error> {
    let flows = FlowPopulation::new(&MarkovModulated::on_off(0.9, 0.9, 1.0)?, 10, 20)?;
    assert_eq!(flows.crossing_lifetime(6.0)?, None);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn theorem_2_encloses_the_distribution_and_our_own_bound(
        transition in strategies::transition(3),
        amounts in [0..3_u8, 1..4_u8, 0..1_u8],
        sources in 1..5_u64,
        share in 0.0..1.0_f64,
    ) {
        let traffic = MarkovModulated::new(&transition, &amounts.map(f64::from))?.times(sources);
        let (mean, peak) = (traffic.mean_rate(), traffic.peak_rate());
        let capacity = (2.0 * (1.05 * mean + 0.5 * share * (peak - mean))).ceil() / 2.0;
        let queue = Queue::new(traffic, capacity)?;
        prop_assume!(DecayRate::solve(&queue)?.theta().is_finite());
        let (published, ours) = (markov_bounds(&queue)?, queue.bounds()?);
        let exact = queue.backlog_distribution()?;
        for level in [0.0, 0.49, 1.0, 2.99, 10.0] {
            prop_assert!(published.ln_lower(level) <= exact.ln_tail(level) + 1e-6);
            prop_assert!(exact.ln_tail(level) <= published.ln_upper(level) + 1e-6);
            prop_assert!(ours.ln_upper(level) <= published.ln_upper(level) + 1e-6);
        }
    }
}

#[test]
fn theorem_1_refuses_an_output() -> Result<(), Error> {
    let flow = MarkovModulated::on_off(0.01, 0.04, 2.0)?;
    let cross = MarkovModulated::on_off(0.01, 0.02, 4.0)?;
    let passed = SharedLink::new(flow, cross, 3.0, Scheduler::LowPriority)?.output()?;
    let refusal = iid_bounds(&Queue::new(passed, 0.8)?);
    assert!(matches!(refusal, Err(Error::Unsupported { .. })));
    Ok(())
}
