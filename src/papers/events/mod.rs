//! What every kinetic structure shares: certificates, a clock and an event queue.
//!
//! A certificate says that one point is before another, and all that a structure needs of it is
//! the `f64` time at which it fails. For straight motion ([`Line`]) that time is exact: the first
//! `f64` at which the order is no longer true. The clock and every query are `f64`s too, so at each
//! time that can be named a structure is exactly right. Crossings that fall between two successive
//! `f64`s make one *instant*, as do simultaneous ones. Each swap of an instant puts right one pair
//! that is wrong at that instant, so in any order they end, after one swap for each crossing.
//!
//! Curved motion has the same clock, with the ticks of [`Crop`] as its instants. Events wait in a
//! [`Queue`] on pages, or in an [`Agenda`] in memory.
//!
//! A tree on pages is [`Evolving`], and may have a [`History`] of versions.

mod agenda;
mod clock;
mod course;
mod crop;
mod evolving;
mod history;
mod instant;
mod line;
mod placed;
mod queue;
mod roots;
mod ticks;

pub(crate) use agenda::Agenda;
pub use clock::Progress;
pub(crate) use clock::{Clock, Events};
pub(crate) use course::{Course, Cubic, Quadratic};
pub(crate) use crop::{Stretch, order_after, side_at};
pub(crate) use evolving::{Evolving, Sink, Source, listed, too_many};
pub(crate) use history::{History, Keep};
pub(crate) use instant::{NEVER, first_when, from_ordinal};
pub(crate) use line::Line;
pub(crate) use placed::Placed;
pub(crate) use queue::Queue;
pub(crate) use ticks::Crop;
