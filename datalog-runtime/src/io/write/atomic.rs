//! Replaces files so that a reader sees the old contents or the new, never a part.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::io::FileError;

/// The temporary files of this process. They are created and renamed only under this lock.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file and ends the process, before any thread can make another.
#[cfg(feature = "cli")]
pub(crate) fn abandon_and_exit(code: u8) -> ! {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(code.into())
}

/// New contents for a file, kept beside it until `publish`. Dropping the draft discards them.
pub(super) struct Draft {
    pub file: File,
    destination: PathBuf,
    /// `None` for a device or pipe, which is written directly and must not be replaced.
    temporary: Option<PathBuf>,
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self { file, destination: path.to_owned(), temporary: None });
        }
        if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        // A symbolic link stays one: the file behind it is replaced.
        let destination = behind_links(path)?;
        let (file, temporary) = create_beside(&destination)?;
        let draft = Self { file, destination, temporary: Some(temporary) };
        if let Some(metadata) = existing {
            draft.file.set_permissions(metadata.permissions())?;
        }
        Ok(draft)
    }

    /// Puts all drafts in place, once all are safely on disk.
    pub fn publish(drafts: &[Self]) -> Result<(), FileError> {
        let pending = || drafts.iter().filter_map(|draft| Some((draft, draft.temporary.as_ref()?)));
        for (draft, _) in pending() {
            draft
                .file
                .sync_all()
                .map_err(|error| FileError::io(error).in_file(&draft.destination))?;
        }
        let _no_interruption = unfinished();
        for (draft, temporary) in pending() {
            fs::rename(temporary, &draft.destination)
                .map_err(|error| FileError::io(error).in_file(&draft.destination))?;
        }
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            let mut paths = unfinished();
            // After `publish` there is nothing left to remove.
            let _ = fs::remove_file(temporary);
            paths.retain(|path| path != temporary);
        }
    }
}

/// The file that `path` leads to, which need not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 64;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match (fs::canonicalize(&path), fs::read_link(&path)) {
            (Ok(real), _) => return Ok(real),
            (Err(_), Ok(target)) => path.set_file_name(target),
            (Err(_), Err(_)) => return Ok(path),
        }
    }
    Err(io::Error::other("the symbolic links form a loop"))
}

fn create_beside(destination: &Path) -> io::Result<(File, PathBuf)> {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    let mut paths = unfinished();
    loop {
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let path =
            destination.with_file_name(format!(".datalog-{}-{serial}.tmp", std::process::id()));
        match File::create_new(&path) {
            Ok(file) => {
                paths.push(path.clone());
                return Ok((file, path));
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error),
        }
    }
}
