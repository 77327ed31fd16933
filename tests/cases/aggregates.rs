//! What aggregates range over, and how often they are computed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use datalog::prelude::*;

use crate::rows;

#[test]
fn a_count_includes_wildcards() {
    datalog! {
        struct Db;
        input A(u8);
        input B(u8);
        output Counts(usize, usize);
        Counts(named, wild) :-
            let named = count() over (A(_x), B(_y)), let wild = count() over (A(_), B(_));
    }
    let mut db = Db::new();
    db.extend([A(1), A(2), A(3)]);
    db.extend([B(1), B(2)]);
    db.run();
    assert_eq!(rows!(db, Counts(named, wild)), [(6, 6)]);
}

datalog! {
    struct Costs;
    input Node(u8);
    input Cost(u8, u32, u8);
    output Degree(u8, usize);
    output Mean(u8, String);
    output Cheapest(u8, u32);
    Degree(x, n) :- Node(x), let n = count() over (Cost(x, _, _));
    Mean(x, format!("{m:?}")) :- Node(x), let m = mean(w) over (Cost(x, _, w));
    Cheapest(x, y) :- Node(x), let (_, y) = min((w, to)) over (Cost(x, to, w));
    query total(x: u8) -> (t: u8) :- let t = sum(w) over (Cost(x, _, w));
}

fn costs() -> Costs {
    let mut db = Costs::new();
    db.extend([Node(1), Node(2), Node(3)]);
    db.extend((0..300).map(|y| Cost(1, y, 5)));
    db.extend([Cost(3, 7, 2), Cost(3, 8, 1)]);
    db.run();
    db
}

#[test]
fn empty_and_large_groups() {
    let db = costs();
    assert_eq!(rows!(db, Degree(x, n)), [(1, 300), (2, 0), (3, 2)]);
    assert_eq!(rows!(db, Mean(x, m)), [(1, "5.0".to_owned()), (3, "1.5".to_owned())]);
    assert_eq!(rows!(db, Cheapest(x, y)), [(1, 0), (3, 8)]);
    assert_eq!((db.total(2), db.total(3)), (vec![0], vec![3]));
}

#[test]
#[should_panic(expected = "overflow")]
fn a_sum_never_wraps() {
    _ = costs().total(1);
}

#[test]
fn each_group_is_computed_once() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    static VISITS: AtomicUsize = AtomicUsize::new(0);
    fn visit(_member: u32) -> bool {
        VISITS.fetch_add(1, Relaxed);
        true
    }
    fn largest(values: impl Iterator<Item = u32>) -> Option<u32> {
        CALLS.fetch_add(1, Relaxed);
        values.max()
    }
    datalog! {
        struct Db;
        input Member(u32, u32);
        output Last(u32, u32);
        output Walk(u32);
        Last(x, last) :- Member(x, team), let last = largest(y) over (Member(y, team));
        Walk(0);
        Walk(x + 1) :- Walk(x), Member(x, team), let size = count() over (Member(y, team), visit(y)), x < 900 + size as u32;
    }
    let mut db = Db::new();
    db.extend((0..1000).map(|x| Member(x, x % 10)));
    db.run();
    assert!(db.iter().all(|Last(x, last)| last == 990 + x % 10));
    assert_eq!((db.len::<Last>(), CALLS.load(Relaxed)), (1000, 10));
    assert_eq!((db.len::<Walk>(), VISITS.load(Relaxed)), (1001, 1000));
}

#[test]
fn groups_can_be_negative_numbers_that_stand_in_no_column() {
    datalog! {
        struct Db;
        input N(i64);
        output Above(i64, usize);
        Above(x, n) :- N(x), let limit = -(x / 2), let n = count() over (N(y), -y < limit);
    }
    let mut db = Db::new();
    db.extend((0..100).map(N));
    db.run();
    assert_eq!(rows!(db, Above(x, n)), Vec::from_iter((0..100).map(|x| (x, 99 - x as usize / 2))));
}
