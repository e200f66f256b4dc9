//! Work that the cores share while one thread feeds it in and takes the results out, in order.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

/// A piece of work. Whoever does it holds its lock meanwhile.
struct Task<I, O> {
    input: Option<I>,
    output: Option<O>,
}

impl<I, O> Task<I, O> {
    /// Does the work unless it has been done.
    fn finish(&mut self, work: &dyn Fn(I) -> O) {
        if let Some(input) = self.input.take() {
            self.output = Some(work(input));
        }
    }
}

pub(crate) struct Pipeline<'a, 'scope, I, O> {
    scope: &'a rayon::Scope<'scope>,
    work: &'scope (dyn Fn(I) -> O + Sync),
    tasks: VecDeque<Arc<Mutex<Task<I, O>>>>,
}

impl<'scope, I: Send + 'scope, O: Send + 'scope> Pipeline<'_, 'scope, I, O> {
    /// Gives `feed`, on this thread, a pipeline that does `work`.
    pub fn run<T>(
        work: &'scope (dyn Fn(I) -> O + Sync),
        feed: impl FnOnce(&mut Pipeline<'_, 'scope, I, O>) -> T,
    ) -> T {
        super::cores::scope(|scope| feed(&mut Pipeline { scope, work, tasks: VecDeque::new() }))
    }

    pub fn len(&self) -> usize {
        self.tasks.len()
    }

    pub fn push(&mut self, input: I) {
        let task = Arc::new(Mutex::new(Task { input: Some(input), output: None }));
        // A weak reference, so that a task that is popped before the pool reaches it frees its memory.
        let shared = Arc::downgrade(&task);
        let work = self.work;
        self.tasks.push_back(task);
        self.scope.spawn(move |_| {
            if let Some(task) = shared.upgrade() {
                task.lock().finish(work);
            }
        });
    }

    /// The oldest result. This thread does the work itself if no other has begun it, so it never
    /// waits for a pool that is busy, or that it is itself the only thread of.
    pub fn pop(&mut self) -> Option<O> {
        let task = self.tasks.pop_front()?;
        let mut task = task.lock();
        task.finish(self.work);
        task.output.take()
    }
}
