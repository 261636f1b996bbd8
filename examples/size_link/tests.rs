use std::{env, fs, process};

use super::{options, run};

/// What a run on `file` prints, and what it draws.
fn outputs(name: &str, file: &str, flags: &[&str]) -> Result<(String, String), String> {
    let folder = env::temp_dir().join(format!("size_link-{}-{name}", process::id()));
    let (input, picture) = (folder.join("trace.csv"), folder.join("tails.svg"));
    fs::create_dir_all(&folder).unwrap();
    fs::write(&input, file).unwrap();
    let fixed = [
        "size_link",
        input.to_str().unwrap(),
        "--plot",
        picture.to_str().unwrap(),
    ];
    let arguments = options::command().get_matches_from([&fixed, flags].concat());
    let mut printed = Vec::new();
    let outcome = run(&arguments, &mut printed);
    let drawn = fs::read_to_string(picture).unwrap_or_default();
    fs::remove_dir_all(folder).unwrap();
    outcome.map_err(|error| error.to_string())?;
    Ok((String::from_utf8(printed).unwrap(), drawn))
}

/// A row a second, with a burst of 10 in every tenth.
fn bursts(header: &str) -> String {
    let row = |second: u32| format!("{second},{},1\n", 10 * u32::from(second.is_multiple_of(10)));
    format!("{header}\n{}", (0..2000).map(row).collect::<String>())
}

#[test]
fn the_options_reach_the_table() {
    let flags = [
        "--column",
        "a",
        "--slot",
        "2",
        "--buffer",
        "4",
        "--probability",
        "0.05",
    ];
    let (printed, _) = outputs("options", &bursts("time,a,b"), &flags).unwrap();
    assert!(
        printed.contains("slots: 1000 of 2 s") && printed.contains("<= 0.05"),
        "{printed}"
    );
    // A burst of 10 may leave 4 behind, so 6 must go in its slot.
    let row = printed
        .lines()
        .find(|line| line.trim_start().starts_with("4.0"));
    let row: Vec<f64> = row
        .unwrap()
        .split_whitespace()
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert!(
        row[1] >= row[2] && (row[2] - 6.0).abs() < 0.06 && row[3] == 6.0,
        "{printed}"
    );
}

#[test]
fn a_header_stays_text_in_the_terminal_and_the_plot() {
    let header = "time,<b>&\u{1b}[1m\u{202e} bytes,b";
    let (printed, drawn) = outputs("header", &bursts(header), &[]).unwrap();
    assert!(printed.contains("<b>&\\u{1b}[1m"), "{printed}");
    assert!(drawn.contains("&lt;b&gt;&amp;") && !drawn.contains("<b>"));
    assert!(!(printed + &drawn).contains(['\u{1b}', '\u{202e}']));
}

#[test]
fn bad_targets_and_empty_traffic_are_explained() {
    for (file, flags, cause) in [
        ("1\n2\n", &["--buffer", "-1"][..], "buffer (-1.0)"),
        ("1\n2\n", &["--probability", "NaN"], "probability (NaN)"),
        ("0\n0\n", &[], "no traffic"),
    ] {
        let message = outputs("refusals", file, flags).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
