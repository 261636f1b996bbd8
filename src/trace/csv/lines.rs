//! Turns bytes in any common encoding into numbered lines of bounded length.

use std::io::{self, Read};
use std::mem;

use super::Reader;
use super::text::at_line;
use crate::{Error, check};

const CHUNK_BYTES: u64 = 1 << 16;
/// The most lines that one quoted field may join: more is a quote that was never closed.
const MAX_JOINED_LINES: u64 = 100;

/// How files that are not text begin, and what to do with them.
const SIGNATURES: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a workbook or a zip archive; save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "a workbook; save it as CSV"),
    (b"\x1f\x8b", "compressed; unpack it first"),
    (b"PAR1", "Parquet; export it as CSV"),
    (b"\xd4\xc3\xb2\xa1", CAPTURE),
    (b"\xa1\xb2\xc3\xd4", CAPTURE),
    (b"\x0a\x0d\x0d\x0a\x1c", CAPTURE),
    (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
];
const CAPTURE: &str = "a packet capture; export its times and lengths as CSV";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Blank,
    Comment,
    Content,
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    /// Counted from 1.
    pub number: u64,
    pub kind: Kind,
    pub text: String,
    /// Whether a quoted field carries on over line ends.
    pub joined: bool,
}

impl Line {
    pub const EMPTY: Self = Self {
        number: 0,
        kind: Kind::Blank,
        text: String::new(),
        joined: false,
    };
}

pub(super) struct Lines<'a> {
    source: &'a mut dyn Read,
    source_name: &'a str,
    /// Reads a code unit, if the file is UTF-16.
    utf16: Option<fn([u8; 2]) -> u16>,
    undecoded: Vec<u8>,
    chunk: Vec<u8>,
    position: usize,
    after_carriage_return: bool,
    bytes: Vec<u8>,
    count: u64,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a mut dyn Read, source_name: &'a str) -> Result<Self, Error> {
        let mut lines = Self {
            source,
            source_name,
            utf16: None,
            undecoded: Vec::new(),
            chunk: Vec::new(),
            position: 0,
            after_carriage_return: false,
            bytes: Vec::new(),
            count: 0,
        };
        lines.read_more()?;
        let start = &lines.undecoded[..];
        if let Some((_, what)) = SIGNATURES.iter().find(|known| start.starts_with(known.0)) {
            return Err(at_line(1, format!("this file is {what}")));
        }
        lines.utf16 = match start {
            [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => Some(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        Ok(lines)
    }

    /// Puts the next line in `line`, or returns false at the end.
    pub fn next(&mut self, line: &mut Line) -> Result<bool, Error> {
        line.text.clear();
        if !self.append_line(&mut line.text)? {
            return Ok(false);
        }
        (line.number, line.kind, line.joined) = (self.count, kind_of(&line.text), false);
        let odd_quotes = |text: &str| text.bytes().filter(|&byte| byte == b'"').count() % 2 == 1;
        if line.kind != Kind::Content || !odd_quotes(&line.text) || !opens_a_field(&line.text) {
            return Ok(true);
        }
        line.joined = true;
        for _ in 0..MAX_JOINED_LINES {
            line.text.push(' ');
            let joint = line.text.len();
            if joint > Reader::MAX_LINE_BYTES || !self.append_line(&mut line.text)? {
                break;
            }
            if odd_quotes(&line.text[joint..]) {
                return Ok(true);
            }
        }
        Err(at_line(line.number, "a quote opens here and is not closed"))
    }

    fn append_line(&mut self, text: &mut String) -> Result<bool, Error> {
        self.bytes.clear();
        loop {
            if self.position == self.chunk.len() && !self.decode_more()? {
                if self.bytes.is_empty() {
                    return Ok(false);
                }
                break;
            }
            let rest = &self.chunk[self.position..];
            if mem::take(&mut self.after_carriage_return) && rest.first() == Some(&b'\n') {
                self.position += 1;
                continue;
            }
            let end = rest.iter().position(|&b| matches!(b, b'\n' | b'\r' | 0));
            self.bytes.extend(&rest[..end.unwrap_or(rest.len())]);
            if self.bytes.len() > Reader::MAX_LINE_BYTES {
                let limit = Reader::MAX_LINE_BYTES;
                let reason = format!(
                    "the line is over the limit of {limit} bytes; put each row on its own line"
                );
                return Err(at_line(self.count + 1, reason));
            }
            let Some(end) = end else {
                self.position = self.chunk.len();
                continue;
            };
            if rest[end] == 0 {
                let reason = "a zero byte: this file is not text, or is damaged";
                return Err(at_line(self.count + 1, reason));
            }
            self.after_carriage_return = rest[end] == b'\r';
            self.position += end + 1;
            break;
        }
        self.count += 1;
        let limit = Reader::MAX_LINES as u64;
        check::within_limit("lines", self.count as f64, limit, "split the file")?;
        match str::from_utf8(&self.bytes) {
            Ok(line) if line.is_ascii() => text.push_str(line),
            // Files that were joined end to end have byte-order marks inside them too.
            Ok(line) => text.extend(line.trim_start_matches('\u{feff}').chars().map(narrow)),
            // A legacy code page. They all agree on digits and separators.
            Err(_) => text.extend(self.bytes.iter().map(|&byte| char::from(byte))),
        }
        Ok(true)
    }

    /// Replaces the chunk with more bytes, UTF-16 turned into UTF-8, or returns false at the end.
    fn decode_more(&mut self) -> Result<bool, Error> {
        let read = self.read_more()?;
        self.position = 0;
        self.chunk.clear();
        let Some(unit) = self.utf16 else {
            mem::swap(&mut self.chunk, &mut self.undecoded);
            return Ok(!self.chunk.is_empty());
        };
        let (pairs, _) = self.undecoded.as_chunks();
        if pairs.is_empty() && read == 0 && !self.undecoded.is_empty() {
            let reason = "the file ends inside a UTF-16 character, so it was cut short";
            return Err(at_line(self.count + 1, reason));
        }
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        // A surrogate pair that two chunks share is replaced. No number or time holds one.
        self.chunk = String::from_utf16_lossy(&units).into_bytes();
        self.undecoded.drain(..2 * units.len());
        Ok(read > 0 || !self.chunk.is_empty())
    }

    fn read_more(&mut self) -> Result<usize, Error> {
        (&mut self.source)
            .take(CHUNK_BYTES)
            .read_to_end(&mut self.undecoded)
            .map_err(|error| io_error(self.source_name, &error))
    }
}

pub(super) fn io_error(source_name: &str, error: &io::Error) -> Error {
    Error::Io {
        source_name: source_name.to_owned(),
        kind: error.kind(),
        reason: error.to_string(),
    }
}

/// East Asian keyboards type full-width digits and points.
fn narrow(letter: char) -> char {
    match letter {
        '０'..='９' | '．' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    }
}

fn kind_of(line: &str) -> Kind {
    // U+001A ends files from DOS.
    let filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"' | '\u{1a}');
    let text = line.trim_start();
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        Kind::Content
    } else if text.chars().all(filler) {
        Kind::Blank
    } else if ["#", "//", "%", "```"].iter().any(|m| text.starts_with(m)) {
        let first_cell = text.split([',', ';', '\t', '|']).next().unwrap_or(text);
        match super::number::is_missing(first_cell.trim()) {
            true => Kind::Content,
            false => Kind::Comment,
        }
    } else {
        Kind::Content
    }
}

/// Whether the last opening quote stands at the start of a field, unlike the one in `5" disk`.
fn opens_a_field(line: &str) -> bool {
    let mut openings = line
        .match_indices('"')
        .step_by(2)
        .map(|(at, _)| &line[..at]);
    let before = openings
        .by_ref()
        .last()
        .unwrap_or_default()
        .trim_end_matches(' ');
    before.is_empty() || before.ends_with([',', ';', '\t', '|', '"'])
}
