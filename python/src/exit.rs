//! Lets the interpreter exit while a job is inside a stream that Python code feeds.
//!
//! Before 3.14, Python ends a thread with `pthread_exit` if it asks for the GIL during shutdown. With glibc
//! that unwinds the thread's stack, and the frames of Arrow and of Rust abort the process when they are
//! unwound so. Other C libraries do not unwind. The cure is Python 3.14's own: such a thread sleeps until
//! the process ends.

/// Runs `work`. If Python ends this thread meanwhile, it never returns.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code)]
pub fn sleeping_through_shutdown<T>(work: impl FnOnce() -> T) -> T {
    use std::ffi::{c_int, c_void};

    /// Room for a `struct _pthread_cleanup_buffer`, which has three pointers and an `int`.
    type Buffer = [usize; 4];

    unsafe extern "C" {
        fn _pthread_cleanup_push(
            buffer: *mut Buffer,
            handler: extern "C" fn(*mut c_void),
            argument: *mut c_void,
        );
        fn _pthread_cleanup_pop(buffer: *mut Buffer, execute: c_int);
    }

    extern "C" fn sleep_forever(_: *mut c_void) {
        loop {
            std::thread::sleep(std::time::Duration::from_secs(3600));
        }
    }

    struct Registered(*mut Buffer);

    impl Drop for Registered {
        fn drop(&mut self) {
            // SAFETY: this thread pushed the buffer last, and it came from `Box::into_raw`.
            unsafe {
                _pthread_cleanup_pop(self.0, 0);
                drop(Box::from_raw(self.0));
            }
        }
    }

    // glibc runs a handler once the unwinding has passed its buffer. One that is not on the stack
    // counts as passed from the start, so it runs before any frame is unwound.
    let registered = Registered(Box::into_raw(Box::default()));
    // SAFETY: the buffer is large enough, and lives until `registered` pops it on this thread.
    unsafe { _pthread_cleanup_push(registered.0, sleep_forever, std::ptr::null_mut()) };
    work()
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn sleeping_through_shutdown<T>(work: impl FnOnce() -> T) -> T {
    work()
}
