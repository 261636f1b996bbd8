//! Calls into a model that refuse answers no traffic could give.

use crate::numeric::ROUNDING;
use crate::{ArrivalModel, Error, Workspace, check};

/// Counts of sources stay exact in an `f64` up to here.
const MAX_COPIES: u64 = 1 << 53;
/// Also stops a model that lists itself among its parts.
const MAX_PARTS: u64 = 1_000_000;

/// The mean rate, after checking it against the model's other rates.
pub(crate) fn mean_rate<M: ArrivalModel + ?Sized>(model: &M) -> Result<f64, Error> {
    let mean = model.mean_rate();
    if !mean.is_finite() {
        return Err(Error::invalid_model("mean_rate", mean, "it must be finite"));
    }
    let slack = 1e-9 * mean.abs() + f64::MIN_POSITIVE;
    let (lowest, peak) = (model.lowest_rate(), model.peak_rate());
    if peak.is_nan() || peak < mean - slack {
        let reason = format_args!("it cannot be under the mean rate {mean:?}");
        return Err(Error::invalid_model("peak_rate", peak, reason));
    }
    if lowest.is_nan() || lowest > mean + slack {
        let reason = format_args!("it cannot be over the mean rate {mean:?}");
        return Err(Error::invalid_model("lowest_rate", lowest, reason));
    }
    if let Some(envelope) = model.envelope().filter(|line| line.rate() < mean - slack) {
        let reason = format_args!("its rate cannot be under the mean rate {mean:?}");
        return Err(Error::invalid_model("envelope", envelope, reason));
    }
    Ok(mean)
}

/// The rate of a model that never varies.
pub(crate) fn constant_rate<M: ArrivalModel + ?Sized>(model: &M) -> Option<f64> {
    let lowest = model.lowest_rate();
    (lowest.is_finite() && model.peak_rate() - lowest <= ROUNDING * lowest.abs()).then_some(lowest)
}

/// The model's Λ(θ).
pub(crate) fn log_eigenvalue<M: ArrivalModel + ?Sized>(
    model: &M,
    theta: f64,
    workspace: &mut Workspace,
) -> Result<f64, Error> {
    let value = model.log_eigenvalue_with(check::finite("theta", theta)?, workspace)?;
    over_jensen("log_eigenvalue", value, theta, model.mean_rate())
}

/// The model's bound on log E[exp(θA(duration))].
pub(crate) fn log_mgf_bound<M: ArrivalModel + ?Sized>(
    model: &M,
    theta: f64,
    duration: f64,
) -> Result<f64, Error> {
    let value = model.log_mgf_bound(theta, duration)?;
    over_jensen("log_mgf_bound", value, theta, duration * model.mean_rate())
}

/// By Jensen's inequality, the logarithm of an MGF is at least θ times the mean.
#[inline]
fn over_jensen(method: &'static str, value: f64, theta: f64, mean: f64) -> Result<f64, Error> {
    let floor = theta * mean;
    // The absolute slack admits a formula written with `exp` and `ln`, which rounds near θ = 0.
    if value.is_nan() || value < floor - 1e-6 * floor.abs() - 1e-9 {
        let reason = format_args!("at θ = {theta:?} it must be at least θ × mean = {floor:?}");
        return Err(Error::invalid_model(method, value, reason));
    }
    Ok(value)
}

/// Λ(θ) for a θ that must lie inside the model's domain.
pub(crate) fn finite_log_eigenvalue<M: ArrivalModel + ?Sized>(
    model: &M,
    theta: f64,
) -> Result<f64, Error> {
    let value = model.log_eigenvalue(theta)?;
    check::that(
        "theta",
        theta,
        value.is_finite(),
        "the model's log eigenvalue is infinite there",
    )?;
    Ok(value)
}

/// The independent models that `model` is the sum of, none of them a sum, with their counts.
pub(crate) fn leaves(model: &dyn ArrivalModel) -> Result<Vec<(&dyn ArrivalModel, u64)>, Error> {
    let mut found = Vec::new();
    let mut pending = vec![(model, 1_u64)];
    let mut visited = 0.0;
    while let Some((model, count)) = pending.pop() {
        let Some(parts) = model.parts() else {
            found.push((model, count));
            continue;
        };
        visited += parts.len() as f64;
        check::within_limit(
            "parts in a model",
            visited,
            MAX_PARTS,
            "use `times` for equal ones",
        )?;
        for (part, copies) in parts.into_iter().rev().filter(|&(_, copies)| copies > 0) {
            let total = count as f64 * copies as f64;
            check::within_limit(
                "copies of a source",
                total,
                MAX_COPIES,
                "use larger sources",
            )?;
            pending.push((part, count * copies));
        }
    }
    Ok(found)
}
