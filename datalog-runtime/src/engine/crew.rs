//! The workers of a run: calls generated functions on them, and gathers what they derive.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::host::{Call, Host, Job, Task};
use super::output::Poll;
use super::share::Place;
use super::{Context, Output};
use crate::control::{Stopped, Usage, Watch};
use crate::schema::{Kind, Schema, StratumSpec, Variant};
use crate::storage::cache::threshold;
use crate::storage::{Id, Relation, Table};
use crate::team::Team;
use crate::values::Transfer;

/// With fewer rows than this for each thread, sharing them costs more than it saves.
const LEAST_ROWS_PER_THREAD: u64 = threshold(128, 16) as u64;

/// This many changed keys are made a set in one go.
const LEAST_MARKED: usize = threshold(64, 8);

pub(crate) struct Crew<'a, 'w> {
    schema: &'static Schema,
    pub(crate) host: &'a mut dyn Host,
    pub(super) watch: Option<&'a Watch<'w>>,
    /// In a query, the program's own relations.
    pub(crate) base: &'a [Relation],
    pub(super) outputs: Vec<Output>,
    /// How many of the workers have run since the last gathering.
    busy: usize,
    pub(super) team: Team,
    /// The time and derivations of each rule, if they are wanted.
    pub(super) profile: Option<Vec<(Duration, u64)>>,
    new_ids: Vec<Id>,
}

/// With profiling, the time and derivations that one worker has spent on each of some variants.
pub(super) struct Costs(Vec<(Duration, u64)>);

impl Costs {
    #[inline]
    pub(super) fn measure(
        &mut self,
        variant: usize,
        out: &mut Output,
        call: impl FnOnce(&mut Output),
    ) {
        let cost = self.0.get_mut(variant).map(|cost| (cost, Instant::now()));
        call(out);
        if let Some(((time, derivations), started)) = cost {
            *time += started.elapsed();
            *derivations += std::mem::take(&mut out.derivations);
        }
    }
}

impl<'a, 'w> Crew<'a, 'w> {
    pub(crate) fn new(
        schema: &'static Schema,
        host: &'a mut dyn Host,
        watch: Option<&'a Watch<'w>>,
    ) -> Self {
        let outputs = vec![Output::new(schema)];
        let (team, profile, new_ids) = (Team::ALONE, None, Vec::new());
        Crew { schema, host, watch, base: &[], outputs, busy: 1, team, profile, new_ids }
    }

    pub(super) fn context<'c>(
        &self,
        relations: &'c [Relation],
        delta: &'c Table,
        known: &'c Table,
    ) -> Context<'c>
    where
        'a: 'c,
    {
        let watch = self.watch.map(|watch| watch as &dyn Poll);
        Context { relations, base: self.base, delta, known, watch }
    }

    /// Calls one function. It derives the rows that follow from `delta` and are not `known`.
    #[inline]
    pub(crate) fn fire(
        &mut self,
        variant: &Variant,
        relations: &[Relation],
        delta: &Table,
        known: &Table,
    ) -> Result<(), Stopped> {
        let cx = self.context(relations, delta, known);
        let started = self.profile.is_some().then(Instant::now);
        self.build_indexes(variant, relations);
        if self.is_worth_sharing(delta.len()) {
            self.spread(variant.head, &|call, out| {
                call(variant.function, &cx, out);
                out.add_waiting(known);
            });
        } else {
            self.outputs[0].head = variant.head;
            self.host.call(variant.function, &cx, &mut self.outputs[0]);
            self.outputs[0].add_waiting(known);
        }
        if let Some(started) = started {
            self.charge(variant, started.elapsed());
        }
        self.result()
    }

    /// Lets each worker call the variants of one head as it sees fit, and returns their results.
    pub(super) fn work_freely<T: Send>(
        &mut self,
        variants: &[Variant],
        relations: &[Relation],
        rows: u64,
        work: impl Fn(&mut Call<'_>, &mut Output, &mut Costs) -> T + Sync,
    ) -> Result<Vec<T>, Stopped> {
        variants.iter().for_each(|variant| self.build_indexes(variant, relations));
        let measured = if self.profile.is_some() { variants.len() } else { 0 };
        let (head, results) = (variants[0].head, Mutex::new(Vec::new()));
        let task = |call: &mut Call<'_>, out: &mut Output| {
            out.place = Place::ALONE;
            let mut costs = Costs(vec![Default::default(); measured]);
            let result = work(call, out, &mut costs);
            results.lock().unwrap_or_else(PoisonError::into_inner).push((result, costs));
        };
        if self.is_worth_sharing(rows) {
            self.spread(head, &task);
        } else {
            self.outputs[0].head = head;
            task(&mut |function, cx, out| self.host.call(function, cx, out), &mut self.outputs[0]);
        }
        self.result()?;
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        let charged = |(result, Costs(costs))| {
            for (variant, (time, derivations)) in variants.iter().zip(costs) {
                self.outputs[0].derivations = derivations;
                self.charge(variant, time);
            }
            result
        };
        Ok(results.into_iter().map(charged).collect())
    }

    #[inline]
    fn result(&self) -> Result<(), Stopped> {
        self.watch.map_or(Ok(()), Watch::result)
    }

    pub(super) fn charge(&mut self, variant: &Variant, time: Duration) {
        let derivations = self.outputs.iter_mut().map(|out| std::mem::take(&mut out.derivations));
        let derivations: u64 = derivations.sum();
        if let (Some(profile), Some(rule)) = (&mut self.profile, variant.rule) {
            profile[rule].0 += time;
            profile[rule].1 += derivations;
        }
    }

    /// Otherwise the first worker to read an index would build it, while the others wait.
    #[inline]
    fn build_indexes(&self, variant: &Variant, relations: &[Relation]) {
        if !self.team.is_alone() {
            for &(relation, index) in variant.indexes {
                relations[relation].index_built_by(index, self.team);
            }
        }
    }

    #[inline]
    pub(super) fn is_worth_sharing(&self, rows: u64) -> bool {
        !self.team.is_alone() && rows >= LEAST_ROWS_PER_THREAD * self.team.size().min(16) as u64
    }

    /// Runs `task` on every worker at once.
    fn spread(&mut self, head: usize, task: &Task<'_>) {
        self.busy = self.team.size();
        self.outputs.resize_with(self.busy, || Output::new(self.schema));
        for (worker, out) in (0..).zip(&mut self.outputs) {
            (out.head, out.place) = (head, Place { worker, workers: self.busy as u32 });
        }
        self.host.spread(Job { outputs: &mut self.outputs, task, team: self.team });
        self.outputs[0].place = Place::ALONE;
    }

    /// Moves the workers' new values into the stores, and their new rows into `deltas`.
    #[inline]
    pub(crate) fn gather(&mut self, stratum: &StratumSpec, deltas: &mut [Table]) {
        let busy = std::mem::replace(&mut self.busy, 1);
        let first_fresh: Vec<_> = match busy {
            1 => Vec::new(),
            _ => stratum.interns.iter().map(|&domain| self.host.store(domain).count()).collect(),
        };
        for worker in 0..busy {
            self.take_values(stratum, worker, &first_fresh);
        }
        for &relation in stratum.relations {
            let (delta, sink) = (&mut deltas[relation], &mut self.outputs[0].sinks[relation]);
            delta.clear();
            std::mem::swap(delta, sink);
            if busy > 1 {
                let others = &mut self.outputs[1..];
                let sinks: Vec<_> = others.iter().map(|out| &out.sinks[relation]).collect();
                delta.merge_in(&sinks, self.team);
                others.iter_mut().for_each(|out| out.sinks[relation].clear());
            }
        }
    }

    /// The first worker's fresh values get the very ids that it gave them. Another's may not, and
    /// then its rows and offers are renumbered.
    #[inline]
    fn take_values(&mut self, stratum: &StratumSpec, worker: usize, first_fresh: &[usize]) {
        let mut renumberings = Vec::new();
        for (place, &domain) in stratum.interns.iter().enumerate() {
            if self.host.has_fresh(worker, domain) {
                self.new_ids.clear();
                self.host.transfer(worker, domain, Transfer::Values(&mut self.new_ids));
                if worker > 0 {
                    renumberings.push((
                        domain,
                        first_fresh[place],
                        std::mem::take(&mut self.new_ids),
                    ));
                }
            }
        }
        for &relation in stratum.relations {
            let spec = &self.schema.relations[relation];
            let renumber = |column: usize, id: Id| {
                let renumbering =
                    renumberings.iter().find(|it| Some(&it.0) == spec.domains.get(column));
                renumbering.map_or(id, |(_, first, ids)| {
                    (id as usize).checked_sub(*first).map_or(id, |fresh| ids[fresh])
                })
            };
            let out = &mut self.outputs[worker];
            let sink = &mut out.sinks[relation];
            if let Kind::Merged(store) = spec.kind {
                let renumber_key = |key: &mut [Id]| {
                    key.iter_mut().enumerate().for_each(|(column, id)| *id = renumber(column, *id));
                };
                self.new_ids.clear();
                let offers = Transfer::Offers {
                    renumber: if renumberings.is_empty() { None } else { Some(&renumber_key) },
                    changed: &mut self.new_ids,
                };
                self.host.transfer(worker, store, offers);
                if spec.prefix_width() > 0 || self.new_ids.len() < LEAST_MARKED {
                    let keys = self.new_ids.chunks_exact(spec.prefix_width() + 1);
                    keys.for_each(|key| _ = sink.insert_row(key));
                } else {
                    let mut marks = out.take_marks();
                    marks.clear();
                    self.new_ids.iter().for_each(|&id| marks.add(id));
                    let sink = &mut out.sinks[relation];
                    let group = sink.open(&[]);
                    sink.union(group, marks.finish());
                    out.return_marks(marks);
                }
            } else if renumberings.iter().any(|it| spec.domains.contains(&it.0)) {
                *sink = sink.renumbered(renumber);
            }
        }
    }

    #[inline]
    pub(super) fn absorb(&self, relation: &mut Relation, delta: &Table) {
        if self.is_worth_sharing(delta.len() / 16) {
            relation.absorb_in_parallel(delta, self.team);
        } else {
            relation.absorb(delta);
        }
    }

    /// Frees what the workers kept for one stratum.
    pub(super) fn leave(&mut self, stratum: &StratumSpec) {
        for out in &mut self.outputs {
            out.memos.clear();
            for &relation in stratum.relations {
                out.sinks[relation] = Table::sparse(self.schema.relations[relation].prefix_width());
            }
        }
    }

    /// Tells the watch the exact usage, while no worker holds any rows.
    pub(super) fn check(&mut self, usage: Usage, relation: usize) -> Result<(), Stopped> {
        let Some(watch) = self.watch else { return Ok(()) };
        for out in &mut self.outputs {
            (out.reported, out.finished) = Default::default();
        }
        watch.settle(usage);
        watch.check(self.schema.relations[relation].name)
    }
}
