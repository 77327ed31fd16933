//! A file as people really save it gives the same rows as a clean one.

use std::io::Read;

use datalog::LoadOptions;

use crate::support::*;

const EDGES: [Edge; 2] = [Edge(1, 2), Edge(3, 40)];

const PEOPLE: &str = "full_name,city,age\nBob,\"Paris, TX\",40\nZoë Müller,Köln,31\n";

fn people() -> Vec<Person> {
    let person =
        |name: &str, city: &str, age| Person { full_name: name.into(), city: city.into(), age };
    vec![person("Bob", "Paris, TX", 40), person("Zoë Müller", "Köln", 31)]
}

#[test]
fn edge_lists() {
    for text in [
        "1,2\n3,40\n",
        "1\t2\r\n3\t40",
        "1;2\r3;40\r",
        "1|2\n3|40\n",
        "1 2\n3 40\n",
        "  1   2 \n3\t40\n",
        " 1 , 2 \n\n , \n3,\t40\n,,\n   \n",
        "1,2,\n3,40,\n",
        "\"1\",\"2\"\n\"\",\"\"\n \"3\" , \" 40\" \n",
        "\u{feff}1,2\n3,40\n",
        "# Directed graph: \"a\n#\n# FromNodeId\tToNodeId\n1\t2\n3\t40\n",
        "#from,to\n1,2\n3,40\n",
        "1 2\n# the second part\n3 40\n",
        "source,target\n1,2\n3,40\n",
        "FromNodeId ToNodeId\n1 2\n3 40\n",
        "Our network\n\nleft;right\n1;2\n3;40\n",
        "sep=;\n1;2\n3;40\n",
    ] {
        for name in ["e.csv", "e.TSV", "e.txt", "e"] {
            assert_eq!(
                load::<Edge>(name, text).map_err(|e| e.to_string()),
                Ok(EDGES.to_vec()),
                "{text:?} in {name}"
            );
        }
    }
}

#[test]
fn tabs_may_turn_into_spaces_late_in_an_edge_list() {
    let text = "1\t2\n".repeat(500) + "3 40\n";
    assert_eq!(load::<Edge>("e.txt", text).unwrap(), EDGES);
}

#[test]
fn a_long_file_loses_no_row() {
    let text: String = (0..140_000).map(|n| format!("{n}\n")).collect();
    assert!(load::<Node>("n.csv", text).unwrap().into_iter().eq((0..140_000).map(Node)));
}

#[test]
fn tables_with_a_header() {
    for text in [
        PEOPLE,
        "Bob,\"Paris, TX\",40\nZoë Müller,Köln,31\n",
        "Full Name ;CITY;Age\nBob;Paris, TX;40\nZoë Müller ; Köln ; 31\n",
        "age\tcity\tFullName\n40\tParis, TX\tBob\n31\tKöln\tZoë Müller\n",
        ",age,note,city,full_name\n0,40,,\"Paris, TX\",Bob\n1,31,x,Köln,Zoë Müller\n",
        &format!("Staff list,,\nExported,2024-01-01\n,,\n{PEOPLE}"),
        &format!("# one, two, 3\n{PEOPLE}"),
    ] {
        for name in ["p.csv", "p.txt"] {
            assert_eq!(
                load::<Person>(name, text).map_err(|e| e.to_string()),
                Ok(people()),
                "{text:?} in {name}"
            );
        }
    }
    assert_eq!(load::<Link>("l.csv", "To,From\n2,1\n").unwrap(), [Link { from: 1, to: 2 }]);
    assert_eq!(load::<Link>("l.txt", "to from\n2 1\n").unwrap(), [Link { from: 1, to: 2 }]);
    assert_eq!(load::<Link>("l.csv", "from,to\n").unwrap(), []);
    assert_eq!(load::<Link>("l.csv", "").unwrap(), []);
    assert_eq!(load::<Node>("n.csv", "id\n7\n").unwrap(), [Node(7)]);
}

#[test]
fn encodings_and_gzip() {
    let marked = format!("\u{feff}{PEOPLE}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(PEOPLE, u16::to_le_bytes),
        utf16(PEOPLE, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(PEOPLE).0.into_owned(),
    ] {
        assert_eq!(load::<Person>("p.csv", &bytes).unwrap(), people());
        assert_eq!(load::<Person>("p.csv.gz", gzip(&bytes)).unwrap(), people());
    }
    assert_eq!(load::<Edge>("e.gz", [gzip(b"1 2\n"), gzip(b"3 40\n")].concat()).unwrap(), EDGES);
}

#[test]
fn short_western_texts_are_windows_1252() {
    for word in
        ["café", "José", "Zoë", "München", "São Paulo", "€5", "it’s", "Ångström", "£20", "Müller"]
    {
        let bytes = encoding_rs::WINDOWS_1252.encode(&format!("{word},x\n")).0.into_owned();
        assert_eq!(
            load::<Pair>("p.csv", bytes).map_err(|e| e.to_string()),
            Ok(vec![pair(word, "x")])
        );
    }
}

#[test]
fn characters_and_line_ends_may_straddle_chunks() {
    for shift in 0..12 {
        let filler = "x".repeat((64 << 10) - 10 + shift);
        let text = format!("{filler},é\r\n\"😀\r\n\",b\r\n");
        let expected = [pair(&filler, "é"), pair("😀\r\n", "b")];
        assert_eq!(load::<Pair>("p.csv", &text).unwrap(), expected);
        assert_eq!(
            load::<Pair>("p.csv", utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)).unwrap(),
            expected
        );
        assert_eq!(load::<Pair>("p.csv", format!("{text}alone\r\n")).unwrap_err().line(), Some(4));
    }
}

#[test]
fn a_reader_may_give_one_byte_at_a_time() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    assert_eq!(
        Person::read(Trickle(&gzip(PEOPLE.as_bytes())), &LoadOptions::new()).unwrap(),
        people()
    );
}

#[test]
fn facts_files_are_taken_at_their_word() {
    let rustc = "\"Start(bb0[0])\"\t\"Mid(bb0[0])\"\n";
    assert_eq!(
        load::<Pair>("cfg_edge.facts", rustc).unwrap(),
        [pair("Start(bb0[0])", "Mid(bb0[0])")]
    );
    let souffle = "# a\tb, c\nfrom\t to\n";
    assert_eq!(
        load::<Pair>("P.facts", souffle).unwrap(),
        [pair("# a", "b, c"), pair("from", " to")]
    );
    assert_eq!(load::<Likes>("L.facts", "who\twhat\n").unwrap().len(), 1);
    assert_eq!(load::<Pair>("P.facts", "#a\t\nb\tc\n").unwrap().len(), 2);
    assert_eq!(load::<Edge>("E.facts", "# edges\n1\t 2\n3 \t40\n").unwrap(), EDGES);
}

#[test]
fn text_is_kept_whole() {
    assert_eq!(
        load::<Pair>("p.txt", "# cities\nNew York,San José\n").unwrap(),
        [pair("New York", "San José")]
    );
    assert_eq!(load::<Pair>("p.txt", "# From To\nann bob\n").unwrap(), [pair("ann", "bob")]);
    assert_eq!(
        load::<Pair>("p.csv", "5\" nail,\" a \"\"b\"\" \"\n").unwrap(),
        [pair("5\" nail", " a \"b\" ")]
    );
    assert_eq!(load::<Pair>("p.csv", "a,\n# b,c\n").unwrap(), [pair("# b", "c"), pair("a", "")]);
    assert_eq!(load::<Pair>("p.tsv", "a,b\tc\n").unwrap(), [pair("a,b", "c")]);
    assert_eq!(load::<Word>("w.txt", "a b, c\n").unwrap(), [Word("a b, c".into())]);
}

#[test]
fn what_the_csv_crate_writes_is_read_back() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut text = || -> String {
            let middle = (0..random.usize(..5))
                .map(|_| random.choice([',', '"', '\n', '\r', ' ', 'é', ';']).unwrap());
            format!("<{}>", middle.collect::<String>())
        };
        let mut rows: Vec<_> = (0..4).map(|_| Likes { who: text(), what: text() }).collect();
        let mut writer = csv::Writer::from_writer(b"who,what\n".to_vec());
        rows.iter().for_each(|row| writer.write_record([&row.who, &row.what]).unwrap());
        rows.sort();
        rows.dedup();
        assert_eq!(
            Likes::read(&writer.into_inner().unwrap()[..], &LoadOptions::new()).unwrap(),
            rows
        );
    }
}
