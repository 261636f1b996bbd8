//! The trait that every analysis is written against.

use std::fmt;
use std::sync::Arc;

use super::{
    Copies, Eigenfunction, Envelope, FiniteStateForm, Sampler, TiltedSampler, checked, envelope,
};
use crate::numeric::spectral::RootRequest;
use crate::{Clock, Error, Workspace, check};

/// Stationary traffic: A(t) is the amount that arrives in a time t.
///
/// Three methods give a decay rate. Each further ability is optional, and a task that needs a
/// missing one returns [`Error::Unsupported`] with its name:
///
/// | To get | Implement |
/// |---|---|
/// | [`DecayRate`](crate::DecayRate) | [`clock`](Self::clock), [`mean_rate`](Self::mean_rate), [`log_eigenvalue`](Self::log_eigenvalue) |
/// | [`Bounds`](crate::Bounds) and [`Target`](crate::Target) | [`eigenfunction`](Self::eigenfunction); or [`envelope`](Self::envelope) and [`lowest_rate`](Self::lowest_rate) |
/// | Plain simulation | [`sampler`](Self::sampler) |
/// | Rare-event simulation | [`tilted_sampler`](Self::tilted_sampler) |
/// | The backlog distribution | [`finite_state_form`](Self::finite_state_form) |
///
/// Any model can also be a random server, so θ may be negative in every method.
///
/// ```
/// use tailbound::models::Eigenfunction;
/// use tailbound::{ArrivalModel, Clock, Error, Queue};
///
/// /// Independent Gaussian slots of mean 10 and variance 4.
/// struct GaussianSlots;
///
/// impl ArrivalModel for GaussianSlots {
///     fn clock(&self) -> Clock {
///         Clock::Slotted
///     }
///     fn mean_rate(&self) -> f64 {
///         10.0
///     }
///     fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
///         Ok(10.0 * theta + 2.0 * theta * theta)
///     }
///     fn eigenfunction(&self, _theta: f64) -> Result<Eigenfunction, Error> {
///         Ok(Eigenfunction::independent_increments())
///     }
/// }
///
/// let bounds = Queue::new(GaussianSlots, 11.0)?.bounds()?;
/// assert!((bounds.ln_upper(20.0) + 10.0).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
pub trait ArrivalModel: Send + Sync {
    /// Whether time is slotted or continuous.
    fn clock(&self) -> Clock;

    /// E\[A(t)\]/t.
    fn mean_rate(&self) -> f64;

    /// Λ(θ) = lim log E\[exp(θA(t))\]/t, which is +∞ outside its domain.
    ///
    /// Near load 1 the decay rate is only as good as the relative accuracy of Λ near θ = 0, so
    /// prefer `exp_m1` and `ln_1p`.
    ///
    /// # Errors
    /// If θ is not finite, or a numerical method fails.
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error>;

    /// [`log_eigenvalue`](Self::log_eigenvalue), starting from what `workspace` learned last time.
    ///
    /// # Errors
    /// As `log_eigenvalue`.
    fn log_eigenvalue_with(&self, theta: f64, _workspace: &mut Workspace) -> Result<f64, Error> {
        self.log_eigenvalue(theta)
    }

    /// exp Λ(θ): for a slotted Markov model, the spectral radius of the tilted transition matrix.
    ///
    /// # Errors
    /// As [`log_eigenvalue`](Self::log_eigenvalue).
    fn eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(checked::log_eigenvalue(self, theta, &mut Workspace::new())?.exp())
    }

    /// Λ(θ)/θ, the capacity at which the backlog's tail decays at rate θ.
    ///
    /// It is the mean rate at θ = 0, and rises with θ towards the peak rate.
    ///
    /// # Errors
    /// As [`log_eigenvalue`](Self::log_eigenvalue).
    fn effective_bandwidth(&self, theta: f64) -> Result<f64, Error> {
        let log_eigenvalue = checked::log_eigenvalue(self, theta, &mut Workspace::new())?;
        // A subnormal θ or Λ has too few digits to divide.
        if theta.abs() < f64::MIN_POSITIVE || log_eigenvalue.abs() < f64::MIN_POSITIVE {
            return checked::mean_rate(self);
        }
        Ok((log_eigenvalue / theta)
            .min(self.peak_rate())
            .max(self.lowest_rate()))
    }

    /// A limit on the amount in a slot, or on the rate at any instant. It is +∞ for continuous
    /// traffic that jumps, and by default.
    fn peak_rate(&self) -> f64 {
        f64::INFINITY
    }

    /// A floor under the amount in a slot, or under the rate at any instant. It is −∞ by default;
    /// return 0 for traffic that is never negative.
    fn lowest_rate(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// A line that A(t) never passes, with the least slope known. The default is the peak rate's.
    fn envelope(&self) -> Option<Envelope> {
        Envelope::new(0.0, self.peak_rate()).ok()
    }

    /// The function h of the model's state that makes h·exp(θA(t) − tΛ(θ)) a martingale when time
    /// runs backwards.
    ///
    /// # Errors
    /// [`Error::Unsupported`] by default. An error if Λ(θ) is infinite.
    fn eigenfunction(&self, _theta: f64) -> Result<Eigenfunction, Error> {
        Err(Error::unsupported(
            "a martingale bound",
            "the model to implement `ArrivalModel::eigenfunction`",
        ))
    }

    /// An upper bound on log E\[exp(θA(t))\] at the finite time t = `duration`.
    ///
    /// The default derives one from the [`eigenfunction`](Self::eigenfunction), or else from the
    /// [`envelope`](Self::envelope) and [`lowest_rate`](Self::lowest_rate). For a slotted model
    /// `duration` is a whole number.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the model has neither. An error if `duration` is negative or an
    /// argument is not finite.
    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        check::non_negative("duration", duration)?;
        let growth = checked::log_eigenvalue(self, theta, &mut Workspace::new())?;
        if growth == f64::INFINITY {
            return Ok(growth);
        }
        match self.eigenfunction(theta) {
            Ok(eigenfunction) => Ok(eigenfunction.log_mgf_bound(growth, duration)),
            Err(Error::Unsupported { .. }) => envelope::log_mgf_bound(self, theta, duration),
            Err(error) => Err(error),
        }
    }

    /// A generator of the model's sample paths.
    ///
    /// # Errors
    /// [`Error::Unsupported`] by default.
    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Err(Error::unsupported(
            "simulation",
            "the model to implement `ArrivalModel::sampler`",
        ))
    }

    /// A generator of time-reversed paths, made likelier by the factor h·exp(θA(t) − tΛ(θ)).
    ///
    /// # Errors
    /// [`Error::Unsupported`] by default. An error if Λ(θ) is infinite.
    fn tilted_sampler(&self, _theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        Err(Error::unsupported(
            "rare-event simulation",
            "every model to implement `ArrivalModel::tilted_sampler`; a plain run does not",
        ))
    }

    /// The model as Markov chains. Return the form of an equivalent built-in model.
    ///
    /// # Errors
    /// [`Error::Unsupported`] by default.
    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        Err(Error::unsupported(
            "the backlog distribution",
            "the model to implement `ArrivalModel::finite_state_form`; bounds and simulation do not",
        ))
    }

    /// For a sum of independent models, each one with its number of copies. It lets an analysis
    /// use a different ability of each. The default, `None`, says that the model is no such sum.
    fn parts(&self) -> Option<Vec<(&dyn ArrivalModel, u64)>> {
        None
    }

    /// A faster way to enclose the root of Λ(θ) = θ·capacity, where the model has one. It changes
    /// no answer, and only this crate can implement it.
    #[doc(hidden)]
    fn enclose_root(&self, _request: &RootRequest) -> Option<(f64, f64)> {
        None
    }

    /// `count` independent copies of this model. Bounds cost the same for any count.
    #[must_use]
    fn times(self, count: u64) -> Copies<Self>
    where
        Self: Sized,
    {
        Copies::new(self, count)
    }
}

impl fmt::Debug for dyn ArrivalModel + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("ArrivalModel")
            .field("clock", &self.clock())
            .field("mean_rate", &self.mean_rate())
            .finish_non_exhaustive()
    }
}

/// Writes the body of an `impl ArrivalModel` that forwards every method to the model `$inner`:
/// `impl ArrivalModel for Wrapper { delegate_arrival_model!(self => self.model); }`.
macro_rules! delegate_arrival_model {
    ($this:ident => $inner:expr) => {
        fn clock(&$this) -> $crate::Clock {
            $inner.clock()
        }
        fn mean_rate(&$this) -> f64 {
            $inner.mean_rate()
        }
        fn log_eigenvalue(&$this, theta: f64) -> Result<f64, $crate::Error> {
            $inner.log_eigenvalue(theta)
        }
        fn log_eigenvalue_with(
            &$this,
            theta: f64,
            workspace: &mut $crate::Workspace,
        ) -> Result<f64, $crate::Error> {
            $inner.log_eigenvalue_with(theta, workspace)
        }
        fn eigenvalue(&$this, theta: f64) -> Result<f64, $crate::Error> {
            $inner.eigenvalue(theta)
        }
        fn effective_bandwidth(&$this, theta: f64) -> Result<f64, $crate::Error> {
            $inner.effective_bandwidth(theta)
        }
        fn peak_rate(&$this) -> f64 {
            $inner.peak_rate()
        }
        fn lowest_rate(&$this) -> f64 {
            $inner.lowest_rate()
        }
        fn envelope(&$this) -> Option<$crate::models::Envelope> {
            $inner.envelope()
        }
        fn eigenfunction(&$this, theta: f64) -> Result<$crate::models::Eigenfunction, $crate::Error> {
            $inner.eigenfunction(theta)
        }
        fn log_mgf_bound(&$this, theta: f64, duration: f64) -> Result<f64, $crate::Error> {
            $inner.log_mgf_bound(theta, duration)
        }
        fn sampler(&$this) -> Result<Box<dyn $crate::models::Sampler>, $crate::Error> {
            $inner.sampler()
        }
        fn tilted_sampler(
            &$this,
            theta: f64,
        ) -> Result<Box<dyn $crate::models::TiltedSampler>, $crate::Error> {
            $inner.tilted_sampler(theta)
        }
        fn finite_state_form(&$this) -> Result<$crate::models::FiniteStateForm, $crate::Error> {
            $inner.finite_state_form()
        }
        fn parts(&$this) -> Option<Vec<(&dyn $crate::ArrivalModel, u64)>> {
            $inner.parts()
        }
        fn enclose_root(&$this, request: &$crate::numeric::spectral::RootRequest) -> Option<(f64, f64)> {
            $inner.enclose_root(request)
        }
    };
}
pub(crate) use delegate_arrival_model;

impl<M: ArrivalModel + ?Sized> ArrivalModel for &M {
    delegate_arrival_model!(self => (**self));
}

impl<M: ArrivalModel + ?Sized> ArrivalModel for Box<M> {
    delegate_arrival_model!(self => (**self));
}

impl<M: ArrivalModel + ?Sized> ArrivalModel for Arc<M> {
    delegate_arrival_model!(self => (**self));
}
