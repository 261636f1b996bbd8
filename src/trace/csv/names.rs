//! What the names in a header say about their columns.

const TIME_WORDS: [&str; 16] = [
    "time",
    "timestamp",
    "ts",
    "t",
    "date",
    "datetime",
    "epoch",
    "unixtime",
    "slot",
    "zeit",
    "zeitstempel",
    "datum",
    "fecha",
    "hora",
    "temps",
    "heure",
];
/// Words that leave a time a time.
const QUALIFIERS: [&str; 11] = [
    "unix", "utc", "local", "stamp", "start", "arrival", "event", "frame", "relative", "in", "of",
];
/// The names of units of time, with their length in seconds.
const UNITS: [(&[&str], f64); 7] = [
    (&["ns", "nanos", "nanoseconds"], 1e-9),
    (&["us", "µs", "μs", "usec", "micros", "microseconds"], 1e-6),
    (&["ms", "msec", "millis", "milliseconds"], 1e-3),
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["min", "minute", "minutes"], 60.0),
    (&["h", "hour", "hours"], 3600.0),
    (&["day", "days"], 86_400.0),
];
/// Names of amounts: measures of data, then everything else.
const AMOUNT_WORDS: [&[&str]; 2] = [
    &[
        "bytes", "octets", "bits", "kb", "mb", "size", "length", "len",
    ],
    &[
        "amount", "value", "traffic", "volume", "load", "tokens", "packets", "requests", "count",
        "hits", "arrivals", "cells", "rate",
    ],
];
/// Names of amounts that also end longer words, as in `rxbytes`.
const AMOUNT_ENDINGS: [&str; 5] = ["bytes", "octets", "packets", "requests", "tokens"];
const LABEL_WORDS: [&str; 9] = [
    "id", "no", "index", "seq", "port", "status", "code", "pid", "unnamed",
];

/// A column's name as words in lower case, parted at punctuation and at camel-case humps.
#[derive(Debug, Clone, Default)]
pub(super) struct Words(Vec<String>);

impl Words {
    pub fn of(name: &str) -> Self {
        let mut spaced = String::new();
        let mut previous = ' ';
        for letter in name.chars().take(100) {
            if previous.is_lowercase() && letter.is_uppercase() {
                spaced.push(' ');
            }
            spaced.extend(letter.to_lowercase());
            previous = letter;
        }
        let words = spaced.split(|c: char| !c.is_alphabetic());
        let ending = |word: &str| AMOUNT_ENDINGS.into_iter().find(|end| word.ends_with(end));
        let words = words.filter(|word| !word.is_empty());
        Self(
            words
                .map(|word| ending(word).unwrap_or(word).to_owned())
                .collect(),
        )
    }

    pub fn has(&self, words: &[&str]) -> bool {
        self.0.iter().any(|word| words.contains(&word.as_str()))
    }

    /// Whether this can only be the time of the row: `timestamp_ms`, but not `response_time`.
    pub fn is_time(&self) -> bool {
        let fits = |word: &str| {
            let units = UNITS.iter().flat_map(|unit| unit.0);
            (TIME_WORDS.iter().chain(&QUALIFIERS).chain(units)).any(|known| *known == word)
        };
        self.has(&TIME_WORDS) && self.0.iter().all(|word| fits(word))
    }

    /// Whether this is the time of the row, provided that its values are in order.
    pub fn may_be_time(&self) -> bool {
        let timely = self.has(&TIME_WORDS) || self.has(&["arrival", "start", "at"]);
        (timely || self.time_unit().is_some()) && self.amount_rank().is_none()
    }

    /// The unit of time that the name gives, in seconds.
    pub fn time_unit(&self) -> Option<f64> {
        UNITS.iter().find(|unit| self.has(unit.0)).map(|u| u.1)
    }

    /// How surely this names an amount, 0 being the surest.
    pub fn amount_rank(&self) -> Option<usize> {
        let rank = AMOUNT_WORDS.iter().position(|words| self.has(words));
        rank.filter(|_| !self.is_label())
    }

    /// Whether this names numbers that identify and do not measure.
    pub fn is_label(&self) -> bool {
        let last = self.0.last().map_or("", String::as_str);
        LABEL_WORDS.contains(&last)
    }
}
