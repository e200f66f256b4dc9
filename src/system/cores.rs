//! The threads that work is shared out on: rayon's current pool, or after a fork a new one.

use std::sync::OnceLock;

use parking_lot::Mutex;
use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

use super::Process;
use crate::Result;

/// A pool for each depth of forking. A process starts only its own.
#[derive(Default)]
struct Pools {
    own: OnceLock<ThreadPool>,
    deeper: OnceLock<Box<Self>>,
}

fn own_pool() -> Option<&'static ThreadPool> {
    static POOLS: Pools = Pools { own: OnceLock::new(), deeper: OnceLock::new() };
    let depth = Process::current().forks().checked_sub(1)?;
    let pools = (0..depth).fold(&POOLS, |pools, _| pools.deeper.get_or_init(Box::default));
    Some(pools.own.get_or_init(|| ThreadPoolBuilder::new().build().expect("threads can start")))
}

pub(crate) fn count() -> usize {
    own_pool().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
}

/// Runs `work`, which may use rayon's parallel calls. Outside this they would hang after a fork.
pub(crate) fn install<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match own_pool() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// Runs `work` on this thread, and waits for what it spawns on the others.
pub(crate) fn scope<'scope, T>(work: impl FnOnce(&Scope<'scope>) -> T) -> T {
    match own_pool() {
        Some(pool) => pool.in_place_scope(work),
        None => rayon::in_place_scope(work),
    }
}

/// Calls `work` on each of `items`, and on each further item that it returns. Items are taken last in,
/// first out, by at most `at_once` threads. It stops at the first error.
pub(crate) fn work_off<T: Send>(items: Vec<T>, at_once: usize, work: Work<'_, T>) -> Result<()> {
    let backlog = Mutex::new(Backlog { items, idle: at_once - 1, outcome: Ok(()) });
    install(|| rayon::scope(|scope| work_on(scope, &backlog, work)));
    backlog.into_inner().outcome
}

type Work<'a, T> = &'a (dyn Fn(T) -> Result<Vec<T>> + Sync);

struct Backlog<T> {
    items: Vec<T>,
    /// How many more workers may start.
    idle: usize,
    outcome: Result<()>,
}

fn work_on<'a, T: Send>(scope: &Scope<'a>, shared: &'a Mutex<Backlog<T>>, work: Work<'a, T>) {
    let mut backlog = shared.lock();
    while backlog.outcome.is_ok()
        && let Some(item) = backlog.items.pop()
    {
        if backlog.idle > 0 && !backlog.items.is_empty() {
            backlog.idle -= 1;
            scope.spawn(move |scope| work_on(scope, shared, work));
        }
        drop(backlog);
        let more = work(item);
        backlog = shared.lock();
        match more {
            Ok(more) => backlog.items.extend(more),
            Err(error) => backlog.outcome = Err(error),
        }
    }
    backlog.idle += 1;
}
