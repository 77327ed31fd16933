use datalog::prelude::*;

datalog! {
    struct Graph;
    input Edge(u32, u32);
    output Path(u32, u32);
    relation Node(u32);

    Node(x), Path(x, y) :- Edge(x, y);
}

datalog! {
    struct Other;
    input Foreign(u32);
}

fn main() {
    let mut db = Graph::new();
    db.insert(Path(1, 2));
    db.remove(&Path(1, 2));
    db.extend([Path(1, 2)]);
    db.insert(Node(1));
    db.insert(Foreign(1));
    db.insert((1, 2));
    db.len::<Node>();
    db.contains(&Node(1));
    for Node(_) in db.iter() {}
    db.iter::<Node>().count();
    db.len::<Foreign>();
    for Foreign(_) in db.iter() {}
    db.extend(&[Edge(1, 2)]);
}
