//! The bounds against exact answers.

use tailbound::{DecayRate, Error, Prefactor};

use crate::common::reference::{case, cases};

/// The rounding of the reference values, which shows where a bound is exact.
const ROUNDING: f64 = 1e-10;

#[test]
fn decay_rates_match() -> Result<(), Error> {
    for case in cases() {
        let theta = DecayRate::solve(&case.queue())?.theta();
        assert!(
            (theta / case.theta - 1.0).abs() <= case.theta_tolerance,
            "{}: {theta} for {}",
            case.name,
            case.theta
        );
    }
    Ok(())
}

#[test]
fn bounds_enclose_the_tail_and_the_mean() -> Result<(), Error> {
    for case in cases() {
        let bounds = case.queue().bounds()?;
        let exact = case.tail.iter().map(|&(level, truth)| (level, truth, 0.0));
        let simulated = case
            .simulated_tail
            .iter()
            .map(|&(level, truth)| (level, truth, 0.02));
        for (level, truth, error) in exact.chain(simulated) {
            let (lower, upper) = (bounds.lower(level), bounds.upper(level));
            let inside = lower <= truth * (1.0 + error) && truth * (1.0 - error) <= upper;
            assert!(
                inside,
                "{} at {level}: {lower:e} ≤ {truth:e} ≤ {upper:e}",
                case.name
            );
        }
        if let Some(mean) = case.mean {
            let (lower, upper) = (bounds.mean_backlog_lower(), bounds.mean_backlog_upper());
            assert!(
                lower <= mean && mean <= upper,
                "{}: {lower} ≤ {mean} ≤ {upper}",
                case.name
            );
        }
    }
    Ok(())
}

#[test]
fn prefactors_are_no_looser_than_the_published_ones() -> Result<(), Error> {
    for case in cases() {
        let queue = case.queue();
        let rate = DecayRate::solve(&queue)?;
        let prefactor = Prefactor::new(&queue, &rate)?;
        let needed = case
            .tail
            .iter()
            .map(|(level, tail)| tail * (case.theta * level).exp())
            .fold(0.0, f64::max);
        println!(
            "{:45} {:.3e} ≤ {needed:.4} ≤ {:.4}, published {:?}",
            case.name,
            prefactor.lower(),
            prefactor.upper(),
            case.published_prefactor
        );
        assert!(prefactor.lower() <= prefactor.upper());
        let published = case.published_prefactor.unwrap_or(f64::INFINITY);
        assert!(
            prefactor.upper() <= published * (1.0 + ROUNDING),
            "{}: {prefactor}",
            case.name
        );
    }
    Ok(())
}

#[test]
fn sources_that_go_inactive_get_a_far_sharper_prefactor() -> Result<(), Error> {
    let queue = case("6 sources that go inactive").queue();
    let upper = Prefactor::new(&queue, &DecayRate::solve(&queue)?)?.upper();
    // The exact tail needs 0.118, and the published bound has 3.5.
    assert!((0.118..1.0).contains(&upper), "{upper}");
    Ok(())
}
