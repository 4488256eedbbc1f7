use std::fs::{self, File};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use handoverhand_models::course::{Grader, Library};
use serde_json::Value;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

pub const FIRST: &str = "01_lost_increment.rs";

/// Files by their paths, each written on some day of one January.
#[derive(Clone, Default)]
pub struct Files(pub Vec<(String, Vec<u8>, u8)>);

impl Files {
    /// An answer of its own at each path. In a path, `@` stands for the first exercise's file.
    pub fn of(paths: &[&str]) -> Self {
        paths
            .iter()
            .fold(Self::default(), |files, path| files.dated(path, 1))
    }

    pub fn dated(mut self, path: &str, day: u8) -> Self {
        let text = format!("fn own() {{ {:?}; }}", (path, day));
        self.0.push((path.replace('@', FIRST), text.into(), day));
        self
    }

    pub fn with(mut self, path: &str, contents: impl Into<Vec<u8>>) -> Self {
        self.0.push((path.replace('@', FIRST), contents.into(), 1));
        self
    }

    pub fn zipped(&self) -> Vec<u8> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (path, contents, day) in &self.0 {
            let time = DateTime::from_date_and_time(2026, 1, *day, 0, 0, 0).unwrap();
            let method = match path.ends_with(".rs") {
                true => CompressionMethod::Deflated,
                false => CompressionMethod::Stored,
            };
            let options = SimpleFileOptions::default().last_modified_time(time);
            zip.start_file(path, options.compression_method(method))
                .unwrap();
            zip.write_all(contents).unwrap();
        }
        zip.finish().unwrap().into_inner()
    }

    pub fn write(&self, dir: &Path) {
        const NEW_YEAR: u64 = 1_767_225_600;
        for (path, contents, day) in &self.0 {
            let path = dir.join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            let mut file = File::create(path).unwrap();
            file.write_all(contents).unwrap();
            let seconds = NEW_YEAR + u64::from(day - 1) * 86_400;
            file.set_modified(UNIX_EPOCH + Duration::from_secs(seconds))
                .unwrap();
        }
    }

    /// What the grader finds in them, which must be the same in a folder and in an archive.
    #[track_caller]
    pub fn roster(&self, test: &str) -> Roster {
        let dir = scratch(test);
        self.write(&dir.join("download"));
        fs::write(dir.join("download.zip"), self.zipped()).unwrap();
        let [unpacked, packed] =
            ["download", "download.zip"].map(|name| Roster::of(&dir.join(name)));
        assert_eq!(unpacked, packed);
        unpacked
    }
}

#[derive(Debug, PartialEq)]
pub struct Roster {
    /// `student (id) in group: file`, with the file that answers the first exercise.
    pub rows: Vec<String>,
    pub warnings: Vec<String>,
}

impl Roster {
    pub fn of(path: &Path) -> Self {
        let mut grader = Grader::new(Library::new(None).unwrap());
        grader.only = vec!["1".to_owned()];
        let json = grader.roster(&[path.to_owned()]).unwrap().json();
        let root = path.to_str().unwrap().replace('\\', "/") + "/";
        let text = |value: &Value| {
            Some(
                value
                    .as_str()?
                    .replace('\\', "/")
                    .replace(&root, "")
                    .replace(FIRST, "@"),
            )
        };
        let row = |row: &Value| {
            let student = text(&row["student"]).unwrap();
            assert!(text(&row["name"]).unwrap().contains(&student));
            let id = text(&row["id"])
                .map(|id| format!(" ({id})"))
                .unwrap_or_default();
            let group = text(&row["group"])
                .map(|group| format!(" in {group}"))
                .unwrap_or_default();
            let file = text(&row["exercises"][0]["file"]).unwrap_or("nothing".to_owned());
            format!("{student}{id}{group}: {file}")
        };
        Self {
            rows: json["submissions"]
                .as_array()
                .unwrap()
                .iter()
                .map(row)
                .collect(),
            warnings: json["warnings"]
                .as_array()
                .unwrap()
                .iter()
                .filter_map(text)
                .collect(),
        }
    }

    /// It has these rows, and for each list of words one warning with them all, and no other warning.
    #[track_caller]
    pub fn is(&self, rows: &[&str], warnings: &[&[&str]]) {
        assert_eq!(self.rows, rows, "{self:#?}");
        assert_eq!(self.warnings.len(), warnings.len(), "{self:#?}");
        for words in warnings {
            assert!(self.warns(words), "no warning has {words:?}: {self:#?}");
        }
    }

    pub fn warns(&self, words: &[&str]) -> bool {
        (self.warnings.iter()).any(|warning| words.iter().all(|word| warning.contains(word)))
    }
}

pub fn scratch(name: &str) -> PathBuf {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("grading-{name}"));
    let _ = fs::remove_dir_all(&dir);
    fs::create_dir_all(&dir).unwrap();
    dir
}

/// The exit status, and all that it printed.
pub fn run(arguments: &[&str]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_handoverhand"))
        .args(arguments)
        .output()
        .unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), said)
}
