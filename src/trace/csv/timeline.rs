//! Collects the times of the rows, holding both readings of a date until the file rules one out.

use super::DateOrder;
use super::number::NumberFormat;
use super::text::{at_line, quoted};
use super::time::{Calendar, Moment, SECOND, clock_only};
use crate::Error;
use crate::trace::slots::{push, reserve};

/// How far a time may lie from the first: 146 years, so that any difference fits an `i64`.
const REACH: i128 = (i64::MAX / 2) as i128;

#[derive(Debug, Clone, Copy)]
pub(super) enum TimeFormat {
    /// A date, with its time of day in the same cell or in another column.
    Calendar { clock_column: Option<usize> },
    /// A time of day alone.
    Clock,
    Number {
        format: NumberFormat,
        unit_nanoseconds: i128,
    },
}

pub(super) struct Timeline {
    format: TimeFormat,
    calendar: Calendar,
    /// Which of day first and month first still fit every row.
    possible: [bool; 2],
    first: Option<Moment>,
    /// Nanoseconds from the first row, in the first order that is possible.
    times: Vec<i64>,
    /// The times with the month first, once they differ, and the error if both orders last.
    rival: Option<(Vec<i64>, Error)>,
}

impl Timeline {
    pub fn new(format: TimeFormat, order: Option<DateOrder>) -> Self {
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        Self {
            format,
            calendar: Calendar::default(),
            possible: orders.map(|candidate| order.is_none_or(|order| order == candidate)),
            first: None,
            times: Vec::new(),
            rival: None,
        }
    }

    pub fn push(&mut self, line: u64, cell: &str, clock_cell: Option<&str>) -> Result<(), Error> {
        let fail = |reason: &str| at_line(line, format!("{} {reason}", quoted(cell)));
        let moment = self
            .read(cell, clock_cell)
            .map_err(|reason| at_line(line, reason))?;
        let first = *self.first.get_or_insert(moment);
        if moment.zoned != first.zoned {
            return Err(fail(
                "and the first time do not both give their offset from UTC",
            ));
        }
        let since_first = [0, 1].map(|order| {
            let elapsed = moment.readings[order]? - first.readings[order]?;
            self.possible[order].then_some(elapsed)
        });
        if since_first
            .iter()
            .flatten()
            .any(|elapsed| elapsed.abs() > REACH)
        {
            return Err(fail("is over 146 years from the first time"));
        }
        self.possible = since_first.map(|elapsed| elapsed.is_some());

        let time = match since_first.map(|elapsed| elapsed.map(|elapsed| elapsed as i64)) {
            [None, None] => return Err(fail("does not fit the order of day and month so far")),
            [Some(day_first), Some(month_first)] => {
                if day_first != month_first && self.rival.is_none() {
                    let mut copy = Vec::new();
                    reserve("rows", &mut copy, self.times.len() as f64)?;
                    copy.extend(&self.times);
                    let reason = "may have the day or the month first; set the date order";
                    self.rival = Some((copy, fail(reason)));
                }
                if let Some((times, _)) = &mut self.rival {
                    push("rows", times, month_first)?;
                }
                day_first
            }
            [Some(day_first), None] => {
                self.rival = None;
                day_first
            }
            [None, Some(month_first)] => {
                if let Some((times, _)) = self.rival.take() {
                    self.times = times;
                }
                month_first
            }
        };
        let step = i128::from(time - self.times.last().unwrap_or(&0));
        if matches!(self.format, TimeFormat::Clock) && step.abs() > 12 * 3600 * SECOND {
            return Err(fail(
                "may be on another day than the row before; add the dates",
            ));
        }
        push("rows", &mut self.times, time)
    }

    /// Nanoseconds from the first row.
    pub fn finish(self) -> Result<Vec<i64>, Error> {
        self.rival.map_or(Ok(self.times), |(_, error)| Err(error))
    }

    fn read(&mut self, cell: &str, clock_cell: Option<&str>) -> Result<Moment, String> {
        let unknown = |text: &str| {
            let text = quoted(text);
            format!("{text} is not a time; write times like 2025-01-31 18:30:00, or as numbers")
        };
        match (&mut self.format, clock_cell) {
            (TimeFormat::Calendar { .. }, None) => {
                self.calendar.read(cell).ok_or_else(|| unknown(cell))
            }
            (TimeFormat::Calendar { .. }, Some(clock)) => {
                let whole = format!("{cell} {clock}");
                self.calendar.read(&whole).ok_or_else(|| unknown(&whole))
            }
            (TimeFormat::Clock, _) => clock_only(cell).ok_or_else(|| unknown(cell)),
            (
                TimeFormat::Number {
                    format,
                    unit_nanoseconds,
                },
                _,
            ) => {
                let (value, text) = format
                    .read(cell)
                    .map_err(|reason| format!("the time {reason}"))?;
                Ok(Moment {
                    readings: [Some(nanoseconds(value, &text, *unit_nanoseconds)); 2],
                    zoned: false,
                })
            }
        }
    }
}

/// Scales the whole part apart from the fraction: an `f64` holds a Unix time only to 0.2 µs, which
/// would move events across the edges of slots.
fn nanoseconds(value: f64, text: &str, unit: i128) -> i128 {
    let scaled = |value: f64| (value * unit as f64).clamp(-1e37, 1e37).round() as i128;
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    match whole.parse::<u64>() {
        Ok(whole) if !fraction.contains(['e', 'E']) => {
            i128::from(whole) * unit + fraction.parse().map_or(0, scaled)
        }
        _ => scaled(value),
    }
}
