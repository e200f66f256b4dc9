//! Reads an input on a thread of its own, so that unpacking it overlaps with all else.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use crate::input::BLOCK_BYTES;

/// How many buffers go round between the two threads.
const BUFFERS: usize = 4;

/// Gives `consume` the bytes of `input`. It must be one that never waits for long, as a pipe may:
/// this returns only once the last read has.
pub(super) fn read_ahead<T>(
    input: &mut (dyn Read + Send),
    consume: impl FnOnce(&mut dyn Read) -> T,
) -> io::Result<T> {
    let (fill, filled) = channel();
    let (spent, empty) = channel();
    // The receivers outlive these sends, and a send that fails later only means that the other side is done.
    (1..BUFFERS).for_each(|_| drop(spent.send(Vec::new())));
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, move || {
            for mut buffer in empty {
                buffer.clear();
                let outcome = input.take(BLOCK_BYTES as u64).read_to_end(&mut buffer);
                drop(fill.send(Ok(buffer)));
                match outcome {
                    Ok(BLOCK_BYTES) => {}
                    Ok(_) => break,
                    Err(error) => return drop(fill.send(Err(error))),
                }
            }
        })?;
        Ok(consume(&mut Ahead { current: Cursor::default(), filled, spent }))
    })
}

struct Ahead {
    current: Cursor<Vec<u8>>,
    filled: Receiver<io::Result<Vec<u8>>>,
    spent: Sender<Vec<u8>>,
}

impl Read for Ahead {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(next) = self.filled.recv() else { return Ok(0) };
            let done = std::mem::replace(&mut self.current, Cursor::new(next?));
            drop(self.spent.send(done.into_inner()));
        }
        self.current.read(out)
    }
}
