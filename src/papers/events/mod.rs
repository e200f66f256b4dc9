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
//! [`PagedQueue`] on pages, or in an [`EventQueue`] in memory.
//!
//! A tree on pages is [`Evolving`], and may have a [`History`] of versions.

mod clock;
mod course;
mod crop;
mod event_queue;
mod evolving;
mod history;
mod instant;
mod line;
mod paged_queue;
mod placed;
mod roots;
mod ticks;

pub use clock::Progress;
pub(crate) use clock::{Clock, Events};
pub(crate) use course::{Course, Cubic, Quadratic};
pub(crate) use crop::{Stretch, order_after, side_at};
pub(crate) use event_queue::EventQueue;
pub(crate) use evolving::{Evolving, MotionSink, MotionSource, listed, too_many};
pub(crate) use history::{History, Keep};
pub(crate) use instant::{NEVER, first_when, from_ordinal};
pub(crate) use line::Line;
pub(crate) use paged_queue::PagedQueue;
pub(crate) use placed::Placed;
pub(crate) use ticks::Crop;
