//! Earliest deadline first for two fluid flows, and so also FIFO.
//!
//! Traffic of the flow with the later deadline waits at low priority for the gap between the
//! deadlines. It is then due, and joins the other flow's traffic in one FIFO line.

use std::collections::VecDeque;

use super::hop::Tank;

/// Stretches of fluid in the order of their arrival, each of one kind.
#[derive(Debug, Clone, Default)]
struct Line<Kind> {
    stretches: VecDeque<(Tank, Kind)>,
    /// Whether the last stretch is still flowing in.
    is_open: bool,
}

impl<Kind> Line<Kind> {
    fn add(&mut self, amount: f64, kind: Kind) {
        if amount > 0.0 {
            self.stretches.push_back((Tank::holding(amount), kind));
            self.is_open = false;
        }
    }

    /// Makes room for `inflow`, in the last stretch if it `continues` that one.
    fn open(&mut self, inflow: f64, kind: Kind, continues: impl Fn(&Kind) -> bool) {
        let goes_on = self.is_open && self.stretches.back().is_some_and(|last| continues(&last.1));
        self.is_open = inflow > 0.0;
        if self.is_open && !goes_on {
            self.stretches.push_back((Tank::default(), kind));
        }
    }

    /// The time until the first stretch is gone.
    fn plan(&mut self, inflow: f64, outflow: f64) -> f64 {
        let is_single = self.stretches.len() == 1;
        if let Some((last, _)) = self.stretches.back_mut() {
            last.plan(inflow);
        }
        let drift = if is_single {
            inflow - outflow
        } else {
            -outflow
        };
        self.stretches
            .front_mut()
            .map_or(f64::INFINITY, |(first, _)| first.plan(drift))
    }

    fn advance(&mut self, time: f64) {
        if self.stretches.len() > 1
            && let Some((last, _)) = self.stretches.back_mut()
        {
            last.advance(time);
        }
        if let Some((first, _)) = self.stretches.front_mut() {
            first.advance(time);
            if first.level == 0.0 {
                self.stretches.pop_front();
            }
        }
    }

    fn first(&self) -> Option<&Kind> {
        self.stretches.front().map(|first| &first.1)
    }
}

/// When the oldest traffic of a stretch is due, and the rate at which it arrived.
#[derive(Debug, Clone, Copy, Default)]
struct Wait {
    due: f64,
    rate: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Deadlines {
    /// The flow with the later deadline.
    patient: usize,
    gap: f64,
    /// With the share of each flow.
    ready: Line<[f64; 2]>,
    waiting: Line<Wait>,
    /// How fast service moves the first waiting stretch's due time.
    reprieve: f64,
    /// The time until that stretch is due, which is 0 while it flows into the ready line.
    due_in: f64,
}

impl Deadlines {
    /// The through flow's deadline is `window` later than the cross traffic's.
    pub(super) fn new(window: f64) -> Self {
        Self {
            patient: usize::from(window < 0.0),
            gap: window.abs(),
            ready: Line::default(),
            waiting: Line::default(),
            reprieve: 0.0,
            due_in: f64::INFINITY,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ready.stretches.is_empty() && self.waiting.stretches.is_empty()
    }

    /// The cross traffic is taken first, so that it wins ties.
    pub(super) fn add(&mut self, amounts: [f64; 2], now: f64) {
        for flow in [1, 0] {
            if flow == self.patient {
                let (due, rate) = (now + self.gap, f64::INFINITY);
                self.waiting.add(amounts[flow], Wait { due, rate });
                self.release_jumps(now);
            } else {
                self.ready.add(amounts[flow], only(flow));
            }
        }
    }

    fn release_jumps(&mut self, now: f64) {
        while let Some(&(tank, wait)) = self.waiting.stretches.front()
            && wait.rate == f64::INFINITY
            && wait.due <= now
        {
            self.ready.add(tank.level, only(self.patient));
            self.waiting.stretches.pop_front();
        }
    }

    pub(super) fn plan(&mut self, rates: &mut [f64], capacity: f64, now: Option<f64>) -> f64 {
        let (patient, urgent) = (self.patient, 1 - self.patient);
        let inflow = rates[patient];
        let wait = Wait {
            due: now.unwrap_or(0.0) + self.gap,
            rate: inflow,
        };
        self.waiting.open(inflow, wait, |last| last.rate == inflow);
        if let Some(now) = now {
            self.release_jumps(now);
        }
        let first = self.waiting.first().copied();
        let timed = first.zip(now);
        let released = timed
            .filter(|(first, now)| first.due <= *now)
            .map(|(first, _)| first.rate);

        let mut joining = [0.0; 2];
        (joining[urgent], joining[patient]) = (rates[urgent], released.unwrap_or(0.0));
        let mut total = joining[0] + joining[1];
        let is_queueing = !self.ready.stretches.is_empty() || total > capacity;
        let leaving = if is_queueing {
            let mix = joining.map(|rate| rate / total);
            self.ready.open(total, mix, |last| *last == mix);
            let shares = self.ready.first().copied().unwrap_or_default();
            (rates[0], rates[1]) = (capacity * shares[0], capacity * shares[1]);
            joining[patient]
        } else {
            // The urgent flow passes straight through, and the rest goes to the waiting line.
            let has_backlog = self
                .waiting
                .stretches
                .front()
                .is_some_and(|first| first.0.level > 0.0);
            let demand = if has_backlog { f64::INFINITY } else { inflow };
            (rates[patient], total) = (demand.min(capacity - rates[urgent]), 0.0);
            rates[patient]
        };

        self.reprieve = first.map_or(0.0, |first| leaving / first.rate);
        self.due_in = match timed {
            Some(_) if released.is_some() && is_queueing => 0.0,
            Some((first, now)) if released.is_none() && self.reprieve < 1.0 => {
                (first.due - now) / (1.0 - self.reprieve)
            }
            _ => f64::INFINITY,
        };
        let until = self
            .ready
            .plan(total, capacity)
            .min(self.waiting.plan(inflow, leaving));
        if self.due_in > 0.0 {
            until.min(self.due_in)
        } else {
            until
        }
    }

    /// `now` is the time once `time` has passed, or the instant at which service is spent.
    pub(super) fn advance(&mut self, time: f64, now: f64) {
        if let Some((_, first)) = self.waiting.stretches.front_mut() {
            first.due = if time >= self.due_in {
                now
            } else {
                first.due + self.reprieve * time
            };
        }
        self.ready.advance(time);
        self.waiting.advance(time);
    }
}

fn only(flow: usize) -> [f64; 2] {
    if flow == 0 { [1.0, 0.0] } else { [0.0, 1.0] }
}
