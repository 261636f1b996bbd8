//! Reads a [`Trace`] from delimited text, as spreadsheets, loggers and people save it.
//!
//! [`Reader`] works out the encoding, separator, header, columns and slot, and its [`Report`] says
//! what it chose and what was irregular. What could be read two ways is an error that names the
//! line and the option that settles it.

mod columns;
mod fields;
mod layout;
mod lines;
mod names;
mod number;
mod profile;
mod report;
mod rows;
mod separator;
mod slotting;
mod text;
mod time;
mod timeline;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use report::{Report, Tally};

use super::Trace;
use crate::{Error, check};
use lines::Lines;

/// Reads traces from files. Every option has a default that is taken from the file.
///
/// Rows at regular times become a slot each, and so do rows with no time. Rows at irregular times
/// are events, summed into slots of a second unless that would leave under a hundred slots of more
/// than ten events each. Rows with a time and no amount count 1.
///
/// ```
/// use tailbound::csv::Reader;
///
/// let file = "time;kB\n2025-03-01 10:00;1,5\n2025-03-01 10:05;2\n2025-03-01 10:15;4\n";
/// let (trace, report) = Reader::new().read(file.as_bytes())?;
/// assert_eq!(trace.amounts(), [1.5, 2.0, 0.0, 4.0]);
/// assert_eq!(trace.slot_length(), Some(300.0));
/// assert_eq!(report.gaps().first_line(), Some(4));
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
#[must_use]
pub struct Reader {
    amounts: Choice,
    times: Choice,
    slot_length: Option<f64>,
    time_unit: Option<f64>,
    separator: Option<char>,
    decimal_mark: Option<DecimalMark>,
    date_order: Option<DateOrder>,
    missing_as_zero: bool,
}

/// A column of a file. A string or an integer converts to one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// The column with this header, in any letter case.
    Name(String),
    /// The column at this place, counted from 0.
    Index(usize),
}

/// What stands between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// How to read a date like 01/02/2025.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
}

#[derive(Debug, Clone, PartialEq, Default)]
enum Choice {
    #[default]
    Detect,
    Absent,
    Given(Column),
}

impl Reader {
    /// The most lines in a file.
    pub const MAX_LINES: usize = Trace::MAX_SLOTS;
    /// The most bytes in a line, or in the lines that a quoted field joins.
    pub const MAX_LINE_BYTES: usize = 1 << 20;
    /// The most columns, as in a spreadsheet.
    pub const MAX_COLUMNS: usize = 16_384;

    /// A reader that takes everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the amounts from `column`.
    ///
    /// The default is the only column of numbers, or else one with a name like bytes, length or
    /// value. Of several with such names it is the one with the largest numbers.
    pub fn amount_column(mut self, column: impl Into<Column>) -> Self {
        self.amounts = Choice::Given(column.into());
        self
    }

    /// Counts each row as 1, to size for requests or packets whatever they hold.
    pub fn count_rows(mut self) -> Self {
        self.amounts = Choice::Absent;
        self
    }

    /// Takes the times from `column`.
    ///
    /// The default is a column of dates, or else one of numbers that is named like a time or rises.
    pub fn time_column(mut self, column: impl Into<Column>) -> Self {
        self.times = Choice::Given(column.into());
        self
    }

    /// Makes each row one slot, in the order of the file, whatever times it holds.
    pub fn ignore_times(mut self) -> Self {
        self.times = Choice::Absent;
        self
    }

    /// Sums rows into slots of `seconds`. With no times, it states how long each row lasts.
    pub fn slot_length(mut self, seconds: f64) -> Self {
        self.slot_length = Some(seconds);
        self
    }

    /// Reads times that are plain numbers in units of `seconds`: 86,400 for spreadsheet dates.
    ///
    /// The default is the unit in the header, or else the one that makes them Unix times, or else 1.
    pub fn time_unit(mut self, seconds: f64) -> Self {
        self.time_unit = Some(seconds);
        self
    }

    /// Splits lines at `separator`. A space stands for any run of spaces and tabs.
    pub fn separator(mut self, separator: char) -> Self {
        self.separator = Some(separator);
        self
    }

    /// Settles numbers like 1,234.
    pub fn decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.decimal_mark = Some(mark);
        self
    }

    /// Settles dates like 01/02/2025.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Reads amounts that are empty or marked like `n/a` and `NaN` as 0, and counts them in the
    /// report. By default they are errors.
    pub fn missing_as_zero(mut self) -> Self {
        self.missing_as_zero = true;
        self
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<(Trace, Report), Error> {
        let name = text::printable(&path.as_ref().to_string_lossy(), 300);
        let mut file = File::open(path).map_err(|error| lines::io_error(&name, &error))?;
        self.read_named(&mut file, &name)
    }

    /// Reads `source` to its end, in time and memory proportional to its rows. It needs no buffer.
    ///
    /// # Errors
    ///
    /// - [`Error::Parse`] for a line that is malformed, ambiguous or too long.
    /// - [`Error::LimitExceeded`] for too many lines, columns or slots.
    /// - [`Error::InvalidInput`] for an option outside its domain, or a column that is not there.
    /// - [`Error::Io`] if `source` fails.
    pub fn read(&self, mut source: impl Read) -> Result<(Trace, Report), Error> {
        self.read_named(&mut source, "the trace")
    }

    fn read_named(&self, source: &mut dyn Read, name: &str) -> Result<(Trace, Report), Error> {
        self.check_options()?;
        let mut lines = Lines::new(source, name)?;
        let head = layout::Head::read(&mut lines)?;
        let layout = layout::Layout::detect(&head, self)?;
        let roles = columns::Roles::assign(&layout, self)?;
        let (rows, mut report) = rows::read(&head, &mut lines, &layout, roles, self)?;
        let trace = slotting::into_trace(rows, self.slot_length, &mut report)?;
        Ok((trace, report))
    }

    fn check_options(&self) -> Result<(), Error> {
        for (name, seconds) in [
            ("slot length", self.slot_length),
            ("time unit", self.time_unit),
        ] {
            if let Some(seconds) = seconds {
                let holds = (1e-9..=1e9).contains(&seconds);
                check::that(
                    name,
                    seconds,
                    holds,
                    "must lie between 1e-9 and 1e9 seconds",
                )?;
            }
        }
        let usable = |c: &char| *c == '\t' || *c == ' ' || c.is_ascii_punctuation() && *c != '"';
        match self.separator.filter(|separator| !usable(separator)) {
            Some(separator) => Err(Error::invalid_input(
                "separator",
                separator,
                "must be a tab, a space or ASCII punctuation other than the quote",
            )),
            None => Ok(()),
        }
    }
}

/// A name is quoted, cut short, and has its control characters escaped, so it is safe to show.
impl fmt::Display for Column {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => out.pad(&text::quoted(name)),
            Self::Index(index) => out.pad(&format!("column {index}")),
        }
    }
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<usize> for Column {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}
