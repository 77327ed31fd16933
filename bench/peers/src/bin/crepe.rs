//! The workloads in Crepe with the Fx hasher, with the delta atom first.

fn main() {
    bench_harness::serve(&[
        ("tc", tc::measure),
        ("tc-right", tc_right::measure),
        ("tc-double", tc_double::measure),
        ("sg", sg::measure),
        ("reach", reach::measure),
        ("reach-u64", reach_u64::measure),
        ("triangles", triangles::measure),
        ("cycles", cycles::measure),
        ("wide", wide::measure),
        ("flow", flow::measure),
        ("flow-strings", flow_strings::measure),
        ("cspa", cspa::measure),
    ]);
}

/// Defines a module's `measure`, which reads the job's input, and then times inserting these rows
/// and the run. A reader alone gives pairs for `E`.
///
/// `crepe!` stays outside, since its generated names do not resolve from within another macro.
macro_rules! measure {
    ($read:ident) => {
        measure! { edges = $read; edges.into_iter().map(|(x, y)| E(x, y)), }
    };
    ($input:pat = $read:ident; $($rows:expr,)+) => {
        pub fn measure(job: &bench_harness::Job) -> bench_harness::Measurement {
            let $input = job.$read();
            let clock = bench_harness::Clock::start();
            let mut db = Crepe::new();
            $(db.extend($rows);)+
            let (result,) = db.run_with_hasher::<rustc_hash::FxBuildHasher>();
            clock.stop().result(result)
        }
    };
}

mod tc {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct P(u32, u32);
        P(x, y) <- E(x, y);
        P(x, z) <- P(x, y), E(y, z);
    }

    measure!(edges);
}

mod tc_right {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct P(u32, u32);
        P(x, y) <- E(x, y);
        P(x, z) <- P(y, z), E(x, y);
    }

    measure!(edges);
}

mod tc_double {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct P(u32, u32);
        P(x, y) <- E(x, y);
        P(x, z) <- P(x, y), P(y, z);
    }

    measure!(edges);
}

mod sg {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct S(u32, u32);
        S(x, y) <- E(p, x), E(p, y), (x != y);
        S(x, y) <- S(a, b), E(a, x), E(b, y);
    }

    measure!(edges);
}

mod reach {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct R(u32);
        R(0);
        R(y) <- R(x), E(x, y);
    }

    measure!(edges);
}

mod reach_u64 {
    crepe::crepe! {
        @input struct E(u64, u64);
        @output struct R(u64);
        R(0);
        R(y) <- R(x), E(x, y);
    }

    measure!(scattered_edges);
}

mod triangles {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct T(u32, u32, u32);
        T(a, b, c) <- E(a, b), E(b, c), E(a, c);
    }

    measure!(edges);
}

mod cycles {
    crepe::crepe! {
        @input struct E(u32, u32);
        @output struct T(u32, u32, u32);
        T(a, b, c) <- E(a, b), E(b, c), E(c, a);
    }

    measure!(edges);
}

mod wide {
    crepe::crepe! {
        @input struct R(u32, u32, u32, u32, u32, u32, u32);
        @output struct W(u32, u32, u32, u32, u32, u32, u32);
        W(a, b, c, d, e, f, g) <- R(a, b, c, d, e, f, g);
        W(a, b, h, i, e, j, k) <- W(a, b, c, d, e, _, _), R(c, d, h, i, _, j, k);
    }

    measure! {
        records = records;
        records.into_iter().map(|(a, b, c, d, e, f, g)| R(a, b, c, d, e, f, g)),
    }
}

mod flow {
    crepe::crepe! {
        @input struct Assigned(u32, u32);
        @input struct Cfg(u32, u32);
        @input struct Moved(u32, u32);
        @output struct H(u32, u32);
        H(v, p) <- Assigned(v, p);
        H(v, q) <- H(v, p), Cfg(p, q), !Moved(v, q);
    }

    measure! {
        flow = flow;
        flow.assigned.into_iter().map(|(x, y)| Assigned(x, y)),
        flow.cfg.into_iter().map(|(x, y)| Cfg(x, y)),
        flow.moved.into_iter().map(|(x, y)| Moved(x, y)),
    }
}

mod flow_strings {
    crepe::crepe! {
        // Crepe's columns must be `Copy`, so they borrow from the input.
        @input struct Assigned<'a>(&'a str, &'a str);
        @input struct Cfg<'a>(&'a str, &'a str);
        @input struct Moved<'a>(&'a str, &'a str);
        @output struct H<'a>(&'a str, &'a str);
        H(v, p) <- Assigned(v, p);
        H(v, q) <- H(v, p), Cfg(p, q), !Moved(v, q);
    }

    measure! {
        flow = flow_strings;
        flow.assigned.iter().map(|(x, y)| Assigned(x, y)),
        flow.cfg.iter().map(|(x, y)| Cfg(x, y)),
        flow.moved.iter().map(|(x, y)| Moved(x, y)),
    }
}

mod cspa {
    crepe::crepe! {
        @input struct Assign(u32, u32);
        @input struct Deref(u32, u32);
        struct Vf(u32, u32);
        struct Ma(u32, u32);
        @output struct Va(u32, u32);
        Vf(y, x) <- Assign(y, x);
        Vf(x, x) <- Assign(_, x);
        Vf(y, y) <- Assign(y, _);
        Ma(x, x) <- Assign(_, x);
        Ma(y, y) <- Assign(y, _);
        Vf(x, y) <- Ma(z, y), Assign(x, z);
        Vf(x, y) <- Vf(x, z), Vf(z, y);
        Ma(x, w) <- Va(y, z), Deref(y, x), Deref(z, w);
        Va(x, y) <- Vf(z, x), Vf(z, y);
        Va(x, y) <- Ma(z, w), Vf(z, x), Vf(w, y);
    }

    measure! {
        (assign, deref) = aliases;
        assign.into_iter().map(|(x, y)| Assign(x, y)),
        deref.into_iter().map(|(x, y)| Deref(x, y)),
    }
}
