use datalog::prelude::*;

datalog! {
    struct Mismatches;
    input Edge(u32, u32);
    input Name(String);
    input Small(u8);
    output Node(u32);
    output Label(String);

    Node(x) :- Edge(x, _), Name(x);
    Label(x) :- Edge(x, _);
    Node(x) :- Edge(x, _), not Small(x);
    Node(x) :- Edge(x, _), Small(y), x == y;
    Node(x) :- Edge(x, _), Small(y), x != y;
    Node(x) :- Edge(x, _), Small(y), x < y;
    Node(x) :- Edge(x, _), Name(n), x == n.len();
    Label(n) :- Name(n), Small(k), n == k + 1;
    Node("one");
    Node(x) :- Edge(x, "one");
    Node(x) :- Edge(x, 'c');
    Node(x) :- Edge(x, Some(_));
    Node(n.len()) :- Name(n);
    Node(k) :- Name(n), let k = n.len();
    Node(k) :- let k = count() over (Edge(_, _));
    Node(k) :- for k in ['a', 'b'];
    Node(x) :- Edge(x, y), y + 1;
    Node(x) :- Edge(x, y), y.is_tall();
    Node(x) :- Edge(x, y), for _k in y;
    Node(*x) :- Edge(x, _);
    Node(x) :- Edge(x, y), y < LIMIT;
    Label(*n) :- Name(n);
    Node(x) :- Edge(x, y), *y > 1;
    Node(m) :- let m = mean(y) over (Edge(_, y));
    Label(n) :- Name(n), Name(Some(_));
    query named(x: u32) :- Name(x);
    query names() -> (x: u32) :- Name(x);
}

fn main() {}
