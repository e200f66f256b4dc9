//! The one error type.

use std::io;
use std::time::Duration;

/// The result of anything in kinedex that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Each message is whole: it names the cause without its `source`.
///
/// Messages are for people, and a later release may word them otherwise. Where a setting would
/// help, they name it in backquotes, as in `` `date_order` ``.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused or failed an operation.
    #[error("cannot {action}: {source}")]
    #[non_exhaustive]
    Io {
        /// What was being done, such as "read a page".
        action: String,
        /// The system's error.
        source: io::Error,
    },
    /// The file's contents contradict their checksums or each other.
    #[error("the file is damaged: {0}")]
    Damaged(String),
    /// The file is something other than a kinedex file, and was left untouched.
    #[error("not a kinedex file")]
    ForeignFile,
    /// A later kinedex wrote the file, or one structure in it.
    #[error(
        "{what} has format version {found}, newer than the version {supported} that this kinedex reads"
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The file, or the structure's name.
        what: String,
        /// The version in the file.
        found: u32,
        /// The newest version that this build reads.
        supported: u32,
    },
    /// Another writer held the file for all of the time given.
    #[error("the file is busy: another writer still held it after {0:?}")]
    Busy(Duration),
    /// The file was opened for reading only.
    #[error("the file is open for reading only")]
    ReadOnly,
    /// An earlier failure left this handle or transaction unable to write. The last commit is intact.
    #[error(
        "an earlier write failed, so this one is refused; open the file again to go on from its last commit"
    )]
    Poisoned,
    /// An argument is out of range, or contradicts the file's settings.
    #[error("{0}")]
    Invalid(String),
    /// A file of reports cannot be read as it is.
    #[error("{name}{}: {message}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The input's name.
        name: String,
        /// The line of the fault, from 1, where it has one.
        line: Option<u64>,
        /// What is wrong, and what to change.
        message: String,
        #[doc(hidden)]
        remedy: Option<Box<Remedy>>,
    },
    /// No object has this id.
    #[error("no object has the id {0:?}")]
    UnknownId(String),
    /// The structure cannot answer this kind of query.
    #[error("{0}")]
    Unsupported(String),
    /// The work was stopped through its [`Monitor`](crate::Monitor).
    #[error("cancelled")]
    Cancelled,
    /// The handle was opened in a parent process, before a fork.
    #[error("this handle belongs to the parent process; open the file again after the fork")]
    Forked,
    /// The destination of some results refused them.
    #[error("cannot write the results: {0}")]
    Output(#[source] io::Error),
}

/// What would cure an [`Error::Input`], for the code that acts on that. Other crates cannot name it.
#[derive(Debug)]
pub enum Remedy {
    /// Saying whether the day or the month comes first.
    DateOrder,
    /// Naming columns. The message is the `cause`, and the advice to try these `settings`.
    Columns { cause: String, settings: String },
}

impl Error {
    pub(crate) fn input(name: &str, line: Option<u64>, message: impl Into<String>) -> Self {
        Self::Input { name: name.to_owned(), line, message: message.into(), remedy: None }
    }

    /// The same fault of an input, with what would cure it.
    pub(crate) fn with_remedy(mut self, cure: Remedy) -> Self {
        if let Self::Input { remedy, .. } = &mut self {
            *remedy = Some(Box::new(cure));
        }
        self
    }

    pub(crate) fn remedy(&self) -> Option<&Remedy> {
        match self {
            Self::Input { remedy, .. } => remedy.as_deref(),
            _ => None,
        }
    }

    /// For `map_err`: says what was being done when an I/O error came.
    pub(crate) fn io(action: &str) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action: action.to_owned(), source }
    }

    pub(crate) fn damaged(what: impl Into<String>) -> Self {
        Self::Damaged(what.into())
    }

    pub(crate) fn invalid(what: impl Into<String>) -> Self {
        Self::Invalid(what.into())
    }
}
