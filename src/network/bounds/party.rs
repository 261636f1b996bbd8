//! One flow or server, with its sources sorted by what can be proved of each.

use super::line::Line;
use super::markov::Markov;
use super::regulated::Regulated;
use crate::bounds::walk::{Side, Walk};
use crate::models::eigenfunction::{Detail, Factor, State};
use crate::models::{Eigenfunction, checked};
use crate::{ArrivalModel, Clock, Error, Workspace};

/// Identical sources that are known by their Λ.
#[derive(Debug, Clone)]
struct Random<'a> {
    model: &'a dyn ArrivalModel,
    count: f64,
    has_eigenfunction: bool,
    markov: Option<Markov>,
}

#[derive(Debug, Clone)]
pub(crate) struct Party<'a> {
    side: Side,
    /// Amounts count this many times over.
    scale: f64,
    random: Vec<Random<'a>>,
    regulated: Vec<Regulated>,
}

impl<'a> Party<'a> {
    /// `rate` is any rate of the right size, to ask for abilities at a small θ.
    pub(crate) fn new(model: &'a dyn ArrivalModel, side: Side, rate: f64) -> Result<Self, Error> {
        let probe = side.sign() * 1e-9 / rate;
        let (mut random, mut regulated) = (Vec::new(), Vec::new());
        for (model, count) in checked::leaves(model)? {
            let (count, mean) = (count as f64, checked::mean_rate(model)?);
            let has_eigenfunction =
                !matches!(model.eigenfunction(probe), Err(Error::Unsupported { .. }));
            let envelope = model.envelope().filter(|_| side == Side::Arrivals);
            let has_tight_envelope = envelope.is_some_and(|line| line.rate() <= mean);
            if has_eigenfunction || (!has_tight_envelope && has_line(model, probe)?) {
                random.push(Random {
                    model,
                    count,
                    has_eigenfunction,
                    markov: Markov::of(model),
                });
            } else {
                regulated.push(Regulated {
                    envelope: envelope.ok_or_else(missing_ability)?,
                    peak: model.peak_rate(),
                    count,
                });
            }
        }
        Ok(Self {
            side,
            scale: 1.0,
            random,
            regulated,
        })
    }

    pub(super) fn scaled(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// Whether each source has an eigenfunction or an envelope.
    pub(super) fn suits_martingale(&self) -> bool {
        self.random.iter().all(|source| source.has_eigenfunction)
    }

    /// The times that the regulated sources take to earn their bursts.
    pub(super) fn refill_times(&self) -> impl Iterator<Item = f64> {
        let envelopes = self.regulated.iter().map(|source| source.envelope);
        envelopes
            .map(|envelope| envelope.burst() / envelope.rate())
            .filter(|time| time.is_normal())
    }

    /// The least growth of any line: Λ(±θ), with regulated sources at their envelopes' rates.
    pub(crate) fn growth(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        let mut total = self.regulated_line(theta, f64::INFINITY).growth;
        for source in &self.random {
            let growth = checked::log_eigenvalue(source.model, self.tilt(theta), workspace)?;
            total += source.count * growth;
        }
        Ok(if total.is_nan() { f64::INFINITY } else { total })
    }

    /// The line of the regulated sources that is tightest near `time`.
    pub(super) fn regulated_line(&self, theta: f64, time: f64) -> Line {
        let line = |source: &Regulated| source.line(self.scale * theta, time);
        self.regulated.iter().map(line).sum()
    }

    /// The line of each kind of the other sources. Those that have an eigenfunction join `walk`.
    pub(super) fn random_lines(
        &self,
        theta: f64,
        mut walk: Option<&mut Walk>,
        workspace: &mut Workspace,
    ) -> Result<Vec<Line>, Error> {
        let (tilt, mut lines) = (self.tilt(theta), Vec::new());
        for source in &self.random {
            let growth = checked::log_eigenvalue(source.model, tilt, workspace)?;
            let mut offset = f64::INFINITY;
            if source.has_eigenfunction && growth.is_finite() {
                let eigenfunction = source.model.eigenfunction(tilt)?;
                offset = eigenfunction.log_mgf_bound(0.0, 0.0);
                if let Some(walk) = &mut walk {
                    walk.add(rescaled(eigenfunction, self.scale), source.count, self.side);
                }
            }
            if offset > 0.0 && growth.is_finite() {
                offset = match source
                    .markov
                    .as_ref()
                    .and_then(|chain| chain.offset(tilt, growth))
                {
                    Some(sharp) => offset.min(sharp),
                    None => own_offset(source.model, tilt, growth, offset)?,
                };
            }
            lines.push(Line {
                offset: source.count * offset.max(0.0),
                growth: source.count * growth,
            });
        }
        Ok(lines)
    }

    /// The sum of the [`random_lines`](Self::random_lines), made sharper for a range of times.
    pub(super) fn line_between(
        &self,
        lines: &[Line],
        theta: f64,
        shortest: f64,
        longest: f64,
    ) -> Line {
        let sharpest = |(source, &line): (&Random<'_>, &Line)| {
            let chord = source.markov.as_ref().map(|chain| {
                let Line { offset, growth } = chain.chord(self.tilt(theta), shortest, longest);
                Line {
                    offset: source.count * offset,
                    growth: source.count * growth,
                }
            });
            chord
                .filter(|chord| chord.at(longest) < line.at(longest))
                .unwrap_or(line)
        };
        self.random.iter().zip(lines).map(sharpest).sum()
    }

    /// Whether a line that holds at all times can be far off at the times that matter.
    pub(super) fn has_transients(&self) -> bool {
        let chains = self.random.iter().filter(|source| source.markov.is_some());
        self.refill_times().next().is_some()
            || (self.side == Side::Arrivals && chains.map(|source| source.count).sum::<f64>() > 1.0)
    }

    /// The line of all the sources that has the least growth.
    pub(crate) fn line(&self, theta: f64, workspace: &mut Workspace) -> Result<Line, Error> {
        let random: Line = self.random_lines(theta, None, workspace)?.into_iter().sum();
        Ok(random + self.regulated_line(theta, f64::INFINITY))
    }

    /// ln of the martingale's prefactor from any start, which is +∞ if there is none.
    pub(crate) fn ln_prefactor(&self, theta: f64, clock: Clock) -> Result<f64, Error> {
        if !self.suits_martingale() {
            return Ok(f64::INFINITY);
        }
        let mut walk = Walk::new(theta, clock);
        self.random_lines(theta, Some(&mut walk), &mut Workspace::new())?;
        Ok(walk.ln_upper_anywhere() + self.regulated_line(theta, f64::INFINITY).offset)
    }

    fn tilt(&self, theta: f64) -> f64 {
        self.side.sign() * self.scale * theta
    }
}

/// A factor of an eigenfunction that says nothing of its source but a floor under ln h.
pub(crate) fn unknown_state(ln_h: f64, detail: Detail) -> (Factor, f64) {
    let states = vec![State {
        ln_h,
        lowest: f64::NEG_INFINITY,
        highest: f64::INFINITY,
    }];
    (Factor::States { states, detail }, 1.0)
}

pub(super) fn missing_ability() -> Error {
    Error::unsupported(
        "a bound in a network",
        "every model to implement `ArrivalModel::eigenfunction`, an `envelope` that the servers can \
         keep up with, or a `log_mgf_bound` that is its value at duration 0 plus duration × Λ(θ)",
    )
}

fn has_line(model: &dyn ArrivalModel, theta: f64) -> Result<bool, Error> {
    let growth = checked::log_eigenvalue(model, theta, &mut Workspace::new())?;
    Ok(growth == f64::INFINITY || own_offset(model, theta, growth, f64::INFINITY)?.is_finite())
}

/// The offset of the model's `log_mgf_bound`, if that keeps under a line and beats `known`.
fn own_offset(model: &dyn ArrivalModel, theta: f64, growth: f64, known: f64) -> Result<f64, Error> {
    let bound = |duration: f64| match model.log_mgf_bound(theta, duration) {
        Err(Error::Unsupported { .. }) => Ok(f64::INFINITY),
        Ok(value) if value.is_nan() || value == f64::NEG_INFINITY => Err(Error::invalid_model(
            "log_mgf_bound",
            value,
            "it must be a number or +∞",
        )),
        other => other,
    };
    let offset = bound(0.0)?;
    if offset >= known * (1.0 - 1e-9) {
        return Ok(known);
    }
    for nats in [f64::MIN_POSITIVE, 0.03, 1.0, 30.0, 1e3, 1e6] {
        let duration = (nats / growth.abs()).ceil().clamp(1.0, 1e300);
        let line = offset + growth * duration;
        if bound(duration)? > line + 1e-12 * (offset.abs() + (growth * duration).abs()) {
            return Ok(known);
        }
    }
    Ok(offset)
}

/// The eigenfunction of a model whose amounts count `scale` times over.
fn rescaled(mut eigenfunction: Eigenfunction, scale: f64) -> Eigenfunction {
    if scale == 1.0 {
        return eigenfunction;
    }
    for (factor, _) in &mut eigenfunction.factors {
        match factor {
            Factor::Constant(rate) => *rate *= scale,
            Factor::States { states, detail } => {
                for state in states {
                    (state.lowest, state.highest) = (scale * state.lowest, scale * state.highest);
                }
                if *detail != Detail::Smeared {
                    *detail = Detail::None;
                }
            }
            Factor::Affine { slope, step, .. } => {
                *slope /= scale;
                *step = step.map(|step| scale * step);
            }
        }
    }
    eigenfunction
}
