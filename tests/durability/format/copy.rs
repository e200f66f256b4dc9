//! A stored file, copied to where a test may change it.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::structures;
use crate::{kinedex, printed};

const NOBODY: u32 = 65534;

pub fn stored(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(file)
}

/// A folder with the file as `db`, and the reports to load into it as `more.csv`.
pub struct WorkingCopy {
    folder: TempDir,
    original: Vec<u8>,
    /// Permissions do not bind root, so it runs the command as another user, from here.
    program_for_nobody: Option<PathBuf>,
}

impl WorkingCopy {
    pub fn of(name: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let original = fs::read(stored(&format!("{name}.kdx"))).unwrap();
        fs::write(folder.path().join("db"), &original).unwrap();
        if let Ok(more) = fs::read(stored(&format!("{name}.csv"))) {
            fs::write(folder.path().join("more.csv"), more).unwrap();
        }
        Self { folder, original, program_for_nobody: None }
    }

    /// Takes away the permission to write to the file and to its folder.
    pub fn read_only(mut self) -> Self {
        set_mode(&self.file(), 0o444);
        if File::options().write(true).open(self.file()).is_ok() {
            let program = self.folder.path().join("kinedex");
            // A file that this process wrote could still be open in another test's child, and so not run.
            printed(Command::new("cp").arg(env!("CARGO_BIN_EXE_kinedex")).arg(&program));
            set_mode(&program, 0o555);
            self.program_for_nobody = Some(program);
        }
        set_mode(self.folder.path(), 0o555);
        assert!(!self.command("remove db --before 0").output().unwrap().status.success());
        self
    }

    pub fn is_untouched(&self) -> bool {
        fs::read(self.file()).unwrap() == self.original
    }

    /// The lines that a command prints, or that a call on a structure gives.
    #[track_caller]
    pub fn answer(&self, command: &str) -> Vec<String> {
        match command.strip_prefix("structure ") {
            Some(call) => vec![structures::answer(&self.file(), call)],
            None => printed(&mut self.command(command)).lines().map(String::from).collect(),
        }
    }

    fn file(&self) -> PathBuf {
        self.folder.path().join("db")
    }

    fn command(&self, arguments: &str) -> Command {
        let own = kinedex(self.folder.path(), arguments);
        let Some(program) = &self.program_for_nobody else { return own };
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).args(own.get_args()).uid(NOBODY).gid(NOBODY);
        command
    }
}

impl Drop for WorkingCopy {
    fn drop(&mut self) {
        set_mode(self.folder.path(), 0o700);
    }
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}
