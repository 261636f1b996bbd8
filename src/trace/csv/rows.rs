//! Reads every row's time and amount, once the layout is known.

use super::columns::{Roles, Source};
use super::layout::{Head, Layout};
use super::lines::{Kind, Line, Lines};
use super::names::Words;
use super::number::{NumberFormat, is_missing};
use super::text::{at_line, quoted};
use super::timeline::{TimeFormat, Timeline};
use super::{Reader, Report, Tally};
use crate::Error;
use crate::trace::slots::push;

const SUMMARY_WORDS: [&str; 7] = [
    "total", "totals", "sum", "summe", "average", "mean", "gesamt",
];

/// The rows in the order of the file.
pub(super) struct Rows {
    pub amounts: Vec<f64>,
    /// Nanoseconds from the first row, and each row's line.
    pub times: Option<(Vec<i64>, Vec<u32>)>,
}

pub(super) fn read(
    head: &Head,
    rest: &mut Lines<'_>,
    layout: &Layout<'_>,
    roles: Roles,
    options: &Reader,
) -> Result<(Rows, Report), Error> {
    let times = roles.times.as_ref();
    let mut table = Table {
        layout,
        missing_as_zero: options.missing_as_zero,
        report: Report {
            amount_column: roles.amounts.as_ref().map(|source| source.column.clone()),
            time_column: times.map(|source| source.column.clone()),
            skipped_lines: head.passed,
            notes: roles.notes,
            ..Report::default()
        },
        clock_column: match times.map(|source| source.format) {
            Some(TimeFormat::Calendar { clock_column }) => clock_column,
            _ => None,
        },
        time_column: times.map(|source| source.index),
        timeline: times.map(|source| Timeline::new(source.format, options.date_order)),
        amount_column: roles.amounts,
        amounts: Vec::new(),
        line_numbers: Vec::new(),
        joined: Tally::default(),
        summary: None,
        last_line: None,
        breaks: Tally::default(),
    };
    head.lines.iter().try_for_each(|line| table.add(line))?;
    let mut line = Line::EMPTY;
    while rest.next(&mut line)? {
        table.add(&line)?;
    }
    table.finish()
}

struct Table<'a> {
    layout: &'a Layout<'a>,
    missing_as_zero: bool,
    report: Report,
    amount_column: Option<Source<NumberFormat>>,
    time_column: Option<usize>,
    clock_column: Option<usize>,
    timeline: Option<Timeline>,
    amounts: Vec<f64>,
    line_numbers: Vec<u32>,
    joined: Tally,
    /// The latest row's line, if it has no time and is labelled like a total.
    summary: Option<u64>,
    /// The line of the latest row, or of the header.
    last_line: Option<u64>,
    /// Where lines were skipped between rows.
    breaks: Tally,
}

impl Table<'_> {
    fn add(&mut self, line: &Line) -> Result<(), Error> {
        let header = self.layout.header.as_ref().map(|header| header.0);
        if header.is_some_and(|header| header.number == line.number) {
            self.last_line = Some(line.number);
            return Ok(());
        }
        // Files that were joined end to end repeat their header.
        let repeats_header = header.is_some_and(|header| header.text == line.text);
        if line.kind != Kind::Content || line.number < self.layout.first_line || repeats_header {
            self.report.skipped_lines.add(line.number);
            return Ok(());
        }
        if let Some(last) = self
            .last_line
            .replace(line.number)
            .filter(|last| last + 1 < line.number)
        {
            self.breaks.add(last + 1);
        }
        if line.joined {
            self.joined.add(line.number);
        }

        let [first, amount, time, clock] = self.cells(line)?;
        if let Some(timeline) = &mut self.timeline {
            timeline.push(line.number, time.unwrap_or_default(), clock)?;
            push("rows", &mut self.line_numbers, line.number as u32)?;
        } else {
            let is_summary = |cell: &&str| {
                cell.starts_with(char::is_alphabetic) && Words::of(cell).has(&SUMMARY_WORDS)
            };
            self.summary = first.filter(is_summary).map(|_| line.number);
        }
        let amount = self.amount(line.number, amount.unwrap_or_default())?;
        push("rows", &mut self.amounts, amount)
    }

    /// The row's first cell, amount, time and time of day.
    fn cells<'a>(&self, line: &'a Line) -> Result<[Option<&'a str>; 4], Error> {
        let amount_column = self.amount_column.as_ref().map(|source| source.index);
        let wanted = [Some(0), amount_column, self.time_column, self.clock_column];
        let mut cells = [None; 4];
        let (mut count, mut filled) = (0, 0);
        for cell in self.layout.separator.split(&line.text) {
            for (found, column) in cells.iter_mut().zip(wanted) {
                if column == Some(count) {
                    *found = Some(cell);
                }
            }
            count += 1;
            filled = if cell.is_empty() { filled } else { count };
        }
        let Layout {
            width, least_width, ..
        } = *self.layout;
        let advice = match (filled > width, count < least_width) {
            (true, _) => "quote cells that hold the separator",
            (_, true) => "complete the row or remove it",
            _ => return Ok(cells),
        };
        let (row, fields) = (
            quoted(&line.text),
            if count == 1 { "field" } else { "fields" },
        );
        let reason = format!("{row} has {count} {fields} where the table has {width}; {advice}");
        Err(at_line(line.number, reason))
    }

    fn amount(&mut self, line: u64, cell: &str) -> Result<f64, Error> {
        let Some(Source { column, format, .. }) = &mut self.amount_column else {
            return Ok(1.0);
        };
        let reason = match format.read(cell) {
            Ok((amount, _)) if amount >= 0.0 => return Ok(amount + 0.0),
            Ok((amount, _)) => format!("{amount:?} is below 0"),
            Err(reason) if !is_missing(cell) => reason,
            Err(_) if self.missing_as_zero => {
                self.report.missing_amounts.add(line);
                return Ok(0.0);
            }
            Err(_) => format!(
                "the amount is missing ({}); fill it in, or read missing amounts as zero",
                quoted(cell)
            ),
        };
        Err(at_line(line, format!("in {column}, {reason}")))
    }

    fn finish(mut self) -> Result<(Rows, Report), Error> {
        let first_label = self.layout.rows.first().and_then(|row| row.first());
        let labelled_alike = first_label.is_some_and(|cell| Words::of(cell).has(&SUMMARY_WORDS));
        if let Some(line) = self.summary.filter(|_| !labelled_alike) {
            return Err(at_line(
                line,
                "this row looks like a total, not a slot; remove it",
            ));
        }
        if let Some(line) = self.last_line
            && self.timeline.is_none()
            && ends_in_its_sum(&self.amounts)
        {
            let reason = "this amount is the total of all the others; remove it, or if it is \
                traffic, add a row of 0 after it";
            return Err(at_line(line, reason));
        }
        self.report.rows = self.amounts.len();
        if self.joined.count() > 0 {
            let note = format!("rows with a quote that spans lines: {}", self.joined);
            self.report.notes.push(note);
        }
        if self.layout.width == 1 && self.timeline.is_none() && self.breaks.count() > 0 {
            self.report.notes.push(format!(
                "empty lines are not slots, so write 0 for no traffic; breaks between rows: {}",
                self.breaks
            ));
        }
        if looks_cumulative(&self.amounts) {
            let note = "the amounts hardly ever fall: if they are a running total, take \
                differences, and if they are times, choose them as the time column";
            self.report.notes.push(note.to_owned());
        }
        let times = self.timeline.map(Timeline::finish).transpose()?;
        let rows = Rows {
            amounts: self.amounts,
            times: times.map(|times| (times, self.line_numbers)),
        };
        Ok((rows, self.report))
    }
}

/// Among fewer than ten amounts that could be chance.
fn ends_in_its_sum(amounts: &[f64]) -> bool {
    amounts.split_last().is_some_and(|(last, rest)| {
        (rest.iter().sum::<f64>() - last).abs() < 1e-6 * last
            && rest.iter().filter(|&&amount| amount > 0.0).nth(9).is_some()
    })
}

fn looks_cumulative(amounts: &[f64]) -> bool {
    let rises = amounts.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let falls = amounts.windows(2).filter(|pair| pair[1] < pair[0]).count();
    rises >= 10 && rises > 100 * falls
}
