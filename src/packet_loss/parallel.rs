//! Classes of packets that share several links.

use super::decomposition::Decomposition;
use super::{ApproximateLoss, buffer};
use crate::models::{PoissonCluster, Superposition};
use crate::{Error, Queue, check};

/// The approximations take a step for each link, and a simulation keeps tallies for each class.
const MAX_LINKS: u64 = 10_000;
const MAX_CLASSES: u64 = 30_000;

/// The paper's β in all its figures.
const DEFAULT_CROSSOVER: f64 = 10.0;

/// How a packet's first cell picks a link. Its other cells follow it (rule iv).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Assignment {
    /// Rules (i) to (iii): while its class has cells in the system and no link is idle, a packet
    /// follows the last one of its class. Otherwise it joins a shortest queue. A class that sends
    /// too much then mostly hurts itself.
    #[default]
    ClassAffinity,
    /// Every packet joins a shortest queue, chosen at random among equals.
    ShortestQueue,
}

/// Classes of packets on parallel links, each with its own buffer and a cell sent in each slot.
///
/// The approximations need identical classes. A [`Simulator`](crate::Simulator) takes any.
///
/// ```
/// use tailbound::models::{Law, PoissonCluster};
/// use tailbound::packet_loss::ParallelLinks;
///
/// // 16 classes on 4 links, at load 0.7.
/// let class = PoissonCluster::new(0.7 * 4.0 / 16.0 / 35.0, Law::constant(35.0)?)?;
/// let links = ParallelLinks::new(&vec![class; 16], 4)?;
/// let buffer = links.approximate_buffer_for_packet_loss(1e-6)?;
/// assert!(links.approximate_loss(buffer)?.packet_loss() <= 1e-6);
/// assert!(links.approximate_loss(buffer - 1)?.packet_loss() > 1e-6);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ParallelLinks {
    classes: Vec<PoissonCluster>,
    links: usize,
    load: f64,
    assignment: Assignment,
    crossover: f64,
}

impl ParallelLinks {
    /// Independent `classes` on `links` links, under [`Assignment::ClassAffinity`].
    ///
    /// # Errors
    /// [`Error::Unstable`] at a cell a slot for each link, or more. An error if the load is under
    /// 1e-100, or past 10,000 links or 30,000 classes.
    pub fn new(classes: &[PoissonCluster], links: usize) -> Result<Self, Error> {
        let advice = "split the system into independent groups";
        let capacity = check::positive("number of links", links as f64)?;
        check::within_limit("links", capacity, MAX_LINKS, advice)?;
        check::within_limit("classes", classes.len() as f64, MAX_CLASSES, advice)?;
        let load = Queue::new(Superposition::new(classes)?, capacity)?.load();
        Ok(Self {
            classes: classes.to_vec(),
            links,
            load: check::magnitude("cells per slot on a link", load)?,
            assignment: Assignment::default(),
            crossover: DEFAULT_CROSSOVER,
        })
    }

    /// The same system under another rule.
    #[must_use]
    pub fn with_assignment(self, assignment: Assignment) -> Self {
        Self { assignment, ..self }
    }

    /// Sets β of Eq. 46, which is 10 by default. The slow term of
    /// [`approximate_loss`](Self::approximate_loss) takes over where it has fallen by this factor.
    ///
    /// # Errors
    /// Unless `crossover` is finite and at least 1.
    pub fn with_crossover(self, crossover: f64) -> Result<Self, Error> {
        let holds = (1.0..f64::INFINITY).contains(&crossover);
        let crossover = check::that(
            "crossover",
            crossover,
            holds,
            "must be finite and at least 1",
        )?;
        Ok(Self { crossover, ..self })
    }

    /// The classes, in the order given.
    #[must_use]
    pub fn classes(&self) -> &[PoissonCluster] {
        &self.classes
    }

    /// The number of links, S.
    #[must_use]
    pub fn links(&self) -> usize {
        self.links
    }

    /// The cells offered to each link in a slot, on average.
    #[must_use]
    pub fn load(&self) -> f64 {
        self.load
    }

    /// How packets pick a link.
    #[must_use]
    pub fn assignment(&self) -> Assignment {
        self.assignment
    }

    /// β of Eq. 46.
    #[must_use]
    pub fn crossover(&self) -> f64 {
        self.crossover
    }

    /// The paper's first **approximation** (Eq. 3 to 10): each link alone, fed at the rate that it
    /// sees while busy, with the cell loss at its fixed point.
    ///
    /// It is good only for buffers of a few cells. Under [`Assignment::ClassAffinity`] it falls far
    /// short at large ones, which [`approximate_loss`](Self::approximate_loss) mends.
    ///
    /// # Errors
    /// If `buffer` is 0. [`Error::Unsupported`] if the classes differ.
    pub fn approximate_small_buffer_loss(&self, buffer: u64) -> Result<ApproximateLoss, Error> {
        self.decomposition()?.plain(buffer::checked(buffer)?)
    }

    /// The hybrid **approximation** (Eq. 44 to 46) with `buffer` cells at each link: the first
    /// approximation at small buffers, and at large ones the decay of a link that one class keeps to.
    ///
    /// # Errors
    /// If `buffer` is 0. [`Error::Unsupported`] if the classes differ or are fewer than the links,
    /// or under [`Assignment::ShortestQueue`].
    pub fn approximate_loss(&self, buffer: u64) -> Result<ApproximateLoss, Error> {
        self.hybrid_decomposition()?
            .hybrid(buffer::checked(buffer)?, self.crossover)
    }

    /// The least buffer at which the [`approximate_loss`](Self::approximate_loss) of packets is at
    /// most `ratio`. The true loss may be higher: check the answer by simulation.
    ///
    /// # Errors
    /// As `approximate_loss`, or unless `ratio` lies strictly between 0 and 1, or if the buffer
    /// would pass 2^53 cells.
    pub fn approximate_buffer_for_packet_loss(&self, ratio: f64) -> Result<u64, Error> {
        let system = self.hybrid_decomposition()?;
        buffer::least(ratio, |buffer| {
            Ok(system.hybrid(buffer as f64, self.crossover)?.packet_loss())
        })
    }

    fn hybrid_decomposition(&self) -> Result<Decomposition<'_>, Error> {
        if self.assignment != Assignment::ClassAffinity || self.classes.len() < self.links {
            return Err(Error::unsupported(
                "the hybrid approximation",
                "`Assignment::ClassAffinity` and a class or more for each link; simulation does not",
            ));
        }
        self.decomposition()
    }

    fn decomposition(&self) -> Result<Decomposition<'_>, Error> {
        match &self.classes[..] {
            [first, others @ ..] if others.iter().all(|class| class == first) => {
                Ok(Decomposition {
                    cells: first.cells(),
                    load: self.load,
                    classes: self.classes.len(),
                    links: self.links,
                })
            }
            _ => Err(Error::unsupported(
                "approximating the loss",
                "identical classes; simulation does not",
            )),
        }
    }
}
