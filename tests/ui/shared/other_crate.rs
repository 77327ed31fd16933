use datalog::prelude::*;

datalog! {
    struct Foreign;
    input Edge(u32, u32, u32);
    input Link(u32, char);
    output Path(u32, u32);
    use rule_library::graphs::closure(Edge, Path);
    use rule_library::graphs::cycles(Link, u32, Cyclic);
}

datalog! {
    struct Mistyped;
    input Name(String);
    output Total(String);
    output Least(char);
    use rule_library::summaries(Name, Total, Least);
}

fn main() {}
