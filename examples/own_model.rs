//! A model written outside the crate: `cargo run --release --example own_model`

use rand_distr::{Distribution, StandardNormal};
use tailbound::models::{
    Eigenfunction, MarkovModulated, Piece, Random, Sampler, Superposition, TiltedSampler,
};
use tailbound::{ArrivalModel, Clock, Error, Queue, Simulator, Target};

/// Independent Gaussian slots. Having no state, the model can be its own sampler.
#[derive(Clone, Copy)]
struct GaussianSlots {
    mean: f64,
    variance: f64,
}

impl ArrivalModel for GaussianSlots {
    fn clock(&self) -> Clock {
        Clock::Slotted
    }
    fn mean_rate(&self) -> f64 {
        self.mean
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(theta * (self.mean + 0.5 * self.variance * theta))
    }
    fn eigenfunction(&self, _theta: f64) -> Result<Eigenfunction, Error> {
        Ok(Eigenfunction::independent_increments())
    }
    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(Box::new(*self))
    }
    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        // Reweighting a Gaussian by exp(θx) moves its mean.
        let mean = self.mean + theta * self.variance;
        Ok(Box::new(Self { mean, ..*self }))
    }
}

impl Sampler for GaussianSlots {
    fn restart(&mut self, _random: &mut Random) {}
    fn next_piece(&mut self, random: &mut Random) -> Piece {
        let score: f64 = StandardNormal.sample(random);
        Piece::slot(self.mean + self.variance.sqrt() * score)
    }
}

impl TiltedSampler for GaussianSlots {
    fn ln_eigenfunction(&self) -> f64 {
        0.0
    }
}

fn main() -> Result<(), Error> {
    let (mean, variance) = (10.0, 4.0);
    let data = GaussianSlots { mean, variance };
    let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(20);
    let traffic = Superposition::new([&data as &dyn ArrivalModel, &calls])?;

    let target = Target::backlog(60.0, 1e-9)?;
    let capacity = target.capacity_for(&traffic)?;
    println!("{target} needs a capacity of {capacity:.3}");

    let queue = Queue::new(traffic, capacity)?;
    let (bounds, simulator) = (queue.bounds()?, Simulator::new(&queue));
    let plain = simulator.tail(&[10.0], 1e6)?.remove(0);
    for (level, estimate) in [(10.0, plain), (60.0, simulator.rare_tail(60.0, 0.02)?)] {
        println!("{estimate}, bound {:.4e}", bounds.upper(level));
        assert!(estimate.interval().0 <= bounds.upper(level));
    }
    Ok(())
}
