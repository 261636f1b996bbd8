//! Straight lines over the log MGF of a source that is known only by its envelope.
//!
//! With s = θσ and u = θρt the log MGF is at most s + u + ln ψ(u), where
//! ψ(u) = (u + s·exp(−s − u))/(s + u) is concave. So each tangent holds at all times.

use super::line::Line;
use crate::models::Envelope;

#[derive(Debug, Clone, Copy)]
pub(super) struct Regulated {
    pub(super) envelope: Envelope,
    pub(super) peak: f64,
    pub(super) count: f64,
}

impl Regulated {
    /// The line that is tightest near `time`. At +∞ it is the envelope, which holds surely.
    pub(super) fn line(&self, theta: f64, time: f64) -> Line {
        let (burst, rate) = (self.envelope.burst(), self.envelope.rate());
        let (s, pace) = (theta * burst, theta * rate);
        let (mut offset, mut growth) = (s, pace);
        if s > 0.0 && (pace * time).is_normal() {
            let slope = psi_slope(s, pace * time) / ln_psi(s, pace * time).exp();
            // Until the bucket is empty the peak rate holds, and there the log MGF is convex.
            let touch = pace * time.max(burst / (self.peak - rate));
            offset = (s + ln_psi(s, touch) - slope * touch).max(0.0);
            growth += slope * pace;
        }
        Line {
            offset: self.count * offset,
            growth: self.count * growth,
        }
    }
}

fn ln_psi(s: f64, u: f64) -> f64 {
    let sum = s + u;
    let shortfall = s * -(-sum).exp_m1() / sum;
    if shortfall < 0.5 {
        (-shortfall).ln_1p()
    } else {
        ((u + s * (-sum).exp()) / sum).ln()
    }
}

fn psi_slope(s: f64, u: f64) -> f64 {
    let sum = s + u;
    if sum < 1e-3 {
        s * (0.5 - sum * (1.0 / 3.0 - sum * (0.125 - sum / 30.0)))
    } else {
        s / sum * (-(-sum).exp_m1() - sum * (-sum).exp()) / sum
    }
}
