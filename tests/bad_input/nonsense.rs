//! A user's model that returns nonsense.

use proptest::array::uniform3;
use proptest::prelude::*;
use tailbound::models::{
    Eigenfunction, Envelope, LeakyBucket, Piece, Random, Sampler, Superposition, TiltedSampler,
};
use tailbound::rand::RngExt;
use tailbound::{ArrivalModel, Clock, DecayRate, Error, Queue, Simulator};

use crate::common::seeded;
use crate::exercise::{self, accepted, number};

/// Which answer is replaced.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Lie {
    Mean,
    Peak,
    Lowest,
    Envelope,
    LogEigenvalue,
    LogEigenvalueScale,
    LogEigenvalueWobble,
    Eigenfunction,
    MgfBound,
    Jump,
    Duration,
    LnEigenfunction,
    Parts,
}

/// A fair coin for each unit of time, but for one lie.
#[derive(Debug, Clone, Copy)]
struct Liar {
    clock: Clock,
    lie: Lie,
    value: f64,
    has_eigenfunction: bool,
}

impl Liar {
    fn slotted(lie: Lie, value: f64) -> Self {
        Self {
            clock: Clock::Slotted,
            lie,
            value,
            has_eigenfunction: true,
        }
    }

    fn says(&self, about: Lie, truth: f64) -> f64 {
        if self.lie == about { self.value } else { truth }
    }
}

impl ArrivalModel for Liar {
    fn clock(&self) -> Clock {
        self.clock
    }
    fn mean_rate(&self) -> f64 {
        self.says(Lie::Mean, 0.5)
    }
    fn peak_rate(&self) -> f64 {
        self.says(Lie::Peak, 1.0)
    }
    fn lowest_rate(&self) -> f64 {
        self.says(Lie::Lowest, 0.0)
    }
    fn envelope(&self) -> Option<Envelope> {
        Envelope::new(1.0, self.says(Lie::Envelope, 1.0)).ok()
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        let wobble = self.says(Lie::LogEigenvalueWobble, 0.0) * (1e6 * theta).sin();
        let truth = (0.5 * theta.exp_m1()).ln_1p() * self.says(Lie::LogEigenvalueScale, 1.0);
        Ok(self.says(Lie::LogEigenvalue, truth + wobble))
    }
    fn eigenfunction(&self, _theta: f64) -> Result<Eigenfunction, Error> {
        if !self.has_eigenfunction {
            return Err(Error::unsupported("a martingale bound", "an eigenfunction"));
        }
        Eigenfunction::from_states(&[
            (0.5, 1.0, 0.0),
            (0.5, self.says(Lie::Eigenfunction, 1.0), 1.0),
        ])
    }
    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        Ok(self.says(Lie::MgfBound, theta.max(0.0) * duration))
    }
    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(Box::new(*self))
    }
    fn tilted_sampler(&self, _theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        Ok(Box::new(*self))
    }
    fn parts(&self) -> Option<Vec<(&dyn ArrivalModel, u64)>> {
        (self.lie == Lie::Parts).then(|| vec![(self as &dyn ArrivalModel, self.value as u64)])
    }
}

impl Sampler for Liar {
    fn restart(&mut self, _random: &mut Random) {}
    fn next_piece(&mut self, random: &mut Random) -> Piece {
        let jump = self.says(Lie::Jump, f64::from(random.random::<bool>()));
        Piece::new(jump, 0.0, self.says(Lie::Duration, 1.0))
    }
}

impl TiltedSampler for Liar {
    fn ln_eigenfunction(&self) -> f64 {
        self.says(Lie::LnEigenfunction, 0.0)
    }
}

fn liar() -> impl Strategy<Value = Liar> {
    use Lie::*;
    let lies = vec![
        Mean,
        Peak,
        Lowest,
        Envelope,
        LogEigenvalue,
        LogEigenvalueScale,
        LogEigenvalueWobble,
        Eigenfunction,
        MgfBound,
        Jump,
        Duration,
        LnEigenfunction,
        Parts,
    ];
    let clocks = vec![Clock::Slotted, Clock::Continuous, Clock::Either];
    (
        proptest::sample::select(clocks),
        proptest::sample::select(lies),
        number(),
        any::<bool>(),
    )
        .prop_map(|(clock, lie, value, has_eigenfunction)| Liar {
            clock,
            lie,
            value,
            has_eigenfunction,
        })
}

#[test]
fn the_error_names_the_method_that_lied() {
    let blamed = |result: Result<(), Error>| match result {
        Err(Error::InvalidModel { method, .. }) => method,
        other => panic!("{other:?}"),
    };
    let queue = |lie, value| Queue::new(Liar::slotted(lie, value), 0.75);
    assert_eq!(blamed(queue(Lie::Mean, f64::NAN).map(drop)), "mean_rate");
    assert_eq!(blamed(queue(Lie::Peak, 0.1).map(drop)), "peak_rate");
    assert_eq!(blamed(queue(Lie::Lowest, 0.6).map(drop)), "lowest_rate");
    assert_eq!(blamed(queue(Lie::Envelope, 0.1).map(drop)), "envelope");
    for value in [f64::NAN, -1.0, 0.0] {
        let solved = DecayRate::solve(&queue(Lie::LogEigenvalue, value).unwrap());
        assert_eq!(blamed(solved.map(drop)), "log_eigenvalue");
    }
    let simulated = Simulator::new(&queue(Lie::Jump, f64::NAN).unwrap()).mean_backlog(1e4);
    assert_eq!(blamed(simulated.map(drop)), "sampler");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn nothing_panics_or_hangs(liar in liar(), role in 0..3, kind: u8, arguments in uniform3(0.05..0.95)) {
        let shaped = LeakyBucket::new(2.0, 0.1, 1.0)?;
        let traffic = Superposition::new([(&liar as &dyn ArrivalModel).times(3), (&shaped as &dyn ArrivalModel).times(1)])?;
        match role {
            0 => accepted(Queue::new(liar, 0.75)).map(|queue| exercise::queue(&queue, arguments)),
            1 => accepted(Queue::new(&traffic, 2.5)).map(|queue| exercise::queue(&queue, arguments)),
            _ => accepted(Queue::with_server(shaped, liar)).map(|queue| exercise::queue(&queue, arguments)),
        };
        exercise::model(&traffic, [arguments[0], 1.0]);
        exercise::sizing(&liar, kind, arguments);
    }
}
