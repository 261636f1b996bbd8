//! Checks that every saved type must pass.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Saves and loads `value` as JSON text, as a JSON tree and in a binary format.
#[track_caller]
pub fn assert_survives<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    let (text, bytes) = (
        serde_json::to_string(value).unwrap(),
        postcard::to_allocvec(value).unwrap(),
    );
    let loaded: [T; 3] = [
        serde_json::from_str(&text).unwrap(),
        serde_json::from_value(serde_json::to_value(value).unwrap()).unwrap(),
        postcard::from_bytes(&bytes).unwrap(),
    ];
    for loaded in loaded {
        assert_eq!(&loaded, value);
        assert_eq!(
            postcard::to_allocvec(&loaded).unwrap(),
            bytes,
            "a bit changed in {text}"
        );
    }
}

/// The text of a sample file. The samples are what a release wrote: never edit one.
pub fn sample_text(name: &str) -> String {
    let path = format!(
        "{}/tests/saving/samples/{name}.v1.json",
        env!("CARGO_MANIFEST_DIR")
    );
    std::fs::read_to_string(path).unwrap()
}

/// Loads a sample file, and checks that nothing in it was dropped.
#[track_caller]
pub fn sample<T: Serialize + DeserializeOwned>(name: &str) -> T {
    let text = sample_text(name);
    let value = serde_json::from_str(&text).unwrap();
    assert_eq!(
        serde_json::to_value(&value).unwrap(),
        serde_json::from_str::<Value>(&text).unwrap()
    );
    value
}

/// Damages each field of a sample in turn, and hands whatever still loads to `check`.
pub fn for_each_damaged<T: DeserializeOwned>(name: &str, mut check: impl FnMut(T)) {
    const BAD: &str = r#"["NaN", "inf", "-inf", -1, 0, 0.5, 7, "5e-324", 1e300, 18446744073709551615, [], null, "x"]"#;
    let whole: Value = serde_json::from_str(&sample_text(name)).unwrap();
    let bad: Vec<Value> = serde_json::from_str(BAD).unwrap();
    let (mut pending, mut refused) = (vec![String::new()], 0);
    while let Some(path) = pending.pop() {
        match whole.pointer(&path).unwrap() {
            Value::Object(fields) => {
                pending.extend(fields.keys().map(|key| format!("{path}/{key}")))
            }
            Value::Array(items) => {
                // The middle of a long list is like its ends.
                let ends = (0..items.len()).filter(|index| *index < 6 || index + 6 >= items.len());
                pending.extend(ends.map(|index| format!("{path}/{index}")));
            }
            _ => {}
        }
        for value in &bad {
            let mut damaged = whole.clone();
            *damaged.pointer_mut(&path).unwrap() = value.clone();
            match serde_json::from_value(damaged) {
                Ok(loaded) => check(loaded),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 0, "nothing in {name} is checked");
}
