//! Atom orders, and very small programs.

use bench_harness::TINY_REPEATS;

use super::agree;
use crate::Result;
use crate::options::Options;
use crate::table::{self, duration, number};
use crate::worker::{ASCENT, OURS, Worker, measure_in_turn, prepare};

const TWO: &[&str] = &["ab", "ba"];
const THREE: &[&str] = &["abc", "acb", "bac", "bca", "cab", "cba"];

/// A program, an input, and the orders of the rule that varies. `abc` is the order as written.
const ORDERS: [(&str, &str, &[&str]); 8] = [
    ("tc", "facebook", TWO),
    ("tc", "cti", TWO),
    ("sg-base", "san-joaquin", THREE),
    ("sg", "san-joaquin", THREE),
    ("sg", "wiki-vote", THREE),
    ("triangles", "facebook", THREE),
    ("cycles", "hub", THREE),
    ("flow", "clap", THREE),
];

pub fn permutations(options: &Options) -> Result {
    let worker = Worker::ours("ours-permutations");
    if !prepare(options, &[worker])? {
        return Ok(());
    }
    table::head("Atom orders (seconds)", &["workload", "orders", "best", "worst", "worst / best"]);
    for (program, input, orders) in ORDERS {
        let workload = format!("{program}/{input}");
        if !options.selects(&workload) {
            continue;
        }
        let mut runs = Vec::new();
        for order in orders {
            runs.push((order, worker.finish(options, &format!("{program}-{order}/{input}"))?));
        }
        runs.iter().try_for_each(|(_, run)| agree(&workload, run, &runs[0].1))?;
        runs.sort_by(|(_, one), (_, other)| one.seconds.total_cmp(&other.seconds));
        let ((best_order, best), (worst_order, worst)) = (&runs[0], &runs[runs.len() - 1]);
        table::row(&[
            workload,
            runs.len().to_string(),
            format!("{} ({best_order})", number(best.seconds)),
            format!("{} ({worst_order})", number(worst.seconds)),
            number(worst.seconds / best.seconds),
        ]);
    }
    Ok(())
}

pub fn tiny(options: &Options) -> Result {
    if !prepare(options, &[OURS, ASCENT])? {
        return Ok(());
    }
    table::head("Create, run and drop", &["workload", "ours", "ascent", "ascent / ours"]);
    for workload in super::selected(options, &["tiny/chain:10", "tiny/random:2"]) {
        let mut outcomes = measure_in_turn(&[ASCENT, OURS], options, workload)?;
        let ours = outcomes.remove(1).require(OURS, workload)?;
        let ascent = outcomes.remove(0).require(ASCENT, workload)?;
        agree(workload, &ours, &ascent)?;
        let each = |seconds| duration(seconds / f64::from(TINY_REPEATS));
        let ratio = number(ascent.seconds / ours.seconds);
        table::row(&[workload, &each(ours.seconds), &each(ascent.seconds), &ratio]);
    }
    Ok(())
}
