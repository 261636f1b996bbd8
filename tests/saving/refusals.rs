//! Damaged and foreign files.

use serde::de::DeserializeOwned;
use tailbound::models::{AnyModel, ConstantRate, MarkovFluid};
use tailbound::{ArrivalModel, Bounds, DecayRate, Estimate, Prefactor, Queue};

use crate::support::{for_each_damaged, sample_text};

#[track_caller]
fn assert_refused<T: DeserializeOwned + std::fmt::Debug>(text: &str, words: &str) {
    let message = serde_json::from_str::<T>(text).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn errors_name_the_cause() {
    let file = |model: &str| format!(r#"{{"format_version": 1, "model": {model}}}"#);
    let chain = |entries: &str| {
        file(&format!(
            r#"{{"markov_modulated": {{"transition": {entries}, "laws": [{{"constant": 0}}, {{"constant": 1}}]}}}}"#
        ))
    };
    assert_refused::<AnyModel>(&chain("[[0,0,1],[1,1,1]]"), "irreducible");
    assert_refused::<AnyModel>(&chain("[[0,1,0.9],[1,0,1]]"), "sum of row 0");
    assert_refused::<AnyModel>(&chain("[[0,1,1],[1,2,1]]"), "matrix index");
    assert_refused::<AnyModel>(&file(r#"{"constant_rate": {"rate": -1}}"#), "rate (-1.0)");
    assert_refused::<AnyModel>(&file(r#"{"constant_rate": {"rate": "NaN"}}"#), "NaN");
    assert_refused::<AnyModel>(
        &file(r#"{"constant_rate": {"rate": 1, "peak": 2}}"#),
        "unknown field",
    );
    assert_refused::<MarkovFluid>(&chain("[[0,1,1],[1,0,1]]"), "is not the MarkovFluid");
    assert_refused::<AnyModel>(r#"{"format_version": 2, "shape": 0}"#, "format version (2)");
    assert_refused::<AnyModel>(
        r#"{"model": {"constant_rate": {"rate": 1}}}"#,
        "format_version",
    );

    let overloaded = sample_text("queue").replace(r#""count":10"#, r#""count":100"#);
    assert_refused::<Queue<AnyModel, AnyModel>>(&overloaded, "unstable");
    let escape = sample_text("estimates").replacen("backlog", r"\u001b[2J", 1);
    assert_refused::<Vec<Estimate>>(&escape, "plain text");
}

#[test]
fn deep_nesting_is_refused_both_ways() {
    let nested = |levels: usize| {
        let steady = AnyModel::from(ConstantRate::new(1.0).unwrap());
        (1..levels).fold(steady, |model, _| model.times(1).into())
    };
    assert!(
        serde_json::to_string(&nested(25))
            .unwrap_err()
            .to_string()
            .contains("limit of 24")
    );
    crate::support::assert_survives(&nested(24));

    // Version 1, the variant `Copies` and a count of 1, over and over.
    assert!(postcard::from_bytes::<AnyModel>(&[1, 9, 1].repeat(1_000_000)).is_err());
}

#[test]
fn a_damaged_model_is_refused_or_usable() {
    for_each_damaged("models", |models: Vec<AnyModel>| {
        for model in models {
            assert!(model.mean_rate() <= model.effective_bandwidth(0.01).unwrap() * (1.0 + 1e-9));
        }
    });
}

#[test]
fn a_damaged_result_is_refused_or_usable() {
    for_each_damaged(
        "bounds",
        |(rate, prefactor, bounds): (DecayRate, Prefactor, Bounds)| {
            assert!(rate.theta() > 0.0 && prefactor.lower() <= prefactor.upper());
            for level in [0.0, 3.0, f64::INFINITY] {
                assert!(
                    bounds.lower(level) <= bounds.upper(level) && bounds.delay_upper(level) <= 1.0
                );
            }
            assert!(bounds.mean_delay_upper() >= 0.0 && bounds.buffer_for(0.01).unwrap() >= 0.0);
        },
    );
    for_each_damaged("estimates", |estimates: Vec<Estimate>| {
        for estimate in estimates {
            let (low, high) = estimate.interval();
            assert!(low <= high && estimate.value() >= 0.0, "{estimate}");
            assert!(
                estimate.relative_error() >= 0.0 && !estimate.ln_value().is_nan(),
                "{estimate}"
            );
        }
    });
}
