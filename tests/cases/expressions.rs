//! Rust code and Rust types at their most awkward.

use std::hash::{Hash, Hasher};

use datalog::prelude::*;

use crate::{rows, sorted};

#[test]
fn values_with_equal_hashes_stay_apart() {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Weak(u16, u16);
    impl Hash for Weak {
        fn hash<H: Hasher>(&self, state: &mut H) {
            state.write_u32(self.0.into());
        }
    }
    datalog! {
        struct Db;
        input A(Weak);
        output Next(Weak);
        Next(Weak(a, b + 1)) :- A(Weak(a, b)), not A(Weak(a, b + 1));
    }
    let mut db = Db::new();
    db.extend((0..300).map(|n| A(Weak(n % 2, n / 2))));
    db.run();
    assert_eq!((db.len::<A>(), rows!(db, Next(x))), (300, vec![Weak(0, 150), Weak(1, 150)]));
}

#[test]
fn rust_scopes_inside_an_expression_shadow_a_variable() {
    datalog! {
        struct Db;
        input A(usize, Vec<usize>);
        output Out(usize, usize, String);
        Out(list.iter().map(|x| x * 2).sum::<usize>() + x, { let x = x + 1; x * 10 }, format!("{x:>x$}|{0}", list.len())) :-
            A(x, list), matches!(list.first(), Some(x) if *x == 5),
            match list.last() { Some(&x) => x == 6, None => x == 0 };
    }
    let mut db = Db::new();
    db.extend([A(3, vec![5, 6]), A(5, vec![1, 6]), A(6, vec![5])]);
    db.run();
    assert_eq!(rows!(db, Out(a, b, c)), [(25, 40, "  3|2".to_owned())]);
}

#[test]
fn every_kind_of_pattern_is_an_argument() {
    const TWO: i32 = 2;
    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    enum Shape {
        Pair { left: i32, right: i32 },
        List([i32; 3]),
    }
    datalog! {
        struct Db;
        input N(i32);
        input S(Shape);
        output Out(char, i32);
        Out('a', n) :- N(n @ (-1 | 5..));
        Out('b', n) :- S(Shape::Pair { left: n, right: n });
        Out('c', n) :- N(n), S(Shape::Pair { left: TWO, right: n });
        Out('d', n) :- N(n), S(Shape::List([n, .., 9] | [9, .., n]));
        Out('e', n) :- N(n), not S(Shape::Pair { right: n, .. }), n < 5;
        Out('f', n) :- S(Shape::List([n, _, 9] | [_, n, 9]));
    }
    let mut db = Db::new();
    db.extend([-1, 2, 3, 5].map(N));
    db.extend([(2, 3), (4, 4)].map(|(left, right)| S(Shape::Pair { left, right })));
    db.extend([[2, 0, 9], [9, 0, 5]].map(|list| S(Shape::List(list))));
    db.run();
    let right = [
        ('a', -1),
        ('a', 5),
        ('b', 4),
        ('c', 3),
        ('d', 2),
        ('d', 5),
        ('e', -1),
        ('e', 2),
        ('f', 2),
    ];
    assert_eq!(rows!(db, Out(rule, n)), right);
}

#[test]
fn a_sum_that_fits_does_not_depend_on_the_order_of_its_terms() {
    datalog! {
        struct Db;
        input A(u8, i8);
        output Total(i8);
        Total(t) :- let t = sum(n) over (A(_, n));
    }
    let mut db = Db::new();
    db.extend([A(0, 100), A(1, 100), A(2, -100), A(3, -90)]);
    db.run();
    assert_eq!(rows!(db, Total(t)), [10]);
}

#[test]
fn groups_of_values_that_no_column_holds_stay_apart() {
    datalog! {
        struct Db;
        input A(u32);
        output Out(char, u32, usize);
        Out('a', x, n) :- A(x), let wide = u128::from(x) << 100, let n = count() over (A(y), u128::from(y) << 100 < wide);
        Out('b', x, n) :- A(x), let half = f64::from(x) / 2.0, let n = count() over (A(y), f64::from(y) < half);
        Out('c', x, n) :- A(x), let text = x.to_string(), let n = count() over (A(y), y.to_string() < text);
    }
    let mut db = Db::new();
    db.extend([A(2), A(10)]);
    db.run();
    let right = [('a', 2, 0), ('a', 10, 1), ('b', 2, 0), ('b', 10, 1), ('c', 2, 1), ('c', 10, 0)];
    assert_eq!(rows!(db, Out(rule, x, n)), right);
}

#[test]
fn an_offset_is_a_key_from_either_side_up_to_the_ends_of_its_type() {
    datalog! {
        #[datalog(incremental)]
        struct Db;
        input A(u8);
        output Down(u8);
        output Up(u8);
        Down(255); Up(0);
        Down(x) :- A(x), x < 255, Down(y), y == x + 1;
        Up(x) :- A(x), x > 0, Up(x - 1);
    }
    let mut db = Db::new();
    db.extend((0..=255).map(A));
    db.run();
    assert_eq!((db.len::<Down>(), db.len::<Up>()), (256, 256));
    db.remove(&A(250));
    db.run();
    assert_eq!((db.len::<Down>(), db.len::<Up>()), (5, 250));
}

#[test]
fn an_expression_waits_for_guards_that_share_no_variable_with_it() {
    datalog! {
        #[datalog(incremental, explain)]
        struct Db;
        input A(u32);
        input Safe(u32);
        relation Hidden(u32, u32);
        output Out(u32);
        Out(q) :- A(x), Safe(_), let q = 6 / x, A(q);
        Out(n) :- A(x), Safe(s), A(s), let n = sum(6 / x) over (A(_));
        Out(6 / x) :- A(x), not A(0);
        Hidden(x, q) :- Safe(x), let q = 6 / x;
        query ask(x: u32) -> (q: u32) :- (Hidden(x, q) or A(x), x > 0, Hidden(6 / x, q));
    }
    let mut db = Db::new();
    assert!(db.ask(0).is_empty());
    db.extend([A(0), A(2), A(3)]);
    db.run();
    assert!(db.len::<Out>() == 0 && !db.why_not(&Out(3)).holds() && db.ask(0).is_empty());
    db.remove(&A(0));
    db.insert(Safe(2));
    db.run();
    assert_eq!((rows!(db, Out(q)), sorted(db.ask(3))), (vec![2, 3, 4, 6], vec![3]));
    db.insert(A(0));
    db.remove(&Safe(2));
    db.run();
    assert_eq!(db.removed::<Out>().count(), 4);
}

#[test]
fn a_name_may_repeat_in_a_pattern_with_alternatives() {
    datalog! {
        struct Db;
        input Triple((u32, u32, u32));
        output Twice(u32);
        output Beside(u32);
        Twice(x) :- Triple((x, x, 1 | 2));
        Beside(x) :- Triple((x, x, 3) | (4, x, x));
    }
    let mut db = Db::new();
    db.extend([(5, 5, 1), (6, 7, 2), (8, 8, 3), (4, 9, 9), (4, 1, 0)].map(Triple));
    db.run();
    assert_eq!((rows!(db, Twice(x)), rows!(db, Beside(x))), (vec![5], vec![8, 9]));
}

#[test]
fn text_in_a_macro_captures_variables_and_need_not_be_a_format() {
    datalog! {
        struct Db;
        input A(usize);
        output Texts(Vec<String>);
        output Patterns(Vec<&'static str>);
        Texts(vec![format!("{n}!"); n]) :- A(n);
        Patterns(vec!["{1e}", "{0x}"]);
    }
    let mut db = Db::new();
    db.insert(A(2));
    db.run();
    assert!(db.contains(&Texts(vec!["2!".into(); 2])));
    assert!(db.contains(&Patterns(vec!["{1e}", "{0x}"])));
}

#[test]
fn an_atom_is_an_atom_after_two_negations_and_from_a_macro() {
    macro_rules! program {
        ($atom:expr, $negated:expr, $x:ident) => {
            datalog! {
                struct Db;
                input A(u32);
                input B(u32);
                output Out(char, u32);
                Out('a', x) :- A(x), !!B(x);
                Out('b', $x) :- $atom;
                Out('c', $x) :- A($x), !$atom;
                Out('d', $x) :- A($x), $negated;
            }
        };
    }
    program!(B(y), !B(y), y);
    let mut db = Db::new();
    db.extend([A(1), A(2)]);
    db.insert(B(1));
    db.run();
    assert_eq!(rows!(db, Out(rule, x)), [('a', 1), ('b', 1), ('c', 2), ('d', 2)]);
}

#[test]
#[should_panic(expected = "`return` cannot leave a rule")]
fn a_return_that_would_lose_matches_panics() {
    datalog! {
        struct Db;
        input A(u32);
        output Out(u32);
        Out(y) :- A(x), let y = match x { 1 => return, other => other };
    }
    let mut db = Db::new();
    db.extend([A(1), A(2)]);
    db.run();
}

#[test]
fn a_closure_may_return() {
    datalog! {
        struct Db;
        output Out(u32);
        Out(y) :- for y in (1..4).map(|n| { if n == 2 { return 0; } n });
    }
    let mut db = Db::new();
    db.run();
    assert_eq!(rows!(db, Out(y)), [0, 1, 3]);
}
