//! What is malformed or ambiguous names its line and its cause.

use tailbound::Error;
use tailbound::csv::Reader;

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, expected_line: u64, cause: &str) {
    let shown = String::from_utf8_lossy(file.as_ref());
    match Reader::new().read(file.as_ref()) {
        Err(Error::Parse { line, reason, .. }) => {
            assert!(
                line == expected_line && reason.contains(cause),
                "line {line}: {reason} in\n{shown}"
            );
        }
        other => panic!("{other:?} from\n{shown}"),
    }
}

#[test]
fn a_bad_amount_is_refused_in_any_row() {
    for (cell, cause) in [
        ("", "missing"),
        ("n/a", "missing"),
        ("NaN", "missing"),
        ("#DIV/0!", "missing"),
        ("inf", "not a finite number"),
        ("1e999", "not a finite number"),
        ("about 4", "not a finite number"),
        ("-3", "below 0"),
    ] {
        for bad_row in 0..4 {
            let amount = |row| {
                if row == bad_row {
                    cell
                } else {
                    ["4", "9", "2", "6"][row]
                }
            };
            let line = bad_row as u64 + 2;
            let timed: String = (0..4)
                .map(|row| format!("{row},{}\n", amount(row)))
                .collect();
            assert_refused(format!("time,bytes\n{timed}"), line, cause);
            if !cell.is_empty() {
                let alone: String = (0..4).map(|row| format!("{}\n", amount(row))).collect();
                assert_refused(format!("bytes\n{alone}"), line, cause);
            }
        }
    }
    assert_refused("time,bytes\n0,\n1,\n", 2, "missing");
    assert_refused("time,used,port\n0,12 kB,80\n1,3 kB,80\n", 2, "\"12 kB\"");
}

#[test]
fn what_reads_two_ways_is_refused() {
    assert_refused("t;n\n0;12\n1;1,234\n", 3, "may be 1234 or 1.234");
    assert_refused("t;n\n0;12\n1;1.234\n", 3, "may be 1.234 or 1234");
    assert_refused("t;n\n0;1.5\n1;2,5\n", 3, "does not fit a decimal point");
    assert_refused("7,5\n3,25\n9,1\n", 1, "one number or two");
    assert_refused("t,n\n01/02/2025,1\n02/02/2025,5\n", 3, "date order");
    assert_refused(
        "t,n\n13/02/2025,1\n02/14/2025,5\n",
        3,
        "order of day and month",
    );
    assert_refused("t,n\n45688.25,1\n45688.5,5\n", 2, "spreadsheet date");
    assert_refused("t,n\n23:59:00,1\n00:00:00,5\n", 3, "another day");
    assert_refused(
        "t,n\n2025-01-01T10:00Z,1\n2025-01-01T11:00,5\n",
        3,
        "offset from UTC",
    );
    assert_refused("a,b\n5,1\n2,8\n7,3\n", 2, "choose the amount column");
    assert_refused("a,b\n1,5\n2,3\n7,4\n", 2, "choose the time column");
    assert_refused(
        "1700000000\n1700000003\n1700000004\n",
        1,
        "times or amounts",
    );
}

#[test]
fn a_broken_table_is_refused() {
    assert_refused("", 1, "no rows");
    assert_refused("time,bytes\n", 1, "no rows");
    assert_refused("t,n\n0,1\n1,1,234\n2,5\n3,1\n", 3, "3 fields");
    assert_refused("t,n\n0,1,5\n1,2,5\n", 1, "header has 2 fields");
    assert_refused("t,n\n0,1\n1,2\n2", 4, "1 field");
    assert_refused("t,n,note\n0,1,\"open\n1,2,x\n", 2, "not closed");
    assert_refused("t,n\n0,1\n1,2\nTotal,3\n", 4, "\"Total\"");
    assert_refused("day,n\nMon,1\nTue,2\nTotal,3\n", 4, "total");
    assert_refused(format!("bytes\n{}84\n", "3\n11\n".repeat(6)), 14, "total");
    assert_refused("t,n\n2025-02-28,1\n2025-02-30,2\n", 3, "not a time");
    assert_refused(
        "x,n\nJan 31 10:00:00,1\nJan 31 10:00:07,2\n",
        2,
        "not a time",
    );
    assert_refused("t,n\n1.7E+09,1\n1.7E+09,2\n", 3, "same time");
    assert_refused("t,n\n2025-01-01,1\n9025-01-01,2\n", 3, "146 years");
    assert_refused(b"PK\x03\x04\x14\0", 1, "workbook");
    assert_refused(b"1\n2\n\0\0\0", 3, "not text");
    assert_refused(b"\xff\xfe1\0\n\x002", 2, "cut short");
}

#[test]
fn bad_options_are_named() {
    let message = |reader: Reader| {
        reader
            .read(&b"t,a,a\n0,1,2\n1,2,3\n"[..])
            .unwrap_err()
            .to_string()
    };
    for bad in [0.0, -1.0, 5e-324, 1e300, f64::NAN] {
        assert!(message(Reader::new().slot_length(bad)).contains("slot length"));
        assert!(message(Reader::new().time_unit(bad)).contains("time unit"));
    }
    assert!(message(Reader::new().separator('é')).contains("separator"));
    assert!(message(Reader::new().amount_column("b")).contains("the file has \"t\", \"a\", \"a\""));
    assert!(message(Reader::new().amount_column(usize::MAX)).contains("the file has"));
    assert!(message(Reader::new().amount_column("a")).contains("several columns"));
    assert!(message(Reader::new().amount_column(0).time_column(0)).contains("both"));
    let missing = Reader::new().read_path("no such file.csv");
    assert!(matches!(
        missing,
        Err(Error::Io {
            kind: std::io::ErrorKind::NotFound,
            ..
        })
    ));
}

#[test]
fn text_from_a_file_cannot_steer_a_terminal() {
    let text = format!("\u{1b}[2J\u{9b}\u{7}\u{202e}{}", "x".repeat(5000));
    let reader = Reader::new();
    let (_, report) = reader.read(format!("{text}\n1\n2\n").as_bytes()).unwrap();
    let bad_cell = reader.read(format!("n\n1\n2\n{text}\n").as_bytes());
    let bad_column = reader
        .clone()
        .amount_column("n")
        .read(format!("{text}\n1\n").as_bytes());
    let bad_path = reader.read_path(&text);
    let errors = [bad_cell, bad_column, bad_path].map(|result| result.unwrap_err().to_string());
    for shown in errors.into_iter().chain([report.to_string()]) {
        assert!(shown.contains("\\u{1b}[2J") && shown.len() < 500, "{shown}");
        assert!(!shown.contains(['\u{1b}', '\u{9b}', '\u{7}', '\u{202e}']));
    }
}
