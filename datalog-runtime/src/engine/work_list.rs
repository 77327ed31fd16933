//! Finishes a recursion one prefix at a time, when its rules pass the whole prefix through.
//!
//! The prefix's set stays in one scratch bitmap until it is complete, and is then stored once.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::crew::Costs;
use super::host::Call;
use super::{Context, Evaluator, Output};
use crate::control::Stopped;
use crate::schema::{StratumSpec, Variant};
use crate::storage::{Id, IdSet, Table};

/// One prefix can be a lot of work, so a few are enough to share.
const ROWS_PER_PREFIX: u64 = 64;

struct Lists<'a> {
    variants: &'a [Variant],
    seeds: &'a Table,
    cx: Context<'a>,
    next_group: AtomicU32,
    /// How many groups a worker takes at once.
    batch: Id,
}

impl Evaluator<'_, '_> {
    pub(super) fn finish_by_work_lists(&mut self, stratum: &StratumSpec) -> Result<(), Stopped> {
        let (head, variants) = (stratum.relations[0], stratum.work_list);
        let seeds = self.database.relations[head].rows();
        let cx = self.crew.context(&self.database.relations, seeds, seeds);
        let batch = (seeds.group_count() / (64 * self.crew.team.size() as Id)).clamp(1, 256);
        let lists = Lists { variants, seeds, cx, next_group: AtomicU32::new(0), batch };
        let rows = u64::from(seeds.group_count()) * ROWS_PER_PREFIX;
        let work =
            |call: &mut Call<'_>, out: &mut Output, costs: &mut Costs| lists.work(call, out, costs);
        let finished = self.crew.work_freely(variants, &self.database.relations, rows, work)?;
        // Only the constants of a body or a prefix can be fresh, but they must not linger.
        self.crew.gather(stratum, &mut self.deltas);
        let table = self.database.relations[head].rows_mut();
        finished.into_iter().flatten().for_each(|(group, set)| table.replace(group, set));
        self.rounds += 1;
        Ok(())
    }
}

impl Lists<'_> {
    /// Takes prefixes until none is left. Which worker takes one has no effect on the result.
    fn work(&self, call: &mut Call<'_>, out: &mut Output, costs: &mut Costs) -> Vec<(Id, IdSet)> {
        let (count, mut finished) = (self.seeds.group_count(), Vec::new());
        let mut positions = vec![0; self.variants.len()];
        loop {
            let first = self.next_group.fetch_add(self.batch, Relaxed);
            let mut groups = first..count.min(first + self.batch);
            if !groups
                .all(|group| self.finish(group, call, out, costs, &mut positions, &mut finished))
                || first + self.batch >= count
            {
                return finished;
            }
        }
    }

    /// Returns false if the run was stopped.
    fn finish(
        &self,
        group: Id,
        call: &mut Call<'_>,
        out: &mut Output,
        costs: &mut Costs,
        positions: &mut [usize],
        finished: &mut Vec<(Id, IdSet)>,
    ) -> bool {
        let seeds = self.seeds.at(group);
        if seeds.is_empty() {
            return true;
        }
        out.work_prefix.clear();
        out.work_prefix.extend(self.seeds.prefix_of(&group).iter().copied());
        out.work.add_all(seeds);
        positions.fill(0);
        out.wave_end = 0;
        while let Some(behind) = positions.iter().position(|&done| done < out.work.len()) {
            out.work_done = positions[behind];
            costs.measure(behind, out, |out| call(self.variants[behind].function, &self.cx, out));
            // It has walked the whole list, or found that nothing in it can match.
            (positions[behind], out.wave_end) = (out.work.len(), out.work.len());
            if out.interrupted(&self.cx) {
                return false;
            }
            if self.variants.len() == 1 {
                break;
            }
        }
        if out.work.len() > seeds.len() {
            let set = IdSet::compact(out.work.finish());
            out.finished.rows += (set.view().len() - seeds.len()) as u64;
            out.finished.bytes += (size_of::<IdSet>() + set.heap_bytes()) as u64;
            finished.push((group, set));
        }
        out.work.clear();
        true
    }
}
