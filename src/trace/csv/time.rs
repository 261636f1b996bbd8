//! Dates and times of day as people write them, in nanoseconds.

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::Pieces;

pub(super) const SECOND: i128 = 1_000_000_000;

/// Each way to write a date, as read with the day first and with the month first.
const DATE_FORMATS: [[&str; 2]; 15] = [
    ["%Y-%m-%d"; 2],
    ["%Y/%m/%d"; 2],
    ["%Y.%m.%d"; 2],
    ["%d/%m/%Y", "%m/%d/%Y"],
    ["%d-%m-%Y", "%m-%d-%Y"],
    ["%d.%m.%Y"; 2],
    ["%d %b %Y"; 2],
    ["%d %B %Y"; 2],
    ["%d-%b-%Y"; 2],
    ["%d/%b/%Y"; 2],
    ["%b %d, %Y"; 2],
    ["%B %d, %Y"; 2],
    ["%d/%m/%y", "%m/%d/%y"],
    ["%d.%m.%y"; 2],
    ["%d-%b-%y"; 2],
];

#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    /// Since 1970, with the day first and with the month first, where that reading exists.
    pub readings: [Option<i128>; 2],
    /// Whether the text gave its offset from UTC.
    pub zoned: bool,
}

/// Reads dates, trying first the format that worked last.
#[derive(Debug, Default)]
pub(super) struct Calendar {
    last_format: Option<usize>,
}

impl Calendar {
    pub fn read(&mut self, cell: &str) -> Option<Moment> {
        let cell = cell.trim_matches(['[', ']']);
        let known = self.last_format.and_then(|format| written(cell, format));
        known.or_else(|| iso(cell)).or_else(|| {
            let (format, moment) = (0..DATE_FORMATS.len())
                .find_map(|format| Some((format, written(cell, format)?)))?;
            self.last_format = Some(format);
            Some(moment)
        })
    }
}

fn iso(cell: &str) -> Option<Moment> {
    if cell.len() > 8 && cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return iso(&format!("{}T{}", &cell[..8], &cell[8..]));
    }
    let pieces = Pieces::parse(cell).ok()?;
    let offset = pieces.to_numeric_offset().map(|offset| offset.seconds());
    let local = since_1970(pieces.date(), pieces.time().unwrap_or_default());
    Some(Moment {
        readings: [Some(local - i128::from(offset.unwrap_or(0)) * SECOND); 2],
        zoned: offset.is_some(),
    })
}

fn written(cell: &str, format: usize) -> Option<Moment> {
    let mut zoned = false;
    let mut read = |format: &str| {
        let (parsed, length) = BrokenDownTime::parse_prefix(format, cell).ok()?;
        // `%Y` would take the 25 of 01/02/25 for a year in antiquity.
        let date = parsed.to_date().ok().filter(|date| date.year() >= 1000)?;
        let rest = cell.get(length..)?;
        let clock = rest.trim_start_matches([' ', 'T', ':', ',', '_']);
        let (time, offset) = match rest {
            "" => (Time::midnight(), None),
            _ if clock.len() < rest.len() => time_of_day(clock)?,
            _ => return None,
        };
        zoned = offset.is_some();
        Some(since_1970(date, time) - i128::from(offset.unwrap_or(0)) * SECOND)
    };
    let readings = match DATE_FORMATS[format] {
        [only, same] if only == same => [read(only); 2],
        both => both.map(read),
    };
    (readings != [None; 2]).then_some(Moment { readings, zoned })
}

/// A time of day with no date, as if on the first day of 1970.
pub(super) fn clock_only(cell: &str) -> Option<Moment> {
    let (time, offset) = time_of_day(cell)?;
    let local = since_1970(Date::constant(1970, 1, 1), time);
    Some(Moment {
        readings: [Some(local - i128::from(offset.unwrap_or(0)) * SECOND); 2],
        zoned: offset.is_some(),
    })
}

/// The time, and its offset from UTC in seconds if there is one.
fn time_of_day(text: &str) -> Option<(Time, Option<i32>)> {
    let text = text.replace(',', ".").replace('\u{202f}', " ");
    let twelve_hours = ["AM", "PM", "am", "pm"]
        .iter()
        .any(|half| text.contains(half));
    let has_seconds = text.split(['+', '-']).next()?.matches(':').count() > 1;
    let format = match (twelve_hours, has_seconds) {
        (true, true) => "%I:%M:%S%.f %p",
        (true, false) => "%I:%M %p",
        (false, true) => "%H:%M:%S%.f",
        (false, false) => "%H:%M",
    };
    let (parsed, length) = BrokenDownTime::parse_prefix(format, &text).ok()?;
    let offset = match text.get(length..)?.trim() {
        "" => None,
        "Z" | "UTC" | "GMT" => Some(0),
        zone => {
            let zone = zone
                .trim_start_matches(char::is_alphabetic)
                .split(' ')
                .next()?;
            let mut formats = ["%z", "%:z", "%:::z"].into_iter();
            let parsed = formats.find_map(|format| strtime::parse(format, zone).ok())?;
            Some(parsed.offset()?.seconds())
        }
    };
    Some((parsed.to_time().ok()?, offset))
}

fn since_1970(date: Date, time: Time) -> i128 {
    let epoch = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
    date.to_datetime(time).duration_since(epoch).as_nanos()
}

/// Whether `cell` has the shape of a date or a time, in a format that we read or not. A column of
/// those must not be passed over as text, which would turn events into slots.
pub(super) fn looks_like_time(cell: &str) -> bool {
    if cell.len() > 64 {
        return false;
    }
    // Each digit becomes 0, so that shapes are substrings.
    let shape = cell.replace(|c: char| c.is_ascii_digit(), "0");
    let lower = shape.to_ascii_lowercase();
    let months = [
        "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
    ];
    let word = |c: char| c.is_ascii_alphabetic();
    let named_month = months.iter().any(|month| lower.contains(month))
        && shape.contains("00")
        && Calendar::default().read(cell).is_some();
    let has_clock = shape.contains("0:00") && !shape.contains(":000");
    let address = shape.matches(':').count() > 3
        || shape.contains("::")
        || shape.matches('.').count() > 3
        || shape.matches('.').count() == 3 && !shape.contains(' ');
    let leading = shape.split([' ', 'T']).next().unwrap_or_default();
    let dated = ['-', '/', '.'].into_iter().any(|mark| {
        let lengths: Vec<usize> = leading.split(mark).map(str::len).collect();
        leading.chars().all(|c| c == '0' || c == mark)
            && matches!(lengths[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4])
            || mark != '.' && !leading.contains(word) && matches!(lengths[..], [1..=2, 1..=2, 2])
    });
    named_month
        || dated
        || leading == "00000000" && shape.starts_with("00000000T0")
        || has_clock && !address
}
