//! Buffers of whole cells.

use crate::{Error, check};

/// Whole numbers stay exact in an `f64` up to here.
const MAX_SIZED_BUFFER: u64 = 1 << 53;

pub(super) fn checked(buffer: u64) -> Result<f64, Error> {
    if buffer == 0 {
        let reason = "must be at least 1, as it counts the cell being sent";
        return Err(Error::invalid_input("buffer", buffer, reason));
    }
    Ok(buffer as f64)
}

/// The least buffer at which `loss`, which falls as the buffer grows, is at most `ratio`.
pub(super) fn least(ratio: f64, loss: impl Fn(u64) -> Result<f64, Error>) -> Result<u64, Error> {
    let ratio = check::open_probability("packet loss ratio", ratio)?;
    let (mut fails, mut meets) = (0, 1);
    while loss(meets)? > ratio {
        (fails, meets) = (meets, 2 * meets);
        let advice = "lower the load or use larger cells";
        check::within_limit(
            "cells in the buffer",
            meets as f64,
            MAX_SIZED_BUFFER,
            advice,
        )?;
    }
    while meets > fails + 1 {
        let middle = fails.midpoint(meets);
        if loss(middle)? > ratio {
            fails = middle;
        } else {
            meets = middle;
        }
    }
    Ok(meets)
}
