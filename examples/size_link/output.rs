//! The tables and the plot.

use std::io::{self, Write};
use std::path::Path;

use tailbound::csv::Report;
use tailbound::{FittedModel, Queue, Trace};

use crate::support::plot::{Chart, Series};
use crate::{Outcome, Sizing};

pub fn print_trace(out: &mut impl Write, trace: &Trace, report: &Report) -> io::Result<()> {
    let each = (trace.slot_length()).map_or(String::new(), |seconds| format!(" of {seconds} s"));
    writeln!(out, "{report}\nslots: {}{each}", trace.amounts().len())?;
    let [mean, peak] = [trace.mean_rate(), trace.peak_rate()].map(short);
    writeln!(out, "per slot: mean {mean}, peak {peak}")
}

pub fn print_sizings(
    out: &mut impl Write,
    sizings: &[Sizing],
    probability: f64,
    slot_length: Option<f64>,
) -> io::Result<()> {
    writeln!(
        out,
        "\nCapacity per slot for P(backlog > buffer) <= {probability:?}"
    )?;
    print_table(out, sizings, 1.0)?;
    if let Some(seconds) = slot_length.filter(|&seconds| seconds != 1.0) {
        writeln!(out, "\nCapacity per second")?;
        print_table(out, sizings, seconds)?;
    }
    writeln!(
        out,
        "\nguaranteed: proved for the fitted model, not for next week's traffic\n\
         tight:      from the fitted model's backlog distribution\n\
         replayed:   what this very trace needs"
    )
}

fn print_table(out: &mut impl Write, sizings: &[Sizing], per: f64) -> io::Result<()> {
    let names = [
        "buffer",
        "guaranteed",
        "tight",
        "replayed",
        "tight/replayed",
    ];
    print_row(out, names)?;
    sizings.iter().try_for_each(|sizing| {
        let capacities = [sizing.guaranteed, sizing.tight, sizing.replayed];
        let [guaranteed, tight, replayed] = capacities.map(|capacity| short(capacity / per));
        let ratio = format!("{:.2}", sizing.tight / sizing.replayed);
        print_row(
            out,
            [
                &short(sizing.buffer),
                &guaranteed,
                &tight,
                &replayed,
                &ratio,
            ],
        )
    })
}

pub fn print_comparisons(out: &mut impl Write, fitted: &FittedModel) -> io::Result<()> {
    writeln!(
        out,
        "\nCapacity per slot at the fit's targets, the model's by simulation"
    )?;
    let names = [
        "probability",
        "buffer",
        "model",
        "replayed",
        "model/replayed",
    ];
    print_row(out, names)?;
    fitted.comparisons().iter().try_for_each(|row| {
        let amounts = [row.buffer(), row.model_capacity(), row.replay_capacity()];
        let [buffer, model, replayed] = amounts.map(short);
        let probability = format!("{:.1e}", row.probability());
        let ratio = format!("{:.2}", row.ratio());
        print_row(out, [&probability, &buffer, &model, &replayed, &ratio])
    })
}

fn print_row(out: &mut impl Write, cells: [&str; 5]) -> io::Result<()> {
    writeln!(out, "{}", cells.map(|cell| format!("{cell:>15}")).concat())
}

/// `value` to five significant digits, or to the unit.
fn short(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e12).contains(&value) {
        let decimals = (4.0 - value.log10().floor()).max(0.0) as usize;
        format!("{value:.decimals$}")
    } else {
        format!("{value:.4e}")
    }
}

pub fn plot(
    trace: &Trace,
    fitted: &FittedModel,
    sizing: &Sizing,
    probability: f64,
    unit: &str,
    path: &Path,
) -> Outcome {
    // A buffer so large that the mean rate will do leaves no queue to solve at that capacity.
    let capacity = sizing.tight.max(1.001 * trace.mean_rate());
    let queue = Queue::new(fitted, capacity)?;
    let (bounds, distribution) = (queue.bounds()?, queue.backlog_distribution()?);
    let replay = trace.replay(capacity)?;
    // Wide enough to show where the replay ends and the model goes on, if that is near.
    let scale = sizing.buffer.max(trace.mean_rate());
    let largest = replay.backlogs().iter().copied().fold(0.0, f64::max);
    let widest = (1.3 * largest).clamp(2.0 * scale, 20.0 * scale);
    let levels = || (0..=200).map(|step| widest * f64::from(step) / 200.0);

    let title = format!("Backlog at a capacity of {} per slot", short(capacity));
    Chart::new(title, format!("Level x, in {unit}"), "P(backlog > x)")
        .log_y()
        .y_range(probability * 1e-3, 1.0)
        .series(Series::dashed(
            "model, upper bound",
            levels().map(|x| (x, bounds.upper(x))),
        ))
        .series(Series::line(
            "model, distribution",
            levels().map(|x| (x, distribution.tail(x))),
        ))
        .series(Series::line(
            "replay",
            levels().map(|x| (x, replay.tail(x))),
        ))
        .series(Series::points("target", [(sizing.buffer, probability)]).colour(6))
        .save(path)
        .map_err(|error| format!("cannot write {path:?}: {error}").into())
}
