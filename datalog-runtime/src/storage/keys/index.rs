//! Finds a tuple's number: in an array by its first ids where those are dense, or else by hash.

use crate::storage::cache::{BATCH, claim_pages, warm, word_near};
use crate::storage::{ABSENT, Id, Slots, mix};

/// The array may have this many places for each tuple.
const MOST_PLACES: u64 = 8;

#[derive(Clone, Debug)]
pub(super) struct Index {
    /// One plus the number of the earliest tuple with each place. Rows that are near in the input
    /// tend to be joined near in time, and unlike a hash this keeps them near in memory.
    by_place: Box<[u32]>,
    /// If it is not zero, a tuple's place is its first id times this, plus its second id.
    /// Otherwise it is the first id.
    stride: Id,
    /// All other tuples.
    by_hash: Slots,
    placed: usize,
    hashed: usize,
}

#[inline(always)]
fn hash(key: &[Id]) -> u64 {
    let (pairs, rest) = key.as_chunks::<2>();
    let hash = pairs.iter().fold(0, |hash, &[a, b]| mix(hash, u64::from(a) << 32 | u64::from(b)));
    rest.iter().fold(hash, |hash, &id| mix(hash, id.into()))
}

impl Index {
    /// An index of distinct tuples, that can take more until there are `room` of them.
    #[inline(always)]
    pub(super) fn of<'a>(
        keys: impl ExactSizeIterator<Item = &'a [Id]> + Clone,
        room: usize,
    ) -> Self {
        let (mut least, mut greatest, mut seconds) = (Id::MAX, 0, 0);
        for key in keys.clone() {
            (least, greatest) = (least.min(key[0]), greatest.max(key[0]));
            seconds = seconds.max(key.get(1).map_or(0, |second| second.saturating_add(1)));
        }
        // Both have some slack, for the tuples to come. The words of a memo's key can be any `u32`.
        let (firsts, stride) = (u64::from(greatest) + 1, seconds.saturating_add(seconds / 8));
        let fits = |places: u64| places <= MOST_PLACES * room as u64;
        let tells_apart = |places: u64| 4 * places >= keys.len() as u64;
        let (used, grid) = (u64::from(greatest - least) + 1, firsts * u64::from(stride));
        let (stride, places) = match () {
            () if fits(grid.saturating_mul(2)) && tells_apart(used * u64::from(seconds)) => {
                (stride, grid)
            }
            () if fits(firsts) && tells_apart(used) => (0, firsts),
            () => (0, 0),
        };
        let mut by_place = vec![0; (places + places / 2) as usize].into_boxed_slice();
        let start = (u64::from(least) * u64::from(stride.max(1))).min(places);
        claim_pages(&mut by_place[start as usize..places as usize]);
        let mut index = Index { by_place, stride, by_hash: Slots::default(), placed: 0, hashed: 0 };
        let (count, others) = (keys.len(), (0..).zip(keys));
        let others = others.filter(|(number, key)| !index.claim(key, *number));
        index.by_hash = Slots::holding(room, others.map(|(number, key)| (hash(key), number)));
        index.hashed = count - index.placed;
        index
    }

    /// Past the array if it has none.
    #[inline(always)]
    fn place(&self, key: &[Id]) -> usize {
        match *key {
            [first, second, ..] if second < self.stride => {
                let place = u64::from(first) * u64::from(self.stride) + u64::from(second);
                place.try_into().unwrap_or(usize::MAX)
            }
            [_, _, ..] if self.stride > 0 => usize::MAX,
            _ => key[0] as usize,
        }
    }

    #[inline(always)]
    fn claim(&mut self, key: &[Id], number: Id) -> bool {
        let Some(entry @ 0) = self.by_place.get_mut(self.place(key)) else { return false };
        (*entry, self.placed) = (number + 1, self.placed + 1);
        true
    }

    /// Whether a place stands for one tuple alone.
    #[inline(always)]
    fn is_exact(&self, width: usize) -> bool {
        width == 1 || width == 2 && self.stride > 0
    }

    pub(super) fn compares(&self, width: usize) -> bool {
        !self.is_exact(width) || self.is_mostly_hashed()
    }

    #[inline]
    pub(super) fn is_mostly_hashed(&self) -> bool {
        self.hashed > self.placed
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &[Id], matches: impl Fn(Id) -> bool) -> Id {
        match self.by_place.get(self.place(key)) {
            Some(0) => ABSENT,
            Some(&entry) if self.is_exact(key.len()) || matches(entry - 1) => entry - 1,
            _ => self.by_hash.find(hash(key), matches),
        }
    }

    #[inline(always)]
    pub(super) fn has_room(&self, count: usize) -> bool {
        self.by_hash.has_room(count)
    }

    /// As [`find`](Self::find), but a tuple that is not there gets the number `new`.
    #[inline(always)]
    pub(super) fn find_or_insert(
        &mut self,
        key: &[Id],
        new: Id,
        matches: impl Fn(Id) -> bool,
    ) -> Id {
        match self.by_place.get(self.place(key)) {
            Some(0) => _ = self.claim(key, new),
            Some(&entry) if self.is_exact(key.len()) || matches(entry - 1) => return entry - 1,
            _ => match self.by_hash.find_or_insert(hash(key), new, matches) {
                found if found != new => return found,
                _ => self.hashed += 1,
            },
        }
        new
    }

    /// The likely numbers of up to [`BATCH`] tuples, found without reading any stored tuple.
    #[inline(always)]
    pub(super) fn guess_all<'a>(
        &self,
        keys: impl Iterator<Item = &'a [Id]> + Clone,
        numbers: &mut [Id],
    ) {
        for (number, key) in numbers.iter_mut().zip(keys.clone()) {
            *number = word_near(&self.by_place, self.place(key)).saturating_sub(1);
        }
        if !self.is_mostly_hashed() {
            return;
        }
        let hashes = &mut [0; BATCH][..numbers.len()];
        hashes.iter_mut().zip(keys).for_each(|(it, key)| *it = hash(key));
        warm(hashes.iter().map(|&hash| self.by_hash.first_slot(hash)));
        for (number, &hash) in numbers.iter_mut().zip(&*hashes) {
            let guess = self.by_hash.guess(hash);
            *number = if guess == ABSENT { *number } else { guess };
        }
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.by_place) + self.by_hash.bytes()
    }
}
