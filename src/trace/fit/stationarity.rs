//! Notices a trace whose level plainly changes.

use super::FitWarning;

const BLOCKS: usize = 32;
/// A shorter stretch at another level may be one burst, or a part of a cycle.
const LEAST_BLOCKS: usize = 7;
/// A smaller change of the mean is within the error of the fit.
const LEAST_FACTOR: f64 = 1.3;
/// The share of pairs of blocks, one from each side, that must agree on which side is higher.
const LEAST_AGREEMENT: f64 = 0.98;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct LevelShift {
    pub slot: usize,
    pub mean_before: f64,
    pub mean_after: f64,
}

impl LevelShift {
    /// The clearest point at which nearly all of the trace before is higher, or lower, than nearly
    /// all of it after. Ranks decide, so that no single burst can.
    pub fn find(amounts: &[f64]) -> Option<Self> {
        if amounts.len() < BLOCKS {
            return None;
        }
        let edge = |block: usize| (block as u64 * amounts.len() as u64 / BLOCKS as u64) as usize;
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let blocks: Vec<f64> = (0..BLOCKS)
            .map(|block| mean(&amounts[edge(block)..edge(block + 1)]))
            .collect();

        let shifts = (LEAST_BLOCKS..=BLOCKS - LEAST_BLOCKS).filter_map(|cut| {
            let (before, after) = blocks.split_at(cut);
            let (low, high) = match mean(before) < mean(after) {
                true => (before, after),
                false => (after, before),
            };
            let above = |level: &f64| high.iter().filter(|&block| block > level).count();
            let pairs = (low.len() * high.len()) as f64;
            let agreement = low.iter().map(above).sum::<usize>() as f64 / pairs;
            let plain = agreement >= LEAST_AGREEMENT && mean(high) >= LEAST_FACTOR * mean(low);
            plain.then_some(((mean(high) - mean(low)) * pairs.sqrt(), cut))
        });
        let (_, cut) = shifts.max_by(|left, right| left.0.total_cmp(&right.0))?;
        Some(Self {
            slot: edge(cut),
            mean_before: mean(&amounts[..edge(cut)]),
            mean_after: mean(&amounts[edge(cut)..]),
        })
    }

    pub fn warning(self) -> FitWarning {
        FitWarning::NotStationary {
            slot: self.slot,
            mean_before: self.mean_before,
            mean_after: self.mean_after,
        }
    }
}
