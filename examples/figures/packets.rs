//! The settings of Ozawa and Asaka's figures. The paper's text gives the packet lengths and β; the
//! loads, buffers and numbers of links and classes are ours.

use tailbound::models::{Law, PoissonCluster};
use tailbound::packet_loss::{ApproximateLoss, LossEstimates, PacketLink, ParallelLinks};
use tailbound::{Error, Estimate, Simulator};

use super::{Figure, Outcome};

const LINKS: usize = 4;
const CLASSES: usize = 8;
const BUFFER_LABEL: &str = "buffer (cells)";

type Approximation = fn(&ParallelLinks, u64) -> Result<ApproximateLoss, Error>;

/// Figures 3 and 4: loss as panel (a) and κ as panel (b), at the loads 0.5 and 0.8.
pub fn one_link(number: u32, lengths: &str, cells: &Law) -> Outcome {
    let buffers = [1.0, 10.0, 25.0, 50.0, 100.0, 150.0, 200.0, 250.0];
    let title = format!("One link, packets of {lengths}");
    let mut loss = loss_figure(&title, &buffers);
    let mut kappa = Figure::new(
        &title,
        BUFFER_LABEL,
        "cells lost from a lost packet, κ",
        &buffers,
    )
    .in_steps_of(1.0)
    .styled(|chart| chart.y_range(0.0, 0.5 * cells.mean()));
    for (colour, load) in [(0, 0.5), (2, 0.8)] {
        let link = PacketLink::new(PoissonCluster::new(load / cells.mean(), cells.clone())?)?;
        let seen = simulate(
            &ParallelLinks::new(&[link.packets().clone()], 1)?,
            &buffers,
            1.5e7,
        )?;
        let formula = |buffer: f64| link.approximate_loss(buffer as u64);
        loss.dashed(&format!("load {load}, cells, bound"), colour, |buffer| {
            link.cell_loss_upper(buffer as u64)
        })?;
        compare_loss(&mut loss, load, colour, &formula, &seen)?;
        kappa.line(&format!("load {load}, approximate"), colour, |buffer| {
            Ok(formula(buffer)?.cells_per_lost_packet())
        })?;
        let estimates = pick(&seen, LossEstimates::cells_per_lost_packet);
        kappa.simulated(&format!("load {load}, simulated"), colour, &estimates);
    }
    loss.finish(&format!("ozawa_asaka_figure_{number}a"))?;
    kappa.finish(&format!("ozawa_asaka_figure_{number}b"))
}

/// Figures 5 to 7: 8 classes on 4 links, at the loads 0.6 and 0.8.
pub fn parallel_links(
    number: u32,
    title: &str,
    cells: &Law,
    approximation: Approximation,
) -> Outcome {
    let scale = (cells.mean() * 0.8).round();
    let buffers =
        [0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|steps| f64::max(steps * scale, 1.0));
    let title = format!("{CLASSES} classes on {LINKS} links, {title}");
    let mut figure = loss_figure(&title, &buffers);
    for (colour, load) in [(0, 0.6), (2, 0.8)] {
        let packet_rate = load * LINKS as f64 / CLASSES as f64 / cells.mean();
        let class = PoissonCluster::new(packet_rate, cells.clone())?;
        let system = ParallelLinks::new(&vec![class; CLASSES], LINKS)?;
        let seen = simulate(&system, &buffers, 4e6)?;
        let formula = |buffer: f64| approximation(&system, buffer as u64);
        compare_loss(&mut figure, load, colour, &formula, &seen)?;
    }
    figure.finish(&format!("ozawa_asaka_figure_{number}"))
}

fn loss_figure(title: &str, buffers: &[f64]) -> Figure {
    Figure::new(title, BUFFER_LABEL, "share lost", buffers)
        .in_steps_of(1.0)
        .styled(|chart| chart.log_y().y_range(1e-6, 1.0))
}

fn simulate(
    system: &ParallelLinks,
    buffers: &[f64],
    horizon: f64,
) -> Result<Vec<LossEstimates>, Error> {
    let run = |&buffer: &f64| {
        let simulator = Simulator::new(system).seed(buffer as u64);
        Ok(simulator.loss(buffer as u64, horizon)?.overall().clone())
    };
    buffers.iter().map(run).collect()
}

fn pick(seen: &[LossEstimates], quantity: fn(&LossEstimates) -> &Estimate) -> Vec<Estimate> {
    seen.iter().map(quantity).cloned().collect()
}

/// Cell loss in `colour`, and packet loss in the next one.
fn compare_loss(
    figure: &mut Figure,
    load: f64,
    colour: usize,
    formula: &dyn Fn(f64) -> Result<ApproximateLoss, Error>,
    seen: &[LossEstimates],
) -> Outcome {
    let label = |text: &str| format!("load {load}, {text}");
    figure.line(&label("cells, approximate"), colour, |buffer| {
        Ok(formula(buffer)?.cell_loss())
    })?;
    figure.simulated(
        &label("cells, simulated"),
        colour,
        &pick(seen, LossEstimates::cell_loss),
    );
    let colour = colour + 1;
    figure.line(&label("packets, approximate"), colour, |buffer| {
        Ok(formula(buffer)?.packet_loss())
    })?;
    figure.simulated(
        &label("packets, simulated"),
        colour,
        &pick(seen, LossEstimates::packet_loss),
    );
    Ok(())
}
