//! Ozawa and Asaka: parallel links.

use std::ops::ControlFlow;

use tailbound::models::Law;
use tailbound::packet_loss::{Assignment, PacketLink, ParallelLinks};
use tailbound::{Error, Simulator, Stop};

use crate::assert_finds;
use crate::common::assert_close;
use crate::one_link::packets;

fn system(classes: usize, links: usize, load: f64, cells: f64) -> Result<ParallelLinks, Error> {
    let class = packets(load * links as f64 / classes as f64, &Law::constant(cells)?)?;
    ParallelLinks::new(&vec![class; classes], links)
}

/// Eq. 7 to 9 as printed, with powers and factorials.
fn all_busy(links: usize, load: f64, cell_loss: f64) -> f64 {
    let (s, a) = (links as f64, (1.0 - cell_loss) * load * links as f64);
    let term = |count: usize| (1..=count).map(|step| a / step as f64).product::<f64>();
    let idle = ((0..links).map(term).sum::<f64>() + term(links) * s / (s - a)).recip();
    s * term(links - 1) * idle / (s - a)
}

/// The iteration of Section 5.2, from no loss.
fn iterate(loss_given: impl Fn(f64) -> Result<f64, Error>) -> Result<f64, Error> {
    (0..100).try_fold(0.0, |loss, _| loss_given(loss))
}

#[test]
fn both_approximations_are_the_printed_iteration() -> Result<(), Error> {
    let link = |load: f64| PacketLink::new(packets(load, &Law::constant(35.0)?)?);
    for (classes, links, load, buffer) in [(16, 4, 0.7, 1), (16, 4, 0.8, 90), (30, 10, 0.6, 200)] {
        let system = system(classes, links, load, 35.0)?.with_crossover(20.0)?;
        let plain = iterate(|loss| {
            Ok(link(load * all_busy(links, load, loss))?
                .approximate_loss(buffer)?
                .cell_loss())
        })?;
        assert_close(
            system.approximate_small_buffer_loss(buffer)?.cell_loss(),
            plain,
            1e-9,
        );

        let hybrid = iterate(|loss| {
            let (busy, own) = (
                all_busy(links, load, loss),
                load * links as f64 / classes as f64,
            );
            let fast = link(load * busy)?;
            let slow = link(own + (load - own) * busy)?.theta();
            let first = fast.approximate_loss(1)?.cell_loss();
            let second = first * ((slow - fast.theta()) * (20.0_f64.ln() / slow - 1.0)).exp();
            let decay = |theta: f64| (-theta * (buffer - 1) as f64).exp();
            Ok((first - second) * decay(fast.theta()) + second * decay(slow))
        })?;
        assert_close(system.approximate_loss(buffer)?.cell_loss(), hybrid, 1e-9);
    }
    Ok(())
}

#[test]
fn one_link_needs_no_decomposition() -> Result<(), Error> {
    let alone = PacketLink::new(packets(0.8, &Law::constant(35.0)?)?)?.approximate_loss(150)?;
    let shared = system(8, 1, 0.8, 35.0)?.approximate_loss(150)?;
    assert_close(shared.cell_loss(), alone.cell_loss(), 1e-10);
    assert_close(shared.packet_loss(), alone.packet_loss(), 1e-10);
    Ok(())
}

#[test]
fn thousands_of_links_neither_overflow_nor_lose_their_order() -> Result<(), Error> {
    for load in [0.05, 0.5, 0.9, 0.999] {
        let mut last = 0.0;
        for links in [2, 20, 171, 500, 5000] {
            let system = system(4 * links, links, load, 35.0)?;
            let ln_loss = system.approximate_loss(100)?.ln_cell_loss();
            assert!(
                ln_loss.is_finite() && ln_loss < last,
                "{links} links at {load}"
            );
            assert!(system.approximate_loss(101)?.ln_cell_loss() < ln_loss);
            last = ln_loss;
        }
    }
    // With one cell of buffer and a light stream, half of the stream's load is lost.
    let loss = system(2000, 500, 0.6, 35.0)?.approximate_small_buffer_loss(1)?;
    assert_close(loss.cell_loss(), 0.3 * all_busy(500, 0.6, 0.0), 1e-9);
    Ok(())
}

#[test]
fn the_hybrid_follows_simulation_where_the_first_form_fails() -> Result<(), Error> {
    let system = system(8, 4, 0.6, 35.0)?;
    let seen = Simulator::new(&system)
        .loss(120, 8e6)?
        .overall()
        .cell_loss()
        .value();
    let hybrid = system.approximate_loss(120)?.cell_loss();
    assert!(
        (0.33..3.0).contains(&(hybrid / seen)),
        "{hybrid} against {seen}"
    );
    assert!(system.approximate_small_buffer_loss(120)?.cell_loss() < 0.33 * seen);
    Ok(())
}

#[test]
fn single_cells_without_waiting_room_lose_the_poisson_excess() -> Result<(), Error> {
    for (links, load) in [(3, 0.7), (200, 0.95)] {
        let offered = load * links as f64;
        let (mut chance, mut unused) = ((-offered).exp(), 0.0);
        for count in 0..links {
            unused += chance * (links - count) as f64;
            chance *= offered / (count + 1) as f64;
        }
        let truth = (offered - links as f64 + unused) / offered;
        for assignment in [Assignment::ClassAffinity, Assignment::ShortestQueue] {
            let system = system(5, links, load, 1.0)?.with_assignment(assignment);
            let loss = Simulator::new(&system)
                .warm_up(0.0)
                .loss(1, 1.2e6 / links as f64)?;
            assert_finds(loss.overall().cell_loss(), truth, 0.1);
            assert_eq!(loss.overall().cells_per_lost_packet().value(), 1.0);
        }
    }
    Ok(())
}

#[test]
fn affinity_shields_modest_classes_and_shortest_queue_loses_least() -> Result<(), Error> {
    let cells = Law::constant(10.0)?;
    let classes = [
        packets(2.0, &cells)?,
        packets(0.3, &cells)?,
        packets(0.3, &cells)?,
    ];
    let simulate = |assignment| {
        let system = ParallelLinks::new(&classes, 3)?.with_assignment(assignment);
        Simulator::new(&system).loss(30, 1e6)
    };
    let affinity = simulate(Assignment::ClassAffinity)?;
    let shortest = simulate(Assignment::ShortestQueue)?;
    let [greedy, modest, _] = [0, 1, 2].map(|class| affinity.by_class()[class].cell_loss());
    assert!(
        modest.interval().1 < 0.5 * greedy.interval().0,
        "{modest} {greedy}"
    );
    assert!(shortest.overall().cell_loss().value() < affinity.overall().cell_loss().value());
    for class in shortest.by_class() {
        assert_finds(
            class.cell_loss(),
            shortest.overall().cell_loss().value(),
            0.1,
        );
    }
    Ok(())
}

#[test]
fn runs_repeat_merge_and_cancel() -> Result<(), Error> {
    let links = system(4, 2, 0.7, 5.0)?;
    let simulator = Simulator::new(&links).seed(3);
    let first = simulator.loss(8, 2e5)?;
    assert_eq!(first, simulator.clone().threads(1).loss(8, 2e5)?);

    let cell_loss = first.overall().cell_loss();
    let second = Simulator::new(&links).seed(4).loss(8, 2e5)?;
    let both = cell_loss.merge(second.overall().cell_loss())?;
    assert!(both.relative_error() < cell_loss.relative_error());
    let other = links.clone().with_assignment(Assignment::ShortestQueue);
    let other = Simulator::new(&other).seed(4).loss(8, 1e3)?;
    assert!(cell_loss.merge(other.overall().cell_loss()).is_err());
    assert!(cell_loss.merge(second.by_class()[0].cell_loss()).is_err());

    let stopped = simulator
        .on_progress(|_| ControlFlow::Break(()))
        .loss(8, 1e12)?;
    assert_eq!(stopped.overall().cell_loss().stop(), Stop::Cancelled);
    Ok(())
}

#[test]
fn a_run_with_no_loss_says_so() -> Result<(), Error> {
    let loss = Simulator::new(&system(4, 2, 0.3, 5.0)?).loss(1000, 1e4)?;
    let packet_loss = loss.overall().packet_loss();
    assert!(!packet_loss.is_reliable() && packet_loss.interval().1 > 0.0);
    assert!(!loss.overall().cells_per_lost_packet().is_reliable());
    Ok(())
}

#[test]
fn the_approximations_refuse_what_they_do_not_cover() -> Result<(), Error> {
    let cells = Law::constant(10.0)?;
    let unlike = ParallelLinks::new(&[packets(0.2, &cells)?, packets(0.3, &cells)?], 2)?;
    let shortest = system(8, 4, 0.6, 10.0)?.with_assignment(Assignment::ShortestQueue);
    for system in [unlike, shortest, system(2, 4, 0.6, 10.0)?] {
        assert!(matches!(
            system.approximate_loss(10),
            Err(Error::Unsupported { .. })
        ));
    }
    assert!(matches!(
        system(8, 4, 1.0, 10.0),
        Err(Error::Unstable { .. })
    ));
    assert!(matches!(
        system(1, 10_001, 0.5, 10.0),
        Err(Error::LimitExceeded { .. })
    ));
    assert!(matches!(
        system(30_001, 2, 0.5, 10.0),
        Err(Error::LimitExceeded { .. })
    ));
    Ok(())
}
