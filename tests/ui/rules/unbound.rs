use datalog::prelude::*;

datalog! {
    struct Unsafe { limit: u32 }
    input R(u32, u32);
    input S(u32);
    output A(u32);
    output B(u32, u32);

    B(x, y) :- S(x);
    A(x);
    A(x + 1) :- S(_);
    A(x) :- not R(1, x);
    A(x) :- S(x), not R(x, y);
    B(x, y) :- (R(1, x) or R(y, 2));
    A(x) :- forall(|y| S(y) => R(x, y));
    A(x) :- R(y, _), x < y;
    A(x) :- S(x), x < limit;
    A(x) :- S(x + 1);
    A(x) :- x == y;
    A(x) :- let x = y + 1, let y = x - 1;
    B(x, n) :- let n = sum(w) over (R(x, w));
    A(n) :- let n = sum(w) over (R(_, _));
    A(z) :- S(x), let y = x + w, let z = y + 1;
    A(x) :- S(x), exists(|y| y > x);
    A(x) :- S(x), forall(|y| y > x => S(y));
    B(source, target) :- R(source, traget);
    A(x) :- let x = min(x) over (S(x));
}

fn main() {}
