//! Files as spreadsheets, Windows, loggers and people save them.

use std::io::{self, Read};

use tailbound::csv::{DecimalMark, Reader};

const PLAIN: &str = "time,bytes\n\
    2025-03-01 10:00:00,1200.5\n2025-03-01 10:05:00,30\n2025-03-01 10:10:00,0\n2025-03-01 10:15:00,4.25\n";
const AMOUNTS: [f64; 4] = [1200.5, 30.0, 0.0, 4.25];

#[track_caller]
fn assert_reads(reader: &Reader, file: impl AsRef<[u8]>, expected: &[f64]) {
    let shown = String::from_utf8_lossy(file.as_ref());
    match reader.read(file.as_ref()) {
        Ok((trace, _)) => assert_eq!(trace.amounts(), expected, "{shown}"),
        Err(error) => panic!("{error} in\n{shown}"),
    }
}

fn each_line(change: impl Fn(&str) -> String) -> String {
    PLAIN.lines().map(|line| change(line) + "\n").collect()
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", PLAIN.replace('\n', "\r\n"));
    let files: [Vec<u8>; 9] = [
        marked.clone().into(),
        utf16(&marked.replace(',', "\t"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(PLAIN, u16::to_le_bytes),
        PLAIN.replace('\n', "\r").into(),
        PLAIN.replace('\n', "\r\r\n").into(),
        PLAIN.trim_end().into(),
        format!("{PLAIN}\u{1a}").into(),
        [b"D\xe9bit \x80\n", PLAIN.as_bytes()].concat(),
    ];
    for file in files {
        assert_reads(&Reader::new(), file, &AMOUNTS);
    }
}

#[test]
fn separators_quotes_and_number_styles_change_nothing() {
    let european = PLAIN.replace(',', ";").replace('.', ",");
    for file in [
        PLAIN.replace(',', ";"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " | "),
        PLAIN.replace(',', ", "),
        PLAIN.replace(',', "    "),
        PLAIN.replace(' ', "T").replace(',', " "),
        PLAIN.replace('\n', ",\n"),
        PLAIN.replace("1200.5", "\"1,200.5\""),
        PLAIN.replace("1200.5", "1.2005E+03"),
        PLAIN.replace("1200.5", "１２００．５"),
        format!(
            "sep=:\n{}",
            PLAIN
                .replace("2025-03-01 10:", "")
                .replace(":00,", ",")
                .replace(',', ":")
        ),
        each_line(|line| format!("\"{}\"", line.replace(',', "\", \""))),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        each_line(|line| format!("{line},\"a \"\"note\"\",\non; two lines\"")),
        each_line(|line| format!("{line},5\" disk; a|b")),
        european.replace("1200", "1.200"),
        european.replace("1200", "1\u{a0}200"),
        european.replace("1200", "1'200"),
        european.replace(';', "\t"),
        european.replace(' ', "T").replace(';', " "),
        european,
    ] {
        assert_reads(&Reader::new(), file, &AMOUNTS);
    }
}

#[test]
fn titles_comments_and_empty_rows_are_skipped_and_counted() {
    let (header, rows) = PLAIN.split_once('\n').unwrap();
    for (file, skipped) in [
        (rows.to_owned(), 0),
        (format!("# {header}\n{rows}"), 0),
        (format!("Uplink report\n{rows}"), 1),
        (format!("Uplink report,\n,\n{PLAIN},\n,\n"), 4),
        (format!("Exported,2025-03-02\nRows,4\n\n{PLAIN}"), 3),
        (format!("# one\n// two, \"three\n% four\n{PLAIN}# end"), 4),
        (format!("```csv\n{PLAIN}```\n"), 2),
        (format!("When,What\n{header}\n(UTC),[B]\n{rows}"), 2),
        (
            PLAIN.replace(",30\n", &format!(",30\n  \n\u{feff}{header}\n")),
            2,
        ),
    ] {
        assert_reads(&Reader::new(), &file, &AMOUNTS);
        let (_, report) = Reader::new().read(file.as_bytes()).unwrap();
        assert_eq!(
            (report.rows(), report.skipped_lines().count()),
            (4, skipped),
            "{file}"
        );
    }
}

#[test]
fn one_column_is_one_slot_a_row() {
    for file in [
        "1.5\n0\n7\n2\n",
        "load\n1.5\n0\n7\n2",
        "1,5\n0\n7\n2\n",
        "load\n1,5\n0,0\n7,0\n2,0\n",
    ] {
        assert_reads(&Reader::new(), file, &[1.5, 0.0, 7.0, 2.0]);
    }
    assert_reads(&Reader::new(), "1\n2\n3\n", &[1.0, 2.0, 3.0]);
    assert_reads(&Reader::new(), "42", &[42.0]);
    assert_reads(
        &Reader::new(),
        "1,234\n5\n1,234,567\n",
        &[1234.0, 5.0, 1_234_567.0],
    );
}

#[test]
fn the_amounts_are_found_among_other_columns() {
    for file in [
        "0,5\n1,9\n2,7\n",
        "0 5\n1 9\n2 7\n",
        ",x\n0,5\n1,9\n2,7\n",
        "bytes,time\n5,0\n9,1\n7,2\n",
        "host,x\na,5\nb,9\nc,7\n",
        "No.,Time,Source,Port,Length\n1,0,10.0.0.1,443,5\n2,1,10.0.0.2,80,9\n7,2,10.0.0.1,443,7\n",
        "ts,OutputTokens,InputTokens\n0,1,5\n1,2,9\n2,1,7\n",
        "ts,ERRORS,RXBYTES\n0,1,5\n1,2,9\n2,1,7\n",
        "1700000000,5\n1700000001,9\n1700000002,7\n",
        "response_time,packets,bytes\n0.3,10,5\n0.1,20,9\n0.2,10,7\n",
        "frame type size\n1 I 5\n2 B 9\n3 P 7\n",
        "mac,size\n00:11:22:33:44:55,5\n00:11:22:33:44:55,9\n00:11:22:33:44:55,7\n",
    ] {
        assert_reads(&Reader::new(), file, &[5.0, 9.0, 7.0]);
    }
}

#[test]
fn options_overrule_the_file() {
    let file = "t,a,b\n0,5,1\n1,9,0\n3,7,2\n";
    let reader = Reader::new;
    assert_reads(&reader().amount_column("B"), file, &[1.0, 0.0, 0.0, 2.0]);
    assert_reads(
        &reader().amount_column(1).ignore_times(),
        file,
        &[5.0, 9.0, 7.0],
    );
    assert_reads(
        &reader().amount_column("a").time_column(2),
        file,
        &[9.0, 5.0, 7.0],
    );
    assert_reads(&reader().count_rows().slot_length(2.0), file, &[2.0, 1.0]);
    assert_reads(&reader().separator('~'), "0~4\n1~2\n", &[4.0, 2.0]);
    assert_reads(
        &reader().decimal_mark(DecimalMark::Comma),
        "1,234\n2,500\n",
        &[1.234, 2.5],
    );
    assert_reads(
        &reader().decimal_mark(DecimalMark::Point),
        "n\n1,234\n7\n",
        &[1234.0, 7.0],
    );

    let (trace, report) = reader()
        .missing_as_zero()
        .read(&b"t,v\n0,\n1,4\n2,#N/A\n3,1\n"[..])
        .unwrap();
    assert_eq!(trace.amounts(), [0.0, 4.0, 0.0, 1.0]);
    assert_eq!(report.missing_amounts().count(), 2);
}

#[test]
fn a_long_file_reads_the_same_a_byte_at_a_time() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&mut self.0).take(1).read(buffer)
        }
    }
    let amounts: Vec<f64> = (0..30_000).map(|row| f64::from(row * 7 % 1013)).collect();
    let rows = amounts
        .iter()
        .enumerate()
        .map(|(row, a)| format!("{row};{a};é😀\r\n"));
    let text: String = rows.collect();
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [text.as_bytes(), &utf16] {
        let (trace, report) = Reader::new().read(Trickle(file)).unwrap();
        assert_eq!(trace.amounts(), amounts);
        assert_eq!(report.skipped_lines().count(), 0);
    }
}
