//! Quantities, one per slot, that tell apart the situations a trace can be in.
//!
//! The amounts have mean 1 and start where the repeated trace leaves every queue empty.

use std::{array, iter, ops::Range};

use crate::trace::replay::next_backlog;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Signal {
    /// The slot's own amount.
    Amount,
    /// The mean of the block of `width` slots that holds this one.
    Average { width: usize },
    /// The backlog of a queue, on a scale that is linear up to `buffer` and logarithmic beyond.
    /// It remembers as far back as that queue does.
    Backlog { capacity: f32, buffer: f32 },
    /// The backlog that the burst now arriving will reach, on the same scale. It holds still
    /// through the burst, where a backlog would flicker between states and lose the memory.
    Burst { capacity: f32, buffer: f32 },
    /// The share gone by of a cycle of `period` slots.
    Phase { period: f64 },
    /// The share gone by of the time from one large burst to the next: a phase for cycles that drift.
    Rhythm,
}

/// A signal at one byte a slot. `values[code]` has mean 0 and variance 1 over the trace.
pub(super) struct Coded {
    pub codes: Vec<u8>,
    pub values: [f32; 256],
}

impl Signal {
    pub fn measure(self, amounts: &[f32]) -> Coded {
        let linear = |code: u8| f32::from(code);
        match self {
            Self::Amount => rates(amounts.iter().copied()),
            Self::Average { width } => rates(amounts.chunks(width).flat_map(|block| {
                let total: f64 = block.iter().copied().map(f64::from).sum();
                iter::repeat_n(total as f32 / block.len() as f32, block.len())
            })),
            Self::Backlog { capacity, buffer } => {
                let backlogs = amounts.iter().scan(0.0, move |backlog, &amount| {
                    *backlog = next_backlog(*backlog, amount, capacity);
                    Some(*backlog)
                });
                let scale = Compander::new(buffer, backlogs.clone().fold(0.0, f32::max));
                Coded::new(backlogs.map(|size| scale.code(size)).collect(), linear)
            }
            Self::Burst { capacity, buffer } => {
                let bursts = bursts(amounts, capacity);
                let largest = bursts.iter().map(|burst| burst.size).fold(0.0, f32::max);
                let scale = Compander::new(buffer, largest);
                let mut codes = vec![0; amounts.len()];
                for burst in bursts {
                    codes[burst.slots].fill(scale.code(burst.size));
                }
                Coded::new(codes, linear)
            }
            Self::Phase { period } => {
                let phase = |slot: usize| (slot as f64 + 0.5) / period;
                let codes = (0..amounts.len()).map(|slot| (256.0 * phase(slot)) as u64 as u8);
                Coded::new(codes.collect(), linear)
            }
            Self::Rhythm => Coded::new(rhythm(amounts), linear),
        }
    }
}

impl Coded {
    fn new(codes: Vec<u8>, value_of: impl Fn(u8) -> f32) -> Self {
        let mut shares = [0.0; 256];
        for &code in &codes {
            shares[usize::from(code)] += 1.0 / codes.len() as f64;
        }
        let raw: [f64; 256] = array::from_fn(|code| f64::from(value_of(code as u8)));
        let average = |values: [f64; 256]| iter::zip(values, shares).map(|(v, s)| v * s).sum();
        let mean: f64 = average(raw);
        let variance: f64 = average(raw.map(|value| (value - mean).powi(2)));
        let varies = shares.iter().filter(|&&share| share > 0.0).count() > 1;
        let scale = if varies { variance.sqrt().recip() } else { 0.0 };
        let values = raw.map(|value| ((value - mean) * scale) as f32);
        Self { codes, values }
    }
}

/// Codes rates by their logarithm, for range, and values them by their square root, which gives
/// the large ones more states than a logarithm would without giving them all.
fn rates(rates: impl Iterator<Item = f32> + Clone) -> Coded {
    let scale = Compander::new(0.25, rates.clone().fold(0.0, f32::max));
    let codes = rates.map(|rate| scale.code(rate)).collect();
    Coded::new(codes, |code| scale.size(code).sqrt())
}

/// Spreads sizes over a byte by about log(1 + size/knee), read off the bits of the float. Only 0
/// has the code 0.
struct Compander {
    knee: f32,
    bits_per_code: f32,
}

impl Compander {
    const ONE: u32 = 1.0_f32.to_bits();

    fn new(knee: f32, largest: f32) -> Self {
        let bits = (1.0 + largest / knee).to_bits() - Self::ONE;
        Self {
            knee,
            bits_per_code: bits.max(1) as f32 / 254.0,
        }
    }

    fn code(&self, size: f32) -> u8 {
        let bits = (1.0 + size / self.knee).to_bits() - Self::ONE;
        (bits as f32 / self.bits_per_code + 0.999) as u8
    }

    fn size(&self, code: u8) -> f32 {
        let bits = (f32::from(code) * self.bits_per_code) as u32;
        (f32::from_bits(Self::ONE + bits) - 1.0) * self.knee
    }
}

/// The slots from the start of a busy period to its greatest backlog, and that backlog.
struct Burst {
    slots: Range<usize>,
    size: f32,
}

fn bursts(amounts: &[f32], capacity: f32) -> Vec<Burst> {
    let mut bursts: Vec<Burst> = Vec::new();
    let mut backlog = 0.0;
    for (slot, &amount) in amounts.iter().enumerate() {
        let was_idle = backlog == 0.0;
        backlog = next_backlog(backlog, amount, capacity);
        if was_idle && backlog > 0.0 {
            bursts.push(Burst {
                slots: slot..slot + 1,
                size: backlog,
            });
        } else if let Some(burst) = bursts.last_mut().filter(|burst| backlog > burst.size) {
            (burst.slots.end, burst.size) = (slot + 1, backlog);
        }
    }
    bursts
}

fn rhythm(amounts: &[f32]) -> Vec<u8> {
    /// High enough for a cyclic source's queue to empty in each cycle.
    const CAPACITY: f32 = 1.3;
    let bursts = bursts(amounts, CAPACITY);
    let sizes = || bursts.iter().map(|burst| f64::from(burst.size));
    let typical = sizes().map(|size| size * size).sum::<f64>() / sizes().sum::<f64>();
    let large = bursts.iter().filter(|b| f64::from(b.size) > 0.4 * typical);
    let mut starts: Vec<usize> = large.map(|burst| burst.slots.start).collect();
    starts.extend(starts.first().map(|first| first + amounts.len()));

    let mut codes = vec![0; amounts.len()];
    for cycle in starts.windows(2) {
        let length = (cycle[1] - cycle[0]) as f32;
        for (age, slot) in (cycle[0]..cycle[1]).enumerate() {
            codes[slot % amounts.len()] = (256.0 * age as f32 / length) as u8;
        }
    }
    codes
}
