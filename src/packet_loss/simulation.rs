//! Simulation of parallel links, on the crate's driver.

use std::f64::consts::PI;
use std::iter;

use super::switch::{Counts, Switch};
use super::{Assignment, LossEstimates, ParallelLinks, SimulatedLoss, buffer};
use crate::models::law::Draw;
use crate::models::sampling::waiting_time;
use crate::models::{Law, PoissonCluster, Random};
use crate::numeric::variates::Categorical;
use crate::simulation::driver::{Replicator, Watch};
use crate::simulation::estimate::Subject;
use crate::simulation::plan::{Pace, Plan, WARM_UP_NATS};
use crate::simulation::tally::Ratio;
use crate::{ArrivalModel, Error, Simulator, check};

/// What is estimated for all classes and for each, and whether it is a share.
const QUANTITIES: [(&str, bool); 3] = [
    ("cell loss", true),
    ("packet loss", true),
    ("cells per lost packet", false),
];

/// Packets of no cells must be drawn too. Other packets come at under one a slot for each link.
const MAX_PACKETS_PER_LINK_SLOT: u64 = 1000;

/// Cell-level simulation of parallel links.
impl Simulator<'_, ParallelLinks> {
    /// Cell loss, packet loss and κ, overall and by class, with `buffer` cells at each link.
    /// `horizon` is the number of slots measured; warm-up comes on top.
    ///
    /// In each slot every link first sends a cell. New packets then pick their links, counting the
    /// cells that are due in the slot. Last, each link admits the slot's cells in random order
    /// until it is full. A packet goes on sending after it has lost a cell.
    ///
    /// ```
    /// use tailbound::Simulator;
    /// use tailbound::models::{Law, PoissonCluster};
    /// use tailbound::packet_loss::ParallelLinks;
    ///
    /// let class = |load: f64| PoissonCluster::new(load / 10.0, Law::constant(10.0)?);
    /// let links = ParallelLinks::new(&[class(1.4)?, class(0.3)?], 2)?;
    /// let loss = Simulator::new(&links).seed(1).loss(30, 1e6)?;
    ///
    /// // The greedy class mostly hurts itself.
    /// let [greedy, modest] = [0, 1].map(|class| loss.by_class()[class].packet_loss().value());
    /// assert!(greedy > 2.0 * modest);
    /// # Ok::<(), tailbound::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `buffer` is 0 or `horizon` is not positive. [`Error::LimitExceeded`] if the horizon holds
    /// over 10^14 steps (a step is a link in a slot, or a packet), if warm-up would cost over four
    /// times the horizon and over 3·10^7 steps, or at over 1,000 packets a slot for each link,
    /// counting those of no cells.
    pub fn loss(&self, buffer: u64, horizon: f64) -> Result<SimulatedLoss, Error> {
        let (system, cells) = (self.system, buffer::checked(buffer)?);
        let arrivals = Arrivals::new(system)?;
        let pace = Pace {
            slotted: true,
            steps_per_time: system.links() as f64 + arrivals.packet_rate,
            warm_up: warm_up(system, cells),
            repeats: false,
        };
        let subjects = subjects(system, buffer);
        let plan = Plan::new(&self.options, pace, horizon, subjects.len())?;
        let estimates = plan.estimate(&self.options, subjects, || {
            Ok(Replication {
                system,
                arrivals: &arrivals,
                buffer,
                plan,
            })
        })?;
        let mut estimates = estimates.into_iter();
        let groups = iter::from_fn(|| {
            Some(LossEstimates {
                cell_loss: estimates.next()?,
                packet_loss: estimates.next()?,
                cells_per_lost_packet: estimates.next()?,
            })
        });
        Ok(SimulatedLoss {
            groups: groups.collect(),
        })
    }
}

/// The packets of all classes, as one Poisson stream.
struct Arrivals {
    packet_rate: f64,
    class: Categorical,
    /// For each class, its entry of `lengths`. Neighbours with one law share it.
    length_of: Vec<usize>,
    lengths: Vec<Draw>,
}

impl Arrivals {
    fn new(system: &ParallelLinks) -> Result<Self, Error> {
        let rates = system.classes().iter().map(PoissonCluster::packet_rate);
        let packet_rate: f64 = rates.clone().sum();
        check::within_limit(
            "packets in a slot for each link",
            packet_rate / system.links() as f64,
            MAX_PACKETS_PER_LINK_SLOT,
            "leave packets of no cells out of the law",
        )?;
        let (mut length_of, mut lengths) = (Vec::new(), Vec::new());
        for alike in system.classes().chunk_by(|a, b| a.cells() == b.cells()) {
            length_of.extend(iter::repeat_n(lengths.len(), alike.len()));
            lengths.push(Draw::new(alike[0].cells(), 0.0));
        }
        Ok(Self {
            packet_rate,
            class: Categorical::new(rates),
            length_of,
            lengths,
        })
    }

    /// A packet's class and number of cells.
    fn draw(&self, random: &mut Random) -> (usize, u64) {
        let class = self.class.draw(random);
        let cells = self.lengths[self.length_of[class]].sum(1.0, random);
        (class, cells as u64)
    }
}

struct Replication<'a> {
    system: &'a ParallelLinks,
    arrivals: &'a Arrivals,
    buffer: u64,
    plan: Plan,
}

impl Replication<'_> {
    /// Runs `slots` more slots, and returns each class's counts over them.
    fn advance(
        &self,
        switch: &mut Switch,
        slots: f64,
        random: &mut Random,
        watch: &mut Watch<'_>,
    ) -> Vec<Counts> {
        let mut until_packet = waiting_time(self.arrivals.packet_rate, random);
        for _ in 0..slots as u64 {
            let mut steps = self.system.links() as u64;
            while until_packet < 1.0 {
                if let (class, cells @ 1..) = self.arrivals.draw(random) {
                    switch.start_packet(class, cells, random);
                }
                until_packet += waiting_time(self.arrivals.packet_rate, random);
                steps += 1;
            }
            until_packet -= 1.0;
            switch.finish_slot(random);
            if !watch.step(steps) {
                break;
            }
        }
        switch.take_counts()
    }
}

impl Replicator for Replication<'_> {
    fn run(
        &mut self,
        random: &mut Random,
        watch: &mut Watch<'_>,
        results: &mut [Ratio],
    ) -> Result<(), Error> {
        let (system, length) = (self.system, self.plan.length);
        let (classes, links) = (system.classes().len(), system.links());
        let switch = &mut Switch::new(classes, links, self.buffer, system.assignment());
        self.advance(switch, self.plan.warm_up, random, watch);
        let by_class = self.advance(switch, length, random, watch);

        let overall = by_class
            .iter()
            .copied()
            .fold(Counts::default(), Counts::plus);
        let ratio = |part: u64, whole: u64| Ratio {
            part: part as f64 / length,
            whole: whole as f64 / length,
        };
        let groups = results.chunks_exact_mut(QUANTITIES.len());
        for (group, counts) in groups.zip(iter::once(overall).chain(by_class)) {
            group.copy_from_slice(&[
                ratio(counts.lost_cells, counts.cells),
                ratio(counts.lost_packets, counts.packets),
                ratio(counts.lost_cells, counts.lost_packets),
            ]);
        }
        Ok(())
    }
}

/// The slots that the system takes to forget an empty start: whole packets must pass, and the
/// backlog must settle. As a Brownian motion of drift d and variance v between walls K apart, it
/// does so at the rate d²/2v + π²v/2K². The slower of one link alone and all links pooled is taken.
fn warm_up(system: &ParallelLinks, buffer: f64) -> f64 {
    let links = system.links() as f64;
    let (mut variance, mut longest) = (0.0, 0.0_f64);
    for class in system
        .classes()
        .iter()
        .filter(|class| class.mean_rate() > 0.0)
    {
        let length = length_around_a_cell(class.cells());
        variance += class.mean_rate() * length / links;
        longest = longest.max(length);
    }
    let by_drift = (1.0 - system.load()).powi(2) / (2.0 * variance);
    let by_walls = 0.5 * variance * (PI / buffer).powi(2);
    let settling = (by_drift + by_walls).min(by_drift * links + by_walls / links);
    WARM_UP_NATS * (longest + settling.recip())
}

/// E\[X²\]/E\[X\]: the mean length of the packet that a random cell belongs to.
fn length_around_a_cell(cells: &Law) -> f64 {
    cells.mean() + cells.variance() / cells.mean()
}

fn subjects(system: &ParallelLinks, buffer: u64) -> Vec<Subject> {
    let classes = system.classes();
    let by_place = |value: fn(&PoissonCluster) -> f64| -> f64 {
        let places = classes.iter().zip(1_u32..);
        places
            .map(|(class, place)| value(class) * f64::from(place).sqrt())
            .sum()
    };
    let fingerprint = vec![
        system.links() as f64,
        classes.len() as f64,
        f64::from(system.assignment() == Assignment::ClassAffinity),
        by_place(PoissonCluster::packet_rate),
        by_place(|class| class.cells().mean()),
        by_place(|class| class.cells().variance()),
    ];
    let owners = (0..classes.len()).map(|class| format!(" of class {class}"));
    let group = |owner: String| {
        QUANTITIES.map(|(quantity, is_share)| Subject {
            name: format!("{quantity}{owner} with a buffer of {buffer}"),
            is_share,
            system: fingerprint.clone(),
        })
    };
    iter::once(String::new())
        .chain(owners)
        .flat_map(group)
        .collect()
}
