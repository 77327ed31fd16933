//! What a worker offers to a merged column during a round.
//!
//! Offers to `#[min]` and `#[max]` are only listed at first. They are compared with the present
//! values in batches, and merged with each other only if the list gets long.

use super::Merged;
use crate::storage::Id;
use crate::storage::cache::{BATCH, LARGE_BYTES, threshold, warm};
use crate::values::Transfer;

/// A list may be this long, or a quarter as long as the column.
const LEAST_MERGED: usize = threshold(4096, 32);

pub(super) struct Offers<T> {
    /// End to end.
    keys: Vec<Id>,
    values: Vec<T>,
    /// The offers before this one are known to beat the present values.
    sifted: usize,
}

impl<T> Offers<T> {
    pub(super) fn new() -> Self {
        Offers { keys: Vec::new(), values: Vec::new(), sifted: 0 }
    }
}

impl<T> Merged<T> {
    #[inline]
    fn is_large(&self) -> bool {
        size_of_val(&*self.values) >= LARGE_BYTES
    }

    /// Offers `value` to the column `current`, on behalf of the worker that owns this one.
    #[inline]
    pub fn propose<const N: usize>(
        &mut self,
        current: &Self,
        key: [Id; N],
        value: T,
        beats: impl Fn(&T, &T) -> bool,
    ) {
        if current.is_large() || current.get(&key).is_none_or(|old| beats(&value, old)) {
            self.offers.keys.extend(key);
            self.offers.values.push(value);
            if self.offers.values.len() - self.offers.sifted == BATCH {
                self.sift::<N>(current, beats);
            }
        }
    }

    #[inline(never)]
    fn sift<const N: usize>(&mut self, current: &Self, beats: impl Fn(&T, &T) -> bool) {
        let Offers { keys, values, sifted } = &mut self.offers;
        if current.is_large() {
            current.warm(&keys[*sifted * N..], N);
            let mut kept = *sifted;
            for offer in *sifted..values.len() {
                let key: [Id; N] = std::array::from_fn(|column| keys[offer * N + column]);
                let wins = current.get(&key).is_none_or(|old| beats(&values[offer], old));
                keys[kept * N..][..N].copy_from_slice(&key);
                values.swap(kept, offer);
                kept += usize::from(wins);
            }
            keys.truncate(kept * N);
            values.truncate(kept);
        }
        *sifted = values.len();
        if *sifted >= LEAST_MERGED.max(current.len / 4) {
            let mut offers = std::mem::replace(&mut self.offers, Offers::new());
            self.accept(&mut offers, N, |_| {});
            self.offers = offers;
        }
    }

    /// Warms the values of up to [`BATCH`] keys.
    #[inline]
    fn warm(&self, keys: &[Id], width: usize) {
        if !self.is_large() || width == 0 {
            return;
        }
        let last = self.values.len() - 1;
        let word = |place: usize| u32::from(self.values[place.min(last)].is_some());
        if self.stride > 0 {
            warm(keys.chunks_exact(width).map(|key| word(self.direct_place(key).unwrap_or(0))));
        } else {
            let numbers = &mut [0; BATCH][..keys.len() / width];
            self.keys.guess_all(keys, width, numbers);
            warm(numbers.iter().map(|&number| word(number as usize) ^ self.keys.word_of(number)));
        }
    }

    /// Empties the list into this column.
    #[inline]
    fn accept(&mut self, offers: &mut Offers<T>, width: usize, mut changed: impl FnMut(&[Id])) {
        for (offer, value) in offers.values.drain(..).enumerate() {
            let keys = &offers.keys[offer * width..];
            if offer % BATCH == 0 {
                self.warm(&keys[..keys.len().min(BATCH * width)], width);
            }
            if self.offer(&keys[..width], value) {
                changed(&keys[..width]);
            }
        }
        offers.keys.clear();
        offers.sifted = 0;
    }

    /// Merges in the offers that a worker gathered.
    pub fn transfer(&mut self, worker: &mut Self, transfer: Transfer<'_>) {
        let Transfer::Offers { renumber, changed } = transfer else { return };
        let width = self.keys.width();
        if let Some(renumber) = renumber.filter(|_| width > 0) {
            worker.offers.keys.chunks_exact_mut(width).for_each(renumber);
        }
        let mut report = |key: &[Id]| match *key {
            [] => changed.push(0),
            [id] => changed.push(id),
            _ => changed.extend_from_slice(key),
        };
        if worker.len > 0 && self.len == 0 && renumber.is_none() {
            self.swap_values(worker);
            self.for_each_key(&mut report);
        } else if worker.len > 0 {
            worker.drain(|key, value| {
                renumber.into_iter().for_each(|renumber| renumber(key));
                if self.offer(key, value) {
                    report(key);
                }
            });
        }
        self.accept(&mut worker.offers, width, report);
    }
}
