//! The least value of a function over whole numbers, for parameters that are all valid.

use std::ops::RangeInclusive;

use crate::Error;

/// Where to look for a minimum.
#[derive(Debug, Clone)]
pub(super) struct Grid {
    /// Every `stride`-th point of this range is tried.
    pub(super) scan: RangeInclusive<i32>,
    pub(super) stride: i32,
    /// The search then goes downhill from the best one, within this range.
    pub(super) limits: RangeInclusive<i32>,
}

impl Grid {
    /// The best point found and its value. While every value is +∞ the search moves down.
    pub(super) fn least(
        &self,
        mut function: impl FnMut(i32) -> Result<f64, Error>,
    ) -> Result<(i32, f64), Error> {
        let mut best = (*self.scan.start(), f64::INFINITY);
        for point in self.scan.clone().step_by(self.stride as usize) {
            let value = function(point)?;
            if value < best.1 {
                best = (point, value);
            }
        }
        let mut stride = self.stride;
        while stride > 0 && best.1 > f64::NEG_INFINITY {
            let first_pass = stride == self.stride;
            for step in [-stride, stride] {
                let start = best.0;
                while self.limits.contains(&(best.0 + step))
                    && !(first_pass && self.scan.contains(&(best.0 + step)))
                {
                    let value = function(best.0 + step)?;
                    let escapes = first_pass && step < 0 && best.1 == f64::INFINITY;
                    if !(value < best.1 || escapes) {
                        break;
                    }
                    best = (best.0 + step, value);
                }
                if best.0 != start {
                    break;
                }
            }
            stride /= 2;
        }
        Ok(best)
    }
}
