//! Random tables must read back exactly, and random damage must never panic or lose traffic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use tailbound::csv::Reader;

fn piece() -> impl Strategy<Value = &'static str> {
    const PIECES: &str = ",~;~\t~ ~|~\"~\"\"~\n~\r~\r\n~#~.~-~:~/~e~0~1~12~234~1e300~5e-324~-0~NaN~\
        18446744073709551615~1700000000~2025-01-31~01/02/2025~9999-12-31~23:59:60~Z~ PM~Jan~time~\
        bytes~sep=~\u{feff}~\u{1b}~é~\u{a0}";
    select(PIECES.split('~').collect::<Vec<_>>())
}

/// A file of amounts in hundredths, in one of many styles, and those amounts.
fn table() -> impl Strategy<Value = (String, Vec<f64>)> {
    let style = (
        select(&[",", ";", "\t", "|", ", "][..]),
        select(&["\n", "\r\n", "\r"][..]),
        select(&["", "\u{feff}", "# note\n", "Link report\n\n"][..]),
        any::<[bool; 5]>(),
        0..4,
    );
    (prop::collection::vec(0_u32..500_000, 3..40), style).prop_map(|(cents, style)| {
        let (separator, line_end, preamble, [header, quotes, comma, swap, reverse], clock) = style;
        let line = |mut cells: [String; 2]| {
            cells.rotate_left(usize::from(swap && (header || clock > 0)));
            let quote = quotes || comma && separator.contains(',');
            let cells = cells.map(|cell| if quote { format!("\"{cell}\"") } else { cell });
            cells.join(separator) + line_end
        };
        let mut rows: Vec<String> = (cents.iter().enumerate())
            .map(|(row, cents)| {
                let time = match clock {
                    0 => row.to_string(),
                    1 => (1_700_000_000 + 60 * row).to_string(),
                    2 => format!("2025-03-01T10:{row:02}:00Z"),
                    _ => format!("3/25/2025 9:{row:02}"),
                };
                let mark = if comma { ',' } else { '.' };
                line([time, format!("{}{mark}{:02}", cents / 100, cents % 100)])
            })
            .collect();
        if reverse {
            rows.reverse();
        }
        let names = header.then(|| line(["time".into(), "load".into()]));
        let amounts = cents
            .iter()
            .map(|&cents| f64::from(cents) / 100.0)
            .collect();
        (
            preamble.to_owned() + &names.unwrap_or_default() + &rows.concat(),
            amounts,
        )
    })
}

fn check_outcome(file: &[u8]) -> Result<(), TestCaseError> {
    // Long slots, or a damaged time would now and then make a hundred million of them.
    let reader = Reader::new().slot_length(1e6);
    let shown = match reader.read(file) {
        Ok((trace, report)) => {
            prop_assert!(trace.amounts().iter().all(|a| a.is_finite() && *a >= 0.0));
            prop_assert!(report.rows() > 0);
            if report.amount_column().is_none() {
                prop_assert_eq!(trace.amounts().iter().sum::<f64>(), report.rows() as f64);
            }
            report.to_string().replace('\n', " ")
        }
        Err(error) => error.to_string(),
    };
    prop_assert!(!shown.contains(char::is_control), "{:?}", shown);
    Ok(())
}

proptest! {
    #![proptest_config(crate::common::seeded(2000))]

    #[test]
    fn a_table_in_any_style_reads_back((file, amounts) in table()) {
        let (trace, _) = Reader::new().read(file.as_bytes())?;
        prop_assert!(trace.amounts() == amounts, "{:?}", trace);
    }

    #[test]
    fn a_damaged_table_reads_or_is_refused(
        (file, _) in table(),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, piece()), 1..6),
    ) {
        let mut file = file.into_bytes();
        for (place, length, piece) in edits {
            let start = place.index(file.len());
            file.splice(start..file.len().min(start + length), piece.bytes());
        }
        check_outcome(&file)?;
    }

    #[test]
    fn scraps_of_tables_read_or_are_refused(pieces in prop::collection::vec(piece(), 0..30)) {
        check_outcome(pieces.concat().as_bytes())?;
        check_outcome((pieces.concat() + "\n").repeat(3).as_bytes())?;
    }

    #[test]
    fn random_bytes_read_or_are_refused(file in prop::collection::vec(any::<u8>(), 0..60)) {
        check_outcome(&file)?;
    }
}
