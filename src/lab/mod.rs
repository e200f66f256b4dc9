//! What measures the structures: [`bounds`] on made-up points, and `replay` on a trace.
//!
//! It uses them only through their public methods.

pub(crate) mod bounds;
#[cfg(feature = "cli")]
pub(crate) mod replay;
