//! Packets that arrive cell by cell.

use super::eigenfunction::Detail;
use super::finite_state::Component;
use super::{Eigenfunction, FiniteStateForm, Law, Piece, Random, Sampler, TiltedSampler, checked};
use crate::numeric::log_domain::scaled;
use crate::numeric::variates::{self, Categorical};
use crate::{ArrivalModel, Clock, Error, check};

/// The longest packet that is simulated, since the sampler keeps a count for each slot ahead.
const MAX_SIMULATED_CELLS: u64 = 1_000_000;

/// A Poisson number of packets start in each slot, and each sends one cell a slot until it ends.
///
/// Λ(θ) = λ(ξ(e^θ) − 1), for packet rate λ and the generating function ξ of the packet's length.
/// Amounts are in cells, and the capacity may be any number of cells a slot. See Ozawa and Asaka,
/// "Analysis of a dynamic assignment queueing model with Poisson cluster arrival processes".
///
/// ```
/// use tailbound::Queue;
/// use tailbound::models::{Law, PoissonCluster};
///
/// let packets = PoissonCluster::new(0.5 / 18.0, Law::uniform_integers(1, 35)?)?;
/// let queue = Queue::new(packets, 1.0)?;
/// assert!((queue.load() - 0.5).abs() < 1e-12);
/// // A buffer for one packet is far from enough.
/// assert!(queue.bounds()?.buffer_for(1e-6)? > 5.0 * 35.0);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct PoissonCluster {
    packet_rate: f64,
    cells: Law,
}

impl PoissonCluster {
    /// `packet_rate` packets a slot, each `cells` long. A packet of no cells sends nothing.
    ///
    /// # Errors
    /// If `packet_rate` is neither 0 nor between 1e-100 and 1e100, or `cells` can be other than a
    /// whole number.
    pub fn new(packet_rate: f64, cells: Law) -> Result<Self, Error> {
        cells.check_whole("number of cells")?;
        Ok(Self {
            packet_rate: check::amount("packet rate", packet_rate)?,
            cells,
        })
    }

    /// Packets per slot, λ.
    #[must_use]
    pub fn packet_rate(&self) -> f64 {
        self.packet_rate
    }

    /// The law of a packet's number of cells.
    #[must_use]
    pub fn cells(&self) -> &Law {
        &self.cells
    }

    /// ln E[exp(θ·cells still to come)], which scales h to mean 1.
    fn ln_mean_h(&self, theta: f64) -> Result<f64, Error> {
        let growth = checked::finite_log_eigenvalue(self, theta)?;
        if theta.abs() < f64::MIN_POSITIVE {
            return Ok(0.0);
        }
        let value = growth / theta.exp_m1() - self.mean_rate();
        Ok(if theta > 0.0 {
            value.max(0.0)
        } else {
            value.min(0.0)
        })
    }

    /// At each index, the mean number of packets of that length that start in a tilted slot.
    fn starting(&self, theta: f64) -> Result<Vec<f64>, Error> {
        let atoms = self
            .cells
            .tilted_discrete(theta)
            .atoms(1e-18)?
            .unwrap_or_default();
        let longest = atoms.last().map_or(0.0, |atom| atom.0);
        check::within_limit(
            "cells in a simulated packet",
            longest,
            MAX_SIMULATED_CELLS,
            "use larger cells",
        )?;
        let total = scaled(self.packet_rate, self.cells.cumulant(theta).exp());
        let mut means = vec![0.0; longest as usize + 1];
        for (cells, share) in atoms.into_iter().filter(|atom| atom.0 > 0.0) {
            means[cells as usize] = total * share;
        }
        Ok(means)
    }

    /// At each index r, the mean number of packets with r cells to come: λ·P(X > r)·e^(θr).
    fn under_way(&self, theta: f64) -> Result<Vec<f64>, Error> {
        // A positive tilt is applied before the law's tail is cut off, and a negative one after.
        let (early, late) = (theta.max(0.0), theta.min(0.0));
        let mut means = self.starting(early)?;
        let mut longer = 0.0;
        for (left, mean) in means.iter_mut().enumerate().rev() {
            let own = std::mem::replace(
                mean,
                if left > 0 {
                    longer * (late * left as f64).exp()
                } else {
                    0.0
                },
            );
            longer = (longer + own) * (-early).exp();
        }
        Ok(means)
    }
}

impl ArrivalModel for PoissonCluster {
    fn clock(&self) -> Clock {
        Clock::Slotted
    }

    fn mean_rate(&self) -> f64 {
        self.packet_rate * self.cells.mean()
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(scaled(
            self.packet_rate,
            self.cells.log_mgf(theta)?.exp_m1(),
        ))
    }

    fn peak_rate(&self) -> f64 {
        scaled(self.packet_rate.min(self.cells.max()), f64::INFINITY)
    }

    fn lowest_rate(&self) -> f64 {
        0.0
    }

    /// h is proportional to exp(θ·cells still to come). Reversed in time, the traffic is the same.
    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let ln_mean = self.ln_mean_h(theta)?;
        if self.peak_rate() == 0.0 {
            return super::ConstantRate::new(0.0)?.eigenfunction(theta);
        }
        let least = if theta >= 0.0 {
            -ln_mean
        } else {
            f64::NEG_INFINITY
        };
        Ok(Eigenfunction::one_state(least, 0.0, Detail::Smeared))
    }

    /// Spreading a packet over slots can only lower the MGF, so it is at most t·Λ(θ).
    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        Ok(scaled(
            check::non_negative("duration", duration)?,
            self.log_eigenvalue(theta)?,
        ))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(self.tilted_sampler(0.0)?)
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        let ln_mean_h = self.ln_mean_h(theta)?;
        let (starting, under_way) = (self.starting(theta)?, self.under_way(theta)?);
        let ending = vec![0.0; starting.len().max(under_way.len()).next_power_of_two()];
        Ok(Box::new(Packets {
            starting: Lengths::new(&starting),
            under_way: Lengths::new(&under_way),
            copies: 1.0,
            theta,
            ln_mean_h,
            flight: Flight {
                ending,
                slot: 0,
                active: 0.0,
                to_come: 0.0,
            },
        }))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        let (packet_rate, cells) = (self.packet_rate, self.cells.clone());
        Ok(FiniteStateForm::of(Component::PoissonCluster {
            packet_rate,
            cells,
        }))
    }
}

/// Independent Poisson numbers of packets of each length.
struct Lengths {
    means: Vec<(usize, f64)>,
    total: f64,
    index: Categorical,
}

impl Lengths {
    fn new(by_length: &[f64]) -> Self {
        let means: Vec<(usize, f64)> = by_length
            .iter()
            .copied()
            .enumerate()
            .filter(|entry| entry.1 > 0.0)
            .collect();
        let index = Categorical::new(means.iter().map(|entry| entry.1));
        Self {
            total: by_length.iter().sum(),
            means,
            index,
        }
    }

    fn launch(&self, copies: f64, flight: &mut Flight, random: &mut Random) {
        if copies * self.total > self.means.len() as f64 {
            for &(cells, mean) in &self.means {
                flight.add(cells, variates::poisson(copies * mean, random));
            }
        } else {
            for _ in 0..variates::poisson(copies * self.total, random) as usize {
                flight.add(self.means[self.index.draw(random)].0, 1.0);
            }
        }
    }
}

/// The packets that are being sent.
struct Flight {
    /// A ring, of a length that is a power of two: how many packets end with each coming slot.
    ending: Vec<f64>,
    slot: usize,
    active: f64,
    to_come: f64,
}

impl Flight {
    fn add(&mut self, cells: usize, packets: f64) {
        let last = (self.slot + cells - 1) & (self.ending.len() - 1);
        self.ending[last] += packets;
        self.active += packets;
        self.to_come += packets * cells as f64;
    }

    fn send(&mut self) -> f64 {
        let sent = self.active;
        self.to_come -= sent;
        self.active -= std::mem::take(&mut self.ending[self.slot]);
        self.slot = (self.slot + 1) & (self.ending.len() - 1);
        sent
    }
}

struct Packets {
    starting: Lengths,
    under_way: Lengths,
    copies: f64,
    theta: f64,
    ln_mean_h: f64,
    flight: Flight,
}

impl Sampler for Packets {
    fn restart(&mut self, random: &mut Random) {
        self.flight.ending.fill(0.0);
        (self.flight.active, self.flight.to_come) = (0.0, 0.0);
        self.under_way.launch(self.copies, &mut self.flight, random);
    }

    fn next_piece(&mut self, random: &mut Random) -> Piece {
        self.starting.launch(self.copies, &mut self.flight, random);
        Piece::slot(self.flight.send())
    }

    fn multiply(&mut self, count: u64) -> bool {
        self.copies *= count as f64;
        true
    }
}

impl TiltedSampler for Packets {
    fn ln_eigenfunction(&self) -> f64 {
        self.theta * self.flight.to_come - self.copies * self.ln_mean_h
    }
}
