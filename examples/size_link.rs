//! Sizes a link from a trace file, three ways: guaranteed for the fitted model, tight for the
//! fitted model, and as a replay of the trace needs.
//!
//! `cargo run --release --features csv --example size_link -- FILE`

mod support;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use support::plot::{Chart, Series};
use tailbound::csv::{Column, DateOrder, DecimalMark, Reader};
use tailbound::{Error, FittedModel, Method, Queue, Target, Trace};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The buffers sized for when none is given, in mean slots.
const DEFAULT_BUFFERS: [f64; 3] = [1.0, 10.0, 100.0];

fn main() -> ExitCode {
    let Err(error) = run(&command().get_matches(), &mut io::stdout().lock()) else {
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

fn command() -> Command {
    let option = |name, value, help| Arg::new(name).long(name).value_name(value).help(help);
    let number = |name, value, help| {
        let parsed = option(name, value, help).value_parser(value_parser!(f64));
        parsed.allow_negative_numbers(true)
    };
    let flag = |name, help| {
        Arg::new(name)
            .long(name)
            .help(help)
            .action(ArgAction::SetTrue)
    };
    Command::new("size_link")
        .about("Finds the capacity at which a trace's backlog rarely exceeds a buffer")
        .args([
            Arg::new("file")
                .value_name("FILE")
                .help("Delimited text with amounts, times or both; - for standard input")
                .value_parser(value_parser!(PathBuf))
                .required(true),
            number(
                "buffer",
                "AMOUNT",
                "Buffer in the trace's unit; may be repeated [default: 1, 10 and 100 mean slots]",
            )
            .action(ArgAction::Append),
            number(
                "probability",
                "P",
                "Share of slots that may end over the buffer",
            )
            .default_value("0.01"),
            option(
                "plot",
                "SVG",
                "Draw the three tails at the tight capacity of the middle buffer",
            )
            .value_parser(value_parser!(PathBuf)),
            flag(
                "compare",
                "Also print how the model compares with the replay at other targets",
            ),
        ])
        .next_help_heading("Reading (the file decides by default)")
        .args([
            option(
                "column",
                "COLUMN",
                "Column of amounts: a name, or a place counted from 0",
            ),
            flag("count-rows", "Count each row as 1").conflicts_with("column"),
            option(
                "time-column",
                "COLUMN",
                "Column of times: a name, or a place counted from 0",
            ),
            flag("ignore-times", "Make each row one slot").conflicts_with("time-column"),
            number("slot", "SECONDS", "Length of a slot"),
            number(
                "time-unit",
                "SECONDS",
                "Unit of times that are numbers; 86400 for spreadsheet dates",
            ),
            option(
                "separator",
                "CHARACTER",
                "Separator of fields: one character, tab or space",
            )
            .value_parser(|text: &str| match text {
                "tab" | "\\t" => Ok('\t'),
                "space" => Ok(' '),
                _ => text.parse::<char>(),
            }),
            option("decimal-mark", "MARK", "Settles numbers like 1,234")
                .value_parser(["point", "comma"]),
            option("date-order", "ORDER", "Settles dates like 01/02/2025")
                .value_parser(["day-first", "month-first"]),
            flag("missing-as-zero", "Read empty and n/a amounts as 0"),
        ])
}

fn reader(arguments: &ArgMatches) -> Reader {
    let text = |name| arguments.get_one::<String>(name).map(String::as_str);
    let column = |text: &str| text.parse().map_or_else(|_| text.into(), Column::Index);
    let mut reader = Reader::new();
    if let Some(name) = text("column") {
        reader = reader.amount_column(column(name));
    }
    if let Some(name) = text("time-column") {
        reader = reader.time_column(column(name));
    }
    if let Some(&seconds) = arguments.get_one("slot") {
        reader = reader.slot_length(seconds);
    }
    if let Some(&seconds) = arguments.get_one("time-unit") {
        reader = reader.time_unit(seconds);
    }
    if let Some(&separator) = arguments.get_one("separator") {
        reader = reader.separator(separator);
    }
    reader = match text("decimal-mark") {
        Some("point") => reader.decimal_mark(DecimalMark::Point),
        Some(_) => reader.decimal_mark(DecimalMark::Comma),
        None => reader,
    };
    reader = match text("date-order") {
        Some("day-first") => reader.date_order(DateOrder::DayFirst),
        Some(_) => reader.date_order(DateOrder::MonthFirst),
        None => reader,
    };
    if arguments.get_flag("count-rows") {
        reader = reader.count_rows();
    }
    if arguments.get_flag("ignore-times") {
        reader = reader.ignore_times();
    }
    if arguments.get_flag("missing-as-zero") {
        reader = reader.missing_as_zero();
    }
    reader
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

    let (trace, report) = match path.to_str() {
        Some("-") => reader(arguments).read(io::stdin().lock())?,
        _ => reader(arguments).read_path(path)?,
    };
    let (mean, slot) = (trace.mean_rate(), trace.slot_length());
    let each = slot.map_or(String::new(), |seconds| format!(" of {seconds} s"));
    writeln!(out, "{report}\nslots: {}{each}", trace.amounts().len())?;
    writeln!(
        out,
        "per slot: mean {}, peak {}",
        short(mean),
        short(trace.peak_rate())
    )?;
    if mean == 0.0 {
        return Err("the trace carries no traffic, so any capacity will do".into());
    }

    let fitted = trace.fit()?;
    writeln!(
        out,
        "states in the fitted chain: {}",
        fitted.model().stationary().len()
    )?;
    let buffers = given_buffers.unwrap_or_else(|| DEFAULT_BUFFERS.map(|slots| slots * mean).into());
    let mut sizings = Vec::new();
    for buffer in buffers {
        let target = Target::backlog(buffer, probability)?;
        sizings.push(Sizing {
            buffer,
            guaranteed: target.capacity_for(&fitted)?,
            tight: target.using(Method::Distribution).capacity_for(&fitted)?,
            replayed: trace.replay_capacity(buffer, probability)?,
        });
    }
    writeln!(
        out,
        "\nCapacity per slot for P(backlog > buffer) <= {probability:?}"
    )?;
    print_table(out, &sizings, 1.0)?;
    if let Some(seconds) = slot.filter(|&seconds| seconds != 1.0) {
        writeln!(out, "\nThe same per second")?;
        print_table(out, &sizings, seconds)?;
    }
    writeln!(
        out,
        "\nguaranteed: proved for the fitted model, not for next week's traffic\n\
         tight:      from the fitted model's backlog distribution\n\
         replayed:   what this very trace needs"
    )?;

    if arguments.get_flag("compare") {
        print_comparisons(out, &fitted)?;
    }
    for warning in fitted.warnings(probability)? {
        writeln!(out, "warning: {warning}")?;
    }
    if let Some(path) = arguments.get_one::<PathBuf>("plot") {
        let unit = report
            .amount_column()
            .map_or("rows".into(), Column::to_string);
        plot(
            &trace,
            &fitted,
            &sizings[sizings.len() / 2],
            probability,
            &unit,
            path,
        )?;
        writeln!(out, "drew {path:?}")?;
    }
    Ok(())
}

struct Sizing {
    buffer: f64,
    guaranteed: f64,
    tight: f64,
    replayed: f64,
}

fn print_table(out: &mut impl Write, sizings: &[Sizing], per: f64) -> io::Result<()> {
    print_row(
        out,
        [
            "buffer",
            "guaranteed",
            "tight",
            "replayed",
            "tight/replayed",
        ]
        .map(String::from),
    )?;
    sizings.iter().try_for_each(|sizing| {
        let capacities = [sizing.guaranteed, sizing.tight, sizing.replayed];
        let [guaranteed, tight, replayed] = capacities.map(|capacity| short(capacity / per));
        let ratio = format!("{:.2}", sizing.tight / sizing.replayed);
        print_row(
            out,
            [short(sizing.buffer), guaranteed, tight, replayed, ratio],
        )
    })
}

fn print_comparisons(out: &mut impl Write, fitted: &FittedModel) -> io::Result<()> {
    writeln!(
        out,
        "\nCapacity per slot at other targets, the model's by simulation"
    )?;
    print_row(
        out,
        [
            "probability",
            "buffer",
            "model",
            "replayed",
            "model/replayed",
        ]
        .map(String::from),
    )?;
    fitted.comparisons().iter().try_for_each(|row| {
        let amounts = [row.buffer(), row.model_capacity(), row.replay_capacity()];
        let [buffer, model, replayed] = amounts.map(short);
        let probability = format!("{:.1e}", row.probability());
        print_row(
            out,
            [
                probability,
                buffer,
                model,
                replayed,
                format!("{:.2}", row.ratio()),
            ],
        )
    })
}

fn print_row(out: &mut impl Write, cells: [String; 5]) -> io::Result<()> {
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

fn plot(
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
    let widest = 4.0 * sizing.buffer.max(trace.mean_rate());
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
