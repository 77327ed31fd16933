use datalog::prelude::*;

datalog! {
    struct Habits;
    input Edge(u32, u32);
    output Path(u32, u32);

    Path(x, y) :- Edge(x, y).
    Path(x, y) :- Edge(x, y), x < 5.
    Path(x, y) <- Edge(x, y);
    Path(x, y) <-- Edge(x, y);
    Path(x, y) :- Edge(x, y), x = y;
    Path(x, y) :- Edge(x, y), x <> y;
    Path(x, y) :- Edge(x, y), x =< y;
    Path(X, Z) :- Path(X, Y), Edge(Y, Z);
    Path(x, y) :- Edge(x, y), if x < y;
    Path(x, y) :- Edge(x, y), if let 1 = x;
    Path(x, y) :- Edge(x, ?y);
    Path(x, y) :- (Edge(x, y); Edge(y, x));
    Path(x, n) :- Edge(x, _), agg n = count() in Edge(x, _);
    Path(x, y) :- Edge(x, y) && Edge(y, x);
    Path(x, y) :- (Edge(x, y) | Edge(y, x));
    Path(x, y) :- Edge(x, y) and Edge(y, x);
    Path(x, y) :- edge(x, y);
    path(x, y) :- Edge(x, y);
    Path(x, y) :- Edge(x, y), -Edge(y, x);
    Path(X, Next) :- Edge(X, Next);
    Path(x, y) :- Edge(x, y); Edge(y, x);
    Path(x, y) :- Edge(x, y);
                  Edge(y, x), x < y;
    Path(x, count() over (Edge(x, _))) :- Edge(x, _);
    Path(x, sum y : { Edge(x, y) }) :- Edge(x, _);
    Path(x, x) :- Edge(x, _), let _many = count() over (Edge(x, _)) > 1;
}

datalog! {
    struct Declarations;
    .decl Souffle(x: number);
    @input
    struct Crepe(u32);
    lattice Ascent(u32, u32);
    relation lower_case(u32);
    relation Filled(u32) = vec![(1,)];
    output Out(u32);

    Out(x) :- Souffle(x), Crepe(x), Ascent(x, _), lower_case(x), Filled(x);
    lower_case(1);
}

fn main() {}
