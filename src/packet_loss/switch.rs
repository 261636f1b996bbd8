//! Parallel links, cell by cell.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Assignment;
use crate::models::Random;

/// An idle link is usually found by a few draws, which spares a pass over all the links.
const IDLE_LINK_DRAWS: usize = 4;

/// What became of the packets that have sent their last cell.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Counts {
    pub(super) cells: u64,
    pub(super) lost_cells: u64,
    pub(super) packets: u64,
    pub(super) lost_packets: u64,
}

impl Counts {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            cells: self.cells + other.cells,
            lost_cells: self.lost_cells + other.lost_cells,
            packets: self.packets + other.packets,
            lost_packets: self.lost_packets + other.lost_packets,
        }
    }
}

/// A packet whose cells are still arriving.
#[derive(Debug, Clone, Copy)]
struct Packet {
    class: usize,
    cells: u64,
    to_come: u64,
    lost: u64,
}

/// Service is first come first served at a cell a slot, so a cell's leaving time is known as it
/// joins, and no cell need be stored.
#[derive(Debug, Clone, Default)]
struct Link {
    /// The cells held, with the one being sent.
    held: u64,
    arriving: Vec<Packet>,
}

impl Link {
    /// The queue as a new packet sees it: with the cells already due in this slot. Without them, a
    /// link that is passing a packet through would look idle.
    fn length(&self, buffer: u64) -> u64 {
        (self.held + self.arriving.len() as u64).min(buffer)
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Class {
    arriving_packets: u64,
    /// The first slot in which none of its admitted cells is left.
    gone_at: u64,
    latest_link: usize,
    counts: Counts,
}

/// The links and classes in one slot, after its departures.
#[derive(Debug, Clone)]
pub(super) struct Switch {
    assignment: Assignment,
    buffer: u64,
    slot: u64,
    links: Vec<Link>,
    classes: Vec<Class>,
}

impl Switch {
    pub(super) fn new(classes: usize, links: usize, buffer: u64, assignment: Assignment) -> Self {
        Self {
            assignment,
            buffer,
            slot: 0,
            links: vec![Link::default(); links],
            classes: vec![Class::default(); classes],
        }
    }

    /// Assigns a packet whose first cell arrives in this slot. It has at least one cell.
    pub(super) fn start_packet(&mut self, class: usize, cells: u64, random: &mut Random) -> usize {
        let link = self.pick_link(self.classes[class], random);
        self.links[link].arriving.push(Packet {
            class,
            cells,
            to_come: cells,
            lost: 0,
        });
        self.classes[class].arriving_packets += 1;
        self.classes[class].latest_link = link;
        link
    }

    /// Admits this slot's cells in random order, then moves to the next slot and sends.
    pub(super) fn finish_slot(&mut self, random: &mut Random) {
        for link in &mut self.links {
            if link.arriving.len() > 1 {
                link.arriving.shuffle(random);
            }
            link.arriving.retain_mut(|packet| {
                let class = &mut self.classes[packet.class];
                if link.held < self.buffer {
                    link.held += 1;
                    class.gone_at = class.gone_at.max(self.slot + link.held);
                } else {
                    packet.lost += 1;
                }
                packet.to_come -= 1;
                if packet.to_come == 0 {
                    class.finish(packet);
                }
                packet.to_come > 0
            });
            link.held = link.held.saturating_sub(1);
        }
        self.slot += 1;
    }

    /// Each class's counts since the last call.
    pub(super) fn take_counts(&mut self) -> Vec<Counts> {
        let classes = self.classes.iter_mut();
        classes
            .map(|class| std::mem::take(&mut class.counts))
            .collect()
    }

    /// Rules (i) to (iii). An idle link is a shortest one, so only rule (ii) needs a case.
    fn pick_link(&self, class: Class, random: &mut Random) -> usize {
        let length = |link: &usize| self.links[*link].length(self.buffer);
        let all = 0..self.links.len();
        let mut drawn = (0..IDLE_LINK_DRAWS).map(|_| random.random_range(all.clone()));
        if let Some(idle) = drawn.find(|link| length(link) == 0) {
            return idle;
        }
        let least = all.clone().map(|link| length(&link)).min().unwrap_or(0);
        let is_present = class.arriving_packets > 0 || class.gone_at > self.slot;
        if self.assignment == Assignment::ClassAffinity && is_present && least > 0 {
            return class.latest_link;
        }
        let mut shortest = all.filter(|link| length(link) == least);
        let choice = random.random_range(0..shortest.clone().count());
        shortest.nth(choice).unwrap_or(0)
    }
}

impl Class {
    fn finish(&mut self, packet: &Packet) {
        self.arriving_packets -= 1;
        self.counts = self.counts.plus(Counts {
            cells: packet.cells,
            lost_cells: packet.lost,
            packets: 1,
            lost_packets: u64::from(packet.lost > 0),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two busy links. Class 0 has two packets on the one returned, and class 1 has one on the other.
    fn congested(assignment: Assignment, random: &mut Random) -> (Switch, usize) {
        let mut switch = Switch::new(3, 2, 100, Assignment::ClassAffinity);
        let long = switch.start_packet(0, 10, random);
        assert_ne!(switch.start_packet(1, 50, random), long);
        assert_eq!(switch.start_packet(0, 10, random), long);
        switch.assignment = assignment;
        (switch, long)
    }

    #[test]
    fn a_class_with_no_cells_joins_a_shortest_queue() {
        for random in &mut (0..20).map(Random::new).collect::<Vec<_>>() {
            let (mut switch, long) = congested(Assignment::ClassAffinity, random);
            assert_ne!(switch.start_packet(2, 1, random), long);
        }
    }

    #[test]
    fn a_class_keeps_to_its_link_until_its_last_cell_has_left() {
        let random = &mut Random::new(1);
        let (mut switch, long) = congested(Assignment::ClassAffinity, random);
        // Its 20 cells leave in slots 1 to 20, and other cells keep that link the longer one.
        for slot in 0..=20 {
            let picked = switch.pick_link(switch.classes[0], random);
            assert_eq!(picked == long, slot < 20, "slot {slot}");
            if slot == 15 {
                switch.links[long].held += 30;
            }
            switch.finish_slot(random);
        }
    }

    #[test]
    fn an_idle_link_comes_before_the_class_s_own() {
        for random in &mut (0..20).map(Random::new).collect::<Vec<_>>() {
            let mut switch = Switch::new(1, 8, 100, Assignment::ClassAffinity);
            let mut used: Vec<usize> = Vec::new();
            for _ in 0..8 {
                used.push(switch.start_packet(0, 50, random));
                switch.finish_slot(random);
            }
            used.sort_unstable();
            assert_eq!(used, [0, 1, 2, 3, 4, 5, 6, 7]);
        }
    }

    #[test]
    fn shortest_queue_ignores_the_class() {
        let random = &mut Random::new(1);
        let (mut switch, long) = congested(Assignment::ShortestQueue, random);
        assert_ne!(switch.start_packet(0, 1, random), long);
    }

    #[test]
    fn two_packets_at_once_lose_all_but_the_buffer() {
        let random = &mut Random::new(1);
        let mut switch = Switch::new(1, 1, 4, Assignment::ClassAffinity);
        switch.start_packet(0, 10, random);
        switch.start_packet(0, 10, random);
        (0..10).for_each(|_| switch.finish_slot(random));
        // Nine cells were sent before the last two came, and four fit.
        let counts = switch.take_counts()[0];
        assert_eq!(
            (counts.cells, counts.packets, counts.lost_cells),
            (20, 2, 7)
        );
    }
}
