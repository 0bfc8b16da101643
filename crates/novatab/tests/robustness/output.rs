//! The output folder: what may be replaced, and what a failed run leaves.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use novatab::{ErrorKind, Format, Options};
use tempfile::{TempDir, tempdir};

use crate::support::*;

fn convert(
    capture: &[u8],
    folder: impl AsRef<Path>,
    format: Format,
    force: bool,
) -> Result<(), ErrorKind> {
    let result =
        novatab::convert(input(capture), folder, &Options::default(), &writing(format, force));
    result.map(drop).map_err(|error| error.kind())
}

/// A folder with the tables HEAVE and RAWIMUS.
fn earlier_output(format: Format) -> TempDir {
    let folder = tempdir().unwrap();
    convert(&[heave(0), raw_imu(0)].concat(), &folder, format, false).unwrap();
    folder
}

#[test]
fn output_is_replaced_only_with_force() {
    let folder = earlier_output(Format::Parquet);
    let before = files(folder.path());
    assert_eq!(convert(TSS1, &folder, Format::Parquet, false), Err(ErrorKind::OutputExists));
    assert_eq!(files(folder.path()), before);
    fs::remove_file(folder.path().join("manifest.json")).unwrap();
    assert_eq!(convert(&heave(1), &folder, Format::Parquet, false), Err(ErrorKind::OutputExists));
    assert_eq!(convert(&heave(1), &folder, Format::Parquet, true), Ok(()));
}

#[test]
fn force_removes_stale_tables_of_any_kind_and_format_but_no_other_file() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("notes.csv"), "mine").unwrap();
    for (first, second) in [(Format::Csv, Format::Parquet), (Format::Parquet, Format::Csv)] {
        convert(&messy_capture(1), &folder, first, true).unwrap();
        convert(&heave(0), &folder, second, true).unwrap();
        let table = format!("HEAVE.{}", second.extension());
        assert_eq!(names(folder.path()), [&table, "manifest.json", "notes.csv"]);
    }
}

#[test]
fn force_spares_a_file_of_the_users_under_a_name_of_ours() {
    for name in ["manifest.json", "HEAVE.csv", "TSS1.csv"] {
        let folder = earlier_output(Format::Csv);
        fs::write(folder.path().join(name), "{\"mine\": 1}").unwrap();
        let before = files(folder.path());
        let result = convert(&[&heave(1), TSS1].concat(), &folder, Format::Csv, true);
        assert_eq!(result, Err(ErrorKind::OutputExists), "{name}");
        assert_eq!(files(folder.path()), before);
    }
    let folder = earlier_output(Format::Parquet);
    fs::write(folder.path().join("RAWIMUS.parquet"), "mine").unwrap();
    convert(&heave(1), &folder, Format::Parquet, true).unwrap();
    assert_eq!(files(folder.path())["RAWIMUS.parquet"], b"mine");
}

#[test]
fn an_edited_manifest_cannot_reach_outside_its_folder() {
    let parent = earlier_output(Format::Csv);
    let folder = parent.path().join("inner");
    convert(&heave(0), &folder, Format::Csv, false).unwrap();
    let manifest = text(&files(&folder)["manifest.json"]).replace("HEAVE.csv", "../RAWIMUS.csv");
    fs::write(folder.join("manifest.json"), manifest).unwrap();
    convert(&heave(0), &folder, Format::Csv, true).unwrap();
    assert!(parent.path().join("RAWIMUS.csv").exists());
}

#[test]
fn the_input_may_lie_in_the_output_folder_and_is_never_replaced() {
    for (name, expected) in [("drive.gps", true), ("HEAVE.csv", false), ("RAWIMUS.csv", false)] {
        let folder = earlier_output(Format::Csv);
        let path = folder.path().join(name);
        let recording = [fs::read(&path).unwrap_or_default(), heave(5)].concat();
        fs::write(&path, &recording).unwrap();
        let result =
            novatab::convert(&path, &folder, &Options::default(), &writing(Format::Csv, true));
        assert_eq!(result.is_ok(), expected, "{name}");
        assert!(result.err().is_none_or(|error| error.to_string().contains("is the input")));
        assert_eq!(fs::read(&path).unwrap(), recording);
    }
}

#[test]
fn a_cancelled_run_leaves_earlier_output_and_no_new_folder() {
    let folder = earlier_output(Format::Csv);
    let before = files(folder.path());
    let mut options = options(|o| o.chunk_size = Some(500));
    options.on_progress(|progress| match progress.done {
        ..10_000 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    for output in [folder.path(), &folder.path().join("a/b")] {
        let result = novatab::convert(
            input(&messy_capture(1)),
            output,
            &options,
            &writing(Format::Csv, true),
        );
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!(files(folder.path()), before);
    }
}

#[test]
#[cfg(unix)]
fn an_input_that_shrinks_leaves_no_output() {
    let folder = earlier_output(Format::Parquet);
    let before = files(folder.path());
    let drive = tempfile::NamedTempFile::new().unwrap();
    let file = drive.reopen().unwrap();
    let mut options = options(|o| (o.chunk_size, o.threads) = (Some(4096), Some(1)));
    options.on_progress(move |_| {
        file.set_len(100_000).unwrap();
        ControlFlow::Continue(())
    });
    let convert =
        || novatab::convert(drive.path(), &folder, &options, &writing(Format::Parquet, true));
    let extract = || novatab::extract(drive.path(), folder.path().join("cut"), &options, false);
    for run in [&convert as &dyn Fn() -> _, &extract] {
        fs::write(&drive, heave(0).repeat(10_000)).unwrap();
        assert!(run().unwrap_err().to_string().contains("shrank"));
        assert_eq!(files(folder.path()), before);
    }
}

/// The renames of a commit are made here by hand, up to each point at which a kill can fall.
#[test]
fn the_next_run_undoes_a_commit_that_was_killed_at_any_step() {
    let new_output =
        converted(&[&heave(1), TSS1].concat(), &Options::default(), &writing(Format::Csv, false));
    let (new, old) = (".novatab-partial/new", ".novatab-partial/old");
    let moves = [
        ("manifest.json", ".", old),
        ("HEAVE.csv", ".", old),
        ("RAWIMUS.csv", ".", old),
        ("HEAVE.csv", new, "."),
        ("TSS1.csv", new, "."),
        ("manifest.json", new, "."),
    ];
    for done in 0..=moves.len() {
        let folder = earlier_output(Format::Csv);
        let before = files(folder.path());
        let path = |place: &str, name: &str| folder.path().join(place).join(name);
        [new, old].iter().for_each(|place| fs::create_dir_all(path(place, "")).unwrap());
        new_output.iter().for_each(|(name, bytes)| fs::write(path(new, name), bytes).unwrap());
        for (name, from, to) in &moves[..done] {
            fs::rename(path(from, name), path(to, name)).unwrap();
        }
        assert_eq!(convert(&heave(2), &folder, Format::Csv, false), Err(ErrorKind::OutputExists));
        assert_eq!(&files(folder.path()), if done < moves.len() { &before } else { &new_output });
    }
}
