//! Seeded traffic of the kinds that people measure.

use std::f64::consts::TAU;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, Poisson, StandardNormal};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// The exponential of Gaussian noise with a Hurst parameter of 0.7 to 0.9.
    LongRange,
    /// Up to 40 sources with Pareto on and off times.
    HeavyOnOff,
    /// Large packets in heavy-tailed trains, over a background of small ones.
    Ethernet,
    /// Bursts every 5 to 1,500 slots, clean or noisy, with a period that is whole or not.
    Periodic,
    /// A day of 24 to 1,440 slots, with noise and quieter weekends.
    Daily,
    /// Groups of pictures, in scenes of heavy-tailed length.
    Video,
    /// Request counts with a daily cycle and flash crowds.
    Web,
    /// Independent Pareto amounts, most of infinite variance.
    HeavyTailed,
    /// Nothing in 95% to 99.8% of the slots.
    Sparse,
    /// Bytes of heavy-tailed responses, to requests that come in sessions.
    WebBytes,
    /// A steady server with a scheduled job and a few incidents of up to a thousand times its level.
    Server,
    /// Coded frames with no groups, whose size wanders within a scene and jumps at a cut.
    Film,
    /// A sine wave with a period of 8 to 2,000 slots, clean or noisy.
    Wave,
}

impl Kind {
    pub const ALL: [Self; 13] = [
        Self::LongRange,
        Self::HeavyOnOff,
        Self::Ethernet,
        Self::Periodic,
        Self::Daily,
        Self::Video,
        Self::Web,
        Self::HeavyTailed,
        Self::Sparse,
        Self::WebBytes,
        Self::Server,
        Self::Film,
        Self::Wave,
    ];

    /// `slots` amounts. The seed also draws the parameters.
    pub fn generate(self, slots: usize, seed: u64) -> Vec<f64> {
        let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(
            seed + ((self as u64) << 32),
        ));
        let generator = match self {
            Self::LongRange => long_range,
            Self::HeavyOnOff => heavy_on_off,
            Self::Ethernet => ethernet,
            Self::Periodic => periodic,
            Self::Daily => daily,
            Self::Video => video,
            Self::Web => web,
            Self::HeavyTailed => heavy_tailed,
            Self::Sparse => sparse,
            Self::WebBytes => web_bytes,
            Self::Server => server,
            Self::Film => film,
            Self::Wave => wave,
        };
        generator(&mut dice, slots, seed as usize)
    }
}

fn each_slot(slots: usize, amount: impl FnMut(f64) -> f64) -> Vec<f64> {
    (0..slots).map(|slot| slot as f64).map(amount).collect()
}

fn long_range(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let (hurst, spread) = (dice.between(0.7, 0.9), dice.between(0.4, 1.4));
    dice.long_range_factors(slots, hurst, spread)
}

fn heavy_on_off(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let sources = dice.between(1.0, 40.0) as usize;
    dice.sources_on(slots, sources)
}

fn ethernet(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let (trains, speed) = (dice.sources_on(slots, 8), dice.between(0.5, 4.0));
    let sizes = |on| 1500.0 * dice.poisson(speed * on) + 64.0 * dice.poisson(2.0);
    trains.into_iter().map(sizes).collect()
}

fn periodic(dice: &mut Dice, slots: usize, variant: usize) -> Vec<f64> {
    let period = dice.between(5.0, 1500.0);
    let period = [period.round(), period.round(), period][variant % 3];
    let on_for = (dice.between(0.03, 0.5) * period).ceil();
    each_slot(slots, |time| match (time % period < on_for, variant % 2) {
        (on, 0) => f64::from(on),
        (on, _) => dice.poisson(1.0 + 30.0 * f64::from(on)),
    })
}

fn daily(dice: &mut Dice, slots: usize, variant: usize) -> Vec<f64> {
    let day = [288.0, 24.0, 1440.0, 96.0][variant % 4];
    let (swing, noise) = (dice.between(0.4, 1.3), dice.between(0.1, 0.6));
    each_slot(slots, |time| {
        let weekend = if time / day % 7.0 >= 5.0 { 0.6 } else { 1.0 };
        weekend * (swing * (TAU * time / day).sin() + noise * dice.normal()).exp()
    })
}

fn video(dice: &mut Dice, slots: usize, variant: usize) -> Vec<f64> {
    let (group, key) = ([12, 15, 30, 60][variant % 4], dice.between(4.0, 20.0));
    let scenes = dice.scenes(slots).into_iter().enumerate();
    let size = |(frame, scene): (usize, f64)| {
        let kind = match (frame % group, frame % 3) {
            (0, _) => key,
            (_, 0) => 2.5,
            _ => 1.0,
        };
        kind * scene * (0.2 * dice.normal()).exp()
    };
    scenes.map(size).collect()
}

fn film(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let motion = dice.long_range_factors(slots, 0.9, 0.25);
    let scenes = dice.scenes(slots).into_iter().zip(motion);
    scenes.map(|(scene, motion)| scene * motion).collect()
}

fn web(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let (drift, mut crowd) = (dice.long_range_factors(slots, 0.8, 0.3), 0.0);
    each_slot(slots, |time| {
        crowd = 0.97 * crowd + f64::from(dice.chance(5e-4)) * dice.between(2.0, 15.0);
        let daily = 1.0 + 0.6 * (TAU * time / 1440.0).sin();
        dice.poisson(10.0 * daily * drift[time as usize] * (1.0 + crowd))
    })
}

fn web_bytes(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let (sessions, shape) = (dice.sources_on(slots, 20), dice.between(1.1, 1.6));
    let bytes = |open: f64| {
        let requests = dice.poisson(0.2 + 0.5 * open) as usize;
        (0..requests)
            .map(|_| (2e3 * dice.pareto(shape)).min(5e6))
            .sum::<f64>()
    };
    sessions.into_iter().map(bytes).collect()
}

fn server(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let (job, largest) = (dice.between(1.0, 30.0), dice.between(10.0, 1000.0));
    let mut incident = 0.0;
    each_slot(slots, |time| {
        incident = 0.4 * incident + f64::from(dice.chance(1e-3)) * dice.between(3.0, largest);
        (1.0 + job * f64::from(time % 12.0 == 0.0) + incident) * (0.1 * dice.normal()).exp()
    })
}

fn wave(dice: &mut Dice, slots: usize, variant: usize) -> Vec<f64> {
    let (period, swing) = (dice.between(8.0, 2000.0), dice.between(0.5, 1.0));
    each_slot(slots, |time| {
        let level = 20.0 * (1.0 + swing * (TAU * time / period).sin());
        [level, dice.poisson(level)][variant % 2]
    })
}

fn heavy_tailed(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let shape = dice.between(1.2, 2.2);
    each_slot(slots, |_| dice.pareto(shape) - 1.0)
}

fn sparse(dice: &mut Dice, slots: usize, _: usize) -> Vec<f64> {
    let chance = dice.between(0.002, 0.05);
    each_slot(slots, |_| {
        f64::from(dice.chance(chance)) * dice.0.sample::<f64, _>(Exp1)
    })
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    /// Uniform in the logarithm.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.0.random())
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    fn pareto(&mut self, shape: f64) -> f64 {
        (1.0 - self.0.random::<f64>()).powf(-shape.recip())
    }

    fn poisson(&mut self, mean: f64) -> f64 {
        Poisson::new(mean).map_or(0.0, |law| self.0.sample(law))
    }

    /// exp(`spread` · X), X a sum of autoregressions whose covariance falls as lag^(2H − 2).
    fn long_range_factors(&mut self, slots: usize, hurst: f64, spread: f64) -> Vec<f64> {
        let scales = (0..9).map(|power| 0.5 * 4f64.powi(power));
        let share = |scale: f64| scale.powf(2.0 * hurst - 2.0);
        let total: f64 = scales.clone().map(share).sum();
        let mut exponents = vec![0.0; slots];
        for scale in scales {
            let (memory, weight) = ((-1.0 / scale).exp(), (share(scale) / total).sqrt());
            let mut level = self.normal();
            for exponent in &mut exponents {
                level = memory * level + (1.0 - memory * memory).sqrt() * self.normal();
                *exponent += spread * weight * level;
            }
        }
        exponents.into_iter().map(f64::exp).collect()
    }

    /// The level of each frame's scene.
    fn scenes(&mut self, slots: usize) -> Vec<f64> {
        let (mut level, mut left) = (1.0, 0.0);
        each_slot(slots, |_| {
            if left <= 0.0 {
                (level, left) = ((0.5 * self.normal()).exp(), 20.0 * self.pareto(1.5));
            }
            left -= 1.0;
            level
        })
    }

    /// How many of `sources` are on in each slot.
    fn sources_on(&mut self, slots: usize, sources: usize) -> Vec<f64> {
        let (shape, on, off) = (
            self.between(1.2, 1.7),
            self.between(1.0, 5.0),
            self.between(8.0, 40.0),
        );
        let mut counts = vec![0.0; slots];
        for _ in 0..sources {
            let mut start = 0;
            while start < slots {
                start += (off * self.pareto(shape)) as usize;
                let length = (on * self.pareto(shape)) as usize;
                counts
                    .iter_mut()
                    .skip(start)
                    .take(length)
                    .for_each(|count| *count += 1.0);
                start += length;
            }
        }
        counts
    }
}
