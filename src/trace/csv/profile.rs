//! What the first rows of a file show of each column.

use super::layout::Layout;
use super::names::Words;
use super::number::{NumberFormat, is_missing};
use super::time::{Calendar, clock_only};
use super::{Column, Reader};

/// What the head of the file shows of one column.
pub(super) struct Profile<'a> {
    pub index: usize,
    pub name: &'a str,
    pub words: Words,
    /// Those that are not missing.
    pub cells: Vec<&'a str>,
    pub format: NumberFormat,
    pub numbers: Vec<f64>,
}

impl<'a> Profile<'a> {
    pub fn new(index: usize, layout: &Layout<'a>, options: &Reader) -> Self {
        let header = layout.header.as_ref();
        let name = header.and_then(|header| header.1.get(index)).unwrap_or(&"");
        let cells = layout.rows.iter().filter_map(|row| row.get(index).copied());
        let cells: Vec<&str> = cells.filter(|cell| !is_missing(cell)).collect();
        let format = NumberFormat::detect(&cells, layout.separator, options.decimal_mark);
        // A web server's log has no header, and gives the status after the request.
        let before = index
            .checked_sub(1)
            .and_then(|left| layout.rows[0].get(left));
        let is_status = name.is_empty() && before.is_some_and(|cell| cell.contains(" HTTP/"));
        Self {
            index,
            name,
            words: Words::of(if is_status { "status" } else { name }),
            numbers: cells.iter().filter_map(|cell| format.guess(cell)).collect(),
            cells,
            format,
        }
    }

    pub fn column(&self) -> Column {
        match self.name {
            "" => Column::Index(self.index),
            name => name.into(),
        }
    }

    pub fn mostly(&self, holds: impl Fn(&str) -> bool) -> bool {
        let cells = &self.cells[..self.cells.len().min(20)];
        2 * cells.iter().filter(|cell| holds(cell)).count() > cells.len()
    }

    pub fn is_numeric(&self) -> bool {
        2 * self.numbers.len() > self.cells.len()
    }

    pub fn is_ordered(&self) -> bool {
        self.is_numeric() && is_ordered(&self.numbers)
    }

    pub fn is_evenly_spaced(&self) -> bool {
        let mut steps = self.numbers.windows(2).map(|pair| pair[1] - pair[0]);
        let first = steps.next().unwrap_or(0.0);
        first != 0.0 && steps.all(|step| (step / first - 1.0).abs() < 0.05)
    }

    /// Whether the numbers are Unix times from 2001 to 2096, in some unit, within a few years.
    pub fn is_unix_time(&self) -> bool {
        let first = self.numbers.first().copied().unwrap_or(0.0);
        let near = |number: &f64| (number / first - 1.0).abs() < 0.1;
        self.is_numeric()
            && [1.0, 1e3, 1e6, 1e9]
                .iter()
                .any(|scale| (1e9..4e9).contains(&(first / scale)))
            && self.numbers.iter().all(near)
    }

    pub fn has_dates(&self) -> bool {
        !self.is_numeric() && self.mostly(|cell| Calendar::default().read(cell).is_some())
    }

    pub fn has_clock_times(&self) -> bool {
        self.mostly(|cell| clock_only(cell).is_some())
    }
}

/// Whether `numbers` run one way but for a few.
pub(super) fn is_ordered(numbers: &[f64]) -> bool {
    let rises = numbers.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let falls = numbers.windows(2).filter(|pair| pair[1] < pair[0]).count();
    rises.max(falls) > 9 * rises.min(falls)
}
