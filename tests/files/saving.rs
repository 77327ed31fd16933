//! Saving is sorted, atomic, and reads back to the same rows.

use std::fs;

use datalog::{FileErrorKind, LoadOptions, SaveOptions};

use crate::support::*;

fn saved<R: Relation>(name: &str, rows: &[R], options: &SaveOptions) -> String {
    let folder = tempfile::tempdir().unwrap();
    Relation::save_path(&folder.path().join(name), rows, options).unwrap();
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn the_extension_chooses_the_format() {
    let (rows, options) = (
        [Link { from: 10, to: 1 }, Link { from: 9, to: 20 }, Link { from: 9, to: 3 }],
        SaveOptions::new(),
    );
    assert_eq!(saved("l.csv", &rows, &options), "from,to\n9,3\n9,20\n10,1\n");
    assert_eq!(saved("l.tsv", &rows, &options), "from\tto\n9\t3\n9\t20\n10\t1\n");
    assert_eq!(saved("l.facts", &rows, &options), "9\t3\n9\t20\n10\t1\n");
    assert_eq!(saved("p.facts", &[pair("f(a, b)", " c")], &options), "f(a, b)\t c\n");
    assert_eq!(saved("e.csv", &[Edge(1, 2)], &options), "1,2\n");
    assert_eq!(
        saved("e.csv", &[Edge(1, 2)], &options.header(true).delimiter(';')),
        "column1;column2\n1;2\n"
    );
}

#[test]
fn numbers_sort_by_value_and_before_text() {
    let sorted = [
        "-10",
        "-2",
        "-0",
        "0",
        "1.5",
        "7",
        "007",
        "18446744073709551614",
        "18446744073709551615",
        "B",
        "a",
    ];
    let rows: Vec<_> = sorted.iter().rev().map(|&word| Word(word.into())).collect();
    assert_eq!(saved("w.csv", &rows, &SaveOptions::new()).lines().collect::<Vec<_>>(), sorted);
}

fn awkward_text(random: &mut fastrand::Rng) -> String {
    const PIECES: [&str; 31] = [
        "", " ", "\t", "\n", "\r", "\r\n", "\"", "\"\"", ",", ";", "|", "#", "# ", "\u{feff}",
        "\u{a0}", "\0", "'", "=", "-", "a", "é", "😀", "1", "0", "from", "to", "who", "what",
        "sep=", "Total", "\\",
    ];
    (0..random.usize(..4)).map(|_| random.choice(PIECES).unwrap()).collect()
}

fn round_trips<R: Relation>(make: impl Fn(&mut fastrand::Rng) -> R) {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..rounds(400) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut rows: Vec<_> = (0..random.usize(..4)).map(|_| make(random)).collect();
        rows.sort();
        rows.dedup();
        let path = folder
            .path()
            .join(random.choice(["r.csv", "r.tsv", "r.facts", "r.txt", "r.csv.gz"]).unwrap());
        let safe = random.u8(..4) == 0;
        let (mut save, mut load) =
            (SaveOptions::new().spreadsheet_safe(safe), LoadOptions::new().spreadsheet_safe(safe));
        if random.u8(..4) == 0 {
            let delimiter = random.choice([' ', ';', '\t', ':']).unwrap();
            (save, load) = (save.delimiter(delimiter), load.delimiter(delimiter));
        }
        let quotes = random.u8(..3) > 0;
        (save, load) = (save.quotes(quotes), load.quotes(quotes));
        match Relation::save_path(&path, &rows, &save) {
            Err(error) if !quotes && error.kind() == FileErrorKind::NeedsQuotes => continue,
            outcome => outcome.unwrap(),
        }
        let back = R::load_path(&path, &load).map_err(|error| error.to_string());
        assert_eq!(
            back,
            Ok(rows),
            "seed {seed}: {path:?} with {save:?} holds {:?}",
            fs::read_to_string(&path)
        );
    }
}

#[test]
fn any_strings_read_back() {
    round_trips(|random| Word(awkward_text(random)));
    round_trips(|random| Pair(awkward_text(random), awkward_text(random)));
    round_trips(|random| Likes { who: awkward_text(random), what: awkward_text(random) });
    round_trips(|random| Score(awkward_text(random), random.i64(..)));
}

#[test]
fn a_row_like_excels_delimiter_line_reads_back() {
    let rows = [Word("sep=;".into()), Word("x".into())];
    assert_eq!(load::<Word>("w.tsv", saved("w.tsv", &rows, &SaveOptions::new())).unwrap(), rows);
}

#[test]
fn commas_before_an_empty_last_field_read_back() {
    let rows = [pair("0,,", "")];
    assert_eq!(load::<Pair>("p.tsv", saved("p.tsv", &rows, &SaveOptions::new())).unwrap(), rows);
}

#[test]
fn a_header_with_the_delimiter_in_a_name_reads_back() {
    let rows = [Person { full_name: "Ada".into(), city: "London".into(), age: 36 }];
    let text = saved("p.csv", &rows, &SaveOptions::new().delimiter('_'));
    assert_eq!(
        load_with::<Person>("p.csv", text, &LoadOptions::new().delimiter('_')).unwrap(),
        rows
    );
}

#[test]
fn without_quotes_text_is_written_as_it_is() {
    let rows = [pair("", "x"), pair("\"a\"", "5\" disk"), pair("#b", " c, d")];
    let text = saved("p.facts", &rows, &SaveOptions::new().quotes(false));
    assert_eq!(text, "\tx\n\"a\"\t5\" disk\n#b\t c, d\n");
    assert_eq!(
        load_with::<Pair>("p.facts", text, &LoadOptions::new().quotes(false)).unwrap(),
        rows
    );
}

#[test]
fn without_quotes_a_field_that_needs_them_is_refused_and_the_old_file_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.facts");
    fs::write(&path, "old").unwrap();
    for (row, column) in [(pair("a", "b\tc"), 2), (pair("a\nb", "c"), 1), (pair("", ""), 1)] {
        let error = Pair::save_path(&path, &[row], &SaveOptions::new().quotes(false)).unwrap_err();
        assert_eq!((error.kind(), error.column()), (FileErrorKind::NeedsQuotes, Some(column)));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    }
}

#[test]
fn the_csv_crate_reads_what_is_saved() {
    let random = &mut fastrand::Rng::with_seed(2);
    let mut rows: Vec<_> =
        (0..500).map(|_| Likes { who: awkward_text(random), what: awkward_text(random) }).collect();
    rows.sort();
    rows.dedup();
    let text = saved("l.csv", &rows, &SaveOptions::new());
    let records = csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap);
    let mut back: Vec<_> =
        records.map(|record| Likes { who: record[0].into(), what: record[1].into() }).collect();
    back.sort();
    assert_eq!(back, rows);
}

#[test]
fn formulas_are_disarmed_on_request_and_numbers_are_not() {
    let rows = [
        Score("=1+1".into(), -5),
        Score("@x".into(), 1),
        Score("-2+3".into(), 1),
        Score("it's".into(), 1),
    ];
    assert_eq!(saved("s.csv", &rows, &SaveOptions::new()), "-2+3,1\n=1+1,-5\n@x,1\nit's,1\n");
    assert_eq!(
        saved("s.csv", &rows, &SaveOptions::new().spreadsheet_safe(true)),
        "'-2+3,1\n'=1+1,-5\n'@x,1\nit's,1\n"
    );
}

#[cfg(unix)]
#[test]
fn replacing_keeps_links_and_permissions_and_leaves_readers_the_old_file() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (real, link) = (folder.path().join("real.csv"), folder.path().join("link.csv"));
    fs::write(&real, "old").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    let opened_before = fs::File::open(&real).unwrap();

    Relation::save_path(&link, &[Edge(1, 2)], &SaveOptions::new()).unwrap();
    assert_eq!(std::io::read_to_string(opened_before).unwrap(), "old");
    assert_eq!(fs::read_to_string(&real).unwrap(), "1,2\n");
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(link.is_symlink());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_link_to_a_file_that_is_not_there_yet_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let (link, cycle) = (folder.path().join("link.csv"), folder.path().join("cycle.csv"));
    std::os::unix::fs::symlink("real.csv", &link).unwrap();
    std::os::unix::fs::symlink("cycle.csv", &cycle).unwrap();

    Relation::save_path(&link, &[Edge(1, 2)], &SaveOptions::new()).unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("real.csv")).unwrap(), "1,2\n");
    assert!(Relation::save_path(&cycle, &[Edge(1, 2)], &SaveOptions::new()).is_err());
    assert!(link.is_symlink() && cycle.is_symlink());
}
