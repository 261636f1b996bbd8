//! How times are read and rows become slots.

use tailbound::Trace;
use tailbound::csv::{DateOrder, Reader, Report};

#[track_caller]
fn read(reader: &Reader, file: &str) -> (Trace, Report) {
    reader
        .read(file.as_bytes())
        .unwrap_or_else(|error| panic!("{error} in\n{file}"))
}

fn table(header: &str, times: &[&str]) -> String {
    let rows = times
        .iter()
        .zip(1..)
        .map(|(time, row)| format!("{time};{row}\n"));
    format!("{header};bytes\n{}", rows.collect::<String>())
}

#[test]
fn every_spelling_gives_the_same_slots() {
    // 23:50, 23:55 and, past midnight and a missed sample, 00:05.
    for column in [
        "at | 2025-01-31T23:50:00Z | 2025-02-01T00:55:00+01:00 | 2025-01-31T19:05:00-05:00",
        "at | 2025-01-31 23:50 | 2025-01-31 23:55 | 2025-02-01 00:05",
        "at | 2025-01-31 23:50:00,250 | 2025-01-31 23:55:00,250 | 2025-02-01 00:05:00,250",
        "at | 2025-01-31 23:50:00 UTC | 2025-02-01 00:55:00 +0100 | 2025-02-01 0:05:00 GMT",
        "at | 2025/01/31 23:50:00 | 2025/01/31 23:55:00 | 2025/02/01 00:05:00",
        "at | 31/01/2025 23:50 | 31/01/2025 23:55 | 01/02/2025 00:05",
        "at | 1/31/25 11:50 PM | 1/31/25 11:55 PM | 2/1/25 12:05 AM",
        "at | 31.01.2025 23:50 | 31.01.2025 23:55 | 01.02.2025 00:05",
        "at | 31 Jan 2025 23:50 | 31 Jan 2025 23:55 | 1 Feb 2025 00:05",
        "at | Jan 31, 2025 23:50 | Jan 31, 2025 23:55 | Feb 1, 2025 00:05",
        "at | [31/Jan/2025:23:50:00 +0000] | [31/Jan/2025:23:55:00 +0000] | [01/Feb/2025:00:05:00 +0000]",
        "at | 20250131235000 | 20250131235500 | 20250201000500",
        "at | 9:50:00 | 9:55:00 | 10:05:00",
        "day;clock | 2025-01-31;23:50 | 2025-01-31;23:55 | 2025-02-01;00:05",
        "x | 1738367400 | 1738367700 | 1738368300",
        "x | 1738367400000 | 1738367700000 | 1738368300000",
        "x | 1738367400000000000 | 1738367700000000000 | 1738368300000000000",
        "time_ms | 0 | 300000 | 900000",
        "Time [min] | -5 | 0 | 10",
        "Date | 45688,9930555556 | 45688,9965277778 | 45689,0034722222",
    ] {
        let cells: Vec<&str> = column.split(" | ").collect();
        let file = table(cells[0], &cells[1..]);
        let (trace, report) = read(&Reader::new(), &file);
        assert_eq!(trace.amounts(), [1.0, 2.0, 0.0, 3.0], "{file}");
        assert_eq!(trace.slot_length(), Some(300.0), "{file}");
        assert_eq!(
            (report.gaps().first_line(), report.empty_slots()),
            (Some(4), 1)
        );
    }
}

#[test]
fn a_late_row_or_an_option_settles_day_and_month() {
    let days: Vec<String> = (1..=13).map(|day| format!("3/{day}/2025")).collect();
    let days: Vec<&str> = days.iter().map(String::as_str).collect();
    let (trace, _) = read(&Reader::new(), &table("date", &days));
    assert_eq!(
        (trace.amounts().len(), trace.slot_length()),
        (13, Some(86_400.0))
    );

    let file = table("date", &days[..2]);
    let slot = |order| {
        read(&Reader::new().date_order(order), &file)
            .0
            .slot_length()
    };
    assert_eq!(slot(DateOrder::MonthFirst), Some(86_400.0));
    assert_eq!(slot(DateOrder::DayFirst), Some(31.0 * 86_400.0));
}

#[test]
fn disorder_repeats_and_gaps_lose_no_traffic_and_are_reported() {
    let file = table("time", &["0", "120", "60", "180", "180", "420", "480"]);
    let (trace, report) = read(&Reader::new(), &file);
    assert_eq!(
        trace.amounts(),
        [1.0, 3.0, 2.0, 9.0, 0.0, 0.0, 0.0, 6.0, 7.0]
    );
    let tallies = [
        report.rows_out_of_order(),
        report.repeated_times(),
        report.gaps(),
    ];
    let found = tallies.map(|tally| (tally.count(), tally.first_line()));
    assert_eq!(found, [(1, Some(4)), (1, Some(6)), (1, Some(7))]);
    assert_eq!(
        (report.longest_gap(), report.has_regular_times()),
        (3, true)
    );
    assert!(
        report
            .to_string()
            .contains("repeated times, added up: 1 (first at line 6)")
    );
}

#[test]
fn a_clock_that_jitters_and_drifts_still_gives_a_slot_a_row() {
    let time = |row: i32| f64::from(row) * 60.1 + f64::from(row * 7 % 5) * 0.4;
    let file: String = (0..2000)
        .map(|row| format!("{:.2},3\n", time(row)))
        .collect();
    let (trace, _) = read(&Reader::new(), &file);
    assert_eq!(
        (trace.amounts(), trace.slot_length()),
        (&[3.0; 2000][..], Some(60.0))
    );
    let (trace, _) = read(&Reader::new().slot_length(600.0), &file);
    assert_eq!(trace.amounts(), [30.0; 200]);
}

#[test]
fn events_are_summed_by_the_second_with_exact_edges() {
    let times = [
        "1700000000.1",
        "1700000000.37",
        "1700000001.099999999",
        "1700000001.1",
        "1700000004.3",
    ];
    let (trace, report) = read(&Reader::new(), &table("time", &times));
    assert_eq!(trace.amounts(), [6.0, 4.0, 0.0, 0.0, 5.0]);
    assert!(!report.has_regular_times());
}

#[test]
fn a_brief_dense_capture_gets_shorter_slots() {
    let time = |packet: u32| f64::from(packet * 1000 + packet * packet % 977) * 1e-6;
    let file: String = (0..3000)
        .map(|packet| format!("{:.6} 64\n", time(packet)))
        .collect();
    let (trace, _) = read(&Reader::new(), &file);
    assert_eq!(
        (trace.amounts(), trace.slot_length()),
        (&[640.0; 300][..], Some(0.01))
    );
}

#[test]
fn rows_with_no_amount_are_counted() {
    let file =
        "time,path,status\n10:00:00,/a,200\n10:00:00,/b,404\n10:00:01,/a,200\n10:00:03,/c,200\n";
    let (trace, report) = read(&Reader::new(), file);
    assert_eq!(
        (trace.amounts(), report.amount_column()),
        (&[2.0, 1.0, 0.0, 1.0][..], None)
    );
}

#[test]
fn doubtful_readings_are_noted() {
    let counter: String = (0..20)
        .map(|row| format!("{row},{}\n", row * row))
        .collect();
    let noted = |reader: &Reader, file: &str| read(reader, file).1.notes().join("\n");
    assert!(noted(&Reader::new(), &counter).contains("running total"));
    let file = "time,rx_bytes,tx_bytes\n0,5,1\n60,9,1\n120,7,1\n";
    assert!(noted(&Reader::new(), file).contains("not read from \"tx_bytes\""));
    assert!(noted(&Reader::new(), file).contains("read as seconds"));
    assert!(noted(&Reader::new().slot_length(1.0), file).contains("every 60 s"));
}

#[test]
fn holes_that_change_the_meaning_are_noted() {
    for (file, note) in [
        (
            "bytes\n4\n\"\"\n2\n",
            "breaks between rows: 1 (first at line 3)",
        ),
        ("t,n\n0,4\n1,2\n2,7\n500,1\n", "between lines 4 and 5"),
    ] {
        let report = read(&Reader::new(), file).1.to_string();
        assert!(report.contains(note), "{report}");
    }
}

#[test]
fn a_web_log_gives_bytes_by_the_second() {
    let line = |(second, status, bytes): (u8, u16, &str)| {
        format!(
            "10.0.0.1 - - [01/Jul/2025:00:00:0{second} -0400] \"GET /a HTTP/1.1\" {status} {bytes}\n"
        )
    };
    let log = [(0, 200, "50"), (0, 404, "7"), (1, 304, "-"), (3, 200, "9")]
        .map(line)
        .concat();
    let (trace, _) = read(&Reader::new().missing_as_zero(), &log);
    assert_eq!(trace.amounts(), [57.0, 0.0, 0.0, 9.0]);
}

#[test]
fn a_frame_rate_is_not_rounded() {
    let row = |frame: u32| format!("{:.6},9\n", f64::from(frame) * 1001.0 / 30_000.0);
    let (trace, _) = read(&Reader::new(), &(0..300).map(row).collect::<String>());
    assert_eq!(trace.amounts(), [9.0; 300]);
    crate::common::assert_close(trace.slot_length().unwrap(), 1001.0 / 30_000.0, 1e-6);
}
