//! Builds and runs the binaries that take the measurements.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use bench_harness::{Measurement, UNWRITTEN};

use crate::Result;
use crate::options::Options;
use crate::results::Outcome;

/// Runs of one measurement stop once they have taken this long.
const REPEAT_BUDGET: Duration = Duration::from_secs(6);

/// A binary of this workspace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Worker {
    pub name: &'static str,
    package: &'static str,
    features: &'static str,
    flags: &'static [&'static str],
}

pub const OURS: Worker = Worker::ours("ours");
pub const OURS_LIMITED: Worker = Worker { flags: &["--limits"], ..OURS };
pub const OURS_PAR: Worker = Worker { features: "parallel", ..Worker::ours("ours-par") };
pub const ASCENT: Worker = Worker::peer("ascent");
pub const ASCENT_PAR: Worker = Worker::peer("ascent-par");
pub const DIFFERENTIAL: Worker =
    Worker { features: "differential", ..Worker::peer("differential") };
pub const SERIAL_PEERS: [Worker; 3] = [ASCENT, Worker::peer("crepe"), Worker::peer("datafrog")];
pub const ENGINES: [Worker; 6] =
    [OURS, OURS_PAR, ASCENT, ASCENT_PAR, SERIAL_PEERS[1], SERIAL_PEERS[2]];

impl Worker {
    pub const fn ours(name: &'static str) -> Self {
        Worker { name, package: "bench-ours", features: "", flags: &[] }
    }

    const fn peer(name: &'static str) -> Self {
        Worker { package: "bench-peers", ..Worker::ours(name) }
    }

    /// The engines that `--engines` names, or `default`.
    pub fn chosen(options: &Options, default: &[Worker]) -> Result<Vec<Worker>> {
        if options.engines.is_empty() {
            return Ok(default.to_vec());
        }
        let find = |name: &String| {
            let engine = ENGINES.into_iter().find(|engine| engine.name == name);
            engine.ok_or_else(|| format!("no engine `{name}`: see --help").into())
        };
        options.engines.iter().map(find).collect()
    }

    /// The fastest of several runs.
    pub fn measure(self, options: &Options, workload: &str) -> Result<Outcome> {
        Ok(measure_in_turn(&[self], options, workload)?.remove(0))
    }

    /// As `measure`, where anything but a result is an error.
    pub fn finish(self, options: &Options, workload: &str) -> Result<Measurement> {
        self.measure(options, workload)?.require(self, workload)
    }

    pub fn run_once(self, options: &Options, workload: &str) -> Result<Outcome> {
        let path = target_folder()?.join("release").join(self.name);
        let mut command = Command::new(&path);
        command.arg(workload).args(self.flags).stdout(Stdio::piped()).stderr(Stdio::piped());
        if let Some(data) = &options.data {
            command.arg("--data").arg(data);
        }
        let mut child = command.spawn().map_err(|error| format!("{}: {error}", path.display()))?;
        let start = Instant::now();
        // A worker prints a line or a short error, so its pipes cannot fill up meanwhile.
        while child.try_wait()?.is_none() {
            if start.elapsed().as_secs() >= options.timeout {
                child.kill()?;
                child.wait()?;
                return Ok(Outcome::TimedOut(options.timeout));
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        let output = child.wait_with_output()?;
        Ok(match output.status.code() {
            Some(0) => Outcome::Finished(String::from_utf8(output.stdout)?.parse()?),
            Some(UNWRITTEN) => Outcome::Unwritten,
            _ => {
                eprint!("{}", String::from_utf8_lossy(&output.stderr));
                eprintln!("{workload} {}: {}", self.name, output.status);
                Outcome::Failed
            }
        })
    }
}

/// The fastest of several runs of each worker. They take turns, so that a slow spell of the machine
/// falls on all alike.
pub fn measure_in_turn(
    workers: &[Worker],
    options: &Options,
    workload: &str,
) -> Result<Vec<Outcome>> {
    let timed = |worker: &Worker| -> Result<(Outcome, Duration)> {
        let start = Instant::now();
        Ok((worker.run_once(options, workload)?, start.elapsed()))
    };
    let mut results = workers.iter().map(timed).collect::<Result<Vec<_>>>()?;
    for _ in 1..options.runs {
        for (worker, (best, spent)) in workers.iter().zip(&mut results) {
            let (Outcome::Finished(earlier), true) = (&*best, *spent < REPEAT_BUDGET) else {
                continue;
            };
            let (outcome, time) = timed(worker)?;
            *spent += time;
            match outcome {
                Outcome::Finished(later) if later.checksum != earlier.checksum => {
                    return Err(format!("{workload}: two runs of {} disagree", worker.name).into());
                }
                Outcome::Finished(later) if later.seconds >= earlier.seconds => {}
                Outcome::TimedOut(_) => {}
                later => *best = later,
            }
        }
    }
    for (worker, (best, _)) in workers.iter().zip(&results) {
        if *best != Outcome::Unwritten {
            eprintln!("{workload} {}: {best}", worker.name);
        }
    }
    Ok(results.into_iter().map(|(best, _)| best).collect())
}

/// Builds `workers` unless told not to, and says whether to go on and measure.
pub fn prepare(options: &Options, workers: &[Worker]) -> Result<bool> {
    if let Some(data) = options.data.as_ref().filter(|data| !data.is_dir()) {
        return Err(format!("{} is not a folder", data.display()).into());
    }
    // One at a time: cargo would otherwise turn on one worker's features for the others.
    for worker in workers.iter().filter(|_| !options.no_build) {
        let mut build = cargo();
        build.current_dir(env!("CARGO_MANIFEST_DIR"));
        build.args(["build", "--release", "--package", worker.package, "--bin", worker.name]);
        build.args(["--features", worker.features]).arg("--target-dir").arg(target_folder()?);
        if !build.status()?.success() {
            return Err(format!("could not build `{}`", worker.name).into());
        }
    }
    Ok(!options.build_only)
}

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The folder that this driver was built into.
fn target_folder() -> Result<PathBuf> {
    let driver = std::env::current_exe()?;
    Ok(driver.ancestors().nth(2).ok_or("the driver is not in a target folder")?.to_owned())
}
