//! A hash index over entries that are stored elsewhere and numbered from zero.

use super::cache::{BATCH, LARGE_BYTES, claim_pages, warm, word_near};
use super::{ABSENT, Id};

/// Folds `word` into `hash`.
#[inline]
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Each slot holds an entry's number plus one. A number is smaller than the table, so the bits
/// above it keep part of the hash, and a search rarely has to look at a wrong entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots(Vec<u32>);

impl Slots {
    /// An empty index that can take the entries numbered below `count`.
    pub(crate) fn with_room(count: usize) -> Self {
        let size = (count as u64 * 3 / 2 + 1).next_power_of_two().clamp(16, 1 << 32);
        Slots(vec![0; size as usize])
    }

    /// An index of distinct entries, given with their hashes and numbered below `count`.
    #[inline(always)]
    pub(crate) fn holding(count: usize, entries: impl Iterator<Item = (u64, Id)>) -> Self {
        let mut slots = Slots::with_room(count);
        if slots.bytes() < LARGE_BYTES {
            entries.for_each(|(hash, entry)| slots.insert(hash, entry));
            return slots;
        }
        let (mut batch, mut is_fresh) = (Vec::with_capacity(BATCH), true);
        for entry in entries {
            batch.push(entry);
            if batch.len() == BATCH {
                if std::mem::take(&mut is_fresh) {
                    claim_pages(&mut slots.0);
                }
                slots.insert_all(&mut batch);
            }
        }
        slots.insert_all(&mut batch);
        slots
    }

    #[inline(never)]
    fn insert_all(&mut self, batch: &mut Vec<(u64, Id)>) {
        warm(batch.iter().map(|&(hash, _)| self.first_slot(hash)));
        batch.drain(..).for_each(|(hash, entry)| self.insert(hash, entry));
    }

    /// What a search reads first.
    #[inline]
    pub(crate) fn first_slot(&self, hash: u64) -> u32 {
        word_near(&self.0, hash as usize & self.0.len().wrapping_sub(1))
    }

    /// The entry that is likely to have this hash, found without reading any entry.
    #[inline]
    pub(crate) fn guess(&self, hash: u64) -> Id {
        self.find(hash, |_| true)
    }

    #[inline]
    pub(crate) fn has_room(&self, count: usize) -> bool {
        count as u64 * 3 <= self.0.len() as u64 * 2
    }

    #[inline]
    pub(crate) fn is_unused(&self) -> bool {
        self.0.is_empty()
    }

    /// The entry with this hash that `matches` accepts, or [`ABSENT`].
    #[inline]
    pub(crate) fn find(&self, hash: u64, mut matches: impl FnMut(Id) -> bool) -> Id {
        let mask = self.0.len().wrapping_sub(1);
        let mut place = hash as usize & mask;
        while let Some(&slot) = self.0.get(place).filter(|&&slot| slot != 0) {
            let entry = (slot & mask as u32) - 1;
            if (slot ^ (hash >> 32) as u32) & !(mask as u32) == 0 && matches(entry) {
                return entry;
            }
            place = (place + 1) & mask;
        }
        ABSENT
    }

    /// As [`find`](Self::find), but adds the entry `new` in place of none. There must be room.
    #[inline(always)]
    pub(crate) fn find_or_insert(
        &mut self,
        hash: u64,
        new: Id,
        matches: impl Fn(Id) -> bool,
    ) -> Id {
        let mask = self.0.len() - 1;
        let (mut place, tag) = (hash as usize & mask, (hash >> 32) as u32 & !(mask as u32));
        loop {
            let slot = &mut self.0[place];
            if *slot == 0 {
                *slot = tag | (new + 1);
                return new;
            }
            if *slot ^ tag <= mask as u32 && matches((*slot ^ tag) - 1) {
                return (*slot ^ tag) - 1;
            }
            place = (place + 1) & mask;
        }
    }

    /// Adds an entry that is not there yet. There must be room for it.
    #[inline]
    pub(crate) fn insert(&mut self, hash: u64, entry: Id) {
        let mask = self.0.len() - 1;
        let mut place = hash as usize & mask;
        while self.0[place] != 0 {
            place = (place + 1) & mask;
        }
        self.0[place] = (hash >> 32) as u32 & !(mask as u32) | (entry + 1);
    }

    /// Empties an index of `count` entries, in time proportional to that count.
    pub(crate) fn clear(&mut self, count: usize) {
        if self.0.len() > 16 * count + 64 {
            self.0 = Vec::new();
        }
        self.0.fill(0);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
