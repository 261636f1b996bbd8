//! The command line.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use tailbound::csv::{Column, DateOrder, DecimalMark, Reader};

pub fn command() -> Command {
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

pub fn reader(arguments: &ArgMatches) -> Reader {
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
