//! Models written outside the crate, with each set of abilities.

use tailbound::models::{Eigenfunction, Envelope, LeakyBucket};
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{ArrivalModel, Clock, Error, Simulator};

use crate::cases::exponential_slots;
use crate::common::assert_close;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Ability {
    None,
    Eigenfunction,
    StraightBound,
    CurvedBound,
}

/// Exponential slots of mean 1.
struct Own(Ability);

impl ArrivalModel for Own {
    fn clock(&self) -> Clock {
        Clock::Slotted
    }
    fn mean_rate(&self) -> f64 {
        1.0
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(if theta < 1.0 {
            -(-theta).ln_1p()
        } else {
            f64::INFINITY
        })
    }
    fn eigenfunction(&self, _theta: f64) -> Result<Eigenfunction, Error> {
        match self.0 {
            Ability::Eigenfunction => Ok(Eigenfunction::independent_increments()),
            _ => Err(Error::unsupported("a bound", "more")),
        }
    }
    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        let exact = duration * self.log_eigenvalue(theta)?;
        match self.0 {
            Ability::None => Err(Error::unsupported("a bound", "more")),
            Ability::CurvedBound => Ok(exact + duration.sqrt()),
            _ => Ok(exact),
        }
    }
}

fn two_hops(model: &dyn ArrivalModel) -> Result<Tandem<'_>, Error> {
    Tandem::new(model, &[2.5; 2])?
        .with_cross(model, 0..1)?
        .with_cross(model, 1..2)
}

#[test]
fn each_ability_gives_a_bound_and_fewer_give_a_looser_one() -> Result<(), Error> {
    let delay = |model: &dyn ArrivalModel| two_hops(model)?.delay_for(1e-6);
    let delays = [
        delay(&exponential_slots(1.0))?,
        delay(&Own(Ability::Eigenfunction))?,
        delay(&Own(Ability::StraightBound))?,
    ];
    // The plain union bound is 51.59 slots.
    assert!(delays.is_sorted() && delays[2] <= 52.0, "{delays:?}");
    Ok(())
}

#[test]
fn a_missing_ability_is_named() -> Result<(), Error> {
    for model in [Own(Ability::None), Own(Ability::CurvedBound)] {
        let path = two_hops(&model)?;
        let error = path.delay_for(1e-6).unwrap_err();
        assert!(
            matches!(error, Error::Unsupported { .. })
                && error.to_string().contains("eigenfunction")
        );
        let error = Simulator::new(&path).delay_tail(&[1.0], 1e3).unwrap_err();
        assert!(error.to_string().contains("sampler"));
    }
    Ok(())
}

#[test]
fn high_priority_asks_nothing_of_the_cross_traffic() -> Result<(), Error> {
    let flow = exponential_slots(1.0);
    let link = SharedLink::new(&flow, Own(Ability::None), 2.5, Scheduler::HighPriority)?;
    assert_eq!(
        link.delay_for(1e-6)?,
        Tandem::new(&flow, &[2.5])?.delay_for(1e-6)?
    );
    Ok(())
}

/// A burst of 5 and a rate of 0.1.
struct Shaped;

impl ArrivalModel for Shaped {
    fn clock(&self) -> Clock {
        Clock::Either
    }
    fn mean_rate(&self) -> f64 {
        0.1
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(0.1 * theta)
    }
    fn lowest_rate(&self) -> f64 {
        0.0
    }
    fn envelope(&self) -> Option<Envelope> {
        Envelope::new(5.0, 0.1).ok()
    }
}

#[test]
fn an_envelope_is_as_good_as_a_leaky_bucket() -> Result<(), Error> {
    let (own, built_in) = (
        Shaped.times(10),
        LeakyBucket::new(5.0, 0.1, f64::INFINITY)?.times(10),
    );
    assert_close(
        two_hops(&own)?.delay_for(1e-4)?,
        two_hops(&built_in)?.delay_for(1e-4)?,
        1e-9,
    );
    Ok(())
}
