//! Sizes a link from a trace file, three ways: guaranteed for the fitted model, tight for the
//! fitted model, and as a replay of the trace needs.
//!
//! `cargo run --release --features csv --example size_link -- FILE`

mod options;
mod output;
#[path = "../support/mod.rs"]
mod support;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;
use tailbound::csv::Column;
use tailbound::{Error, FittedModel, Method, Target, Trace};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The buffers sized for when none is given, in mean slots.
const DEFAULT_BUFFERS: [f64; 3] = [1.0, 10.0, 100.0];

fn main() -> ExitCode {
    let Err(error) = run(&options::command().get_matches(), &mut io::stdout().lock()) else {
        return ExitCode::SUCCESS;
    };
    let kind = error.downcast_ref().map(io::Error::kind);
    if kind == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {error}");
    if let Some(Error::Parse { .. }) = error.downcast_ref() {
        eprintln!("--help lists the options for reading.");
    }
    ExitCode::FAILURE
}

fn run(arguments: &ArgMatches, out: &mut impl Write) -> Outcome {
    let path: &PathBuf = arguments.get_one("file").ok_or("no file")?;
    let probability: f64 = *arguments.get_one("probability").ok_or("no probability")?;
    let given_buffers = arguments.get_many::<f64>("buffer");
    let given_buffers: Option<Vec<f64>> = given_buffers.map(|buffers| buffers.copied().collect());
    // Refuse a bad target before reading what may be a large file.
    for &buffer in given_buffers.as_deref().unwrap_or(&DEFAULT_BUFFERS) {
        Target::backlog(buffer, probability)?;
    }

    let reader = options::reader(arguments);
    let (trace, report) = match path.to_str() {
        Some("-") => reader.read(io::stdin().lock())?,
        _ => reader.read_path(path)?,
    };
    output::print_trace(out, &trace, &report)?;
    let mean = trace.mean_rate();
    if mean == 0.0 {
        return Err("the trace carries no traffic, so any capacity will do".into());
    }
    let fitted = trace.fit()?;
    let states = fitted.model().stationary().len();
    writeln!(out, "states in the fitted chain: {states}")?;

    let buffers = given_buffers.unwrap_or_else(|| DEFAULT_BUFFERS.map(|slots| slots * mean).into());
    let size = |buffer: f64| Sizing::new(&trace, &fitted, buffer, probability);
    let sizings: Vec<Sizing> = buffers.into_iter().map(size).collect::<Result<_, _>>()?;
    output::print_sizings(out, &sizings, probability, trace.slot_length())?;
    if arguments.get_flag("compare") {
        output::print_comparisons(out, &fitted)?;
    }
    for warning in fitted.warnings(probability)? {
        writeln!(out, "warning: {warning}")?;
    }
    if let Some(path) = arguments.get_one::<PathBuf>("plot") {
        let unit = report
            .amount_column()
            .map_or("rows".into(), Column::to_string);
        let middle = &sizings[sizings.len() / 2];
        output::plot(&trace, &fitted, middle, probability, &unit, path)?;
        writeln!(out, "drew {path:?}")?;
    }
    Ok(())
}

/// The capacities per slot for one buffer.
struct Sizing {
    buffer: f64,
    guaranteed: f64,
    tight: f64,
    replayed: f64,
}

impl Sizing {
    fn new(
        trace: &Trace,
        fitted: &FittedModel,
        buffer: f64,
        probability: f64,
    ) -> Result<Self, Error> {
        let target = Target::backlog(buffer, probability)?;
        Ok(Self {
            buffer,
            guaranteed: target.capacity_for(fitted)?,
            tight: target.using(Method::Distribution).capacity_for(fitted)?,
            replayed: trace.replay_capacity(buffer, probability)?,
        })
    }
}
