use datalog::prelude::*;

// These options compile each rule several times.
datalog! {
    #[datalog(incremental, explain)]
    struct Mismatches;
    input Edge(u32, u32);
    input Name(u32, String);
    output Path(u32, u32);

    Path(x, z) :- Path(x, y), Path(y, z), Name(x, z);
    Path(x, z) :- Name(x, z), Path(x, _);
    Path(x, n.len()) :- Path(x, y), Name(y, n);
    Path(x, k) :- Path(x, y), Name(y, n), let k = n.len();
    Path(x, k) :- Path(x, y), let k = count() over (Edge(y, _));
    Path(x, y) :- Path(y, x), Edge(x, "one");
    Path(x, y) :- Path(y, x), Edge(x, 'c');
    Path(x, y) :- Path(y, x), Name(x, n), y == n.len();
    Path(x, y) :- Path(y, x), Name(x, n), y == n;
    Path(x, y) :- Path(y, x), x.is_tall();
    Path(x, y) :- Path(y, x), Edge(x, Some(y));
}

fn main() {}
