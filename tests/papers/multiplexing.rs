//! Duffield and Daley: the bounds, the tables and the two limits.

use proptest::prelude::*;
use tailbound::models::{MarkovFluid, MmInfinity, OrnsteinUhlenbeck};
use tailbound::multiplexing::{
    economy_per_source, gaussian_counterpart, mm_infinity_bounds, on_off_bounds,
    on_off_counterpart, ornstein_uhlenbeck_bounds,
};
use tailbound::{ArrivalModel, BacklogDistribution, Error, PublishedBounds, Queue};

use crate::common::reference::case;
use crate::common::{assert_close, seeded};
use crate::{assert_encloses, assert_prints_as};

/// A row of a table as printed: the number of sources, then its exact and its bound cells.
type Row = (Option<u64>, &'static str, &'static str);

/// Two cells could not be read in print, and come from the reference cases: 14.67 and 49.76.
#[rustfmt::skip]
const TABLE_1: [Row; 4] = [
    (Some(50),  "16.34 35.62 74.30 11.33 25.65 54.47 4.60 11.23 24.68",
                "19.36 38.77 77.52 14.44 28.97 57.90 6.75 13.64 27.23"),
    (Some(100), "18.66 40.65 84.79 15.28 34.48 73.12 10.20 24.39 53.14",
                "22.03 44.18 88.39 19.25 38.72 77.49 14.25 28.88 57.85"),
    (Some(250), "20.12 43.83 91.41 17.94 40.42 85.64 14.67 34.77 75.47",
                "23.72 47.59 95.25 22.47 45.25 90.62 20.08 40.73 81.70"),
    (None,      "21.12 46.02 95.97 19.84 44.64 94.54 18.11 42.73 92.54",
                "24.88 49.94 99.97 24.75 49.88 99.94 24.51 49.76 99.88"),
];

#[rustfmt::skip]
const TABLE_2: [Row; 3] = [
    (Some(50),  "0.8876 0.9432 0.9714 0.8415 0.9194 0.9593 0.7498 0.8706 0.9343",
                "0.9944 0.9986 0.9997 0.9872 0.9968 0.9992 0.9637 0.9908 0.9977"),
    (Some(100), "0.8905 0.9447 0.9722 0.8508 0.9243 0.9618 0.7865 0.8905 0.9446",
                "0.9948 0.9987 0.9997 0.9889 0.9972 0.9993 0.9746 0.9936 0.9984"),
    (None,      "0.8931 0.9460 0.9729 0.8584 0.9282 0.9639 0.8097 0.9029 0.9510",
                "0.9951 0.9988 0.9997 0.9902 0.9976 0.9994 0.9805 0.9951 0.9988"),
];

/// The capacity and load of each column.
fn columns() -> impl Iterator<Item = (f64, f64)> {
    let loads = |capacity| [0.96, 0.98, 0.99].map(|load| (capacity, load));
    [6.0, 12.0, 24.0].into_iter().flat_map(loads)
}

fn solve(
    sources: Option<u64>,
    (capacity, load): (f64, f64),
) -> Result<(BacklogDistribution, PublishedBounds), Error> {
    let flows = MmInfinity::new(load * capacity, 1.0, 1.0)?;
    let Some(sources) = sources else {
        let queue = Queue::new(flows, capacity)?;
        return Ok((queue.backlog_distribution()?, mm_infinity_bounds(&queue)?));
    };
    let queue = Queue::new(on_off_counterpart(&flows, sources)?, capacity)?;
    Ok((queue.backlog_distribution()?, on_off_bounds(&queue)?))
}

fn check_table(
    rows: &[Row],
    cells: fn(&BacklogDistribution, &PublishedBounds) -> [f64; 2],
) -> Result<(), Error> {
    for &(sources, exact_row, bound_row) in rows {
        let printed = exact_row.split(' ').zip(bound_row.split(' '));
        for (column, printed) in columns().zip(printed) {
            let (exact, bounds) = solve(sources, column)?;
            for (value, printed) in cells(&exact, &bounds)
                .into_iter()
                .zip([printed.0, printed.1])
            {
                assert_prints_as(value, printed);
            }
        }
    }
    Ok(())
}

#[test]
fn table_1_holds_the_mean_backlog() -> Result<(), Error> {
    check_table(&TABLE_1, |exact, bounds| {
        [exact.mean(), bounds.mean_backlog_upper()]
    })
}

#[test]
fn table_2_holds_the_chance_of_a_backlog() -> Result<(), Error> {
    check_table(&TABLE_2, |exact, bounds| {
        [exact.tail(0.0), bounds.upper(0.0)]
    })
}

#[test]
fn both_theorems_have_the_reference_constants() -> Result<(), Error> {
    for sources in [Some(50), Some(100), Some(250), None] {
        let count = sources.map_or("inf".to_owned(), |sources| sources.to_string());
        for (capacity, load) in columns() {
            let case = case(&format!(
                "Duffield-Daley L={count} kappa={capacity} load={load}"
            ));
            let (_, bounds) = solve(sources, (capacity, load))?;
            assert_encloses(&bounds, &case);
            assert_close(
                bounds.upper_prefactor(),
                case.published_prefactor.unwrap(),
                1e-10,
            );
        }
    }
    Ok(())
}

#[test]
fn the_gaussian_bound_has_the_reference_constants() -> Result<(), Error> {
    let queue = Queue::new(OrnsteinUhlenbeck::new(10.0, 2.0, 0.5)?, 13.0)?;
    let bounds = ornstein_uhlenbeck_bounds(&queue)?;
    assert_close(bounds.theta(), 3.0 * 0.5 / 4.0, 1e-12);
    assert_close(bounds.upper_prefactor(), (-9.0_f64 / 8.0).exp(), 1e-12);
    Ok(())
}

/// The relative errors of θ and of ln H.
fn distance(bounds: &PublishedBounds, limit: &PublishedBounds) -> [f64; 2] {
    let ratios = [
        bounds.theta() / limit.theta(),
        bounds.ln_upper(0.0) / limit.ln_upper(0.0),
    ];
    ratios.map(|ratio| (ratio - 1.0).abs())
}

#[test]
fn on_off_sources_tend_to_mm_infinity() -> Result<(), Error> {
    let flows = MmInfinity::new(8.0, 2.0, 1.5)?;
    let queue = Queue::new(flows, 7.5)?;
    let (limit, mean) = (
        mm_infinity_bounds(&queue)?,
        queue.backlog_distribution()?.mean(),
    );
    for sources in [100, 1000, 1_000_000, 1_000_000_000] {
        let queue = Queue::new(on_off_counterpart(&flows, sources)?, 7.5)?;
        let tolerance = 15.0 / sources as f64;
        let errors = distance(&on_off_bounds(&queue)?, &limit);
        assert!(
            errors.iter().all(|error| *error < tolerance),
            "{sources}: {errors:?}"
        );
        if sources <= 1000 {
            assert_close(queue.backlog_distribution()?.mean(), mean, tolerance);
        }
    }
    Ok(())
}

#[test]
fn mm_infinity_tends_to_ornstein_uhlenbeck() -> Result<(), Error> {
    let (s, beta, nu) = (2.0, 0.5, 1.5);
    let limit = OrnsteinUhlenbeck::new(10.0, s, beta)?;
    let limit = ornstein_uhlenbeck_bounds(&Queue::new(limit, 10.0 + s * nu)?)?;
    assert_close(
        limit.upper(3.0),
        (-nu * nu / 2.0 - beta * nu * 3.0 / s).exp(),
        1e-12,
    );
    for root in [1e1, 1e2, 1e4, 1e6] {
        // Eq. 18, with κ = root².
        let flows = MmInfinity::new(beta * (root - nu), beta / root, s / (root * root))?;
        let exact = mm_infinity_bounds(&Queue::new(flows, s)?)?;
        assert_close(exact.theta(), nu * beta / s, 1e-8);
        let gaussian = ornstein_uhlenbeck_bounds(&Queue::new(gaussian_counterpart(&flows)?, s)?)?;
        assert_close(gaussian.theta(), exact.theta() / (1.0 - nu / root), 1e-8);
        for errors in [distance(&exact, &limit), distance(&gaussian, &limit)] {
            assert!(
                errors.iter().all(|error| *error < 2.0 / root),
                "{root}: {errors:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn sources_that_cannot_outrun_the_link_leave_no_backlog() -> Result<(), Error> {
    let queue = Queue::new(MarkovFluid::on_off(1.0, 1.0, 2.0)?.times(3), 6.0)?;
    assert_eq!(economy_per_source(&queue)?, 0.0);
    assert_eq!(on_off_bounds(&queue)?.mean_backlog_upper(), 0.0);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn theorem_2_is_eq_14_with_the_exponent_l(
        (turn_on, turn_off, peak) in (0.05..5.0, 0.05..5.0, 0.1..10.0),
        sources in 1..60_u32,
        headroom in 0.02..0.95,
    ) {
        let source = MarkovFluid::on_off(turn_on, turn_off, peak)?;
        let share: f64 = source.mean_rate() + headroom * (peak - source.mean_rate());
        let queue = Queue::new((&source).times(sources.into()), share * f64::from(sources))?;
        let (bounds, load) = (on_off_bounds(&queue)?, queue.load());

        let r = (peak - share * load) / (load * (peak - share));
        let economy = r.powf(-share / peak) * (turn_on * r + turn_off) / (turn_on + turn_off);
        assert_close(economy_per_source(&queue)?, economy, 1e-10);
        assert_close(bounds.upper_prefactor(), economy.powi(sources as i32), 1e-8);
        let ours = queue.bounds()?;
        for level in [0.0, 1.0 / bounds.theta(), 30.0 / bounds.theta()] {
            prop_assert!(ours.ln_upper(level) <= bounds.ln_upper(level) + 1e-8);
        }
    }
}
