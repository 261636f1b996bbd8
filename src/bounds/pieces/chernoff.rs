//! The Chernoff bound for one piece of the past, at each θ of a grid.

use super::transient::{Transient, as_chain};
use crate::bounds::sources::{Source, Sources};
use crate::bounds::walk::Side;
use crate::models::checked;
use crate::{Error, Workspace};

/// θ is searched on a geometric grid, so that eigenvectors are computed once each.
const STEPS_PER_DOUBLING: f64 = 8.0;
pub(super) const GRID_SIZE: usize = 641;
pub(super) const ANCHOR: usize = 240;
/// Each kind of chain adds to the cost of every piece.
const MAX_KINDS_OF_CHAIN: usize = 64;

/// One piece's bound at the level that it was tuned for, and the rate at which that falls.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub(super) ln_value: f64,
    pub(super) theta: f64,
}

/// Sources that a martingale covers, at one θ.
#[derive(Debug, Clone, Copy)]
struct Martingale {
    growth: f64,
    ln_prefactor: f64,
}

/// All that depends on θ alone.
#[derive(Debug, Clone)]
struct Tilt {
    theta: f64,
    /// Every source with an eigenfunction, and those of them that are not among the chains.
    whole: Martingale,
    rest: Martingale,
    chains: Vec<Transient>,
}

pub(in crate::bounds) struct Chernoff<'a> {
    pub(super) sources: &'a Sources<'a>,
    /// Markov arrivals that enter by their MGF, as the regulated ones do, and the sources left.
    chains: Vec<Source<'a>>,
    rest: Sources<'a>,
    /// The floor under the rate of the regulated sources and the chains.
    pub(super) lowest: f64,
    pub(super) capacity: f64,
    anchor: f64,
    grid: Vec<Option<Tilt>>,
    workspace: Workspace,
}

impl<'a> Chernoff<'a> {
    /// Only the regulated sources enter by their MGF. `anchor` is a θ of the right size, and the
    /// decay rate if that is finite.
    pub(in crate::bounds) fn new(sources: &'a Sources<'a>, capacity: f64, anchor: f64) -> Self {
        Self {
            sources,
            chains: Vec::new(),
            rest: sources.clone(),
            lowest: lowest_rate(&sources.regulated),
            capacity,
            anchor,
            grid: vec![None; GRID_SIZE],
            workspace: Workspace::new(),
        }
    }

    /// Markov arrivals enter by their MGF too, if there are several: for one alone it gains nothing.
    pub(in crate::bounds) fn with_chains(mut self) -> Result<Option<Self>, Error> {
        for source in std::mem::take(&mut self.rest.martingale) {
            if source.side == Side::Arrivals
                && as_chain(&source.model.eigenfunction(self.anchor)?).is_some()
            {
                self.chains.push(source);
            } else {
                self.rest.martingale.push(source);
            }
        }
        self.lowest += lowest_rate(&self.chains);
        let several = self.chains.iter().map(|source| source.count).sum::<f64>() > 1.0;
        Ok((several && self.chains.len() <= MAX_KINDS_OF_CHAIN).then_some(self))
    }

    /// The bound for the times from `first` to `end`, at the θ of grid point `index`.
    pub(super) fn piece(
        &mut self,
        index: usize,
        level: f64,
        first: f64,
        end: f64,
    ) -> Result<Term, Error> {
        self.prepare(index)?;
        let Some(Tilt {
            theta,
            rest,
            chains,
            ..
        }) = &mut self.grid[index]
        else {
            return Ok(self.no_bound());
        };
        let (theta, growth) = (*theta, rest.growth);
        let mut ln_value = rest.ln_prefactor - theta * level
            + (growth * first - theta * self.lowest * (end - first)).max(growth * end);
        if ln_value.is_finite() {
            for source in &self.sources.regulated {
                ln_value += source.count * checked::log_mgf_bound(source.model, theta, end)?;
            }
            for (source, transient) in self.chains.iter().zip(chains) {
                ln_value += source.count * transient.log_mgf(end);
            }
        }
        Ok(Term {
            ln_value: padded(ln_value, theta * (level + self.capacity * end)),
            theta,
        })
    }

    /// The bound for all times after `start`, from the envelope and the martingale.
    pub(super) fn remainder(
        &mut self,
        index: usize,
        level: f64,
        start: f64,
    ) -> Result<Term, Error> {
        self.prepare(index)?;
        let Sources { burst, rate, .. } = *self.sources;
        let Some(Tilt { theta, whole, .. }) = self.grid[index] else {
            return Ok(self.no_bound());
        };
        let drift = whole.growth + theta * rate;
        if drift > 0.0 {
            return Ok(self.no_bound());
        }
        let ln_value = whole.ln_prefactor + theta * (burst - level) + drift * start;
        Ok(Term {
            ln_value: padded(ln_value, theta * (level + burst + self.capacity * start)),
            theta,
        })
    }

    fn no_bound(&self) -> Term {
        Term {
            ln_value: f64::INFINITY,
            theta: self.anchor,
        }
    }

    fn prepare(&mut self, index: usize) -> Result<(), Error> {
        if self.grid[index].is_none() {
            let theta = self.anchor * ((index as f64 - ANCHOR as f64) / STEPS_PER_DOUBLING).exp2();
            self.grid[index] = Some(match self.tilt(theta) {
                // The grid reaches far past any useful θ, where a solver may give up.
                Err(Error::NoConvergence { .. }) => Tilt::useless(theta),
                tilt => tilt?,
            });
        }
        Ok(())
    }

    fn tilt(&mut self, theta: f64) -> Result<Tilt, Error> {
        let Some(whole) = Martingale::of(self.sources, theta, &mut self.workspace)? else {
            return Ok(Tilt::useless(theta));
        };
        let mut tilt = Tilt {
            theta,
            whole,
            rest: whole,
            chains: Vec::new(),
        };
        if !self.chains.is_empty() {
            tilt.rest =
                Martingale::of(&self.rest, theta, &mut self.workspace)?.unwrap_or(Martingale::NONE);
        }
        for source in &self.chains {
            let growth = source.growth(theta, &mut self.workspace)? / source.count;
            match Transient::new(
                &source.model.eigenfunction(theta)?,
                theta,
                growth,
                source.count,
            ) {
                Some(transient) => tilt.chains.push(transient),
                None => return Ok(Tilt::useless(theta)),
            }
        }
        Ok(tilt)
    }
}

impl Martingale {
    const NONE: Self = Self {
        growth: f64::INFINITY,
        ln_prefactor: f64::INFINITY,
    };

    fn of(
        sources: &Sources<'_>,
        theta: f64,
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        let growth = sources.growth(theta, workspace)?;
        if !growth.is_finite() {
            return Ok(None);
        }
        // The level left for the martingale may be negative, so its prefactor cannot be under 1.
        let ln_prefactor = sources
            .walk(theta)?
            .ln_upper_by_states(growth / theta)
            .max(0.0);
        Ok(Some(Self {
            growth,
            ln_prefactor,
        }))
    }
}

impl Tilt {
    fn useless(theta: f64) -> Self {
        Self {
            theta,
            whole: Martingale::NONE,
            rest: Martingale::NONE,
            chains: Vec::new(),
        }
    }
}

fn lowest_rate(sources: &[Source<'_>]) -> f64 {
    sources
        .iter()
        .map(|source| source.count * source.model.lowest_rate())
        .sum()
}

/// An exponent, raised by the rounding in terms of the given size. NaN gives no bound.
fn padded(exponent: f64, size: f64) -> f64 {
    let padded = exponent + 1e-13 * size;
    if padded.is_nan() {
        f64::INFINITY
    } else {
        padded
    }
}
