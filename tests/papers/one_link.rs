//! Ozawa and Asaka: one link.

use proptest::prelude::*;
use tailbound::models::{Law, PoissonCluster};
use tailbound::packet_loss::{LossEstimates, PacketLink, ParallelLinks};
use tailbound::{Error, Queue, Simulator};

use crate::common::reference::case;
use crate::common::{assert_close, seeded, strategies};
use crate::{assert_finds, assert_prints_as};

pub fn packets(load: f64, cells: &Law) -> Result<PoissonCluster, Error> {
    PoissonCluster::new(load / cells.mean(), cells.clone())
}

fn simulate(link: &PacketLink, buffer: u64, horizon: f64) -> Result<LossEstimates, Error> {
    let system = ParallelLinks::new(&[link.packets().clone()], 1)?;
    Ok(Simulator::new(&system)
        .loss(buffer, horizon)?
        .overall()
        .clone())
}

#[test]
fn the_decay_rate_is_the_reference_one() -> Result<(), Error> {
    for (name, load, cells) in [
        ("35-cell packets, load 0.8", 0.8, Law::constant(35.0)?),
        (
            "1 to 35 cells, load 0.5",
            0.5,
            Law::uniform_integers(1, 35)?,
        ),
    ] {
        let (link, case) = (PacketLink::new(packets(load, &cells)?)?, case(name));
        assert_close(link.theta(), case.theta, 1e-9);
        let ln_loss = |buffer| Ok::<_, Error>(link.approximate_loss(buffer)?.ln_cell_loss());
        assert_close(ln_loss(1)? - ln_loss(100_001)?, 1e5 * case.theta, 1e-9);
        // Theorem 1 is for P(Q ≥ k), and the levels are k − 0.5.
        for &(level, tail) in case.simulated_tail {
            assert!(tail < link.published_prefactor() * (-case.theta * (level + 0.5)).exp());
        }
    }
    Ok(())
}

#[test]
fn the_prefactor_is_the_mean_of_the_eigenvector() -> Result<(), Error> {
    let link = PacketLink::new(packets(0.8, &Law::constant(35.0)?)?)?;
    // For each r from 1 to 34, a Poisson number of packets have r cells to come.
    let ln_mean = (1..35).map(|left| 0.8 / 35.0 * (link.theta() * f64::from(left)).exp_m1());
    assert_close(
        link.published_prefactor(),
        ln_mean.sum::<f64>().exp(),
        1e-10,
    );
    Ok(())
}

#[test]
fn the_approximations_err_on_either_side_of_simulation() -> Result<(), Error> {
    for (load, buffer, approximate, simulated) in [
        (0.5, 50, ["0.0367", "0.108"], [0.034, 0.15]),
        (0.8, 150, ["0.0498", "0.127"], [0.025, 0.085]),
    ] {
        let link = PacketLink::new(packets(load, &Law::constant(35.0)?)?)?;
        let formula = link.approximate_loss(buffer)?;
        assert_prints_as(formula.cell_loss(), approximate[0]);
        assert_prints_as(formula.packet_loss(), approximate[1]);
        let seen = simulate(&link, buffer, 2e7)?;
        assert_close(seen.cell_loss().value(), simulated[0], 0.05);
        assert_close(seen.packet_loss().value(), simulated[1], 0.05);
        let eq_39 = seen.cell_loss().value() * 35.0 / seen.cells_per_lost_packet().value();
        assert_close(seen.packet_loss().value(), eq_39, 1e-12);
    }
    Ok(())
}

#[test]
fn a_buffer_of_one_cell_has_eq_34_42_and_43() -> Result<(), Error> {
    let link = PacketLink::new(packets(0.6, &Law::uniform_integers(1, 35)?)?)?;
    let (formula, rate) = (link.approximate_loss(1)?, 0.6_f64 / 18.0);
    let cell_loss = 1.0 - (1.0 - (-0.6_f64).exp()) / 0.6;
    let alone: f64 = (0..35)
        .map(|later| (-rate * f64::from(later)).exp() / 35.0)
        .sum();
    let spared = (1.0 - 0.6 + 0.6 * cell_loss) * alone;
    assert_close(formula.cell_loss(), cell_loss, 1e-13);
    assert_close(formula.packet_loss(), 1.0 - spared, 1e-13);
    assert_close(
        formula.cells_per_lost_packet(),
        18.0 * cell_loss / (1.0 - spared),
        1e-13,
    );
    // In slots, Eq. 34 is exact.
    assert_finds(simulate(&link, 1, 4e6)?.cell_loss(), cell_loss, 0.01);
    Ok(())
}

#[test]
fn cell_loss_is_that_of_the_generic_simulator() -> Result<(), Error> {
    let link = PacketLink::new(packets(0.7, &Law::geometric(4.0)?)?)?;
    let generic = Simulator::new(&Queue::new(link.packets(), 1.0)?).loss_ratio(9.0, 4e6)?;
    assert_finds(simulate(&link, 10, 2e6)?.cell_loss(), generic.value(), 0.02);
    Ok(())
}

#[test]
fn packets_of_no_cells_are_not_counted() -> Result<(), Error> {
    let padded = PacketLink::new(packets(0.6, &Law::finite(&[0.0, 8.0], &[0.75, 0.25])?)?)?;
    let plain = PacketLink::new(packets(0.6, &Law::constant(8.0)?)?)?;
    assert_close(
        padded.packet_loss_upper(60)?,
        plain.packet_loss_upper(60)?,
        1e-9,
    );
    let formula = |link: &PacketLink| link.approximate_loss(60).map(|loss| loss.packet_loss());
    assert_close(formula(&padded)?, formula(&plain)?, 1e-9);
    let expected = simulate(&plain, 8, 2e6)?.packet_loss().value();
    assert_finds(simulate(&padded, 8, 1e6)?.packet_loss(), expected, 0.03);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn simulation_is_under_the_bound_and_that_under_eq_32(
        cells in strategies::count(),
        load in 0.1..0.9,
        buffer in 1..25_u64,
    ) {
        let link = PacketLink::new(packets(load, &cells)?)?;
        let seen = simulate(&link, buffer, 1e5)?;
        prop_assert!(seen.cell_loss().interval().0 <= link.cell_loss_upper(buffer)?);
        prop_assert!(seen.packet_loss().interval().0 <= link.packet_loss_upper(buffer)?);
        let eq_32 = link.published_prefactor() * (-link.theta() * buffer as f64).exp() / load;
        prop_assert!(link.cell_loss_upper(buffer)? <= eq_32 * (1.0 + 1e-9));
    }

    #[test]
    fn each_buffer_is_the_least_that_meets_its_target(
        cells in strategies::count(),
        load in 0.1..0.99,
        decades in 2.0..30.0,
    ) {
        let (link, ratio) = (
            PacketLink::new(packets(load, &cells)?)?,
            0.1_f64.powf(decades),
        );
        let proved = link.buffer_for_packet_loss(ratio)?;
        prop_assert!(link.packet_loss_upper(proved)? <= ratio);
        prop_assert!(link.packet_loss_upper(proved - 1)? > ratio);
        let approximate = link.approximate_buffer_for_packet_loss(ratio)?;
        prop_assert!(link.approximate_loss(approximate)?.packet_loss() <= ratio);
        prop_assert!(link.approximate_loss(approximate - 1)?.packet_loss() > ratio);
    }
}
