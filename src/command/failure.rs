//! The ways in which a command ends badly.

use std::borrow::Cow;
use std::fmt::Display;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use parking_lot::Mutex;

use super::flags::with_flags;
use super::terminal::say;
use crate::Error;
use crate::error::Remedy;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The call itself is wrong.
    Usage(String),
    /// The library failed, on the file that is open.
    Library(Error),
    /// The results could not be written.
    Output(io::Error),
    Other(String),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    /// For `map_err`: says what could not be done to which file.
    pub fn file<'a>(action: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Self + 'a {
        move |error| Self::Other(format!("{}: cannot {action} the file: {error}", path.display()))
    }

    /// The same failure, said to have happened at `place`.
    pub fn at(self, place: impl Display) -> Self {
        match self {
            Self::Usage(message) => Self::Usage(format!("{place}: {message}")),
            Self::Other(message) => Self::Other(format!("{place}: {message}")),
            Self::Library(error) => Self::Other(format!("{place}: {}", explain(&error))),
            Self::Output(_) => self,
        }
    }

    /// An argument that the library refuses is a wrong call.
    pub fn of_call(error: Error) -> Self {
        match error {
            Error::Invalid(message) => Self::Usage(with_flags(message)),
            other => other.into(),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Output(error) => Self::Output(error),
            other => Self::Library(other),
        }
    }
}

/// The library's message, with flags for its settings. The name of an input stays as it is.
pub fn explain(error: &Error) -> String {
    let Error::Input { name, line, message, .. } = error else { return with_flags(error) };
    let message = match error.remedy() {
        Some(Remedy::Columns { cause, settings }) => format!(
            "{}; try: kinedex load --dry-run {} {}",
            with_flags(cause),
            as_word(name),
            with_flags(settings)
        ),
        _ => with_flags(message),
    };
    Error::input(name, *line, message).to_string()
}

/// The name of an input as a shell takes it, or a stand-in where it is no file.
fn as_word(name: &str) -> Cow<'_, str> {
    shlex::try_quote(name).ok().filter(|_| Path::new(name).is_file()).unwrap_or("INPUT".into())
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// Runs `command`, and shows a panic's message only if the panic ends it. The Parquet decoder panics
/// on some damaged files, which the library catches and turns into an error.
pub fn hiding_caught_panics(command: impl FnOnce() -> Outcome) -> Outcome {
    static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());
    // Whoever asks for backtraces wants them where the panic starts.
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|wanted| wanted == "0") {
        panic::set_hook(Box::new(|panic| MESSAGES.lock().push(panic.to_string())));
    }
    panic::catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|cause| {
        MESSAGES.lock().iter().flat_map(|message| message.lines()).for_each(say);
        panic::resume_unwind(cause)
    })
}
