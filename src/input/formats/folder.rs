//! The files of reports in a folder.

use std::io;
use std::path::{Path, PathBuf};

/// The most folders inside one another.
const MAX_DEPTH: usize = 32;

/// Adds the paths of the files in the folder `inside` of `root`, in order of name. Links to folders are not followed.
pub(super) fn list(root: &Path, inside: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if inside.components().count() > MAX_DEPTH {
        return Err(io::Error::other(format!("its folders nest over {MAX_DEPTH} levels deep")));
    }
    let mut entries = root.join(inside).read_dir()?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let name = entry.file_name();
        let path = inside.join(entry.file_name());
        // Such folders hold the logs and the unfinished files of the program that wrote the rest.
        let is_private = matches!(name.as_encoded_bytes(), [b'.' | b'_', ..])
            && !name.as_encoded_bytes().contains(&b'=');
        if entry.file_type()?.is_dir() && !is_private {
            list(root, &path, files)?;
        } else if entry.path().is_file() {
            files.push(path);
        }
    }
    Ok(())
}

/// The files that a load of the folder `root` reads, as far as they can be listed.
pub(crate) fn files_in(root: &Path) -> impl Iterator<Item = PathBuf> {
    let mut files = Vec::new();
    // The load reports a folder that cannot be listed.
    let _ = list(root, Path::new(""), &mut files);
    files.retain(|file| !is_ancillary(&file.to_string_lossy()));
    files.into_iter().map(|file| root.join(file))
}

/// Whether a file's name marks it as documentation or metadata rather than data.
pub(super) fn is_ancillary(path: &str) -> bool {
    const STARTS: &[&str] = &[
        ".",
        "_success",
        "_metadata",
        "_common_metadata",
        "_committed",
        "_started",
        "readme",
        "licen",
        "citation",
        "metadata",
    ];
    const ENDS: &[&str] = &[
        ".pdf", ".md", ".htm", ".html", ".xml", ".doc", ".docx", ".rtf", ".png", ".jpg", ".jpeg",
        ".gif", ".dae", ".db", ".kdx",
    ];
    let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    STARTS.iter().any(|start| name.starts_with(start)) || ENDS.iter().any(|end| name.ends_with(end))
}
