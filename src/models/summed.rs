//! How every ability of a model composes over a sum of independent models.

use super::{Eigenfunction, Envelope, FiniteStateForm};
use crate::numeric::log_domain::scaled;
use crate::{ArrivalModel, Error};

/// Adds up a quantity over `(model, copies)` pairs. Once a part is +∞, so is the sum.
pub(super) fn total<'a, M: 'a>(
    parts: impl Iterator<Item = (&'a M, u64)>,
    mut quantity: impl FnMut(&M) -> Result<f64, Error>,
) -> Result<f64, Error> {
    let mut sum = 0.0;
    for (model, copies) in parts {
        let term = scaled(copies as f64, quantity(model)?);
        sum = if term == f64::INFINITY || sum == f64::INFINITY {
            f64::INFINITY
        } else {
            sum + term
        };
    }
    Ok(sum)
}

pub(super) fn envelope<'a, M: ArrivalModel + 'a>(
    parts: impl Iterator<Item = (&'a M, u64)>,
) -> Option<Envelope> {
    let (mut burst, mut rate) = (0.0, 0.0);
    for (model, copies) in parts {
        let part = model.envelope()?;
        burst += copies as f64 * part.burst();
        rate += copies as f64 * part.rate();
    }
    Envelope::new(burst, rate).ok()
}

pub(super) fn eigenfunction<'a, M: ArrivalModel + 'a>(
    parts: impl Iterator<Item = (&'a M, u64)>,
    theta: f64,
) -> Result<Eigenfunction, Error> {
    let mut factors = Vec::new();
    for (model, copies) in parts {
        let own = model.eigenfunction(theta)?.factors.into_iter();
        factors.extend(own.map(|(factor, count)| (factor, count * copies as f64)));
    }
    Ok(Eigenfunction { factors })
}

pub(super) fn finite_state_form(model: &dyn ArrivalModel) -> Result<FiniteStateForm, Error> {
    let mut components = Vec::new();
    for (leaf, copies) in super::checked::leaves(model)? {
        let own = leaf.finite_state_form()?.components.into_iter();
        components.extend(own.map(|(component, count)| (component, count.saturating_mul(copies))));
    }
    Ok(FiniteStateForm { components })
}

/// Writes every method of `ArrivalModel` but `clock`, for a type whose `terms()` iterates over
/// `(&model, copies)` pairs with no count of 0.
macro_rules! sum_of_terms {
    () => {
        fn mean_rate(&self) -> f64 {
            self.terms()
                .map(|(model, copies)| copies as f64 * model.mean_rate())
                .fold(0.0, |a, b| a + b)
        }

        fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
            self.log_eigenvalue_with(theta, &mut $crate::Workspace::new())
        }

        fn log_eigenvalue_with(
            &self,
            theta: f64,
            workspace: &mut $crate::Workspace,
        ) -> Result<f64, Error> {
            $crate::check::finite("theta", theta)?;
            summed::total(self.terms(), |model| {
                model.log_eigenvalue_with(theta, workspace)
            })
        }

        fn peak_rate(&self) -> f64 {
            self.terms()
                .map(|(model, copies)| copies as f64 * model.peak_rate())
                .fold(0.0, |a, b| a + b)
        }

        fn lowest_rate(&self) -> f64 {
            self.terms()
                .map(|(model, copies)| copies as f64 * model.lowest_rate())
                .fold(0.0, |a, b| a + b)
        }

        fn envelope(&self) -> Option<super::Envelope> {
            summed::envelope(self.terms())
        }

        fn eigenfunction(&self, theta: f64) -> Result<super::Eigenfunction, Error> {
            summed::eigenfunction(self.terms(), $crate::check::finite("theta", theta)?)
        }

        fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
            $crate::check::finite("theta", theta)?;
            $crate::check::non_negative("duration", duration)?;
            summed::total(self.terms(), |model| {
                super::checked::log_mgf_bound(model, theta, duration)
            })
        }

        fn sampler(&self) -> Result<Box<dyn super::Sampler>, Error> {
            super::sampling::sum::plain(self, self.clock())
        }

        fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn super::TiltedSampler>, Error> {
            super::sampling::sum::tilted(self, self.clock(), theta)
        }

        fn finite_state_form(&self) -> Result<super::FiniteStateForm, Error> {
            summed::finite_state_form(self)
        }

        fn enclose_root(
            &self,
            request: &$crate::numeric::spectral::RootRequest,
        ) -> Option<(f64, f64)> {
            let mut terms = self.terms();
            let (model, copies) = terms.next().filter(|_| terms.next().is_none())?;
            let mut share = *request;
            share.capacity /= copies as f64;
            model.enclose_root(&share)
        }

        fn parts(&self) -> Option<Vec<(&dyn ArrivalModel, u64)>> {
            Some(
                self.terms()
                    .map(|(model, copies)| (model as &dyn ArrivalModel, copies))
                    .collect(),
            )
        }
    };
}
pub(super) use sum_of_terms;
