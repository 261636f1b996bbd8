//! What a [`Reader`](super::Reader) chose, and what it found irregular.

use std::fmt;

use super::Column;

/// What was read from a file. `Display` gives all of it, one fact on each line.
///
/// There, text from the file is quoted, cut short, and has its control characters escaped.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Report {
    pub(super) rows: usize,
    pub(super) amount_column: Option<Column>,
    pub(super) time_column: Option<Column>,
    pub(super) has_regular_times: bool,
    pub(super) skipped_lines: Tally,
    pub(super) missing_amounts: Tally,
    pub(super) rows_out_of_order: Tally,
    pub(super) repeated_times: Tally,
    pub(super) gaps: Tally,
    pub(super) empty_slots: usize,
    pub(super) longest_gap: usize,
    pub(super) notes: Vec<String>,
}

/// How often something occurs in a file, and where to look for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Tally {
    count: usize,
    first_line: Option<u64>,
}

impl Report {
    /// The number of rows of data.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Where the amounts came from. `None` if rows were counted.
    #[must_use]
    pub fn amount_column(&self) -> Option<&Column> {
        self.amount_column.as_ref()
    }

    /// Where the times came from. `None` if each row became a slot.
    #[must_use]
    pub fn time_column(&self) -> Option<&Column> {
        self.time_column.as_ref()
    }

    /// Whether the rows are samples taken on a schedule, rather than events.
    #[must_use]
    pub fn has_regular_times(&self) -> bool {
        self.has_regular_times
    }

    /// Titles, comments, empty lines and repeats of the header.
    #[must_use]
    pub fn skipped_lines(&self) -> Tally {
        self.skipped_lines
    }

    /// Amounts that [`missing_as_zero`](super::Reader::missing_as_zero) read as 0.
    #[must_use]
    pub fn missing_amounts(&self) -> Tally {
        self.missing_amounts
    }

    /// Rows that are earlier than the row before. They were put in order.
    #[must_use]
    pub fn rows_out_of_order(&self) -> Tally {
        self.rows_out_of_order
    }

    /// Rows with the time of another row. Their amounts were added.
    #[must_use]
    pub fn repeated_times(&self) -> Tally {
        self.repeated_times
    }

    /// Runs of slots with no row, each placed by the row that ends it. They hold 0.
    #[must_use]
    pub fn gaps(&self) -> Tally {
        self.gaps
    }

    /// The number of slots in all the gaps.
    #[must_use]
    pub fn empty_slots(&self) -> usize {
        self.empty_slots
    }

    /// The number of slots in the longest gap.
    #[must_use]
    pub fn longest_gap(&self) -> usize {
        self.longest_gap
    }

    /// Choices worth checking, such as a unit that was assumed. The wording may change.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Tally {
    /// How many there are.
    #[must_use]
    pub fn count(self) -> usize {
        self.count
    }

    /// The earliest line with one, counted from 1.
    #[must_use]
    pub fn first_line(self) -> Option<u64> {
        self.first_line
    }

    pub(super) fn add(&mut self, line: u64) {
        self.count += 1;
        self.first_line = Some(self.first_line.map_or(line, |first| first.min(line)));
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "rows: {}", self.rows)?;
        match self.amount_column() {
            Some(column) => write!(out, "\namounts: {column}")?,
            None => write!(out, "\namounts: 1 for each row")?,
        }
        match (self.time_column(), self.has_regular_times) {
            (Some(column), true) => write!(out, "\ntimes: {column}, at regular steps")?,
            (Some(column), false) => write!(out, "\ntimes: {column}, as events")?,
            (None, _) => write!(out, "\ntimes: none, so each row is a slot")?,
        }
        for (what, tally) in [
            ("lines skipped", self.skipped_lines),
            ("missing amounts, read as 0", self.missing_amounts),
            ("rows out of order, sorted", self.rows_out_of_order),
            ("repeated times, added up", self.repeated_times),
            ("gaps, filled with 0", self.gaps),
        ] {
            if tally.count > 0 {
                write!(out, "\n{what}: {tally}")?;
            }
        }
        if self.empty_slots > 0 {
            let (all, longest) = (self.empty_slots, self.longest_gap);
            write!(out, "\nslots in gaps: {all}, at most {longest} in a row")?;
        }
        self.notes
            .iter()
            .try_for_each(|note| write!(out, "\nnote: {note}"))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.count)?;
        match self.first_line {
            Some(line) => write!(out, " (first at line {line})"),
            None => Ok(()),
        }
    }
}
