//! `extend` takes many rows in batches, which must not show.

macro_rules! tests {
    ($($option:ident),*) => {
        use std::collections::BTreeSet;
        use std::hash::{Hash, Hasher};
        use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

        use datalog::RunOptions;
        use datalog::prelude::*;

        use crate::rows;

        /// Hashes only its first half, and panics on the largest one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        struct Half(u32, u32);

        impl Hash for Half {
            fn hash<H: Hasher>(&self, state: &mut H) {
                if self.0 == u32::MAX {
                    resume_unwind(Box::new("unhashable"));
                }
                self.0.hash(state);
            }
        }

        datalog! {
            #[datalog($($option),*)]
            struct Db;
            input Item(u64, String, u64, Half, i8);
            output Turned(u64, u64);
            Turned(a, b) :- Item(a, _, b, _, _), Item(b, _, _, _, _);
        }

        type Fields = (u64, String, u64, Half, i8);

        fn fields(number: u32) -> Fields {
            let bits = number.wrapping_mul(0x9e37_79b9).rotate_left(11).wrapping_mul(0x85eb_ca6b);
            let id = |small: u32| u64::from(small) << (small % 3 * 20);
            let half = Half(bits % 500, bits % 3);
            (id(bits % 1900), format!("n{}", bits % 701), id(bits / 7 % 2500), half, bits as i8)
        }

        fn item((a, name, b, half, small): Fields) -> Item {
            Item(a, name, b, half, small)
        }

        fn items(db: &Db) -> BTreeSet<Fields> {
            rows!(db, Item(a, name, b, half, small)).into_iter().collect()
        }

        #[test]
        fn it_gives_what_single_insertions_give_in_the_same_order() {
            for threads in [1, 3] {
                let (mut bulk, mut single) = (Db::new(), Db::new());
                for numbers in [0..0, 0..4000, 3000..7001] {
                    bulk.extend(numbers.clone().map(fields).map(item));
                    numbers.map(fields).for_each(|row| single.insert(item(row)));
                    for db in [&mut bulk, &mut single] {
                        db.run_with(RunOptions::new().threads(threads)).unwrap();
                    }
                }
                assert!(items(&bulk) == (0..7001).map(fields).collect());
                assert!(bulk.iter::<Item>().eq(single.iter::<Item>()));
                assert!(bulk.len::<Turned>() > 1000 && bulk.iter::<Turned>().eq(single.iter::<Turned>()));
            }
        }

        #[test]
        fn the_rows_before_a_panic_of_the_iterator_stay() {
            for last in [10, 1000, 1001, 1037] {
                let mut db = Db::new();
                let row = |number| if number == last { resume_unwind(Box::new("dry")) } else { fields(number) };
                assert!(catch_unwind(AssertUnwindSafe(|| db.extend((0..).map(row).map(item)))).is_err());
                db.extend((5000..6000).map(fields).map(item));
                db.run();
                assert!(items(&db) == (0..last).chain(5000..6000).map(fields).collect(), "{last}");
            }
        }

        #[test]
        fn a_panic_of_hash_mixes_up_no_rows() {
            let mut db = Db::new();
            let bad = Item(1, "bad".to_owned(), 2, Half(u32::MAX, 0), 3);
            let given = (0..2000).map(fields).map(item).chain([bad]);
            assert!(catch_unwind(AssertUnwindSafe(|| db.extend(given))).is_err());
            db.extend((5000..6000).map(fields).map(item));
            db.run();
            assert!(items(&db).is_subset(&(0..2000).chain(5000..6000).map(fields).collect()));
            assert!(items(&db).is_superset(&(0..1).chain(5000..6000).map(fields).collect()));
        }
    };
}

mod serial {
    tests!();
}

#[cfg(feature = "parallel")]
mod parallel {
    tests!(parallel);
}
