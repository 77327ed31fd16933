use datalog::prelude::*;

#[deny(unused_variables)]
mod strict {
    use super::*;

    datalog! {
        pub struct Lonely;
        input Edge(u32, u32);
        output Node(u32);

        Node(x) :- Edge(x, once);
        Node(x) :- Edge(x, _marked);
        #[allow(unused_variables)]
        Node(x) :- Edge(allowed, x);
        Node(x) :- Edge(x, y), (Edge(y, branch) or Edge(y, y));
        Node(x) :- Edge(x, _), let computed = x + 1;
        query any(argument: u32) :- Edge(_, _);
    }
}

const PLUS: char = '+';

datalog! {
    struct Misspelled;
    input Signed((char, u32));
    output Positive(u32);

    Positive(n) :- Signed((PLUS, n));
    Positive(n) :- Signed((PULS, n));
}

fn main() {}
